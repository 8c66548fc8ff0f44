"""The rows on one side of the initial time: from the windows, or folded back into a cycle."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from multiroot._arithmetic.arrays import Indices, objects
from multiroot._arithmetic.times import Interval, Listed, Times
from multiroot._base.errors import AccuracyError
from multiroot._rows import dense
from multiroot._rows.output import Rows, for_output
from multiroot._rows.precision import RowSolver
from multiroot._tracking.path import Path
from multiroot._tracking.window import Window

if TYPE_CHECKING:
    from multiroot._tracking.cycle import Cycle

# The numbers in a chunk of output, and the entries of M in a batch of rows solved together.
# The batch is meant to fit the processor's cache.
CHUNK_NUMBERS = 2**18
BATCH_ENTRIES = 2**15

# Folded rows are solved a window at a time if more than this many lie in one period of the model.
CROWD = 64

Chunk = tuple[Times, Rows]


class Side:
    """Rows along `path`; those past the start of `cycle`, if there is one, are folded into it."""

    def __init__(self, solver: RowSolver, path: Path, cycle: Cycle | None = None) -> None:
        self.path = path
        self.cycle = cycle
        self._solver = solver
        multiplicities = solver.engine.definition.multiplicities
        width = sum(solver.goal.widths(multiplicities))
        weight = 1 + (solver.goal.digits or 0) // 2
        self.chunk_size = 1 if solver.restate else max(1, CHUNK_NUMBERS // (width * weight))
        self._batch_size = max(16, BATCH_ENTRIES // max(len(multiplicities) ** 2, width))

    @property
    def paths(self) -> list[Path]:
        """Those that were tracked."""
        separate = self.cycle is not None and self.cycle.path is not self.path
        return [self.path, self.cycle.path] if self.cycle and separate else [self.path]

    def count_to(self, times: Times, limit: Fraction) -> int:
        """How many of `times`, which lead away from t0, lie no further than `limit`."""
        distance = self.path.distance
        if distance(times.exact(-1)) <= distance(limit):
            return len(times)
        return bisect_right(
            range(len(times)), distance(limit), key=lambda k: distance(times.exact(k))
        )

    def chunks(self, times: Times) -> Iterator[Chunk]:
        """The rows at `times`, which lead away from t0, up to the first that cannot be had."""
        while len(times):
            chunk, solve = self._next(times[: self.chunk_size])
            yield from _up_to_failure(solve, chunk)
            times = times[len(chunk) :]

    def _next(self, times: Times) -> tuple[Times, Callable[[Times], Rows]]:
        """As many of the first of `times` as can be solved together, and how."""
        first, cycle = times.exact(0), self.cycle
        unfolded = self.count_to(times, cycle.path.start) if cycle else len(times)
        if cycle is None or unfolded:
            window = self.path.window_at(first)
            count = min(unfolded, self.count_to(times, window.end))
            return times[:count], partial(self._in_window, window)
        if len(times) <= CROWD or abs(times.exact(CROWD) - first) > cycle.period:
            return times, partial(self._scattered, cycle)
        # A window of the first cycle holds in any later one too.
        cycles, folded = cycle.fold(first)
        window = cycle.path.window_at(folded)
        origin, span = window.interval
        later = replace(window, interval=Interval(origin + first - folded, span))

        def solve(times: Times) -> Rows:
            return self._relabelled(self._in_window(later, times), cycle.places([cycles]))

        return times[: self.count_to(times, later.end)], solve

    def _in_window(self, window: Window, times: Times) -> Rows:
        solver = self._solver
        if (
            not solver.goal.digits
            and not solver.goal.coefficients
            and dense.worthwhile(window, times)
        ):
            rows = dense.interpolated(
                solver.engine, partial(self._in_batches, window), window, times
            )
        else:
            rows = self._in_batches(window, times)
        if times.exact(0) == solver.engine.t0:
            # Users expect to read at t0 the very numbers that they typed.
            repeated = len(times) > 1 and times.exact(1) == solver.engine.t0
            count = self.count_to(times, solver.engine.t0) if repeated else 1
            initial = solver.engine.initial_data[: 1 + solver.goal.velocities]
            for column, given in zip(rows.columns, initial, strict=False):
                column[:count] = for_output(given, solver.digits)
        return rows

    def _in_batches(self, window: Window, times: Times) -> Rows:
        size = self._batch_size
        parts = [
            self._solver.solve(window, times[k : k + size]) for k in range(0, len(times), size)
        ]
        return parts[0] if len(parts) == 1 else Rows.merged(parts)

    def _scattered(self, cycle: Cycle, times: Times) -> Rows:
        """Each row takes its labels from its place in the first cycle, and y from its true time."""
        path = cycle.path
        cycles, folded = zip(*(cycle.fold(times.exact(k)) for k in range(len(times))), strict=True)
        indices = np.array([path.index_at(time) for time in folded])
        first_cycle, parts, places = Listed(objects(folded)), [], []
        for index in np.unique(indices).tolist():
            window, (members,) = path.window(index), (indices == index).nonzero()
            for batch in np.array_split(members, 1 + len(members) // self._batch_size):
                parts.append(self._solver.solve(window, times[batch], first_cycle[batch]))
                places.append(batch)
        return self._relabelled(Rows.merged(parts, np.concatenate(places)), cycle.places(cycles))

    def _relabelled(self, rows: Rows, places: Indices) -> Rows:
        for column in rows.columns[: 1 + self._solver.goal.velocities]:
            column[:] = np.take_along_axis(column, places, axis=1)
        return rows


def _up_to_failure(solve: Callable[[Times], Rows], times: Times) -> Iterator[Chunk]:
    """The rows at `times`; or, if one is refused, those before it and then the refusal."""
    try:
        rows = solve(times)
    except AccuracyError:
        if len(times) == 1:
            raise
    else:
        yield times, rows
        return
    yield from _up_to_failure(solve, times[: len(times) // 2])
    yield from _up_to_failure(solve, times[len(times) // 2 :])
