"""Rows inside one window, each at the least precision at which it keeps the promise."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from multiroot._arrays import (
    DOUBLE,
    Array,
    Floats,
    Indices,
    cast,
    filled,
    floats,
    holds_balls,
    magnitude,
    ratio,
    working_precision,
)
from multiroot._balls import BITS_PER_DIGIT, whole_words
from multiroot._effort import Limits
from multiroot._models.curve import Curve
from multiroot._models.patches import Patch
from multiroot._rows import derived
from multiroot._rows.output import Rows, printable
from multiroot._times import Instants, Interval, Times
from multiroot._tracking.mesh import Window
from multiroot._tracking.routes import Route

# In doubles, the estimated errors that are accepted: half the promise for positions, and little
# enough for velocities that interpolation between such rows keeps theirs. Coefficients count as
# velocities.
POSITION_TOLERANCE = 0.5e-12
VELOCITY_TOLERANCE = 1e-11

# With `digits`, rows are this many digits better than promised, so that printing may round them.
GUARD_DIGITS = 3

# The bits by which a second try exceeds what the first one's error estimate asks for.
SPARE_BITS = 24

# What cannot be told from zero with this many more bits (385 digits) is zero. That is past the range
# of doubles, but short of the bits to which an irrational time, such as pi, is rounded.
ZERO_BITS = 1280

# Other positions for one time, and the logarithm of their error, given those that were tracked.
Restatement = Callable[[Fraction, Array], tuple[list[Any], float]]


class _Trial(NamedTuple):
    """Rows at one precision, with each one's errors over their tolerances."""

    columns: list[Array]
    position_excess: Floats
    excess: Floats


@dataclass
class RowSolver:
    """Turns times into rows.

    Attributes:
        digits: Those of the output, or None for doubles.
        restate: What replaces each row's positions, for `method="paper"`.
        bits: The highest precision used so far.
    """

    route: Route
    curve: Curve
    limits: Limits
    velocities: bool = False
    coefficients: bool = False
    digits: int | None = None
    restate: Restatement | None = None
    bits: int = DOUBLE

    @property
    def target(self) -> int | None:
        """The digits to which positions are found, unless doubles may do."""
        if self.digits is None and self.restate is None:
            return None
        return (self.digits or 16) - 1 + GUARD_DIGITS

    def solve(self, window: Window, times: Times, folded: Floats | None = None) -> Rows:
        """The rows at `times`, which lie in `window` or whole cycles after its offsets `folded`."""
        interval = (
            window.interval if folded is None else Interval(times.exact(-1), window.interval.span)
        )
        at = times.within(interval) if folded is None else Instants(folded, 0.0, times.balls)
        with working_precision(window.bits):
            steps, guess = window.locate(at.high + at.low)
        least = (
            whole_words(self.target * BITS_PER_DIGIT + 2 * SPARE_BITS) if self.target else DOUBLE
        )
        least = max(window.bits, min(least, self.limits.bits))

        def rows(times: Times, at: Instants, steps: Indices, guess: Array, bits: int) -> Rows:
            self.bits = max(self.bits, bits)
            with working_precision(bits):
                patch = self.curve.patch(interval, bits, scattered=folded is not None)
                decisive = bits >= least + ZERO_BITS
                trial = self._try(window, patch, at, steps, cast(guess, bits), decisive)
                kept = trial.excess <= 1
                (failed,) = (~kept).nonzero()
                if not len(failed):
                    return self._finished(times, trial, slice(None))
                good = self._finished(times[kept.nonzero()[0]], trial, kept)
                near = np.isfinite(trial.excess[failed])
                guess = np.where(near, trial.columns[0][:, failed], cast(guess[:, failed], bits))
            rest = times[failed]
            wanted = _wanted(bits, trial.excess[failed])
            wanted = wanted if decisive else min(wanted, least + ZERO_BITS)
            bits = self.limits.above(bits, wanted, rest.exact(0))
            better = rows(
                rest, Instants(at.high[failed], 0.0, rest.balls), steps[failed], guess, bits
            )
            return Rows.merged([good, better], np.concatenate([kept.nonzero()[0], failed]))

        return rows(times, at, steps, guess, least)

    def _try(
        self,
        window: Window,
        patch: Patch,
        at: Instants,
        steps: Indices,
        guess: Array,
        decisive: bool,
    ) -> _Trial:
        system = self.route.system
        tolerance, loose = POSITION_TOLERANCE, VELOCITY_TOLERANCE
        if self.target:
            tolerance = loose = arb(10) ** -self.target  # type: ignore[assignment]
        x, error = self.route.bodies(patch.sample(at), guess)
        labelled = window.holds(steps, x, error)
        positions, position_excess = _judged(x, error, tolerance, decisive)
        columns, excess = [positions], np.where(labelled, position_excess, np.nan)
        if self.velocities:
            found = derived.velocities(system, x, error, patch.sample(at, 1))
            xdot, velocity_excess = _judged(*found, loose, decisive)
            columns, excess = [*columns, xdot], np.maximum(excess, velocity_excess)
        if self.coefficients:
            y, relative_error = derived.coefficients(system, positions, error)
            columns, excess = [*columns, y], np.maximum(excess, floats(relative_error / loose))
        return _Trial(columns, position_excess, excess)

    def _finished(self, times: Times, trial: _Trial, kept: slice | Array) -> Rows:
        columns = [column[:, kept] for column in trial.columns]
        scale = -self.target if self.target else math.log10(POSITION_TOLERANCE)
        errors = np.log10(np.maximum(trial.position_excess[kept], 1e-300)) + scale
        if self.restate is not None:
            for row in range(len(times)):
                columns[0][:, row], errors[row] = self.restate(times.exact(row), columns[0][:, row])
        return printable(times, columns, errors, self.digits, self.coefficients)


def _judged(values: Array, error: Array, tolerance: Any, decisive: bool) -> tuple[Array, Floats]:
    """The values, and their error over the tolerance, relative to the largest at each time.

    No precision gives a relative accuracy for values that are all zero, such as the velocities at a
    turning point. At a `decisive` precision, what cannot be told from zero is zero.
    """
    sizes = magnitude(values)
    excess = ratio(error, sizes.max(axis=0) * tolerance).max(axis=0)
    if decisive and holds_balls(values):
        vanishing = (sizes <= 2 * error.sum(axis=0)).all(axis=0)
        return np.where(vanishing, filled((1,), 0, values), values), np.where(vanishing, 0, excess)
    return values, excess


def _wanted(bits: int, excess: Floats) -> float:
    """The precision that should cure these excesses. It grows geometrically whatever they are."""
    worst = excess.max()
    return (
        max(2 * bits if bits == DOUBLE else 1.5 * bits, bits + SPARE_BITS + math.log2(worst))
        if worst < math.inf
        else 2 * bits
    )
