"""Apply Newton-like corrections to a batch, at any precision, and estimate the error left."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import ctx

from multiroot._arithmetic.arrays import Array, Indices, centre, holds_balls, magnitude
from multiroot._models.patches import Sample

# Iterations to reach the point from which each doubles the number of correct bits.
APPROACH_ITERATIONS = 8


class Step(NamedTuple):
    """A correction, and how to find its rounding error and what it leaves of the distance to go.

    Where there is no better estimate of the latter, the size of the correction stands for it.
    """

    change: Array
    noise: Callable[[], Array]
    remainder: Callable[[Array], Array] = lambda size: size


class Plan(NamedTuple):
    """How to iterate, if not simply until the working precision is exhausted.

    Attributes:
        blind: In doubles, so many corrections come first unmeasured, at half the cost.
        enough: A correction this small is the last; one for each entry, or none.
    """

    blind: int = 0
    enough: Array | None = None

    def for_bodies(self, which: slice | Indices) -> Plan:
        return self if self.enough is None else self._replace(enough=self.enough[which])

    def take(self, which: slice | Indices) -> Plan:
        """The plan for some of the times."""
        return self if self.enough is None else self._replace(enough=self.enough[:, which])


THOROUGH = Plan()


def iterate(
    correction: Callable[[Array, Sample], Step], guess: Array, data: Sample, plan: Plan
) -> tuple[Array, Array]:
    """Subtract corrections until what is left is within their rounding error.

    The error is estimated as the sum of those two, so an iteration that has not converged shows
    itself.
    """
    x, error = guess.copy(), np.empty(guess.shape, guess.real.dtype)
    for _ in range(0 if holds_balls(x) else plan.blind):
        x -= correction(x, data).change
    rows: slice | Indices = slice(None)
    for _ in range(APPROACH_ITERATIONS + int(ctx.prec).bit_length()):
        step = correction(x[:, rows], data)
        change, noise = centre(step.change), step.noise()
        size = step.remainder(magnitude(change))
        x[:, rows], error[:, rows] = centre(x[:, rows] - change), size + noise
        negligible = noise if plan.enough is None else noise + plan.enough
        (unsettled,) = np.logical_or.reduce(size > negligible).nonzero()
        if not len(unsettled):
            break
        if 4 * len(unsettled) <= 3 * size.shape[1]:
            rows = unsettled if isinstance(rows, slice) else rows[unsettled]
            data, plan = data.take(unsettled), plan.take(unsettled)
    return x, error
