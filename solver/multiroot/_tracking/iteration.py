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

# A correction, and a function that gives its rounding error.
Step = tuple[Array, Callable[[], Array]]


class Plan(NamedTuple):
    """How to iterate, if not simply until the working precision is exhausted.

    Attributes:
        blind: In doubles, so many corrections come first unmeasured, at half the cost.
        most: A limit on the other corrections.
        enough: A correction this small is the last; one for each entry, or none.
    """

    blind: int = 0
    most: int = 0
    enough: Array | None = None

    def take(self, which: slice | Indices) -> Plan:
        """The plan for some of the times."""
        return self if self.enough is None else self._replace(enough=self.enough[:, which])


THOROUGH = Plan()

# The chord of a step is right to about three digits, and each correction doubles them.
FROM_CHORD = Plan(blind=3)


def iterate(
    correction: Callable[[Array, Sample], Step], guess: Array, data: Sample, plan: Plan
) -> tuple[Array, Array]:
    """Subtract corrections until each is within its own rounding error.

    The error is estimated as the last correction plus that rounding error, so an iteration that has
    not converged shows itself.
    """
    x, error = guess.copy(), np.empty(guess.shape, guess.real.dtype)
    for _ in range(0 if holds_balls(x) else plan.blind):
        x -= correction(x, data)[0]
    rows: slice | Indices = slice(None)
    for _ in range(plan.most or APPROACH_ITERATIONS + int(ctx.prec).bit_length()):
        step, rounding_error = correction(x[:, rows], data)
        step, noise = centre(step), rounding_error()
        size = magnitude(step)
        x[:, rows], error[:, rows] = centre(x[:, rows] - step), size + noise
        negligible = noise if plan.enough is None else noise + plan.enough
        (unsettled,) = np.logical_or.reduce(size > negligible).nonzero()
        if not len(unsettled):
            break
        if 2 * len(unsettled) <= size.shape[1]:
            rows = unsettled if isinstance(rows, slice) else rows[unsettled]
            data, plan = data.take(unsettled), plan.take(unsettled)
    return x, error
