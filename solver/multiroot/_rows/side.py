"""The rows on one side of the initial time: from the windows, or folded back into a cycle."""

from __future__ import annotations

import itertools
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from multiroot._arithmetic.arrays import Indices, objects
from multiroot._arithmetic.balls import as_number
from multiroot._arithmetic.times import Listed, Times
from multiroot._base.errors import AccuracyError
from multiroot._base.solution import Collision
from multiroot._rows.dense import DenseOutput
from multiroot._rows.junction import junction_rows
from multiroot._rows.output import Rows, error_bounds, for_output
from multiroot._rows.precision import RowSolver
from multiroot._rows.scale import require_in_range
from multiroot._tracking.collisions.junction import Junction
from multiroot._tracking.path import Path
from multiroot._tracking.window import Window

if TYPE_CHECKING:
    from multiroot._tracking.cycle import Cycle

# The numbers in a chunk of output.
CHUNK_NUMBERS = 2**17

# A chunk whose rows are solved in balls has at most so many rows times N^2: about half a second.
BALL_CHUNK_ENTRIES = 2**16

# Folded rows are solved a window at a time if more than this many lie in one period of the model.
CROWD = 64

# If the rows are to be asked for again, the dense outputs of so many windows are kept.
KEPT_OUTPUTS = 64

Chunk = tuple[Times, Rows]


class Side:
    """Rows along `path`; those past the start of `cycle`, if there is one, are folded into it.

    If the side is `lasting`, it is asked for rows again and again, and keeps what serves them.
    """

    def __init__(
        self, solver: RowSolver, path: Path, cycle: Cycle | None = None, *, lasting: bool = False
    ) -> None:
        self.path = path
        self.cycle = cycle
        self._solver = solver
        self._lasting = lasting
        self._outputs: dict[Window, DenseOutput] = {}
        size, goal = CHUNK_NUMBERS // sum(solver.widths), solver.goal
        if goal.digits or goal.proves:
            entries = (solver.widths[0] ** 2 + 20) * (1 + (goal.digits or 0) // 100)
            size = min(size // (1 + (goal.digits or 0) // 2), BALL_CHUNK_ENTRIES // entries)
        self.chunk_size = 1 if solver.restate else max(1, size)

    @property
    def paths(self) -> list[Path]:
        """Those that were tracked."""
        separate = self.cycle is not None and self.cycle.path is not self.path
        return [self.path, self.cycle.path] if self.cycle and separate else [self.path]

    def collisions(self) -> Iterator[Collision]:
        """Those that are passed on the way to the path's end, starting with the nearest."""
        cycle = self.cycle
        for junction in self.path.junctions:
            if cycle is None or cycle.path.distance(junction.time) < 0:
                yield from _collisions(junction, Fraction(0), range(self._solver.widths[0]))
        for cycles in itertools.count() if cycle and cycle.path.junctions else ():
            assert cycle is not None
            delay = self.path.direction * cycles * cycle.turns * cycle.period
            for junction in cycle.path.junctions:
                if self.path.distance(junction.time + delay) > self.path.distance(self.path.end):
                    return
                labels = cycle.places([cycles])[0].argsort().tolist()
                yield from _collisions(junction, delay, labels)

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
            if self._solver.digits is None and self.path.is_far(first):
                require_in_range(self._solver.engine, first)
            window = self.path.window_at(first)
            count = min(unfolded, self.count_to(times, window.end))
            return times[:count], partial(self._in_window, window)
        if len(times) <= CROWD or abs(times.exact(CROWD) - first) > cycle.period:
            return times, partial(self._scattered, cycle)
        # A window of the first cycle holds in any later one too.
        cycles, folded = cycle.fold(first)
        window = cycle.path.window_at(folded)
        times = times[: self.count_to(times, window.end + first - folded)]
        curve = self._solver.engine.curve
        later = None if isinstance(window, Junction) else window.shifted(curve, first - folded)
        if later is None:
            return times, partial(self._scattered, cycle)
        places = cycle.places([cycles])
        return times, lambda times: self._relabelled(self._in_window(later, times), places)

    def _in_window(self, window: Window, times: Times) -> Rows:
        if isinstance(window, Junction):
            rows = junction_rows(self._solver, window, times)
        else:
            rows = self._output(window).rows(times)
        if times.exact(0) == self._solver.engine.t0:
            self._as_typed(rows, times)
        return rows

    def _output(self, window: Window) -> DenseOutput:
        if window not in self._outputs:
            if len(self._outputs) >= (KEPT_OUTPUTS if self._lasting else 1):
                del self._outputs[next(iter(self._outputs))]
            self._outputs[window] = DenseOutput(self._solver, window, self._lasting)
        return self._outputs[window]

    def _as_typed(self, rows: Rows, times: Times) -> None:
        """Users expect to read at t0 the very numbers that they typed."""
        engine, digits = self._solver.engine, self._solver.digits
        repeated = len(times) > 1 and times.exact(1) == engine.t0
        count = self.count_to(times, engine.t0) if repeated else 1
        initial = [engine.initial_data(k) for k in range(1 + self._solver.goal.derivatives)]
        for column, given in zip(rows.columns, initial, strict=False):
            if given is not None:
                column[:count] = for_output(given, digits)
        if rows.error_bound is not None and (x := initial[0]) is not None:
            rows.error_bound[:count] = error_bounds(x, x, np.zeros(x.shape), digits)
        if rows.zeros is not None and initial[-1] is not None:
            rows.zeros[:count] = 0

    def _scattered(self, cycle: Cycle, times: Times) -> Rows:
        """Each row takes its labels from its place in the first cycle, and y from its true time."""
        path, goal = cycle.path, self._solver.goal
        cycles, folded = zip(*(cycle.fold(times.exact(k)) for k in range(len(times))), strict=True)
        indices = np.array([path.index_at(time) for time in folded])
        # Unless transients are left, doubles cannot tell y at the two times apart.
        alike = path.tracker.drift is None and not (goal.digits or goal.proves)
        first_cycle, parts, places = Listed(objects(folded)), [], []
        for index in np.unique(indices).tolist():
            window, (members,) = path.window(index), (indices == index).nonzero()
            own = first_cycle[members]
            if isinstance(window, Junction):
                parts.append(junction_rows(self._solver, window, own))
            else:
                solve = partial(self._solver.solve, window)
                parts.append(solve(own) if alike else solve(times[members], folded=own))
            places.append(members)
        return self._relabelled(Rows.merged(parts, np.concatenate(places)), cycle.places(cycles))

    def _relabelled(self, rows: Rows, places: Indices) -> Rows:
        for column in rows.columns[: 1 + self._solver.goal.derivatives]:
            column[:] = np.take_along_axis(column, places, axis=1)
        return rows


def _collisions(junction: Junction, delay: Fraction, labels: Sequence[int]) -> Iterator[Collision]:
    for time, bodies, generation in junction.meetings(labels, delay):
        yield Collision(as_number(time), tuple(n + 1 for n in bodies), generation)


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
