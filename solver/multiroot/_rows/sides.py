"""Both sides of the initial time, and the rows of a schedule in the order that it lists."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from multiroot._arithmetic.arrays import Array
from multiroot._base.errors import IncompleteError
from multiroot._rows.folding import cycle_if_worthwhile
from multiroot._rows.output import Rows, printed_times
from multiroot._rows.precision import RowSolver
from multiroot._rows.scale import require_in_range
from multiroot._rows.schedule import BACKWARDS, Leg, Schedule
from multiroot._rows.side import Chunk, Side
from multiroot._tracking.effort import TooLongError


class Sides:
    """The `Side` for each direction of time that has been asked for. `lasting` is theirs."""

    def __init__(
        self, solver: RowSolver, claimed_period: Fraction | None, *, lasting: bool = False
    ) -> None:
        self.solver = solver
        self.opened: dict[int, Side] = {}
        self._claimed_period = claimed_period
        self._lasting = lasting

    def open(self, schedule: Schedule, on_window: Callable[[], None] | None = None) -> None:
        """Track far enough to refuse bad initial data, or a span that is too long."""
        t0 = self.solver.engine.t0
        for direction in sorted({leg.direction for leg in schedule.legs}):
            legs = [leg for leg in schedule.legs if leg.direction == direction]
            span = max(abs(leg.times.exact(-1) - t0) for leg in legs)
            side = self.opened.get(direction)
            if side and side.path.distance(side.path.end) >= span:
                continue
            least = min(abs(leg.times.exact(0) - t0) for leg in legs)
            try:
                self._open(direction, span, schedule.rows, on_window)
            except TooLongError:
                if self.solver.digits is None:
                    require_in_range(self.solver.engine, t0 + direction * max(least, span / 2))
                raise
            except IncompleteError:
                pass  # It comes again in its place among the rows.

    def _open(
        self, direction: int, span: Fraction, rows: int, on_window: Callable[[], None] | None
    ) -> None:
        engine, goal = self.solver.engine, self.solver.goal
        end = engine.t0 + direction * span
        # A lasting side may be asked for any time, and for one a little further at every call.
        spacing = None if goal.digits else span / (2**20 if self._lasting else rows)
        path = engine.path(end, on_window, spacing or None)
        side = self.opened.get(direction)
        if side is None or not side.path.distance(side.path.end) > engine.instant:
            side = self.opened[direction] = Side(self.solver, path, lasting=self._lasting)
        elif side.cycle is None:
            side.path.end = engine.t0 + direction * max(span, 2 * side.path.distance(side.path.end))
        if side.cycle is None and (
            cycle := cycle_if_worthwhile(engine, path, rows, self._claimed_period)
        ):
            side.path, side.cycle = path, cycle
        if side.cycle is None:
            side.path.track_to(end, pilot=True)
        else:
            engine.curve.require_solution(end)

    def rows(self, schedule: Schedule) -> Iterator[tuple[Array, Rows]]:
        """The times and rows that can be had, in chunks, and then the first failure if any."""
        failures: list[IncompleteError] = []
        if schedule.order is None:
            for leg in schedule.legs:
                for times, rows in self._chunks(leg, failures):
                    yield printed_times(times, self.solver.digits), rows
        else:
            yield from self._reordered(schedule, failures)
        if failures:
            raise failures[0]

    def _reordered(
        self, schedule: Schedule, failures: list[IncompleteError]
    ) -> Iterator[tuple[Array, Rows]]:
        """Listed times are in memory already, so their rows may be too."""
        assert schedule.order is not None
        chunks: list[Chunk] = []
        places, first = [], 0
        for leg in schedule.legs:
            own = schedule.order[first : first + len(leg.times)]
            found = list(self._chunks(leg._replace(inward=False), failures))
            places.append((own[BACKWARDS] if leg.inward else own)[: sum(len(t) for t, _ in found)])
            chunks += found
            first += len(own)
        if chunks:
            ranks = np.full(schedule.rows, -1)
            ranks[np.concatenate(places)] = np.arange(sum(map(len, places)))
            order = ranks[ranks >= 0]
            t = np.concatenate([printed_times(times, self.solver.digits) for times, _ in chunks])
            yield t.take(order), Rows.merged([rows for _, rows in chunks]).take(order)

    def _chunks(self, leg: Leg, failures: list[IncompleteError]) -> Iterator[Chunk]:
        """The rows of a leg that can be had, in the order of writing."""
        side, times = self.opened[leg.direction], leg.times
        if not leg.inward:
            try:
                yield from side.chunks(times)
            except IncompleteError as failure:
                failures.append(failure)
            return
        try:
            if side.cycle is None:
                side.path.index_at(times.exact(-1))
        except IncompleteError as failure:
            failures.append(failure)
            times = times[: side.count_to(times, side.path.frontier.time)]
        for stop in range(len(times), 0, -side.chunk_size):
            part = Leg(times[max(0, stop - side.chunk_size) : stop], leg.direction, inward=False)
            for found, rows in reversed(list(self._chunks(part, failures))):
                yield found[BACKWARDS], rows.take(BACKWARDS)
