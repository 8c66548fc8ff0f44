"""The bodies of an earlier generation as a patch in balls, at any precision."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import acb

from multiroot._arithmetic.arrays import (
    DOUBLE,
    Array,
    Floats,
    Indices,
    objects,
    widened,
    working_precision,
)
from multiroot._arithmetic.balls import to_fraction
from multiroot._arithmetic.times import Instants, Interval, Listed
from multiroot._models.patches import WHOLE, Sample
from multiroot._tracking import tuning
from multiroot._tracking.frames import Frame
from multiroot._tracking.generations.course import Course, Leg
from multiroot._tracking.generations.series import Latest, Steps, root_terms
from multiroot._tracking.iteration import Plan
from multiroot._tracking.window import Discs, Window

# Each generation is solved with so many more bits than the next, for what it loses.
GUARD_BITS = 16


class RootBallPatch:
    """In balls. The windows give the labels, and y at the true time gives the digits.

    If the interval starts on the other side of t0, `behind` is the course there.
    """

    def __init__(
        self, course: Course, interval: Interval, bits: int, behind: Course | None = None
    ) -> None:
        self.interval = interval
        self._course = course
        self._behind = behind
        self._bits = bits + course.tracker.curve.lost_bits(interval)
        self._steps = Latest(self._expand)
        self._frames: dict[int, Frame] = {}
        self._sampled: tuple[Instants, Frame, Array, list[Array]] | None = None

    @cached_property
    def breaks(self) -> Floats:
        legs = list(self._course.legs(self.interval, 4 * tuning.BALL_COUNT))
        return np.concatenate([[0.0], *(ends for _, ends in legs)]) if legs else WHOLE

    def sample(self, at: Instants, derivative: int = 0) -> Sample:
        if self._sampled is None or self._sampled[0] is not at:
            self._sampled = at, *self._enclosed(at)[:2], []
        _, frame, values, terms = self._sampled
        if derivative > len(terms):
            with working_precision(frame.bits):
                jacobian = frame.route.linearise(values)
                y = (frame.patch.sample(at, k + 1).value for k in range(derivative))
                terms[:] = root_terms(frame.route.differences(values), [*map(jacobian.apply, y)])
        values = terms[derivative - 1] if derivative else values
        return Sample(values, values)

    def terms(self, starts: Floats, lengths: Floats, count: int) -> list[Array]:
        steps, bits = self._steps(starts, lengths)
        with working_precision(bits):
            return steps.terms(count)

    def remainder(self, starts: Floats, lengths: Floats, count: int) -> Array:
        steps, bits = self._steps(starts, lengths)
        with working_precision(bits):
            return steps.remainder(count)

    def _expand(self, starts: Floats, lengths: Floats) -> tuple[Steps, int]:
        frame, x, error = self._enclosed(self.interval.at(starts))
        return Steps(frame.route, frame.patch, starts, lengths, x, error), frame.bits

    def _enclosed(self, at: Instants) -> tuple[Frame, Array, Array]:
        """A frame that tells the bodies apart, balls round them, and their radii."""
        tracker, groups = self._course.tracker, self._groups(at)
        bits = max([self._bits, *(self._bits_for(leg) for leg, _, _ in groups)]) + GUARD_BITS
        if bits not in self._frames:
            self._frames[bits] = Frame.in_balls(tracker.route, tracker.curve, self.interval, bits)
        frame = self._frames[bits]
        with working_precision(bits):
            y = frame.patch.sample(at)
            x = np.full(y.value.shape, acb("nan"), dtype=object)
            error = np.full(x.shape, acb("nan").real, dtype=object)
            for leg, which, times in groups:
                own, discs, guess = leg.window.frame, *_located(leg.window, times)
                found = frame.bodies(y.take(which), guess)
                held = discs.hold(*own.from_balls(*found))
                x[:, which[held]], error[:, which[held]] = (a[leg.places][:, held] for a in found)
            return frame, widened(x, error), error

    def _bits_for(self, leg: Leg) -> int:
        return leg.window.frame.ball_bits + self._course.tracker.curve.lost_bits(leg.interval)

    def _groups(self, at: Instants) -> list[tuple[Leg, Indices, Listed]]:
        """The legs that hold some of the times; which; and those times in the legs' windows."""
        # The times are rounded again if one of their windows needs more bits.
        path, bits = self._course.path, self._bits + GUARD_BITS
        while True:
            with working_precision(bits):
                balls = at.balls()
                # Rounding must not take a time past the end of what has been asked for.
                times = [to_fraction(t.lower() if path.direction > 0 else t.upper()) for t in balls]
            groups: list[tuple[Leg, list[int], list[Fraction]]] = []
            for index, time in enumerate(times):
                course = self._course
                if path.distance(time) < 0:
                    course, time = (self._behind, time) if self._behind else (course, path.start)
                if not (groups and _holds(groups[-1][0], time)):
                    if (leg := course.leg_at(time)) is None:
                        continue
                    groups.append((leg, [], []))
                groups[-1][1].append(index)
                groups[-1][2].append(time - groups[-1][0].delay)
            needed = max((self._bits_for(leg) for leg, _, _ in groups), default=0)
            if needed <= bits:
                return [(leg, np.array(k), Listed(objects(own))) for leg, k, own in groups]
            bits = needed


def _holds(leg: Leg, time: Fraction) -> bool:
    origin = leg.interval.origin
    return origin <= time <= leg.end or leg.end <= time <= origin


def _located(window: Window, times: Listed) -> tuple[Discs, Array]:
    """The discs at some times, and a guess in balls."""
    frame, at = window.frame, times.within(window.interval)
    with working_precision(frame.bits):
        discs, guess = window.locate(at)
        if frame.bits == DOUBLE:
            guess = frame.solve(at, guess, Plan(frame.route.blind))[0]
    return discs, frame.to_balls(guess, np.zeros(1))[0]
