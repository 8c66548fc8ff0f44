"""Rows at one precision, and how their errors compare with the promise."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from flint import arb

from multiroot._arithmetic.arrays import (
    Array,
    Floats,
    filled,
    floats,
    holds_balls,
    magnitude,
    ratio,
    rescaled,
)
from multiroot._arithmetic.times import Instants
from multiroot._models.patches import Patch
from multiroot._rows import derived
from multiroot._tracking.iteration import FROM_CHORD
from multiroot._tracking.routes import Route
from multiroot._tracking.window import Discs, Window

# In doubles, the estimated errors that are accepted: half the promise for positions, and little
# enough for velocities that interpolation between such rows keeps theirs. Coefficients count as
# velocities.
POSITION_TOLERANCE = 0.5e-12
VELOCITY_TOLERANCE = 1e-11

# Nothing is taken for zero unless it would round to zero as a double.
NEGLIGIBLE = arb((1, -1080))


class Goal(NamedTuple):
    """What a row holds, and the `digits` to which it must be right, unless doubles may do."""

    velocities: bool
    coefficients: bool
    digits: int | None

    @property
    def tolerances(self) -> tuple[Any, Any]:
        """The relative errors allowed in positions, and in everything else."""
        if self.digits is None:
            return POSITION_TOLERANCE, VELOCITY_TOLERANCE
        return (arb(10) ** -self.digits,) * 2

    def widths(self, multiplicities: tuple[int, ...]) -> list[int]:
        """The numbers in a row, for each of its arrays."""
        bodies, degree = len(multiplicities), sum(multiplicities)
        return [bodies] * (1 + self.velocities) + [degree] * self.coefficients


class Trial(NamedTuple):
    """Rows, with one column for each time.

    Attributes:
        x: The positions, in the window's units.
        columns: The positions and whatever else was asked for, in the problem's units.
        position_excess: The error of the positions over its tolerance.
        excess: The largest such ratio; NaN if the labels are not certain.
    """

    x: Array
    columns: list[Array]
    position_excess: Floats
    excess: Floats


def try_rows(
    route: Route,
    goal: Goal,
    window: Window,
    patch: Patch,
    at: Instants,
    located: tuple[Discs, Array],
    decisive: bool,
) -> Trial:
    """The rows `at` some times, given the discs of `window` and a guess for each."""
    (tolerance, loose), (discs, guess) = goal.tolerances, located
    # In balls an iteration is dear, and positions alone need no more than their tolerance.
    sparing = holds_balls(guess) and not (goal.velocities or goal.coefficients)
    enough = magnitude(guess).max(axis=0).min() * tolerance / 64 if sparing else 0
    x, error = route.bodies(patch.sample(at), guess, FROM_CHORD._replace(enough=enough))
    positions, position_excess = _judged(x, error, tolerance, decisive)
    columns = [rescaled(positions, window.scale)]
    excess = np.where(discs.hold(x, error), position_excess, np.nan)
    if goal.velocities:
        found = derived.velocities(route.system, x, error, patch.sample(at, 1))
        xdot, velocity_excess = _judged(*found, loose, decisive)
        columns.append(rescaled(xdot, window.scale))
        excess = np.maximum(excess, velocity_excess)
    if goal.coefficients:
        y, relative_error = derived.coefficients(route.system, positions, error)
        columns.append(np.array([rescaled(y_j, j * window.scale) for j, y_j in enumerate(y, 1)]))
        excess = np.maximum(excess, floats(relative_error / loose))
    return Trial(x, columns, position_excess, excess)


def _judged(values: Array, error: Array, tolerance: Any, decisive: bool) -> tuple[Array, Floats]:
    """The values, and their error over the tolerance, relative to the largest at each time.

    No precision gives a relative accuracy for values that are all zero, such as the velocities at a
    turning point. At a `decisive` precision, what cannot be told from zero is zero.
    """
    sizes = magnitude(values)
    excess = ratio(error, sizes.max(axis=0) * tolerance).max(axis=0)
    if not decisive:
        return values, excess
    zero = ((sizes <= 2 * error.sum(axis=0)) & (sizes < NEGLIGIBLE)).all(axis=0)
    return np.where(zero, filled((1,), 0, values), values), np.where(zero, 0, excess)
