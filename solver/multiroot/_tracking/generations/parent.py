"""An earlier generation as the curve that drives the next."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from multiroot._arithmetic.arrays import Array, magnitude, widened, working_precision
from multiroot._arithmetic.times import Interval, shortened
from multiroot._models.curve import Gap, Segment
from multiroot._models.patches import Coordinates, Patch, Scaling
from multiroot._models.singularity import Singularity
from multiroot._tracking.collisions.passage import FURTHER, BlockedError, crowding
from multiroot._tracking.generations.course import Course
from multiroot._tracking.generations.in_balls import RootBallPatch
from multiroot._tracking.generations.in_doubles import RootPatch
from multiroot._tracking.generations.local import local_patch
from multiroot._tracking.tracker import Tracker


class Parent:
    """A `Driver` whose coefficients are the bodies that `tracker` follows from the balls `x`."""

    def __init__(self, tracker: Tracker, x: Array) -> None:
        self.source = source = tracker.curve
        self.is_supplied = source.is_supplied
        self.is_polynomial = source.is_polynomial
        self.time_scale = source.time_scale
        self._tracker = tracker
        self._x = x
        self._courses: dict[bool, Course] = {}

    def course(self, towards: Fraction) -> Course:
        """The motion on that side of t0."""
        forwards = towards > self._tracker.events.t0
        if forwards not in self._courses:
            self._courses[forwards] = Course(self._tracker, self._x, towards)
        return self._courses[forwards]

    def in_balls(self, interval: Interval, bits: int) -> Patch:
        t0, behind = self._tracker.events.t0, None
        if (interval.origin - t0) * (interval.time(1) - t0) < 0:  # A collision at t0 is left so.
            behind = self._aimed(Interval(t0, -interval.span))
        return RootBallPatch(self._aimed(interval), interval, bits, behind)

    def in_doubles(self, interval: Interval, coordinates: Coordinates, bits: int) -> Patch | None:
        if not isinstance(coordinates, Scaling):
            return local_patch(self._aimed(interval), interval, coordinates, bits)
        return RootPatch.along(self._aimed(interval), interval, coordinates)

    def along(self, segments: Sequence[Segment]) -> Iterator[Parent]:
        """Each line is tracked from the end of the one before, and the last must rejoin the course.

        Raises:
            BlockedError: It does not, so the lines have gone round a branch point off the axis.
        """
        (start, _), (end, _) = segments[0].start, segments[-1].end
        x, events = self._bodies(start, end - start), self._tracker.events
        with working_precision(events.bits):
            closeness = min(events.closeness, FURTHER**2 / crowding(magnitude(x), x))
        events = replace(events, t0=Fraction(0), side=0, closeness=shortened(closeness))
        for source in self.source.along(segments):
            line = Parent(replace(self._tracker, curve=source, events=events), x)
            path = line.course(Fraction(1)).path
            path.track_to(Fraction(1))
            with working_precision(max(path.frontier.bits, events.bits)):
                x = widened(path.frontier.x, path.frontier.error)
            yield line
        with working_precision(events.bits):
            nearest = magnitude(x - self._bodies(end, end - start).T).argmin(axis=1)
        if nearest.tolist() != list(range(len(x))):
            raise BlockedError.at(start)

    def gap(self, interval: Interval) -> Gap | None:
        return self._aimed(interval).gap(interval)

    def lost_bits(self, interval: Interval) -> int:
        return self.source.lost_bits(interval)

    def singularity(self, until: Fraction) -> Singularity | None:
        """A collision is seen only once the next generation has asked for a time past it."""
        course = self._courses.get(until > self._tracker.events.t0)
        if course and course.ending and course.path.distance(until) > 0:
            reached = course.path.distance(until) >= course.path.distance(course.ending.time)
            return course.ending if reached else None
        return self.source.singularity(until)

    def require_solution(self, until: Fraction) -> None:
        self.source.require_solution(until)

    def _bodies(self, time: Fraction, scale: Fraction) -> Array:
        """Balls that tell them apart at `time`, where they move in about `scale`."""
        events = self._tracker.events
        interval = Interval(time, abs(scale) if time > events.t0 else -abs(scale))
        with working_precision(events.bits):
            x = self.in_balls(interval, events.bits).sample(interval.at(np.zeros(1))).value
        if not all(own.is_finite() for own in x.flat):
            raise BlockedError.at(time)
        return x

    def _aimed(self, interval: Interval) -> Course:
        course = self.course(interval.time(1))
        course.aim(interval)
        return course
