"""Enclose each root of a polynomial with constant coefficients, and find its multiplicity.

Aberth's iteration proposes the roots, and the interval Newton method proves them. A root of
multiplicity m is a simple root of the derivative of order m - 1, at which the lower ones vanish.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, ctx

from multiroot._arithmetic.balls import whole_words, working_bits
from multiroot._base.errors import InputError
from multiroot._problem.expressions.constants import (
    DEEPEST_CANCELLATION_BITS,
    ball,
    overlapping_pairs,
)
from multiroot._problem.expressions.tree import Expression

FIRST_BITS = 128
MOST_BITS = 2 * DEEPEST_CANCELLATION_BITS

# Aberth's steps between two attempts at a proof. It converges cubically, except to a cluster.
STEPS_PER_ROUND = 12

# A trial ball is this many Newton steps wide, so that the step from its centre stays inside.
INFLATION = 256

# Doubles give the first guesses if the coefficients, once scaled, are within 2^this of 1.
DOUBLE_RANGE_BITS = 200

# Guesses are turned by unequal angles of this size: equal or conjugate ones could never part.
NUDGE = 2.0**-40


class Enclosure(NamedTuple):
    """A ball round one root. Evaluating the polynomial there may cost `slack` bits."""

    value: acb
    multiplicity: int
    slack: int


class Polynomial:
    """A polynomial, from its constant coefficients with the highest power first."""

    def __init__(self, coefficients: Sequence[Expression]) -> None:
        self._coefficients = coefficients[::-1]
        self._derivatives: dict[int, list[acb_poly]] = {}

    def terms(self, bits: int) -> list[acb]:
        """The coefficients, from the constant on, accurate to `bits`."""
        return [ball(c, bits) for c in self._coefficients]

    def derivative(self, order: int) -> acb_poly:
        """A derivative, at the working precision or better."""
        bits = 1 << (ctx.prec - 1).bit_length()
        if bits not in self._derivatives:
            self._derivatives[bits] = [acb_poly(self.terms(bits))]
        known = self._derivatives[bits]
        while len(known) <= order:
            with working_bits(bits):
                known.append(known[-1].derivative())
        return known[order]


def isolate(polynomial: Polynomial) -> list[Enclosure]:
    """Disjoint balls round all the roots of a polynomial that does not vanish at zero."""
    with working_bits(FIRST_BITS):
        points = _guesses(polynomial.derivative(0).coeffs())
    # Horner's rule widens a complex ball by up to half a bit for each degree, and a proof
    # applies it twice.
    bits = whole_words(FIRST_BITS + len(points) - 16)
    while bits <= MOST_BITS:
        with working_bits(bits):
            # A step gains about a bit on a cluster, and an unlucky start takes one for each root.
            for _ in range((bits + len(points)) // STEPS_PER_ROUND):
                stalled = _improve(polynomial, points)
                if (roots := _proved(polynomial, points)) is not None:
                    return roots
                if stalled:
                    break
        bits *= 2
    raise InputError(
        "the roots cannot be told apart within the limit on precision; move them apart"
    )


def refined(polynomial: Polynomial, root: Enclosure, bits: int) -> Enclosure:
    """`root`, accurate to `bits` relative to its modulus."""
    value, slack = root.value, root.slack
    while (accuracy := value.rel_accuracy_bits()) < bits:
        with working_bits(min(2 * max(accuracy, 0), bits) + slack):
            value = _newton(polynomial, root.multiplicity - 1, value)
        if value.rel_accuracy_bits() <= accuracy:
            value, slack = root.value, 2 * slack
            if slack > 4 * MOST_BITS:
                raise InputError("a root is out of reach within the limit on precision")
    return Enclosure(value, root.multiplicity, slack)


def _guesses(coefficients: list[acb]) -> list[acb]:
    """The eigenvalues of the companion matrix, or Bini's circles from the Newton polygon."""
    degree = len(coefficients) - 1
    sizes = [(k, float(abs(c.mid()).log())) for k, c in enumerate(coefficients) if not c.is_zero()]
    slope = (sizes[0][1] - sizes[-1][1]) / max(degree, 1)
    if max(size + k * slope - sizes[0][1] for k, size in sizes) < DOUBLE_RANGE_BITS * math.log(2):
        unit = arb(slope).exp()
        scaled = [complex(c * unit**k / coefficients[0]) for k, c in enumerate(coefficients)]
        found = np.roots(scaled[::-1]) * np.exp(1j * NUDGE * np.arange(1, degree + 1))
        if len(set(found.tolist())) == degree:
            return [(acb(z) * unit).mid() for z in found.tolist()]
    hull: list[tuple[int, float]] = []
    for k, size in sizes:
        while len(hull) > 1 and (
            (hull[-1][1] - hull[-2][1]) * (k - hull[-1][0])
            <= (size - hull[-1][1]) * (hull[-1][0] - hull[-2][0])
        ):
            hull.pop()
        hull.append((k, size))
    return [
        (arb((low - high) / (k - j)).exp() * acb(cmath.rect(1, k + math.tau * m / (k - j)))).mid()
        for (j, low), (k, high) in pairwise(hull)
        for m in range(k - j)
    ]


def _improve(polynomial: Polynomial, points: list[acb]) -> bool:
    """Take Aberth's steps in place. Return whether the precision has no more to give."""
    p, slope = polynomial.derivative(0), polynomial.derivative(1)
    moving = list(range(len(points)))
    for _ in range(STEPS_PER_ROUND):
        # The factor stands for the rounding of the point itself.
        rounding = _widened(acb(1), acb(arb((1, 2 - ctx.prec))))
        values = {k: p(points[k] * rounding) for k in moving}
        moving = [k for k in moving if not values[k].contains(0)]
        if not moving:
            return True
        # With Q the product of z - point, Q''/(2 Q') is the sum of 1/(z - point) over the others.
        first = acb_poly.from_roots(points).derivative()
        second = first.derivative()
        for k in moving:
            z = points[k]
            repulsion = second(z).mid() / (2 * first(z).mid())
            moved = z - 1 / (slope(z).mid() / values[k].mid() - repulsion).mid()
            if not moved.is_finite():
                return True
            points[k] = moved.mid()
    return False


def _proved(polynomial: Polynomial, points: list[acb]) -> list[Enclosure] | None:
    """Disjoint balls whose multiplicities add up to the degree, if `points` lead to them."""
    p, slope = polynomial.derivative(0), polynomial.derivative(1)
    roots = []
    for cluster in _clusters([_widened(z, len(points) * p(z) / slope(z).mid()) for z in points]):
        centre = sum((points[k] for k in cluster), acb(0)) / len(cluster)
        root = _enclosed(polynomial, centre, len(cluster))
        if root is None:
            return None
        roots.append(root)
    return None if any(overlapping_pairs([root.value for root in roots])) else roots


def _clusters(discs: list[acb]) -> list[list[int]]:
    """The indices of the discs in each connected group."""
    groups = [[k] for k in range(len(discs))]
    for j, k in overlapping_pairs(discs):
        if groups[j] is not groups[k]:
            groups[j].extend(groups[k])
            for member in groups[k]:
                groups[member] = groups[j]
    return [group for k, group in enumerate(groups) if group[0] == k]


def _enclosed(polynomial: Polynomial, centre: acb, multiplicity: int) -> Enclosure | None:
    """A root of `multiplicity` near `centre`, if there is one."""
    order = multiplicity - 1
    for _ in range(STEPS_PER_ROUND if order else 0):
        centre = _newton(polynomial, order, centre.mid())
    centre = centre.mid()
    trial = _widened(centre, INFLATION * (_newton(polynomial, order, centre) - centre))
    value = _newton(polynomial, order, trial)
    if not (value.is_finite() and trial.contains(value)) or value.contains(0):
        return None
    root = Enclosure(value, multiplicity, ctx.prec)
    # As with any constant, what cannot be told from zero at the deepest precision is zero.
    for bits in (ctx.prec, 8 * ctx.prec, DEEPEST_CANCELLATION_BITS) if order else ():
        root = refined(polynomial, root, bits)
        with working_bits(bits + root.slack):
            if not all(polynomial.derivative(k)(root.value).contains(0) for k in range(order)):
                return None
    return root


def _newton(polynomial: Polynomial, order: int, region: acb) -> acb:
    """The interval Newton step for a derivative. It keeps every root that `region` holds."""
    centre = region.mid()
    return centre - polynomial.derivative(order)(centre) / polynomial.derivative(order + 1)(region)


def _widened(centre: acb, distance: acb) -> acb:
    spread = arb(0, distance.abs_upper())
    return centre + acb(spread, spread)
