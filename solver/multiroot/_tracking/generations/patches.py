"""The bodies of an earlier generation as a patch: they are solved for, within their own discs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from flint import acb

from multiroot._arithmetic.arrays import (
    DOUBLE,
    ROUNDING,
    UNDERFLOW,
    Array,
    Floats,
    Indices,
    joined,
    objects,
    rescaled,
    widened,
    working_precision,
)
from multiroot._arithmetic.balls import to_fraction
from multiroot._arithmetic.times import HALF_BITS, Instants, Interval, Listed, Placement
from multiroot._models.patches import WHOLE, Sample, Scaling
from multiroot._tracking import tuning
from multiroot._tracking.frames import Frame
from multiroot._tracking.generations.course import SAME_OFFSET, Course, Leg
from multiroot._tracking.generations.series import Steps, root_terms
from multiroot._tracking.iteration import Plan
from multiroot._tracking.velocities import velocities
from multiroot._tracking.window import Discs, Window

# Each generation is solved with so many more bits than the next, for what it loses.
GUARD_BITS = 16

# The relative error of an offset that is held as two doubles, of which one has half its bits.
OFFSET_ROUNDING = ROUNDING * 2.0**-HALF_BITS

Result = TypeVar("Result")


class _Part(NamedTuple):
    """A window at its true time; where a patch's offsets lie in it; and the bodies' places."""

    window: Window
    placement: Placement
    places: Indices | slice


class RootPatch:
    """In doubles, for a plain frame. The bodies are solved for in the frames that tracked them."""

    def __init__(
        self, interval: Interval, parts: Sequence[_Part], ends: Sequence[Floats], unit: Scaling
    ) -> None:
        self.interval = interval
        self.breaks = np.concatenate([[0.0], *ends])
        self._parts = parts
        self._borders = np.array([own[-1] for own in ends[:-1]])
        self._unit = unit
        self._steps = _Latest(self._expand)

    @classmethod
    def along(cls, course: Course, interval: Interval, unit: Scaling) -> RootPatch | None:
        """The patch for the first part of `interval`, as far as the windows are in doubles."""
        parts, ends = [], []
        for leg, own in course.legs(interval, course.tracker.budget // 2):
            window: Window | None = leg.window
            if leg.window.frame.bits > DOUBLE:
                break
            placement = Placement.of(interval, leg.interval)
            if leg.delay and course.cycle and course.cycle.path.tracker.drift is not None:
                window = leg.window.shifted(course.tracker.curve, leg.delay)
            if window is None or window.frame.patch.breaks[-1] < window.nodes.offsets[-1]:
                break
            parts.append(_Part(window, placement, leg.places))
            ends.append(own)
        return cls(interval, parts, ends, unit) if parts else None

    def sample(self, at: Instants, derivative: int = 0) -> Sample:
        if derivative > 1:
            raise NotImplementedError("higher derivatives are found in balls")
        offsets, low = at.high + at.low, np.broadcast_to(at.low, at.high.shape)
        groups, found = self._groups(offsets), []
        for part, which in groups:
            frame, own = part.window.frame, part.placement.at(at.high[which], low[which])
            x, error = _solved(part.window, own)
            blur = np.abs(offsets[which] * part.placement.factor) * OFFSET_ROUNDING
            error += _speeds(part.window, own.high) * blur
            if derivative:
                x, error = velocities(frame.route.linearise(x), error, frame.patch.sample(own, 1))
            else:
                x = frame.positions(x)
            found.append([x, np.abs(x) + error / ROUNDING])
        values, majorants = self._merged(groups, found)
        values[:, offsets > self.breaks[-1] * (1 + SAME_OFFSET)] = np.nan  # Nothing is known there.
        return Sample(values, majorants + UNDERFLOW / ROUNDING)

    def terms(self, starts: Floats, lengths: Floats, count: int) -> list[Array]:
        groups, steps = self._steps(starts, lengths)
        return self._merged(groups, [own.terms(count) for own in steps])

    def remainder(self, starts: Floats, lengths: Floats, count: int) -> Array:
        groups, steps = self._steps(starts, lengths)
        return self._merged(groups, [[own.remainder(count)] for own in steps])[0] + UNDERFLOW

    def _expand(self, starts: Floats, lengths: Floats) -> tuple[list[_Group], list[Steps]]:
        groups, steps = self._groups(starts + lengths / 2), []
        for (window, placement, _), which in groups:
            frame, nodes = window.frame, window.nodes.offsets
            at = placement.at(starts[which], 0.0)
            own = lengths[which] * placement.factor
            # Rounding must not move a step back over a break of the patch that drives the window.
            first = nodes[nodes[1:-1].searchsorted(at.high + own / 2)]
            start = np.maximum(at.high, first)
            solved = _solved(window, window.interval.at(start))
            steps.append(Steps(frame.route, frame.patch, start, own, *solved))
        return groups, steps

    def _groups(self, offsets: Floats) -> list[_Group]:
        """The parts that hold some of `offsets`, and which."""
        if len(self._parts) == 1 or not len(offsets):
            return [(self._parts[0], slice(None))]
        owners = self._borders.searchsorted(offsets)
        return [(self._parts[k], (owners == k).nonzero()[0]) for k in np.unique(owners).tolist()]

    def _merged(self, groups: list[_Group], found: Sequence[Sequence[Array]]) -> list[Array]:
        """Arrays for each group, in the next generation's order of times, labels and units."""
        results = joined(
            [self._in_units(values[part.places], part.window.frame) for values in own]
            for (part, _), own in zip(groups, found, strict=True)
        )
        if len(groups) == 1:
            return results
        order = np.concatenate([which for _, which in groups]).argsort()
        return [values.take(order, axis=1) for values in results]

    def _in_units(self, values: Array, frame: Frame) -> Array:
        if not (frame.scale or self._unit.scale):
            return values
        pairs = zip(values.astype(complex), self._unit.driven, strict=True)
        rows = np.array([rescaled(row, frame.scale - n * self._unit.scale) for row, n in pairs])
        return rows if values.dtype == complex else rows.real


_Group = tuple[_Part, Indices | slice]


class RootBallPatch:
    """In balls. The windows give the labels, and y at the true time gives the digits."""

    def __init__(self, course: Course, interval: Interval, bits: int) -> None:
        self.interval = interval
        self._course = course
        self._bits = bits + course.tracker.curve.lost_bits(interval)
        self._steps = _Latest(self._expand)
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
        path, bits = self._course.path, self._bits + GUARD_BITS
        while True:
            with working_precision(bits):
                balls = at.balls()
                # Rounding must not take a time past the end of what has been asked for.
                times = [to_fraction(t.lower() if path.direction > 0 else t.upper()) for t in balls]
            groups: list[tuple[Leg, list[int], list[object]]] = []
            for index, time in enumerate(times):
                time = time if path.distance(time) > 0 else path.start
                if not (groups and _holds(groups[-1][0], time)):
                    if (leg := self._course.leg_at(time)) is None:
                        continue
                    groups.append((leg, [], []))
                groups[-1][1].append(index)
                groups[-1][2].append(time - groups[-1][0].delay)
            needed = max((self._bits_for(leg) for leg, _, _ in groups), default=0)
            if needed <= bits:
                return [(leg, np.array(k), Listed(objects(own))) for leg, k, own in groups]
            bits = needed


class _Latest(Generic[Result]):
    """Remembers what a function made of the last steps. Terms and remainders share it."""

    def __init__(self, function: Callable[[Floats, Floats], Result]) -> None:
        self._function = function
        self._known: dict[bytes, Result] = {}

    def __call__(self, starts: Floats, lengths: Floats) -> Result:
        key = starts.tobytes() + lengths.tobytes()
        if key not in self._known:
            self._known = {key: self._function(starts, lengths)}
        return self._known[key]


def _holds(leg: Leg, time: Fraction) -> bool:
    origin = leg.interval.origin
    return origin <= time <= leg.end or leg.end <= time <= origin


def _solved(window: Window, at: Instants) -> tuple[Array, Array]:
    """The bodies in the frame of a window in doubles. Outside their discs, errors are infinite."""
    discs, guess = window.locate(at)
    x, error = window.frame.solve(at, guess, Plan(window.frame.route.blind))
    return x, np.where(discs.hold(x, error), error, np.inf)


def _speeds(window: Window, offsets: Floats) -> Floats:
    """About the most that the bodies move by at these offsets, for each unit of offset."""
    nodes = window.nodes.offsets
    steps = nodes[1:-1].searchsorted(offsets)
    return np.asarray(window.radius.take(steps, axis=1) / (nodes[steps + 1] - nodes[steps]))


def _located(window: Window, times: Listed) -> tuple[Discs, Array]:
    """The discs at some times, and a guess in balls."""
    frame, at = window.frame, times.within(window.interval)
    with working_precision(frame.bits):
        discs, guess = window.locate(at)
        if frame.bits == DOUBLE:
            guess = frame.solve(at, guess, Plan(frame.route.blind))[0]
    return discs, frame.to_balls(guess, np.zeros(1))[0]
