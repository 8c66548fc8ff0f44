"""The Taylor series of simple roots, and a bound on its remainder, from those of the coefficients.

Let c be the roots at the start of a step, and v(u) = M (y(u) - y(c)), with M as in `jacobian`. Then
P / P_c = 1 + sum over k of v_k / (z - c_k), so the displacements d = x - c obey

    d_l = -v_l - d_l * sum over k != l of v_k / (c_l - c_k + d_l).

The digits that powers of z lose are lost once, in v. docs/method.md has the proof of the bound.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np

from multiroot._arithmetic.arrays import Array, Floats, diagonal, magnitude
from multiroot._models.patches import Patch
from multiroot._tracking.inclusion import ERROR_MARGIN, INFLATION, enclose
from multiroot._tracking.jacobian import Jacobian
from multiroot._tracking.routes import Route

# The circle of complex times is chosen to have the first load, and accepted below the second. What
# is left of 1 covers the rounding of the loads and the radii of the roots.
AIMED_LOAD, LARGEST_LOAD = 0.9, 0.95

# So many of Newton's steps find that circle.
ITERATIONS = 3

# No term counts as having a smaller load, so none is lost to underflow.
LEAST_LOAD = 1e-200

Result = TypeVar("Result")


class Steps:
    """The series over some steps of a `patch`, of the roots that start at `x`, within `error`."""

    def __init__(
        self, route: Route, patch: Patch, starts: Floats, lengths: Floats, x: Array, error: Array
    ) -> None:
        self._patch = patch
        self._steps = starts, lengths
        self._jacobian, self._differences = route.linearise(x), route.differences(x)
        self.x, self.error = x, error
        self._v: list[Array] = []
        self._terms: list[Array] = []

    def terms(self, count: int) -> list[Array]:
        if count > len(self._terms):
            self._terms = root_terms(self._differences, self._movement(count))
        return self._terms[:count]

    def remainder(self, count: int) -> Array:
        rest = self._jacobian.bound(self._patch.remainder(*self._steps, count))
        return root_remainder(self._jacobian, self.error, self._movement(count), rest)

    def _movement(self, count: int) -> list[Array]:
        """The first terms of v."""
        if count > (known := len(self._v)):
            self._v += map(self._jacobian.apply, self._patch.terms(*self._steps, count)[known:])
        return self._v[:count]


class Latest(Generic[Result]):
    """Remembers what a function made of the last steps. Terms and remainders share it."""

    def __init__(self, function: Callable[[Floats, Floats], Result]) -> None:
        self._function = function
        self._known: dict[bytes, Result] = {}

    def __call__(self, starts: Floats, lengths: Floats) -> Result:
        key = starts.tobytes() + lengths.tobytes()
        if key not in self._known:
            self._known = {key: self._function(starts, lengths)}
        return self._known[key]


def root_terms(differences: Array, v: Sequence[Array]) -> list[Array]:
    """Taylor's terms of the roots from the first on, given as many of v, and c_l - c_k."""
    near = 1 / differences
    diagonal(near)[:] *= 0
    d = np.empty((len(v), *v[0].shape), near.dtype)
    sums, fractions = np.empty_like(d), np.empty((len(v), *near.shape), near.dtype)
    d[0] = -v[0]
    for k in range(1, len(v)):
        known = (fractions[: k - 1] * d[: k - 1][::-1, :, None]).sum(axis=0)
        fractions[k - 1] = (v[k - 1] - known) * near
        sums[k - 1] = fractions[k - 1].sum(axis=1)
        d[k] = -v[k] - (sums[:k] * d[:k][::-1]).sum(axis=0)
    return list(d)


def root_remainder(jacobian: Jacobian, error: Array, v: Sequence[Array], rest: Array) -> Array:
    """A bound on what `root_terms` leave out for 0 <= u <= 1; infinite if the step is too long.

    `error` is that of the roots, and `rest` bounds what the terms `v` leave out. At any one u it
    may be taken for a further term, which makes v a polynomial. The step test then holds on a whole
    circle of complex u, and Cauchy's estimate bounds the terms of the roots.
    """
    sizes = [ERROR_MARGIN * error, *map(magnitude, v), rest]
    loads = np.maximum([enclose(jacobian, size)[1] for size in sizes], LEAST_LOAD)
    exponent, load = _circle(np.log(loads))
    holds = (load < LARGEST_LOAD) & (exponent > 0)
    share = np.exp(-np.where(holds, exponent, 1))
    total = sizes[0]
    for size in sizes[1:]:
        total = total * share + size
    # By Parseval's identity, the squares of the terms on the circle sum to at most its bound's.
    bound = magnitude(total * (INFLATION / np.sqrt(1 - share**2)))
    bound[:, ~holds] = type(bound.flat[0])("inf")
    return bound


def _circle(log_loads: Floats) -> tuple[Floats, Floats]:
    """The logarithm of a radius at which the terms have about AIMED_LOAD, and their load there."""
    orders = np.arange(len(log_loads))[:, None]
    exponent = ((np.log(AIMED_LOAD) - log_loads[1:]) / orders[1:]).min(axis=0)
    for _ in range(ITERATIONS):
        parts = np.exp(log_loads + orders * exponent)
        load = parts.sum(axis=0)
        exponent = exponent - np.log(load / AIMED_LOAD) * load / (orders * parts).sum(axis=0)
    return exponent, np.exp(log_loads + orders * exponent).sum(axis=0)
