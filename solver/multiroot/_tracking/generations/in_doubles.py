"""The bodies of an earlier generation as a patch in doubles, solved for within their discs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import (
    DOUBLE,
    ROUNDING,
    UNDERFLOW,
    Array,
    Floats,
    Indices,
    joined,
    rescaled,
)
from multiroot._arithmetic.times import HALF_BITS, Instants, Interval, Placement
from multiroot._models.patches import Sample, Scaling
from multiroot._tracking.frames import Frame
from multiroot._tracking.generations.course import SAME_OFFSET, Course
from multiroot._tracking.generations.series import Latest, Steps
from multiroot._tracking.iteration import Plan
from multiroot._tracking.velocities import velocities
from multiroot._tracking.window import Window

# The relative error of an offset that is held as two doubles, of which one has half its bits.
OFFSET_ROUNDING = ROUNDING * 2.0**-HALF_BITS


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
        self._steps = Latest(self._expand)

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
            x, error = _solved(part.window, own, frame.patch.sample(own))
            blur = np.abs(offsets[which] * part.placement.factor) * OFFSET_ROUNDING
            error += _speeds(part.window, own.high) * blur
            if derivative:
                x, error = velocities(frame.route.linearise(x), error, frame.patch.sample(own, 1))
            else:
                x = frame.positions(x)
            found.append(_as_sample(x, error))
        values, majorants = self._merged(groups, found)
        values[:, offsets > self.breaks[-1] * (1 + SAME_OFFSET)] = np.nan  # Nothing is known there.
        return Sample(values, majorants + UNDERFLOW / ROUNDING)

    def at_starts(self, starts: Floats, lengths: Floats) -> Sample:
        """The sample at the starts of some steps, which their terms need in any case."""
        groups, steps = self._steps(starts, lengths)
        found = [
            _as_sample(part.window.frame.positions(own.x), own.error)
            for (part, _), own in zip(groups, steps, strict=True)
        ]
        return Sample(*self._merged(groups, found))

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
            at, patch = window.interval.at(start), frame.patch
            y = patch.at_starts(start, own) if isinstance(patch, RootPatch) else patch.sample(at)
            solved = _solved(window, at, y)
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


def _solved(window: Window, at: Instants, y: Sample) -> tuple[Array, Array]:
    """The bodies in the frame of a window in doubles. Outside their discs, errors are infinite."""
    discs, guess = window.locate(at)
    x, error = window.frame.bodies(y, guess, Plan(window.frame.route.blind))
    return x, np.where(discs.hold(x, error), error, np.inf)


def _as_sample(values: Array, error: Array) -> Sample:
    return Sample(values, np.abs(values) + error / ROUNDING)


def _speeds(window: Window, offsets: Floats) -> Floats:
    """About the most that the bodies move by at these offsets, for each unit of offset."""
    nodes = window.nodes.offsets
    steps = nodes[1:-1].searchsorted(offsets)
    return np.asarray(window.radius.take(steps, axis=1) / (nodes[steps + 1] - nodes[steps]))
