"""The polynomials of steps 3 and 4, over any kind of number.

A polynomial is the list of its coefficients, from the highest power down.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import Any

from multiroot._rows.paper.tables import weights


def value(polynomial: Sequence[Any], z: Any) -> Any:
    """The value at `z`, by Horner's rule."""
    total: Any = 0
    for coefficient in polynomial:
        total = total * z + coefficient
    return total


def derivative(polynomial: Sequence[Any]) -> list[Any]:
    """The first derivative."""
    degree = len(polynomial) - 1
    return [(degree - j) * coefficient for j, coefficient in enumerate(polynomial[:-1])]


def derivative_polynomial(y: Sequence[Any], m1: int) -> list[Any]:
    """The m1-th derivative of the full polynomial, made monic. x1 is a simple root of it.

    The paper's weight (N + 1 - j)_m1 of y_j is m1! C(N + m1 - j, m1).
    """
    degree = len(y) + m1
    lead = comb(degree, m1)
    return [1, *(y_j * comb(degree - j, m1) / lead for j, y_j in enumerate(y, 1))]


def remaining_coefficients(y: Sequence[Any], x1: Any, m1: int, count: int) -> list[Any]:
    """y_(N+1)..y_(N+count), from y_1..y_N, x1 and the tables theta and phi."""
    bodies = len(y)
    terms = [y_j * x1 ** (bodies - j) for j, y_j in enumerate([1, *y])]
    return [
        x1**k * sum(term * w for term, w in zip(terms, weights(m1, bodies, k), strict=True))
        for k in range(1, count + 1)
    ]
