"""The way out of a collision at the initial time.

No step can start there. So all the roots are found a moment later, and numbered by their places.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, cmp_to_key
from itertools import pairwise

import numpy as np
from flint import acb, acb_poly, arb, ctx

from multiroot._arithmetic.arrays import (
    Array,
    centre,
    magnitude,
    objects,
    radii,
    working_precision,
)
from multiroot._arithmetic.polynomials import differences, gaps, monic
from multiroot._arithmetic.times import Interval, shortened
from multiroot._base.errors import InputError
from multiroot._models.curve import LEAST_BITS
from multiroot._models.exponentials import DECISIVE_BITS, accuracy
from multiroot._models.patches import Sample
from multiroot._problem.isolation import Polynomial, isolate, refined
from multiroot._tracking.collisions.junction import Clusters, Junction
from multiroot._tracking.collisions.passage import afresh, depth_for, detour
from multiroot._tracking.frontier import Frontier
from multiroot._tracking.routes import PaperRoute, route_for
from multiroot._tracking.tracker import Tracker

# The moment is a first step times the closeness of a collision. From a little after it, down
# through two levels so many bits apart, the product of the bodies' distances must follow one power
# of the time. A branch point in between would bend that law by more than LARGEST_BEND.
MARGIN_BITS = 16
LEVEL_BITS = 256
LARGEST_BEND = 1
ATTEMPTS = 16

# Real parts that agree to so many bits of the distance between the bodies count as equal.
TIE_BITS = 1024

Coefficients = Callable[[], Array]


def together(x: Array) -> Clusters:
    """The groups of bodies that have one and the same position."""
    groups = {tuple(np.flatnonzero(x == own).tolist()) for own in x}
    return tuple(sorted(group for group in groups if group[1:]))


def departed(tracker: Tracker, start: Frontier, direction: int) -> tuple[Junction, Frontier]:
    """The junction round the initial time, at which some bodies are together, and its end."""
    moment = shortened(min(start.stride, Fraction(1)) * tracker.events.closeness)
    for _ in range(ATTEMPTS):
        levels = (moment * 2**MARGIN_BITS / 2 ** (k * LEVEL_BITS) for k in range(3))
        high, middle, low = (
            _log_spread(_bodies(tracker, start, own, LEAST_BITS)) for own in levels
        )
        if abs(high - 2 * middle + low) < LARGEST_BEND:
            break
        moment /= 2**LEVEL_BITS
    else:
        raise InputError("initial: the bodies that start together never settle on a way apart")
    x = _bodies(tracker, start, moment, TIE_BITS)
    # A root may be exact, but its disc needs some width to hold a row.
    error = magnitude(radii(x) + gaps(x) * arb(2) ** -LEAST_BITS)
    later = replace(start, x=centre(x), error=error, bits=LEAST_BITS)
    later = afresh(later, start.time + moment, moment)
    later = replace(later, depth=min(later.depth, depth_for(tracker, later)))
    # At unequal distances from t0, no power of the time takes the same value at both ends.
    ends = detour(tracker, later, start.time - moment * 5 / 8), later
    ends = ends if direction > 0 else ends[::-1]
    return Junction.between(tracker, ends, together(start.x), start.time), ends[1]


def _log_spread(x: Array) -> arb:
    """The logarithm of the product of all the distances."""
    with working_precision(LEAST_BITS):
        return arb(magnitude(differences(x)).prod()).log()


def _bodies(tracker: Tracker, start: Frontier, delay: Fraction, bits: int) -> Array:
    """The bodies so long after `start`, as balls that are `bits` narrower than their clusters."""
    route = route_for(tracker.route.system)
    if not isinstance(route, PaperRoute):
        raise InputError(
            "initial: bodies may start together only if the first N coefficients are driven, and "
            "at most one root is multiple; start a little later"
        )
    interval = Interval(start.time + delay, delay)

    def y() -> Sample:
        return tracker.curve.in_balls(interval, ctx.prec).sample(interval.at(np.zeros(1)))

    found = [x for x in _solutions(route, y, start.x, bits) if _is_ascending(x, start.x)]
    if len(found) != 1:
        raise InputError(
            "initial: the order of the bodies that start together does not settle which way the "
            "multiple root goes; list them in another order, or start a little later"
        )
    return found[0]


def _solutions(
    route: PaperRoute, y: Callable[[], Sample], start: Array, bits: int
) -> Iterator[Array]:
    """The paper's steps 3 to 5, for each branch that leaves `start`."""
    middle = start[max(together(start), key=len)[0], 0]
    if not route.system.multiple:
        yield _placed(_Roots(lambda: monic(y().value), middle).balls(bits), start)
        return
    first, others = route.places
    derivative = _Roots(lambda: route.derivative(y()).value, middle)
    distances = magnitude(derivative.balls(LEAST_BITS) - start[first])[:, 0]
    for k in distances.argsort()[: np.count_nonzero(start == start[first])].tolist():

        def quotient(k: int = k) -> Array:
            return route.quotient(y(), derivative.balls(ctx.prec)[k]).value

        x = np.empty_like(start)
        x[first] = derivative.balls(bits)[k]
        x[others] = _placed(_Roots(quotient, middle).balls(bits), start[others])
        yield x


def _placed(roots: Array, start: Array) -> Array:
    """The roots, each under the number of a body that starts nearest, and ascending among those."""
    left = sorted(roots.flat, key=cmp_to_key(_compare))
    with working_precision(LEAST_BITS):
        homes = magnitude(objects(left)[:, None] - start.T).argmin(axis=1)
    bodies = (start == start.T).argmax(axis=1)
    if sorted(homes) != sorted(bodies):
        raise InputError("initial: the bodies that start together part too suddenly to follow")
    x = np.empty_like(start)
    x[bodies.argsort(kind="stable"), 0] = objects(left)[homes.argsort(kind="stable")]
    return x


def _is_ascending(x: Array, start: Array) -> bool:
    pairs = (pair for group in together(start) for pair in pairwise(group))
    return all(_compare(x[j, 0], x[k, 0]) < 0 for j, k in pairs)


def _compare(a: acb, b: acb) -> int:
    """By real part, and then by imaginary part."""
    first, second = (a.imag, b.imag) if a.real.overlaps(b.real) else (a.real, b.real)
    return -1 if first < second else 1


class _Roots(Polynomial):
    """The roots of a polynomial, whose column of coefficients is found at the working precision.

    They are isolated as distances from `middle`, where most of them crowd.
    """

    def __init__(self, coefficients: Coefficients, middle: acb) -> None:
        self._column, self._middle = coefficients, middle
        self._derivatives = {}
        self._shifted = cache(self._shift)
        self._zeros = next(k for k, c in enumerate(self._shifted(LEAST_BITS)) if not c.is_zero())
        whole = self._zeros < len(self._shifted(LEAST_BITS)) - 1
        self._roots = isolate(self) if whole else []
        if self._zeros > 1 or any(root.multiplicity > 1 for root in self._roots):
            raise InputError(
                "initial: the bodies that start together stay together; give them once"
            )

    def balls(self, bits: int) -> Array:
        self._roots = [refined(self, root, bits) for root in self._roots]
        with working_precision(bits + DECISIVE_BITS):
            found = [*(root.value for root in self._roots), *[acb(0)] * self._zeros]
            return objects(self._middle + own for own in found)[:, None]

    def terms(self, bits: int) -> list[acb]:
        return self._shifted(bits)[self._zeros :]

    def _shift(self, bits: int) -> list[acb]:
        """The coefficients about `middle`. What cannot be told from zero in the end is zero."""
        extra = LEAST_BITS
        while True:
            with working_precision(bits + extra):
                polynomial = acb_poly(self._column()[::-1, 0].tolist())
                terms = polynomial(acb_poly([self._middle, 1])).coeffs()
            if extra > DECISIVE_BITS + 3 * LEVEL_BITS * len(terms):
                return [acb(0) if term.contains(0) else term for term in terms]
            if accuracy(terms) >= bits:
                return list(terms)
            extra *= 3
