"""The parts of the equations of motion, for any kind of number: doubles, balls or symbols.

With P(w) = prod (1 - x_n w)^mu_n = 1 + y_1 w + y_2 w^2 + ..., a model of order k gives

    sum_n (d y_j / d x_n) x_n^(k) = f_j - c_j,

where f_j is the law of y_j and c_j is the k-th derivative of y_j with every x_n^(k) set to zero.
For the driven coefficients y_1..y_N the matrix has an explicit inverse.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

# The binomial coefficient in the kind of number at hand, for a top of either sign.
Binomial = Callable[[Any, int], Any]


def product_coefficients(
    exponents: Sequence[Any], indices: Sequence[int], binomial: Binomial
) -> Callable[[Sequence[Any]], list[Any]]:
    """From x to the coefficients of w^j in prod (1 - x_n w)^exponent_n, for ascending `indices`."""
    last = indices[-1]
    degrees = [min(e, last) if isinstance(e, int) and e >= 0 else last for e in exponents]

    def factor(n: int, powers: Iterable[int]) -> list[tuple[int, Any]]:
        return [(k, (-1) ** k * binomial(exponents[n], k)) for k in powers]

    # The longest factor comes last, and only the terms that count are formed, so that the cost
    # does not grow with the multiplicity of one body.
    *others, longest = sorted(range(len(degrees)), key=degrees.__getitem__)
    short = [(n, factor(n, range(1, degrees[n] + 1))) for n in others if degrees[n]]
    reach = sum(degrees[n] for n in others)
    windows = [range(max(0, j - reach), min(j, degrees[longest]) + 1) for j in indices]
    long = factor(longest, set().union(*windows))

    def coefficients(x: Sequence[Any]) -> list[Any]:
        series: list[Any] = [1]
        for n, weights in short:
            product = series + [0] * min(degrees[n], last + 1 - len(series))
            for k, weight in weights:
                term = x[n] ** k * weight
                for i, coefficient in enumerate(series[: last + 1 - k]):
                    product[i + k] += coefficient * term
            series = product
        terms = {k: x[longest] ** k * weight for k, weight in long}
        return [
            sum([terms[k] * series[j - k] for k in window])
            for j, window in zip(indices, windows, strict=True)
        ]

    return coefficients


def jacobian(
    mu: Sequence[Any], driven: Sequence[int], binomial: Binomial
) -> Callable[[Sequence[Any]], list[list[Any]]]:
    """From x to d y_j / d x_n, a row for each driven j. dP/dx_n is -mu_n w P / (1 - x_n w)."""
    below = [j - 1 for j in driven]
    quotients = [
        product_coefficients([*mu[:n], m - 1, *mu[n + 1 :]], below, binomial)
        for n, m in enumerate(mu)
    ]

    def matrix(x: Sequence[Any]) -> list[list[Any]]:
        columns = [[-m * c for c in quotient(x)] for m, quotient in zip(mu, quotients, strict=True)]
        return [list(row) for row in zip(*columns, strict=True)]

    return matrix


def drives_first_coefficients(driven: Sequence[int]) -> bool:
    """Whether the driven coefficients are y_1..y_N, as in the paper."""
    return driven[-1] == len(driven)


def needs_no_c(driven: Sequence[int], order: int) -> bool:
    """Whether the c_j vanish, or `pair_terms` stands for them."""
    return order == 1 or (order == 2 and drives_first_coefficients(driven))


def pair_terms(
    n: int, x: Sequence[Any], xdot: Sequence[Any], mu: Sequence[Any], ratio: Callable[..., Any]
) -> Iterator[Any]:
    """The terms of x_n'' when y_1''..y_N'' vanish.

    `ratio(n, m)` is the product of (x_m - x_k) / (x_n - x_k) over the other bodies k.
    """
    own = (mu[n] - 1) * xdot[n]
    for m in range(len(x)):
        if m != n:
            gap = x[n] - x[m]  # dividing first keeps doubles within their range
            yield xdot[n] / gap * (own + 2 * mu[m] * xdot[m])
            if mu[m] != 1:
                yield xdot[m] / gap * xdot[m] * ratio(n, m) * mu[m] * (mu[m] - 1) / mu[n]
