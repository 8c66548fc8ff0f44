"""The coefficients of a polynomial, and their derivatives in time, from those of its roots."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import acb, acb_poly


def coefficients_of(
    roots: Sequence[Sequence[acb]], multiplicities: Sequence[int], wanted: Sequence[int]
) -> list[list[acb]]:
    """At [k][j], the k-th derivative of y_n for the j-th n in `wanted`, which ascends.

    `roots[k][l]` is the k-th derivative of root l. The y_n are the coefficients of the product of
    (1 - x_l(t0 + s) w)^mu_l, a series in w and s. Only its first terms are formed, so the cost
    does not grow with the multiplicities.
    """
    length = wanted[-1] + 1
    factors = [
        _power([row[body] for row in roots], multiplicity, length)
        for body, multiplicity in enumerate(multiplicities)
    ]
    while len(factors) > 1:
        pairs = zip(factors[::2], factors[1::2], strict=False)
        factors = [_product(a, b, length) for a, b in pairs] + factors[len(factors) // 2 * 2 :]
    return [[series[n] for n in wanted] for series in factors[0]]


def _power(root: list[acb], exponent: int, length: int) -> list[acb_poly]:
    """The derivatives in time of (1 - x w)^exponent, given those of x."""
    if exponent == 1:
        return [acb_poly([int(k == 0), -value]) for k, value in enumerate(root)]
    order = len(root)
    step = acb_poly([-value / math.factorial(k) for k, value in enumerate(root)])
    terms = [acb_poly([1])]
    for _ in range(1, min(length, exponent + 1)):
        terms.append((terms[-1] * step).truncate(order))
    binomials = [math.comb(exponent, n) for n in range(len(terms))]
    return [
        acb_poly(
            [term[k] * (c * math.factorial(k)) for term, c in zip(terms, binomials, strict=True)]
        )
        for k in range(order)
    ]


def _product(a: list[acb_poly], b: list[acb_poly], length: int) -> list[acb_poly]:
    """The derivatives of a product, by Leibniz's rule."""
    result = []
    for k in range(len(a)):
        total = a[0] * b[k]
        for j in range(1, k + 1):
            total += a[j] * b[k - j] if j == k else a[j] * b[k - j] * math.comb(k, j)
        result.append(total.truncate(length))
    return result
