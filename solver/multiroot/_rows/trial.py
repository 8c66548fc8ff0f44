"""Rows at one precision, and how their errors compare with the promise."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from flint import arb

from multiroot._arithmetic.arrays import (
    DOUBLE,
    Array,
    Floats,
    filled,
    floats,
    magnitude,
    ratio,
    rescaled,
)
from multiroot._arithmetic.times import Instants
from multiroot._rows import derived
from multiroot._tracking.frames import Frame
from multiroot._tracking.iteration import Plan

# In doubles, the estimated errors that are accepted: half the promise for positions, and little
# enough for velocities that interpolation between such rows keeps theirs. Coefficients and higher
# derivatives count as velocities.
POSITION_TOLERANCE = 0.5e-12
VELOCITY_TOLERANCE = 1e-11

# Nothing is taken for zero unless it would round to zero as a double.
NEGLIGIBLE = arb((1, -1080))


class Goal(NamedTuple):
    """What a row holds, and the `digits` to which it must be right, unless doubles may do.

    Attributes:
        derivatives: The order of the highest.
        proves: Whether a row comes with a proved bound on the error of its positions.
    """

    derivatives: int = 0
    coefficients: bool = False
    digits: int | None = None
    proves: bool = False

    @property
    def tolerances(self) -> tuple[Any, Any]:
        """The relative errors allowed in positions, and in everything else."""
        if self.digits is None:
            return POSITION_TOLERANCE, VELOCITY_TOLERANCE
        return (arb(10) ** -self.digits,) * 2

    def widths(self, multiplicities: tuple[int, ...]) -> list[int]:
        """The numbers in a row, for each of its arrays."""
        bodies, degree = len(multiplicities), sum(multiplicities)
        return [bodies] * (1 + self.derivatives) + [degree] * self.coefficients


class Trial(NamedTuple):
    """Rows, with one column for each time.

    Attributes:
        x: The positions in the frame; `error` is theirs.
        columns: The positions and whatever else was asked for, in the problem's units.
        position_excess: The largest error of a position, over its tolerance.
        excess: The largest such ratio for any column.
        zeros: How many values were taken for zero without proof.
    """

    x: Array
    error: Array
    columns: list[Array]
    position_excess: Floats
    excess: Floats
    zeros: Array


def try_rows(frame: Frame, goal: Goal, at: Instants, guess: Array, decisive: bool) -> Trial:
    """The rows `at` some times, from a guess for each.

    No precision gives a relative accuracy for a value that is zero. At a `decisive` precision, what
    cannot be told from zero is zero.
    """
    (tolerance, loose), plan = goal.tolerances, Plan(frame.route.blind)
    if frame.bits > DOUBLE and not (goal.derivatives or goal.coefficients or decisive):
        # An iteration in balls takes long, and positions need no more than their tolerance.
        plan = plan._replace(enough=magnitude(guess) * (tolerance / 4096))
    x, error = frame.solve(at, guess, plan)
    positions, zeros = frame.positions(x), np.zeros(x.shape[1], dtype=int)
    if goal.digits is None and len(x) > 1:
        position_excess = frame.excess(x, error, tolerance)
    else:
        entries = _judged(positions[None], error[None], tolerance, decisive)
        positions, position_excess = entries[0][0], entries[1].max(axis=0)
        zeros += entries[2].sum(axis=0)
    columns, excess = [rescaled(positions, frame.scale)], position_excess
    for values, errors in derived.derivatives(frame, at, x, error, goal.derivatives):
        values, own_excess, own_zeros = _judged(values, errors, loose, decisive)
        columns.append(rescaled(values, frame.scale))
        excess, zeros = np.maximum(excess, own_excess), zeros + own_zeros
    if goal.coefficients:
        y, relative_error = derived.coefficients(frame.route.system, positions, error)
        columns.append(np.array([rescaled(y_j, j * frame.scale) for j, y_j in enumerate(y, 1)]))
        excess = np.maximum(excess, floats(relative_error / loose))
    return Trial(x, error, columns, position_excess, excess, zeros)


def _judged(
    values: Array, error: Array, tolerance: Any, decisive: bool
) -> tuple[Array, Floats, Array]:
    """The values; their error over the tolerance, relative to the largest along the first axis; and
    the number of them that were taken for zero."""
    sizes = magnitude(values)
    excess = ratio(error, sizes.max(axis=0) * tolerance).max(axis=0)
    if not decisive:
        return values, excess, np.zeros(excess.shape, dtype=int)
    zero = ((sizes <= 2 * error.sum(axis=0)) & (sizes < NEGLIGIBLE)).all(axis=0) & ~(excess <= 1)
    values = np.where(zero, filled((1,), 0, values), values)
    return values, np.where(zero, 0, excess), zero * len(values)
