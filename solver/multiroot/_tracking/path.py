"""The windows from a starting point in one direction of time, laid as they are needed."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from multiroot._arithmetic.arrays import DOUBLE
from multiroot._arithmetic.times import Interval
from multiroot._base.errors import CollisionError, IncompleteError
from multiroot._models.domain import ESSENTIAL
from multiroot._tracking import moving
from multiroot._tracking.approach import Closest
from multiroot._tracking.collisions.departure import departed, together
from multiroot._tracking.collisions.junction import Junction
from multiroot._tracking.collisions.passage import bridged, passed
from multiroot._tracking.effort import BALL_COST
from multiroot._tracking.frontier import Frontier
from multiroot._tracking.tracker import Tracker
from multiroot._tracking.window import Window

# After this much work, and this many radians of the fastest term, the pace is known well
# enough to refuse a span that is too long.
PILOT_WORK = 60_000
PILOT_PHASE = 6

# If even those radians are out of reach, the pace after this much work has to do.
LONGEST_PILOT_WORK = 32 * PILOT_WORK

# To set a window up takes about this much work.
FRAME_WORK = 300

# Windows worth this much work stay in memory, about 20 MB. An older one is laid again if needed.
KEPT_WORK = 400_000

# Rows may come within this part of the way to a singularity of y, which is located a little better.
CLEARANCE = Fraction(1, 2**96)

# To say what a singularity does to the bodies, they are tracked to within this part of the way. In
# the last eighth of the way to an essential one, the search for a collision gets so much work.
APPROACH = Fraction(1, 10**13)
LAST_PART = Fraction(1, 8)
ESSENTIAL_WORK = 5000


class Path:
    """Certified windows from `start` towards `end`.

    Attributes:
        first, frontier: The start, and the end of those laid so far.
        steps: Their number of steps; `bits` is their highest precision.
        junctions: Those of the windows that pass a collision.
    """

    def __init__(
        self,
        tracker: Tracker,
        start: Frontier,
        end: Fraction,
        on_window: Callable[[], None] | None = None,
    ) -> None:
        self.tracker = tracker
        self.start = start.time
        self.end = end
        self.direction = 1 if end > start.time else -1
        self.first = self.frontier = start
        self.steps = 0
        self.bits = DOUBLE
        self.starts_together = bool(tracker.events.side and together(start.x))
        self.closest = Closest()
        self.junctions: list[Junction] = []
        self._on_window = on_window
        self._failure: IncompleteError | None = None
        self._work = 0
        self._recipes: list[tuple[Frontier, Fraction]] = []
        self._distances: list[Fraction] = []
        self._totals: list[int] = []
        self._kept: dict[int, Window] = {}
        self._kept_work = 0

    def distance(self, time: Fraction) -> Fraction:
        """How far along the path `time` lies."""
        return time - self.start if self.direction > 0 else self.start - time

    def reaches(self, time: Fraction) -> bool:
        return time <= self.frontier.time if self.direction > 0 else time >= self.frontier.time

    def is_far(self, time: Fraction) -> bool:
        """Whether `time` lies beyond the next window."""
        return self.distance(time) > self.distance(self.frontier.time) + self.frontier.reach

    def track_to(self, stop: Fraction, *, pilot: bool = False) -> None:
        """Lay windows up to exactly `stop`, or refuse as soon as that shows itself too far.

        A `pilot` goes only as far as it takes to know.
        """
        self._require_analytic(stop)
        while not self.reaches(stop):
            if self._work >= PILOT_WORK and self._is_representative():
                self._require_within_reach(stop)
                if pilot:
                    return
            self._extend(stop)

    def frontier_at(self, time: Fraction) -> Frontier:
        """The bodies at `time`, which may have been passed already."""
        self.track_to(time)
        if time == self.frontier.time:
            return self.frontier
        x, error = self.window_at(time).bodies_at(time)
        return replace(self.frontier, time=time, x=x, error=error)

    def index_at(self, time: Fraction) -> int:
        """The number of the window that holds `time`."""
        self._require_analytic(time)
        while not (self._distances and self.reaches(time)):
            self._extend(self.end)
        return bisect_left(self._distances, self.distance(time))

    def window_at(self, time: Fraction) -> Window:
        return self.window(self.index_at(time))

    def window(self, index: int) -> Window:
        if index not in self._kept:
            self._keep(index, self._lay(*self._recipes[index])[0])
        return self._kept[index]

    def windows(self) -> Iterator[Window]:
        """Those laid so far."""
        return map(self.window, range(len(self._recipes)))

    def _require_analytic(self, time: Fraction) -> None:
        """If y is singular on the way to `time`, follow the bodies up to there, and stop.

        A collision may come first. No path gets close to an essential singularity, though.
        """
        found = None if self.reaches(time) else self.tracker.curve.singularity(time)
        if found is None:
            return
        way, work = abs(found.time - self.tracker.events.t0), self._work
        while (left := abs(found.time - self.frontier.time) / way) > APPROACH:
            work = self._work if left > LAST_PART else work
            if found.kind == ESSENTIAL and self._work > work + ESSENTIAL_WORK:
                break
            self._extend(time)
        raise self.tracker.events.of_the_model(found, self.frontier.x)

    def _extend(self, stop: Fraction) -> None:
        if self._failure is not None:
            raise self._failure
        limits, curve = self.tracker.limits, self.tracker.curve
        try:
            ahead = self.frontier.time + self.direction * self.frontier.reach
            if found := curve.singularity(ahead if self.is_far(stop) else stop):
                stop = found.time - (found.time - self.tracker.events.t0) * CLEARANCE
                if self.reaches(stop):
                    raise self.tracker.events.of_the_model(found, self.frontier.x)
            window, frontier = self._lay(self.frontier, stop)
            if self.steps + len(window.load) > limits.steps:
                raise limits.too_long(stop)
        except IncompleteError as failure:
            self._failure = failure
            raise
        curve.require_solution(frontier.time)
        self._keep(len(self._recipes), window)
        self._recipes.append((self.frontier, stop))
        self.frontier = frontier
        self.steps += len(window.load)
        self.bits = max(self.bits, window.frame.precision)
        self._work += _work(window)
        self._distances.append(self.distance(frontier.time))
        self._totals.append(self.steps)
        if isinstance(window, Junction):
            self.junctions.append(window)
        else:
            self.closest.consider(window)
        if self._on_window is not None:
            self._on_window()

    def _lay(self, frontier: Frontier, stop: Fraction) -> tuple[Window, Frontier]:
        """The next window, which goes through a collision if the problem asks for that."""
        tracker = self.tracker
        if not tracker.events.side:
            return tracker.advance(frontier, stop)
        if frontier.time == self.start and self.starts_together:
            return departed(tracker, frontier, self.direction)
        ahead = min(stop, frontier.time + self.direction * frontier.reach, key=self.distance)
        if gap := tracker.curve.gap(Interval(frontier.time, ahead - frontier.time)):
            stop = gap.interval.origin
            if self.distance(stop) - self.distance(frontier.time) <= abs(gap.interval.span):
                return bridged(tracker, frontier, gap)
        while True:
            with suppress(CollisionError):
                return tracker.advance(frontier, stop)
            outcome = passed(tracker, frontier, self.direction)
            if not isinstance(outcome, Frontier):
                return outcome
            frontier = outcome

    def _keep(self, index: int, window: Window) -> None:
        while self._kept and self._kept_work > KEPT_WORK:
            self._kept_work -= _memory(self._kept.pop(next(iter(self._kept))))
        self._kept[index] = window
        self._kept_work += _memory(window)

    def _is_representative(self) -> bool:
        """Whether the way so far is long enough, by the model's own clock, to judge the rest."""
        scale = self.tracker.curve.time_scale
        turned = scale is None or self._distances[-1] > PILOT_PHASE * scale
        return turned or self._work >= LONGEST_PILOT_WORK

    def _require_within_reach(self, stop: Fraction) -> None:
        """Project the steps to `stop`, if the two halves of the way so far show a steady pace."""
        middle = bisect_left(self._totals, self.steps // 2, hi=len(self._totals) - 1) - 1
        if middle < 0 or self.tracker.curve.is_polynomial:
            return
        early = self._totals[middle] / self._distances[middle]
        late = (self.steps - self._totals[middle]) / (self._distances[-1] - self._distances[middle])
        steps = min(early, late) * self.distance(stop)
        if late > early / 2 and steps > self.tracker.limits.steps:
            raise self.tracker.limits.too_long(stop, steps)


def _memory(window: Window) -> int:
    """In bodies times steps in doubles. A frame holds some matrices of N by N."""
    size = window.radius.size * (BALL_COST if window.frame.bits > DOUBLE else 1)
    return size + FRAME_WORK + 10 * len(window.radius) ** 2 * (window.frame.centres is not None)


def _work(window: Window) -> int:
    if isinstance(window, moving.MovingWindow):
        return window.radius.size * moving.COST * len(window.radius)
    return _memory(window)
