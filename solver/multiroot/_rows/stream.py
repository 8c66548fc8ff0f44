"""A trajectory as a stream of chunks, so that memory does not grow with the number of rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from multiroot._arithmetic.arrays import Array, Floats
from multiroot._arithmetic.balls import digits_in, to_float
from multiroot._base.errors import AccuracyError, IncompleteError
from multiroot._base.messages import naming
from multiroot._base.solution import Approach, Report, Solution
from multiroot._rows.output import Rows
from multiroot._rows.schedule import Schedule
from multiroot._rows.sides import Sides
from multiroot._tracking.path import Path

# For the share of the work that is done: a step takes about as long as so many rows in doubles,
# written out, and as one row in balls.
ROWS_PER_STEP = 20

# A periodic motion may collide without end. A report lists so many on each side of t0.
MOST_COLLISIONS = 10_000


class Stream:
    """The rows of a trajectory, computed as they are asked for. `stream` makes one.

    Iterating gives `Solution` chunks in the order of the requested times. If some of those times
    cannot be reached, the others come first and an `IncompleteError` follows.

    Attributes:
        rows: The number of rows requested.
        unproved_zeros: How many values have so far been given as zero without proof.
    """

    def __init__(
        self,
        sides: Sides,
        schedule: Schedule,
        progress: Callable[[float], None] | None,
        source: str | None,
    ) -> None:
        self.rows = schedule.rows
        self.unproved_zeros = 0
        self._sides = sides
        self._schedule = schedule
        self._progress = progress
        self._source = source
        self._written = 0
        self._done = 0.0
        self._log10_error = -math.inf
        self._refusal: AccuracyError | None = None
        try:
            with naming(source):
                sides.open(schedule, progress and self._tell_progress)
        except AccuracyError as refusal:  # Up front, and so without rows.
            self._refusal = refusal

    def __iter__(self) -> Iterator[Solution]:
        if self._refusal is not None:
            raise self._refusal
        self._written = self.unproved_zeros = 0
        with naming(self._source):
            for t, rows in self._sides.rows(self._schedule):
                self._written += len(t)
                self._log10_error = max(self._log10_error, rows.log10_error.max())
                self.unproved_zeros += 0 if rows.zeros is None else int(rows.zeros.sum())
                self._tell_progress()
                yield _solution(self._sides, t, rows)

    def report(self) -> Report:
        """Diagnostics of the work so far."""
        paths = self._paths()
        approaches = [approach for path in paths for approach in path.closest.candidates()]
        passed = (
            islice(side.collisions(), MOST_COLLISIONS) for side in self._sides.opened.values()
        )
        collisions = sorted(
            set(chain(*passed)), key=lambda own: (own.time, own.generation or np.inf, own.bodies)
        )
        last = [own for own in collisions if own.generation is None]
        approaches += [Approach(own.time, (own.bodies[0], own.bodies[1]), 0.0) for own in last[:1]]
        return Report(
            rows=self._written,
            log10_error=float(self._log10_error) if self._written else None,
            precision=digits_in(max([self._sides.solver.bits, *(path.bits for path in paths)])),
            steps=sum(path.steps for path in paths),
            closest_approach=min(approaches, key=lambda found: found.distance, default=None),
            collisions=tuple(collisions),
            unproved_zeros=self.unproved_zeros,
        )

    def step_times(self) -> Floats:
        """The times of the steps tracked so far, ascending. They crowd where the motion is fast."""
        times = [np.empty(0)]
        for window in (window for path in self._paths() for window in path.windows()):
            origin, span = map(to_float, window.interval)
            times.append(origin + span * window.nodes.offsets)
        return np.unique(np.concatenate(times))

    def _paths(self) -> list[Path]:
        return [path for side in self._sides.opened.values() for path in side.paths]

    def _tell_progress(self) -> None:
        """Steps and rows count by their cost, and the steps to come by the pace so far."""
        if self._progress is None:
            return
        goal, done, total = self._sides.solver.goal, float(self._written), float(self.rows)
        for side in self._sides.opened.values():
            path = side.path
            work = path.steps * (1 if goal.digits or goal.proves else ROWS_PER_STEP)
            share = float(path.distance(path.frontier.time) / path.distance(path.end))
            if side.cycle is None and share:
                done, total = done + work, total + work / min(share, 1)
        self._done = 1.0 if self._written == self.rows else max(self._done, done / total)
        self._progress(self._done)


def collected(sides: Sides, stream: Stream) -> Solution:
    """All the rows of a stream on `sides`. A failure holds those before it."""
    result, count = None, 0
    try:
        for chunk in stream:
            if len(chunk.t) == stream.rows:
                result = chunk
            else:
                result = result or _blank(sides, stream.rows)
                for name, column in _columns(result).items():
                    column[count : count + len(chunk.t)] = getattr(chunk, name)
            count += len(chunk.t)
    except IncompleteError as error:
        result = result or _blank(sides, 0)
        columns = {name: column[:count].copy() for name, column in _columns(result).items()}
        error.partial = replace(result, **columns)
        raise
    return result or _blank(sides, 0)


def _columns(solution: Solution) -> dict[str, Any]:
    return {name: own for name, own in vars(solution).items() if isinstance(own, np.ndarray)}


def _blank(sides: Sides, count: int) -> Solution:
    solver = sides.solver
    real = object if solver.digits else float
    rows = Rows.blank(count, solver.widths, object if solver.digits else complex)
    bounds = np.empty(count, real) if solver.goal.proves else None
    return _solution(sides, np.empty(count, real), rows._replace(error_bound=bounds))


def _solution(sides: Sides, t: Array, rows: Rows) -> Solution:
    goal, digits = sides.solver.goal, sides.solver.digits
    x, *derivatives = rows.columns[: 1 + goal.derivatives]
    xdot, xddot, xdddot = [*derivatives, None, None, None][:3]
    y = rows.columns[-1] if goal.coefficients else None
    return Solution(t, x, xdot, y, rows.log10_error, digits, xddot, xdddot, rows.error_bound)
