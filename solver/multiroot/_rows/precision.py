"""Rows inside one window, each at the least precision at which it keeps the promise."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from multiroot._arithmetic.arrays import (
    BALLS,
    DOUBLE,
    Array,
    Floats,
    Indices,
    magnitude,
    ratio,
    working_precision,
)
from multiroot._arithmetic.balls import BITS_PER_DIGIT, whole_words
from multiroot._arithmetic.times import Instants, Interval, Times
from multiroot._rows.output import Rows, error_bounds, printable
from multiroot._rows.trial import POSITION_TOLERANCE, Goal, Trial, try_rows
from multiroot._tracking.engine import Engine
from multiroot._tracking.frames import Frame
from multiroot._tracking.window import Window

# With `digits`, rows are found to this many more, so that printing may round them.
GUARD_DIGITS = 2

# The digits of a double, for the literal steps.
DOUBLE_DIGITS = 16

# The bits by which a second try exceeds what the first one's error estimate asks for.
SPARE_BITS = 24

# What cannot be told from zero with so many more bits may be taken for zero. For doubles that is
# 385 digits, and otherwise 1078: finer than any number in a problem, but short of the bits to which
# an irrational time, such as pi, is rounded.
DOUBLE_ZERO_BITS = 1280
ZERO_BITS = 3584

# The numbers in a batch of rows that are solved together.
BATCH_NUMBERS = 2**14

# Other positions for one time, and the logarithm of their error, given those that were tracked.
Restatement = Callable[[Fraction, Array], tuple[list[Any], float]]


class RowSolver:
    """Turns times into rows.

    Attributes:
        digits: Those of the output, or None for doubles.
        restate: What replaces each row's positions, for `method="paper"`.
        widths: The numbers in a row, for each of its arrays.
        bits: The highest precision used so far.
    """

    def __init__(
        self,
        engine: Engine,
        digits: int | None,
        derivatives: int = 0,
        coefficients: bool = False,
        restate: Restatement | None = None,
    ) -> None:
        self.engine = engine
        self.digits = digits
        self.restate = restate
        self.bits = DOUBLE
        wanted = digits or (DOUBLE_DIGITS if restate else None)
        guarded = wanted and wanted + GUARD_DIGITS
        self.goal = Goal(derivatives, coefficients, guarded, engine.route.proves)
        self.widths = self.goal.widths(engine.definition.multiplicities)

    def solve(self, window: Window, times: Times, folded: Times | None = None) -> Rows:
        """The rows at `times`, which lie in `window` or whole cycles after its times `folded`."""
        size = max(1, BATCH_NUMBERS // sum(self.widths))
        batches = (slice(k, k + size) for k in range(0, len(times), size))
        return Rows.merged(
            [self._batch(window, times[own], folded and folded[own]) for own in batches]
        )

    def _batch(self, window: Window, times: Times, folded: Times | None) -> Rows:
        engine, own, interval = self.engine, window.frame, window.interval
        at = (folded or times).within(interval)
        with working_precision(own.bits):
            discs, guess = window.locate(at)
        if folded is not None:
            at, interval = at._replace(balls=times.balls), Interval(times.exact(-1), interval.span)
        in_doubles = own.bits == DOUBLE and not (folded or self.goal.digits)
        least = self._least_bits(own)
        bits = DOUBLE if in_doubles and self.goal.derivatives < 2 else least
        decisive_bits = least + (ZERO_BITS if self.goal.digits else DOUBLE_ZERO_BITS)
        rows, previous = np.arange(len(times)), own
        parts, places = [], []
        while True:
            self.bits, decisive = max(self.bits, bits), bits >= decisive_bits
            with working_precision(bits):
                frame = own
                if bits > DOUBLE:
                    frame = Frame.in_balls(engine.route, engine.curve, interval, bits)
                    guess, _ = previous.to_balls(guess, np.zeros(1))
                trial = try_rows(frame, self.goal, at, guess, decisive)
                found = (trial.x, trial.error) if frame is own else own.from_balls(*trial[:2])
                excess = np.where(discs.hold(*found), trial.excess, np.nan)
                kept = excess <= 1
                if kept.all():
                    parts.append(self._finished(times, frame, trial, slice(None)))
                    break
                (good,), (failed,) = kept.nonzero(), (~kept).nonzero()
                parts.append(self._finished(times[good], frame, trial, good))
            places.append(rows[good])
            guess, previous = np.where(np.isfinite(excess), trial.x, guess)[:, failed], frame
            times, rows, discs = times[failed], rows[failed], discs.take(failed)
            at = Instants(at.high[failed], 0.0, times.balls)
            wanted = max(least, _cure(bits, excess[failed]))
            wanted = wanted if decisive else min(wanted, decisive_bits)
            bits = engine.limits.above(bits, wanted, times.exact(0))
        return Rows.merged(parts, np.concatenate([*places, rows])) if places else parts[0]

    def _least_bits(self, frame: Frame) -> int:
        """The precision of a first try in balls."""
        needed = whole_words((self.goal.digits or 0) * BITS_PER_DIGIT + 2 * SPARE_BITS)
        return max(DOUBLE + 1, min(max(needed, frame.ball_bits, BALLS), self.engine.limits.bits))

    def _finished(self, times: Times, frame: Frame, trial: Trial, kept: slice | Indices) -> Rows:
        columns, error = [column[:, kept] for column in trial.columns], trial.error[:, kept]
        # The errors are compared in units of the tolerance, which keeps them in range.
        unit = -self.goal.digits if self.goal.digits else math.log10(POSITION_TOLERANCE)
        sizes = magnitude(frame.positions(trial.x[:, kept])).max(axis=0) * self.goal.tolerances[0]
        excess = np.fmin(ratio(error.max(axis=0), sizes), trial.position_excess[kept])
        errors = np.log10(np.maximum(excess, 1e-300)) + unit
        if self.restate is not None:
            # A row that is zero has no digits to restate.
            for row in np.flatnonzero(~(columns[0] == 0).all(axis=0)).tolist():
                columns[0][:, row], errors[row] = self.restate(times.exact(row), columns[0][:, row])
        rows = printable(times, columns, errors, self.digits, self.goal.coefficients)
        bounds = None
        if self.goal.proves:
            bounds = error_bounds(columns[0], trial.x[:, kept], error, self.digits)
        relative_error = trial.position_excess[kept] * POSITION_TOLERANCE
        zeros = trial.zeros[kept] if self.digits else None
        return rows._replace(relative_error=relative_error, error_bound=bounds, zeros=zeros)


def _cure(bits: int, excess: Floats) -> float:
    """The precision that should cure these excesses. It grows geometrically whatever they are."""
    worst = excess.max()
    if not worst < math.inf:
        return 2 * bits
    return max(1.5 * bits, bits + SPARE_BITS + math.log2(worst))
