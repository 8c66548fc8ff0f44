"""The two ways to find the bodies from the driven coefficients, given a guess."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from operator import mul
from typing import Any, NamedTuple

import numpy as np
from flint import ctx

from multiroot._arrays import (
    ROUNDING,
    UNDERFLOW,
    Array,
    Indices,
    apply,
    centre,
    holds_balls,
    magnitude,
    objects,
    rounding,
)
from multiroot._balls import from_fraction
from multiroot._models.patches import Sample
from multiroot._polynomials import (
    binomial,
    monic,
    multiply,
    partial_values,
    slopes,
    value,
)
from multiroot._tracking.jacobian import System

# Iterations to reach the point from which each doubles the number of correct bits.
APPROACH_ITERATIONS = 8

Correction = Callable[[Array, Sample], tuple[Array, Array]]


class Until(NamedTuple):
    """When to stop short of the working precision: after so many corrections, or one so small."""

    iterations: int = 0
    step: Any = 0


CONVERGED = Until()


@dataclass(frozen=True)
class Route:
    """Newton's method on the square system, for any multiplicities and any coefficients."""

    system: System

    def bodies(self, y: Sample, guess: Array, until: Until = CONVERGED) -> tuple[Array, Array]:
        """The solution near `guess`, and an estimate of its error."""
        return _iterate(self._correction, guess, y, until)

    def _correction(self, x: Array, y: Sample) -> tuple[Array, Array]:
        system = self.system
        inverse = system.linearise(x).inverse / system.weights[:, None]
        residual = y.value - system.coefficients(x)
        noise = rounding(residual, lambda: y.majorant + system.coefficients(-np.abs(x)))
        return apply(inverse, residual), apply(magnitude(inverse), noise)


@dataclass(frozen=True)
class PaperRoute(Route):
    """The paper's steps 3 to 5, for the first N coefficients and at most one multiple root."""

    def bodies(self, y: Sample, guess: Array, until: Until = CONVERGED) -> tuple[Array, Array]:
        if not self.system.multiple:
            return _simple_roots(Sample(*map(monic, y)), guess, until)
        first, others = self.system.multiple, self.simple
        x, error = np.empty_like(guess), np.empty(guess.shape, guess.real.dtype)
        # The others magnify x1's error, so no step in it is too small to take.
        fully = until._replace(step=0)
        x[first], error[first] = _iterate(_newton, guess[first], self.derivative(y), fully)
        quotient = self.quotient(y, x[first[0]])
        x[others], error[others] = _simple_roots(quotient, guess[others], until)
        # An error in x1 moves x_l by mu_1 |Q_1 / Q_l| times as much.
        sizes = magnitude(slopes(x))
        error[others] += (error[first] * self.system.weights[first]) * (
            sizes[first] / sizes[others]
        )
        return x, error

    @cached_property
    def simple(self) -> list[int]:
        """The bodies that are simple roots."""
        return [n for n, mu in enumerate(self.system.multiplicities) if mu == 1]

    def derivative(self, y: Sample) -> Sample:
        """Step 3: the m1-th derivative of the polynomial, made monic. x1 is one of its roots."""
        if holds_balls(y.value):
            exact = monic(y.value * objects(map(from_fraction, self._factors))[:, None])
            return Sample(exact, exact)
        factors = np.array(self._factors, dtype=float)[:, None]
        return Sample(
            monic(y.value * factors), monic(y.majorant * (factors + UNDERFLOW / ROUNDING))
        )

    def quotient(self, y: Sample, x1: Array) -> Sample:
        """Steps 4 and 5: the polynomial divided by (z - x1)^(m1+1). The rest are its roots."""
        count, multiplicity = len(y.value), max(self.system.multiplicities)

        def divided(coefficients: Array, root: Array) -> Array:
            return multiply(monic(coefficients), binomial(root, -multiplicity, count), count)

        quotient = divided(y.value, x1)
        return Sample(quotient, quotient if holds_balls(x1) else divided(y.majorant, np.abs(x1)))

    @cached_property
    def _factors(self) -> list[Fraction]:
        """C(N + m1 - j, m1) / C(N + m1, m1), for j = 1..N."""
        count, degree = len(self.system.driven), sum(self.system.multiplicities)
        return list(accumulate((Fraction(count - k, degree - k) for k in range(count)), mul))


def route_for(system: System) -> Route:
    """The paper's route wherever it applies."""
    applies = system.leading and len(system.multiple) <= 1 < len(system.driven)
    return PaperRoute(system) if applies else Route(system)


def _simple_roots(polynomial: Sample, guess: Array, until: Until) -> tuple[Array, Array]:
    if len(guess) == 1:
        root = -polynomial.value[1:]
        return centre(root), rounding(root, lambda: polynomial.majorant[1:])
    return _iterate(_weierstrass, guess, polynomial, until)


def _newton(z: Array, polynomial: Sample) -> tuple[Array, Array]:
    *partials, residual = partial_values(polynomial.value, z)
    slope = z + partials[0]
    for partial in partials[1:]:
        slope = slope * z + partial
    return _step(residual, slope, z, polynomial)


def _weierstrass(z: Array, polynomial: Sample) -> tuple[Array, Array]:
    """Newton's correction for all the roots at once, which keeps them from merging."""
    return _step(value(polynomial.value, z), slopes(z), z, polynomial)


def _step(residual: Array, slope: Array, z: Array, polynomial: Sample) -> tuple[Array, Array]:
    noise = rounding(residual, lambda: value(polynomial.majorant, np.abs(z)))
    return residual / slope, noise / magnitude(slope)


def _iterate(
    correction: Correction, guess: Array, data: Sample, until: Until
) -> tuple[Array, Array]:
    """Subtract corrections until each is within its own rounding error.

    The error is estimated as the last correction plus that rounding error, so an iteration that has
    not converged shows itself.
    """
    iterations = until.iterations or APPROACH_ITERATIONS + int(ctx.prec).bit_length()
    x, error = guess.copy(), np.empty(guess.shape, guess.real.dtype)
    rows: slice | Indices = slice(None)
    for _ in range(iterations):
        step, noise = correction(x[:, rows], data)
        step = centre(step)
        size = magnitude(step)
        x[:, rows], error[:, rows] = centre(x[:, rows] - step), size + noise
        negligible = noise + until.step if until.step else noise
        (unsettled,) = np.logical_or.reduce(size > negligible).nonzero()
        if not len(unsettled):
            break
        if 2 * len(unsettled) <= size.shape[1]:
            rows = unsettled if isinstance(rows, slice) else rows[unsettled]
            data = Sample(data.value[:, unsettled], data.majorant[:, unsettled])
    return x, error
