"""A trajectory as a stream of chunks, so that memory does not grow with the number of rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from multiroot._arithmetic.arrays import DOUBLE, Array, Floats, objects
from multiroot._arithmetic.balls import (
    BITS_PER_DIGIT,
    digits_in,
    from_fraction,
    to_mpmath,
    working_bits,
)
from multiroot._arithmetic.times import Times
from multiroot._base.errors import AccuracyError, IncompleteError
from multiroot._base.messages import naming
from multiroot._base.solution import Report, Solution
from multiroot._rows.folding import cycle_if_worthwhile
from multiroot._rows.output import Rows
from multiroot._rows.precision import RowSolver
from multiroot._rows.schedule import BACKWARDS, Leg, Schedule
from multiroot._rows.side import Chunk, Side
from multiroot._tracking.effort import TooLongError


class Stream:
    """The rows of a trajectory, computed as they are asked for. `stream` makes one.

    Iterating gives `Solution` chunks in the order of the requested times. If some of those times
    cannot be reached, the others come first and an `IncompleteError` follows.

    Attributes:
        rows: The number of rows requested.
    """

    def __init__(
        self,
        solver: RowSolver,
        schedule: Schedule,
        claimed_period: Fraction | None,
        progress: Callable[[float], None] | None,
        source: str | None,
    ) -> None:
        self.rows = schedule.rows
        self._engine = solver.engine
        self._solver = solver
        self._schedule = schedule
        self._progress = progress
        self._source = source
        self._written = 0
        self._log10_error = -math.inf
        self._sides: dict[int, Side] = {}
        self._refusal: IncompleteError | None = None
        for direction in {leg.direction for leg in schedule.legs}:
            self._open(direction, claimed_period)

    def __iter__(self) -> Iterator[Solution]:
        if self._refusal is not None:
            raise self._refusal
        self._written = 0
        chunks = self._in_order() if self._schedule.order is None else self._reordered()
        with naming(self._source):
            for t, rows in chunks:
                self._written += len(t)
                self._log10_error = max(self._log10_error, rows.log10_error.max())
                self._tell_progress()
                yield self._solution(t, rows)

    def report(self) -> Report:
        """Diagnostics of the work so far."""
        paths = [path for side in self._sides.values() for path in side.paths]
        approaches = [approach for path in paths for approach in path.closest.candidates()]
        return Report(
            rows=self._written,
            log10_error=float(self._log10_error) if self._written else None,
            precision=digits_in(max([self._solver.bits, *(path.bits for path in paths)])),
            steps=sum(path.steps for path in paths),
            closest_approach=min(approaches, key=lambda found: found.distance, default=None),
        )

    def step_times(self) -> Floats:
        """The times of the steps tracked so far, ascending. They crowd where the motion is fast."""
        times = [np.empty(0)]
        for path in (path for side in self._sides.values() for path in side.paths):
            for window in path.windows():
                origin, span = map(float, window.interval)
                times.append(origin + span * window.nodes.offsets)
        return np.unique(np.concatenate(times))

    def _empty(self) -> Solution:
        """No rows, in the shape of the others."""
        widths = self._solver.goal.widths(self._engine.definition.multiplicities)
        kinds = (object, object) if self._solver.digits else (float, complex)
        columns = [np.empty((0, width), kinds[1]) for width in widths]
        return self._solution(np.empty(0, kinds[0]), Rows(columns, np.empty(0)))

    def _open(self, direction: int, claimed_period: Fraction | None) -> None:
        """Track one side far enough to refuse bad initial data, or a span that is too long."""
        engine = self._engine
        legs = [leg for leg in self._schedule.legs if leg.direction == direction]
        span = max(abs(leg.times.exact(-1) - engine.t0) for leg in legs)
        path = engine.path(engine.t0 + direction * span, self._tell_progress)
        side = self._sides[direction] = Side(self._solver, path)
        try:
            side.cycle = cycle_if_worthwhile(engine, path, self.rows, claimed_period)
            if side.cycle is None:
                path.track_to(path.end, pilot=True)
        except TooLongError as refusal:
            unclaimed = engine.curve.is_supplied and claimed_period is None
            hint = ", or give --model-period if the closed form has one" if unclaimed else ""
            self._refusal = AccuracyError(f"{refusal}{hint}")
        except IncompleteError:
            pass  # It comes again in its place among the rows.

    def _in_order(self) -> Iterator[tuple[Array, Rows]]:
        failures: list[IncompleteError] = []
        for leg in self._schedule.legs:
            for times, rows in self._chunks(leg, failures):
                yield self._printed(times), rows
        if failures:
            raise failures[0]

    def _reordered(self) -> Iterator[tuple[Array, Rows]]:
        """Listed times are in memory already, so their rows may be too."""
        assert self._schedule.order is not None
        failures: list[IncompleteError] = []
        chunks: list[Chunk] = []
        places, first = [], 0
        for leg in self._schedule.legs:
            own = self._schedule.order[first : first + len(leg.times)]
            found = list(self._chunks(leg._replace(inward=False), failures))
            places.append((own[BACKWARDS] if leg.inward else own)[: sum(len(t) for t, _ in found)])
            chunks += found
            first += len(own)
        if chunks:
            order = np.concatenate(places).argsort()
            t = np.concatenate([self._printed(times) for times, _ in chunks])
            yield t[order], Rows.merged([rows for _, rows in chunks]).take(order)
        if failures:
            raise failures[0]

    def _chunks(self, leg: Leg, failures: list[IncompleteError]) -> Iterator[Chunk]:
        """The rows of a leg that can be had, in the order of writing."""
        side, times = self._sides[leg.direction], leg.times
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

    def _printed(self, times: Times) -> Array:
        if self._solver.digits is None:
            return times.rounded()
        with working_bits(2 * DOUBLE + math.ceil(self._solver.digits * BITS_PER_DIGIT)):
            return objects(to_mpmath(from_fraction(times.exact(k))) for k in range(len(times)))

    def _solution(self, t: Array, rows: Rows) -> Solution:
        solver = self._solver
        xdot = rows.columns[1] if solver.goal.velocities else None
        y = rows.columns[-1] if solver.goal.coefficients else None
        return Solution(t, rows.columns[0], xdot, y, rows.log10_error, solver.digits)

    def _tell_progress(self) -> None:
        """Tracking and writing count for half the work each."""
        if self._progress is not None:
            paths = [side.path for side in self._sides.values() if side.cycle is None]
            tracked = [
                path.distance(path.frontier.time) / path.distance(path.end) for path in paths
            ]
            share = float(sum(tracked) / len(tracked)) if tracked else 1.0
            self._progress((share + self._written / self.rows) / 2)
