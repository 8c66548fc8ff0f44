"""The windows of an earlier generation on one side of t0, laid as the next one asks for them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import Array, Floats, Indices, radii, working_precision
from multiroot._arithmetic.balls import to_float
from multiroot._arithmetic.times import Interval
from multiroot._base.errors import CollisionError, IncompleteError
from multiroot._models.curve import Gap
from multiroot._models.singularity import BRANCH_POINT, Singularity
from multiroot._tracking.collisions.junction import Junction
from multiroot._tracking.cycle import Cycle
from multiroot._tracking.path import Path
from multiroot._tracking.tracker import Tracker
from multiroot._tracking.window import Window

# A step with more load than this counts as two. Cauchy's estimate needs room round a step.
HEAVY_LOAD = 0.75

# Offsets that are closer than this part of themselves differ only by rounding.
SAME_OFFSET = 2.0**-50

# Offsets lose digits of the motion in a step below this part of them, if it has any load.
SHORTEST_STEP = 2.0**-28
NEGLIGIBLE_LOAD = 2.0**-6

# A smaller offset counts as zero, which keeps the ratios of intervals within the range of doubles.
LEAST_OFFSET = 2.0**-200

# A time this part of a window past its end lies in the next one.
JUST_PAST = Fraction(1, 2**256)


class Leg(NamedTuple):
    """A window that holds `delay` later, up to the time `end`, with body n in `places[n]`."""

    window: Window
    end: Fraction
    delay: Fraction = Fraction(0)
    places: Indices | slice = slice(None)

    @property
    def interval(self) -> Interval:
        return Interval(self.window.interval.origin + self.delay, self.window.interval.span)


class Course:
    """The motion from the balls `x` at t0, in the direction of `end`.

    Attributes:
        cycle: If it is set, times past its start are folded into it.
        ending: Where this generation's own motion has been found to end, and why.
    """

    def __init__(self, tracker: Tracker, x: Array, end: Fraction) -> None:
        self.tracker = tracker
        self.cycle: Cycle | None = None
        self.ending: Singularity | None = None
        self._x = x
        self.path = self.fresh_path(end)
        self._failure: IncompleteError | None = None

    def fresh_path(self, end: Fraction) -> Path:
        """A path from t0, with nothing tracked yet."""
        with working_precision(self.tracker.events.bits):
            start = self.tracker.start(self._x, end)
            return Path(self.tracker, replace(start, error=start.error + radii(self._x)), end)

    def aim(self, interval: Interval) -> None:
        """Let windows reach across `interval`. If the motion ends at its origin, raise why."""
        path, end = self.path, interval.time(1)
        if path.distance(path.end) < path.distance(end) * Fraction(LEAST_OFFSET):
            path = self.path = self.fresh_path(end)  # Its steps would take long to grow.
        end = self.cycle.path.start if self._is_folded(end) and self.cycle else end
        path.end = max(path.end, end, key=path.distance)
        if self._leg(interval.origin, onward=True) is None:
            assert self._failure is not None
            raise self._failure

    def leg_at(self, time: Fraction) -> Leg | None:
        """The leg that holds `time`; None if the motion ends before it."""
        return self._leg(time, onward=False)

    def legs(self, interval: Interval, most: int) -> Iterator[tuple[Leg, Floats]]:
        """Those across the first part of `interval`, with the offsets there of their steps' ends.

        They have no more than `most` steps, and stop at a junction or a step too short for offsets.
        """
        time, reached = interval.origin, 0.0
        while reached < 1 and most > 0 and (leg := self._leg(time, onward=True)):
            if isinstance(leg.window, Junction):
                break
            ends, resolved = _ends(leg, interval, reached)
            if len(ends := ends[:most]):
                yield leg, ends
                most, reached = most - len(ends), ends[-1]
            time = leg.end
            if not resolved or (time - interval.origin) / interval.span >= 1:
                break

    def gap(self, interval: Interval) -> Gap | None:
        """The first junction that reaches into `interval`, at its true time."""
        time, distance = interval.origin, self.path.distance
        while distance(time) < distance(interval.time(1)) and (leg := self._leg(time, onward=True)):
            if isinstance(junction := leg.window, Junction):
                labels = np.arange(len(self._x))[leg.places].argsort().tolist()
                found = junction.meetings(labels, leg.delay, self.tracker.events.generation)
                return Gap(leg.interval, found)
            time = leg.end
        return None

    def _leg(self, time: Fraction, *, onward: bool) -> Leg | None:
        """If `time` is where two legs meet, the later one only if `onward`."""
        path, cycle = self.path, self.cycle
        try:
            tracked = path.reaches(time) and not (onward and time == path.frontier.time)
            if cycle is None or tracked or not self._is_folded(time):
                window = _window(path, time, onward)
                return Leg(window, window.end)
            cycles, folded = cycle.fold(time)
            window = _window(cycle.path, folded, onward)
        except IncompleteError as failure:
            self._note(failure, time)
            return None
        last = cycle.path.start + path.direction * cycle.turns * cycle.period
        end = min(window.end, last, key=path.distance)
        return Leg(window, end + time - folded, time - folded, cycle.places([cycles])[0])

    def _is_folded(self, time: Fraction) -> bool:
        return self.cycle is not None and self.cycle.path.distance(time) >= 0

    def _note(self, failure: IncompleteError, time: Fraction) -> None:
        """Remember a failure. One that is handed down is the earlier generation's to report."""
        self._failure = failure
        if self.path.frontier.time == self.path.start:
            return  # There is no way to follow, and `aim` raises it.
        earlier = self.tracker.curve.singularity(max(time, self.path.end, key=self.path.distance))
        if earlier is None or (
            isinstance(failure, CollisionError) and failure is not earlier.error
        ):
            self.ending = Singularity(self.path.frontier.time, BRANCH_POINT, (), False, "", failure)


def _window(path: Path, time: Fraction, onward: bool) -> Window:
    index = path.index_at(time)
    window = path.window(index)
    if not (onward and window.end == time):
        return window
    path.index_at(min(time + window.interval.span * JUST_PAST, path.end, key=path.distance))
    return path.window(index + 1)


@np.errstate(all="ignore")
def _ends(leg: Leg, interval: Interval, reached: float) -> tuple[Floats, bool]:
    """The offsets past `reached` of the ends of a leg's steps, and whether those are all."""
    (origin, span), nodes, load = leg.interval, leg.window.nodes.offsets, leg.window.load
    start = (interval.origin - origin) / span
    rough = to_float(start)
    offsets = (nodes - rough - float(start - Fraction(rough))) * to_float(span / interval.span)
    # The motion may end with this leg, so its end is rounded down.
    offsets[-1] = np.nextafter(to_float((leg.end - interval.origin) / interval.span), 0)
    left, right = np.fmax(offsets[:-1], -1), np.minimum(offsets[1:], offsets[-1])
    short = (right - left < SHORTEST_STEP * right + LEAST_OFFSET) & (load > NEGLIGIBLE_LOAD)
    (fine,) = (short & (right > reached) & (left < 1)).nonzero()
    steps = slice(fine[0] if len(fine) else None)
    middles = np.where(load > HEAVY_LOAD, (offsets[:-1] + offsets[1:]) / 2, right)
    ends = np.stack([np.fmin(middles, right), right], axis=1)[steps].ravel()
    ends = np.where(ends > 1 - SAME_OFFSET, 1, ends)
    ends = ends[ends > max(reached, LEAST_OFFSET)]
    return ends[np.diff(ends, prepend=reached) > SAME_OFFSET * ends], not len(fine)
