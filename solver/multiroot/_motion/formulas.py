"""The parts of the equations of motion, for any kind of number: doubles, balls or symbols.

With P(w) = prod (1 - x_n w)^mu_n = 1 + y_1 w + y_2 w^2 + ..., a model of order k gives

    sum_n (d y_j / d x_n) x_n^(k) = f_j - c_j,

where f_j is the law of y_j and c_j is the k-th derivative of y_j with every x_n^(k) set to zero.
For the driven coefficients y_1..y_N the matrix has an explicit inverse.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import comb
from typing import Any

Binomial = Callable[[Any, int], Any]


def integer_binomial(top: int, count: int) -> int:
    """The binomial coefficient, for a `top` of either sign."""
    return comb(top, count) if top >= 0 else (1 - count % 2 * 2) * comb(count - top - 1, count)


def product_coefficients(
    x: Sequence[Any],
    exponents: Sequence[Any],
    indices: Sequence[int],
    binomial: Binomial = integer_binomial,
) -> list[Any]:
    """The coefficients of w^j in prod (1 - x_n w)^exponent_n, for the ascending `indices` j."""
    last = indices[-1]

    def degree(n: int) -> int:
        exponent = exponents[n]
        return min(exponent, last) if isinstance(exponent, int) and exponent >= 0 else last

    def factor(n: int, powers: Iterable[int]) -> dict[int, Any]:
        return {k: (-x[n]) ** k * binomial(exponents[n], k) for k in powers}

    # The longest factor comes last, and only the terms that count are formed, so that the cost
    # does not grow with the multiplicity of one body.
    *short, longest = sorted(range(len(x)), key=degree)
    series: list[Any] = [1]
    for n in short:
        product = series + [0] * min(degree(n), last + 1 - len(series))
        for k, term in factor(n, range(1, degree(n) + 1)).items():
            for i, coefficient in enumerate(series[: last + 1 - k]):
                product[i + k] += coefficient * term
        series = product
    windows = [range(max(0, j + 1 - len(series)), min(j, degree(longest)) + 1) for j in indices]
    terms = factor(longest, set().union(*windows))
    return [
        sum(series[j - k] * terms[k] for k in window)
        for j, window in zip(indices, windows, strict=True)
    ]


def jacobian(
    x: Sequence[Any],
    mu: Sequence[Any],
    driven: Sequence[int],
    binomial: Binomial = integer_binomial,
) -> list[list[Any]]:
    """d y_j / d x_n, with a row for each driven j. dP/dx_n is -mu_n w P / (1 - x_n w)."""
    below = [j - 1 for j in driven]
    columns = []
    for n in range(len(x)):
        exponents = [*mu[:n], mu[n] - 1, *mu[n + 1 :]]
        columns.append([-mu[n] * c for c in product_coefficients(x, exponents, below, binomial)])
    return [list(row) for row in zip(*columns, strict=True)]


def drives_first_coefficients(driven: Sequence[int]) -> bool:
    """Whether the driven coefficients are y_1..y_N, as in the paper."""
    return driven[-1] == len(driven)


def pair_terms(
    n: int, x: Sequence[Any], xdot: Sequence[Any], mu: Sequence[Any], ratio: Callable[..., Any]
) -> Iterator[Any]:
    """The terms of x_n'' when y_1''..y_N'' vanish.

    `ratio(n, m)` is the product of (x_m - x_k) / (x_n - x_k) over the other bodies k.
    """
    own = (mu[n] - 1) * xdot[n]
    for m in range(len(x)):
        if m != n:
            gap = x[n] - x[m]
            yield xdot[n] * (own + 2 * mu[m] * xdot[m]) / gap
            if mu[m] != 1:
                yield xdot[m] ** 2 * ratio(n, m) * mu[m] * (mu[m] - 1) / mu[n] / gap
