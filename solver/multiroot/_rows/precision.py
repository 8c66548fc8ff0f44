"""Rows inside one window, each at the least precision at which it keeps the promise."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from multiroot._arithmetic.arrays import DOUBLE, Array, Floats, Indices, cast, working_precision
from multiroot._arithmetic.balls import BITS_PER_DIGIT, whole_words
from multiroot._arithmetic.times import Instants, Interval, Times
from multiroot._rows.output import Rows, printable
from multiroot._rows.trial import POSITION_TOLERANCE, Goal, Trial, try_rows
from multiroot._tracking.engine import Engine
from multiroot._tracking.window import Window

# With `digits`, rows are found to this many more, so that printing may round them.
GUARD_DIGITS = 2

# The digits of a double, for the literal steps.
DOUBLE_DIGITS = 16

# The bits by which a second try exceeds what the first one's error estimate asks for.
SPARE_BITS = 24

# What cannot be told from zero with this many more bits (385 digits) may be taken for zero. It is
# well short of the bits to which an irrational time, such as pi, is rounded.
ZERO_BITS = 1280

# Other positions for one time, and the logarithm of their error, given those that were tracked.
Restatement = Callable[[Fraction, Array], tuple[list[Any], float]]


class RowSolver:
    """Turns times into rows.

    Attributes:
        digits: Those of the output, or None for doubles.
        restate: What replaces each row's positions, for `method="paper"`.
        bits: The highest precision used so far.
    """

    def __init__(
        self,
        engine: Engine,
        digits: int | None,
        velocities: bool = False,
        coefficients: bool = False,
        restate: Restatement | None = None,
    ) -> None:
        self.engine = engine
        self.digits = digits
        self.restate = restate
        self.bits = DOUBLE
        wanted = digits or (DOUBLE_DIGITS if restate else None)
        self.goal = Goal(velocities, coefficients, wanted and wanted + GUARD_DIGITS)

    def solve(self, window: Window, times: Times, folded: Times | None = None) -> Rows:
        """The rows at `times`, which lie in `window` or whole cycles after its times `folded`."""
        engine, interval = self.engine, window.interval
        at = (times if folded is None else folded).within(interval)
        with working_precision(window.bits):
            discs, guess = window.locate(at)
        if folded is not None:
            at, interval = at._replace(balls=times.balls), Interval(times.exact(-1), interval.span)
        bits = least = max(window.bits, self._least_bits())
        rows = np.arange(len(times))
        parts, places = [], []
        while True:
            self.bits, decisive = max(self.bits, bits), bits >= least + ZERO_BITS
            with working_precision(bits):
                patch = engine.curve.patch(
                    interval, bits, window.scale, scattered=folded is not None
                )
                guess = cast(guess, bits)
                trial = try_rows(
                    engine.route, self.goal, window, patch, at, (discs, guess), decisive
                )
                kept = trial.excess <= 1
                if kept.all():
                    parts.append(self._finished(times, trial, slice(None)))
                    break
                (good,), (failed,) = kept.nonzero(), (~kept).nonzero()
                parts.append(self._finished(times[good], trial, good))
            places.append(rows[good])
            guess = np.where(np.isfinite(trial.excess), trial.x, guess)[:, failed]
            times, rows, discs = times[failed], rows[failed], discs.take(failed)
            at = Instants(at.high[failed], 0.0, times.balls)
            wanted = min(
                _cure(bits, trial.excess[failed]), math.inf if decisive else least + ZERO_BITS
            )
            bits = engine.limits.above(bits, wanted, times.exact(0))
        return Rows.merged(parts, np.concatenate([*places, rows])) if places else parts[0]

    def _least_bits(self) -> int:
        if self.goal.digits is None:
            return DOUBLE
        needed = whole_words(self.goal.digits * BITS_PER_DIGIT + 2 * SPARE_BITS)
        return max(DOUBLE + 1, min(needed, self.engine.limits.bits))

    def _finished(self, times: Times, trial: Trial, kept: slice | Indices) -> Rows:
        columns = [column[:, kept] for column in trial.columns]
        unit = -self.goal.digits if self.goal.digits else math.log10(POSITION_TOLERANCE)
        errors = np.log10(np.maximum(trial.position_excess[kept], 1e-300)) + unit
        if self.restate is not None:
            # A row that is zero has no digits to restate.
            for row in np.flatnonzero(~(columns[0] == 0).all(axis=0)).tolist():
                columns[0][:, row], errors[row] = self.restate(times.exact(row), columns[0][:, row])
        return printable(times, columns, errors, self.digits, self.goal.coefficients)


def _cure(bits: int, excess: Floats) -> float:
    """The precision that should cure these excesses. It grows geometrically whatever they are."""
    worst = excess.max()
    if not worst < math.inf:
        return 2 * bits
    return max(1.5 * bits, bits + SPARE_BITS + math.log2(worst))
