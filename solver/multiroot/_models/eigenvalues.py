"""The roots of a characteristic polynomial, each with its exact multiplicity."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np
from flint import acb, acb_poly, arb, ctx

from multiroot._models.exponentials import ZeroTest

# First guesses are moved by this part of the largest root, so that none are equal or all real.
SCATTER = 1e-12


class UndecidedError(ArithmeticError):
    """The working precision does not tell the roots apart."""


def eigenvalues(polynomial: acb_poly, is_zero: ZeroTest) -> list[acb]:
    """The roots of a monic polynomial, each as often as its multiplicity.

    A root finder scatters a multiple root, so none is shown one: p / gcd(p, p') has each root of p
    once, and the gcd has the rest.
    """
    roots: list[acb] = []
    while polynomial.degree() > 0 and is_zero(polynomial[0]):
        roots.append(acb(0))
        polynomial = polynomial.right_shift(1)
    while polynomial.degree() > 0:
        repeated = _gcd(polynomial, polynomial.derivative(), is_zero)
        roots += _simple_roots(polynomial // repeated)
        polynomial = repeated
    return roots


def _gcd(left: acb_poly, right: acb_poly, is_zero: ZeroTest) -> acb_poly:
    while right.degree() > 0:
        remainder = (left % right).coeffs()
        while remainder and is_zero(remainder[-1]):
            remainder.pop()
        if not remainder:
            return acb_poly([*(c / right[right.degree()] for c in right.coeffs()[:-1]), 1])
        left, right = right, acb_poly(remainder)
    return acb_poly([1])


def _simple_roots(polynomial: acb_poly) -> list[acb]:
    if polynomial.degree() == 1:
        return [-polynomial[0]]
    if polynomial.degree() == 2:
        mean = -polynomial[1] / 2
        square = mean * mean - polynomial[0]
        # Either root of the square will do, so keep away from the branch cut.
        half = square.sqrt() if square.real.mid() >= 0 else (-square).sqrt() * 1j
        return [mean + half, mean - half]
    return _weierstrass(polynomial)


def _weierstrass(polynomial: acb_poly) -> list[acb]:
    """Weierstrass's iteration. Disjoint discs of `degree` corrections hold one root each."""
    degree, scale = polynomial.degree(), polynomial.root_bound().mid()
    normal = [complex(c / scale**k) for k, c in enumerate(polynomial.coeffs()[::-1])]
    seeds = np.roots(normal) + SCATTER * np.exp(1j * np.arange(1, degree + 1))
    roots = [(acb(seed) * scale).mid() for seed in seeds.tolist()]

    def correction(k: int) -> acb:
        others = (roots[k] - root for root in roots[:k] + roots[k + 1 :])
        return polynomial(roots[k]) / math.prod(others, start=polynomial[degree])

    # A cluster of m roots shrinks by about 1/m in each round, until its members come apart.
    moving, last_place = list(range(degree)), arb(2) ** -ctx.prec
    for _ in range(degree * ctx.prec):
        for k in moving.copy():
            step = correction(k)
            if step.abs_lower() > abs(roots[k]) * last_place:
                roots[k] = (roots[k] - step).mid()
            else:
                moving.remove(k)
        if not moving:
            break
    errors = [arb(0, correction(k).abs_upper() * degree) for k in range(degree)]
    discs = [root + acb(error, error) for root, error in zip(roots, errors, strict=True)]
    if any(a.overlaps(b) for a, b in combinations(discs, 2)):
        raise UndecidedError
    return discs
