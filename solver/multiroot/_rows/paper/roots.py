"""Roots in mpmath, of polynomials that are scaled so that the bodies lie in the unit disc."""

from __future__ import annotations

import cmath
import inspect
from collections.abc import Sequence
from typing import Any

from flint import acb_poly, arb

from multiroot._arithmetic.balls import working_bits
from multiroot._rows.paper.context import MP, from_ball, to_ball
from multiroot._rows.paper.polynomials import derivative, value

# The starting values are within the tolerance, so one sweep confirms them if the precision is
# enough. If it is not, the cluster is too wide for any number of sweeps.
MAX_SWEEPS = 10

# Newton's method doubles the correct bits, so this many steps reach any precision that fits in
# memory.
MAX_NEWTON_STEPS = 32

# mpmath 1.3 has no `asc`, 1.4 warns without it, and later versions change its default.
_DESCENDING = {"asc": False} if "asc" in inspect.signature(MP.polyroots).parameters else {}


class UnresolvedError(ArithmeticError):
    """The working precision is too low to find the roots, or to tell them apart."""


def root_near(polynomial: Sequence[Any], start: Any, bits: int) -> Any:
    """The simple root that `start` approximates, to within 2^-bits, by Newton's method."""
    slope, root = derivative(polynomial), start
    for _ in range(MAX_NEWTON_STEPS):
        if not (rate := value(slope, root)):
            break
        correction = value(polynomial, root) / rate
        root -= correction
        if MP.mag(correction) <= -bits:
            return root
    raise UnresolvedError


def all_roots(
    polynomial: Sequence[Any], centres: Sequence[Any], multiplicities: Sequence[int], bits: int
) -> list[Any]:
    """Every root, to within about 2^-bits, in no useful order.

    The iteration starts from `centres`. Its starting values must differ, so those for a multiple
    root go on a ring inside the tolerance.
    """
    radius = MP.ldexp(1, -bits)
    starts = [
        centre + radius * cmath.rect(1, cmath.tau * k / count) if count > 1 else centre
        for centre, count in zip(centres, multiplicities, strict=True)
        for k in range(count)
    ]
    return _polyroots(polynomial, starts, bits, MAX_SWEEPS)


def roots_from_scratch(polynomial: Sequence[Any], bits: int) -> list[Any]:
    """Every root, to within about 2^-bits. One of multiplicity k needs k times that precision."""
    try:
        return _distinct_roots(polynomial, bits)
    except ValueError:
        # mpmath is far slower. At a root of multiplicity k, it gains a bit in about k sweeps.
        return _polyroots(polynomial, None, bits, 2 * bits * len(polynomial))


def grouped(
    roots: Sequence[Any], centres: Sequence[Any], multiplicities: Sequence[int], bits: int
) -> list[list[Any]]:
    """For each centre, the roots within 2^-bits of it: as many as its multiplicity."""
    groups = [[z for z in roots if MP.mag(z - centre) <= -bits] for centre in centres]
    if [len(group) for group in groups] != list(multiplicities):
        raise UnresolvedError
    return groups


def _distinct_roots(polynomial: Sequence[Any], bits: int) -> list[Any]:
    """The roots of a monic polynomial by flint, which raises ValueError if some coincide.

    Its iteration closes in on a tight group only slowly, and a large m1 draws all the spare roots
    into one. So z is measured from the mean of the roots, in units of their spread.
    """
    degree = len(polynomial) - 1
    with working_bits(MP.prec):
        whole = acb_poly([to_ball(MP.mpc(c), 0) for c in reversed(polynomial)])
        mean = (-whole[degree - 1] / degree).mid()
        centred = whole(acb_poly([mean, 1]))
        sizes = (abs(centred[degree - j].mid()).upper().root(j) for j in range(1, degree + 1))
        spread = max(arb((1, -bits)), *(size.mid() for size in sizes))
        unit = acb_poly([(centred[k] / spread ** (degree - k)).mid() for k in range(degree + 1)])
        roots = unit.roots(tol=arb((1, -bits)), maxprec=4 * MP.prec)
        return [from_ball(mean + spread * z, 0) for z in roots]


def _polyroots(
    polynomial: Sequence[Any], starts: Sequence[Any] | None, bits: int, sweeps: int
) -> list[Any]:
    # polyroots takes its tolerance from the context, and works at `extraprec` more.
    extra = MP.prec - bits
    try:
        with MP.workprec(bits):
            return list(
                MP.polyroots(
                    polynomial,
                    maxsteps=sweeps,
                    cleanup=False,
                    extraprec=extra,
                    roots_init=starts,
                    **_DESCENDING,
                )
            )
    except MP.NoConvergence as error:
        raise UnresolvedError from error
