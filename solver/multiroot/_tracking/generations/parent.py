"""An earlier generation as the curve that drives the next."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from multiroot._arithmetic.arrays import Array
from multiroot._arithmetic.times import Interval
from multiroot._models.curve import Segment
from multiroot._models.patches import Coordinates, Patch, Scaling
from multiroot._models.singularity import Singularity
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
        return RootBallPatch(self._aimed(interval), interval, bits)

    def in_doubles(self, interval: Interval, coordinates: Coordinates, bits: int) -> Patch | None:
        if not isinstance(coordinates, Scaling):
            return local_patch(self._aimed(interval), interval, coordinates, bits)
        return RootPatch.along(self._aimed(interval), interval, coordinates)

    def along(self, segment: Segment, y: Array) -> Parent:
        tracker = self._tracker
        source = self.source.along(segment, tracker.route.system.coefficients(y))
        events = replace(tracker.events, t0=Fraction(0))
        return Parent(replace(tracker, curve=source, events=events), y)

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

    def _aimed(self, interval: Interval) -> Course:
        course = self.course(interval.time(1))
        course.aim(interval)
        return course
