"""Polynomials whose coefficients are arrays, one entry for each time.

The coefficients 1, y1, y2, ... of prod (z - x_n)^mu_n are also those of the power series of
prod (1 - x_n w)^mu_n. So a product or quotient of polynomials, as far as its first coefficients go,
is a product of truncated series, and its cost does not depend on the multiplicities.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache

import numpy as np
from flint import acb_poly

from multiroot._arithmetic.arrays import (
    UNDERFLOW,
    Array,
    Floats,
    Indices,
    centre,
    diagonal,
    filled,
    holds_balls,
    magnitude,
    objects,
    scaled,
)

# Beyond this many terms, one call of NumPy on all of them is quicker than a call for each.
LONG_SERIES = 6


def binomial(root: Array, exponent: int | Array, length: int) -> Array:
    """The first `length` coefficients of (1 - root w)^exponent, or all if there are fewer.

    An array of exponents is broadcast with the roots.
    """
    lowest, highest = (
        (exponent, exponent) if isinstance(exponent, int) else (exponent.min(), exponent.max())
    )
    series = filled((length if lowest < 0 else min(length, highest + 1), *root.shape), 1, root)
    if len(series) > LONG_SERIES and not holds_balls(root):
        orders = np.arange(1.0, len(series)).reshape(-1, *[1] * root.ndim)
        np.multiply.accumulate(root * ((orders - 1 - exponent) / orders), out=series[1:])
        return series
    for k in range(1, len(series)):
        series[k] = scaled(series[k - 1] * root if k > 1 else root, k - 1 - exponent, k)
    return series


def multiply(left: Array, right: Array, length: int) -> Array:
    """The first `length` coefficients of the product of two series that start with 1."""
    short, long = (left, right) if len(left) <= len(right) else (right, left)
    if len(short) == 1:
        return long[:length]
    result = padded(long, min(length, len(short) + len(long) - 1))
    for k in range(1, min(len(short), length)):
        result[k : k + len(long)] += short[k] * long[: len(result) - k]
    return result


def padded(series: Array, length: int) -> Array:
    """A copy of a series, cut or filled out with zeros to `length`."""
    if len(series) >= length:
        return series[:length].copy()
    return np.concatenate([series, filled((length - len(series), *series.shape[1:]), 0, series)])


def expand(roots: Array, exponents: Sequence[int] | Array, length: int) -> Array:
    """The first `length` coefficients of prod (1 - root w)^exponent."""
    series = filled((1, *roots.shape[1:]), 1, roots)
    for root, exponent in zip(roots, exponents, strict=True):
        if isinstance(exponent, np.ndarray) or exponent:
            series = multiply(series, binomial(root, exponent, length), length)
    return padded(series, length)


def monic(coefficients: Array) -> Array:
    """The coefficients with a leading 1 before them."""
    result = filled((1 + len(coefficients), *coefficients.shape[1:]), 1, coefficients)
    result[1:] = coefficients
    return result


def partial_values(polynomial: Array, z: Array) -> list[Array]:
    """The steps of Horner's rule for a monic polynomial, from z + a1 to its value."""
    values = [z + polynomial[1]] if len(polynomial) > 1 else []
    for coefficient in polynomial[2:]:
        values.append(values[-1] * z + coefficient)
    return values


def value(polynomial: Array, z: Array) -> Array:
    """The value of a monic polynomial of degree at least 1, at each row of `z`."""
    if not holds_balls(z):
        return partial_values(polynomial, z)[-1]
    return _in_flint(map(acb_poly, polynomial[::-1].T.tolist()), z)


def slopes(roots: Array) -> Array:
    """The derivative of prod (z - root) at each root. In balls it is quicker than `separations`."""
    if not holds_balls(roots):
        return separations(differences(roots))
    return _in_flint((acb_poly.from_roots(own).derivative() for own in roots.T.tolist()), roots)


def _in_flint(polynomials: Iterable[acb_poly], z: Array) -> Array:
    """Each time's polynomial at that time's points, with the N^2 products kept out of Python."""
    pairs = zip(polynomials, z.T.tolist(), strict=True)
    return objects(p(point) for p, points in pairs for point in points).reshape(z.T.shape).T


def interpolated(nodes: Floats, values: Array, points: Floats, count: int) -> Array:
    """At each point, Newton's polynomial through the values at the `count` nodes round it."""
    count = min(count, len(nodes))
    inner = nodes[count // 2 : len(nodes) - (count + 1) // 2]
    own = inner.searchsorted(points) + np.arange(count)[:, None]
    places, table = nodes[own], values.take(own, axis=1)
    result, product = table[:, 0], 1.0
    for k in range(1, count):
        table = (table[:, 1:] - table[:, :-1]) * (1 / (places[k:] - places[:-k]))
        product = product * (points - places[k - 1])
        result = result + table[:, 0] * product
    return centre(result)


def differences(x: Array) -> Array:
    """x_l - x_k at [l, k], with 1 on the diagonal."""
    result: Array = x[:, None] - x[None, :]
    diagonal(result)[:] = filled((1,), 1, x)
    return result


def nearness(differences: Array) -> Array:
    """The reciprocal distances between bodies, with zero on the diagonal."""
    result: Array = 1 / magnitude(differences)
    diagonal(result)[:] *= 0
    return result


def separations(differences: Array) -> Array:
    """Q_l, the product of x_l - x_k over the other bodies k; NaN if doubles cannot hold it."""
    with suppress(FloatingPointError), np.errstate(under="raise", over="raise"):
        return np.asarray(differences.prod(axis=1))
    # A running product that leaves the range of doubles may come back, but not with its digits.
    exponents = np.frexp(np.abs(differences))[1]
    total = exponents.sum(axis=1)
    result = (differences * np.ldexp(1.0, -exponents)).prod(axis=1)
    result = result * np.ldexp(1.0, total // 2) * np.ldexp(1.0, total - total // 2)
    return np.where((np.abs(result) > UNDERFLOW) & np.isfinite(result), result, np.nan)


def gaps(x: Array) -> Array:
    """The distance from each of two or more bodies to the nearest other."""
    result: Array = magnitude(x[:, None] - x.take(_others(len(x)), axis=0)).min(axis=1)
    return result


@cache
def _others(count: int) -> Indices:
    return (np.arange(count)[:, None] + np.arange(1, count)) % count
