"""From one window to the next: its length, its precision, and whether there can be one."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np
from flint import arb

from multiroot._arithmetic.arrays import (
    BALLS,
    DOUBLE,
    Array,
    centre,
    converted,
    floats,
    magnitude,
    working_precision,
)
from multiroot._arithmetic.balls import log2, to_fraction, whole_words
from multiroot._arithmetic.times import Interval, shortened
from multiroot._models.curve import Curve
from multiroot._models.patches import Patch, Sample
from multiroot._tracking.effort import BALL_COST, TUBE_COST, Effort
from multiroot._tracking.inclusion import Nodes, blur_at
from multiroot._tracking.mesh import Mesher
from multiroot._tracking.routes import Route
from multiroot._tracking.seeds import SHORT_MESH, seeds
from multiroot._tracking.singularities import TIME_DIGITS, Watch
from multiroot._tracking.tubes import MOST_STEPS, Borer, leap_after
from multiroot._tracking.window import Window

# The load that a window's first mesh aims at. It is a survey: most of its steps will be split.
COARSE_LOAD = 2.5

# The very first mesh has no loads to go by. It has so many steps to a radian of the fastest term.
FIRST_STEPS_PER_RADIAN = 8

# A window is planned to be at most this many times the work of the one before.
GROWTH = 4

# The entries of M in one window, which bounds its memory; and the nodes it may have in any case.
WINDOW_ENTRIES = 2**16
LEAST_BUDGET = 96

# Doubles span 2^-1000 to 2^1000. Lengths are rescaled if y would take up more than this much of it.
UNSCALED_BITS = 200

# In balls, a batch saves little and a mesh that is thrown away costs much.
BALL_COUNT = 32

# A window starts at a precision at which errors, or errors and drift, have at most these loads.
# Both are well under `mesh.HOPELESS_BLUR`, so that it is sure to advance.
CLEAR_BLUR = 1 / 64
CLEAR_DRIFT = 1 / 4

# While steps are below this part of the time since t0, the configuration counts as no smaller than
# it was before. Otherwise bodies that all fall into the origin together would never collide.
COLLAPSE_STEP = Fraction(1, 10**12)

# A pole is looked for this many steps ahead, but no further than this part of the time since t0.
POLE_STEPS = 256
POLE_REACH = Fraction(1, 1024)

# Moving discs are proved with so many more bits than still ones need, for their bounds are cruder.
TUBE_BITS = 64


class DriftError(ArithmeticError):
    """The drift is too large for any step."""


@dataclass(frozen=True)
class Frontier:
    """The end of what is tracked, with all that the next window depends on.

    Attributes:
        x: The positions, as a column of balls; `error` is theirs.
        stride: The length of the steps in the next window's first mesh; `count` is their number.
        size: The least size that the configuration counts as having.
        wary: Whether to look for a singularity and choose the precision anew before going on.
        leap: The length of a first step with moving discs, if those promise to be quicker.
    """

    time: Fraction
    x: Array
    error: Array
    stride: Fraction
    count: int
    bits: int = DOUBLE
    size: arb = arb(0)  # noqa: RUF009
    wary: bool = False
    leap: Fraction | None = None

    @property
    def pace(self) -> Fraction:
        """The length of the steps to come, of whichever kind."""
        return max(self.stride, self.leap or self.stride)


@dataclass(frozen=True)
class Tracker:
    """Lays windows that hold for all coefficients within `drift` of the curve."""

    route: Route
    curve: Curve
    watch: Watch
    limits: Effort
    drift: Array | None = None

    @property
    def budget(self) -> int:
        """The most nodes in a window."""
        return max(LEAST_BUDGET, WINDOW_ENTRIES // len(self.route.system.driven) ** 2)

    def start(self, x: Array, end: Fraction) -> Frontier:
        """The frontier at t0, where the bodies are the balls `x`."""
        stride = shortened(abs(end - self.watch.t0) / (2 * SHORT_MESH))
        if self.curve.time_scale is not None:
            stride = min(stride, self.curve.time_scale / FIRST_STEPS_PER_RADIAN)
        error = magnitude(x) * arb(2) ** -self.watch.bits
        return Frontier(self.watch.t0, centre(x), error, stride, self.budget // 6)

    def advance(self, frontier: Frontier, stop: Fraction) -> tuple[Window, Frontier]:
        """The next window towards `stop`, and the frontier at its end."""
        while True:
            if frontier.wary:
                frontier = replace(frontier, bits=self._precision(frontier, stop))
            if frontier.leap is not None and (found := self._bore(frontier, frontier.leap, stop)):
                return found
            remaining = stop - frontier.time
            count = min(frontier.count, math.ceil(abs(remaining) / frontier.stride))
            if frontier.bits > DOUBLE:
                count = min(count, BALL_COUNT)
            interval = _ahead(frontier.time, stop, count * frontier.stride)
            with working_precision(frontier.bits):
                window, obstacle = self._lay(frontier, interval, count)
                if window is not None:
                    may_leap = window.end != stop
                    return window, self._after(frontier, window, obstacle, may_leap=may_leap)
            stride = shortened(abs(interval.span) * Fraction(obstacle or 1 / count) / 8)
            frontier = replace(frontier, stride=stride, count=SHORT_MESH, wary=True, leap=None)

    def _lay(
        self, frontier: Frontier, interval: Interval, count: int
    ) -> tuple[Window | None, float | None]:
        bits = frontier.bits
        patch, scale, nodes = self._survey(frontier, interval, bits, np.arange(count + 1) / count)
        if nodes is None or len(nodes.offsets) == 1:
            return None, None
        collides = partial(self.watch.collides, size=frontier.size * arb((1, -scale)))
        elapsed = abs(frontier.time - self.watch.t0) + abs(interval.span)
        resolution = float(min(1, elapsed / abs(interval.span) / 10 ** (TIME_DIGITS + 1)))
        drift = self._drift(bits, scale)
        mesher = Mesher(self.route, patch, bits, scale, self.budget, drift, collides, resolution)
        window, obstacle = mesher.refine(nodes)
        return window, obstacle or (None if len(nodes.offsets) > count else 1 / count)

    def _bore(
        self, frontier: Frontier, leap: Fraction, stop: Fraction
    ) -> tuple[Window, Frontier] | None:
        """As `advance`, with discs that move, if they allow a step."""
        bits = whole_words(frontier.bits + TUBE_BITS)
        if bits > self.limits.bits:
            return None
        interval = _ahead(frontier.time, stop, GROWTH * MOST_STEPS * leap)
        collides = partial(self.watch.collides, size=frontier.size)
        with working_precision(bits):
            patch, _, node = self._survey(frontier, interval, bits, np.zeros(1))
            if node is None:
                return None
            borer = Borer(self.route, patch, bits, self._cost(frontier), self.drift, collides)
            tube, pays = borer.bore(node, float(min(leap, abs(interval.span)) / abs(interval.span)))
            if tube is None:
                return None
            return tube, self._after(frontier, tube, None, may_leap=pays and tube.end != stop)

    def _cost(self, frontier: Frontier) -> float:
        """The time of a step with moving discs, in steps with still ones."""
        in_balls = frontier.bits > DOUBLE or self.curve.is_supplied
        return TUBE_COST * len(frontier.x) * (1 if in_balls else BALL_COST)

    def _survey(
        self, frontier: Frontier, interval: Interval, bits: int, offsets: Array
    ) -> tuple[Patch, int, Nodes | None]:
        """A patch, its scale, and nodes at the first few `offsets` if the first is the frontier."""
        size = log2(to_fraction(arb(magnitude(frontier.x).max())) or Fraction(1))
        extreme = bits == DOUBLE and abs(size) * self.route.system.driven[-1] > UNSCALED_BITS
        scale = size if extreme else 0
        patch = self.curve.patch(interval, bits, scale)
        y = patch.sample(interval.at(offsets))
        start, start_error = converted(frontier.x, frontier.error, bits, -scale)
        guess = seeds(self.route, y, start)
        count = guess.shape[1]
        x, error = self.route.bodies(Sample(y.value[:, :count], y.majorant[:, :count]), guess)
        same = magnitude(x[:, :1] - start) <= 2 * (error[:, :1] + start_error)
        return patch, scale, Nodes(offsets[:count], x, error) if same.all() else None

    def _precision(self, frontier: Frontier, stop: Fraction) -> int:
        """The precision for the next window, if the motion goes on: at most one rung lower."""
        time, system = frontier.time, self.route.system
        reach = min(POLE_STEPS * frontier.pace, POLE_REACH * abs(time - self.watch.t0))
        with working_precision(max(frontier.bits, self.watch.bits)):
            x = frontier.x
            self.watch.require_regular(x, frontier.size, _ahead(time, stop, reach), frontier.pace)
        interval = _ahead(time, stop, frontier.stride)
        if self.curve.lost_bits(interval) > self.limits.bits:
            raise self.limits.too_fine(time)
        bits = frontier.bits // 2 if frontier.bits >= 256 else DOUBLE
        while True:
            with working_precision(bits):
                _, scale, node = self._survey(frontier, interval, bits, np.zeros(1))
                if node is not None and blur_at(system, node)[0] < CLEAR_BLUR:
                    drift = self._drift(bits, scale)
                    if drift is not None and not blur_at(system, node, drift)[0] < CLEAR_DRIFT:
                        raise DriftError
                    return bits
            bits = self.limits.above(bits, 2 * bits, time)

    def _drift(self, bits: int, scale: int) -> Array | None:
        if self.drift is None or bits > DOUBLE:
            return self.drift
        return floats(self.drift * self.curve.units(scale))

    def _after(
        self, before: Frontier, window: Window, obstacle: float | None, *, may_leap: bool
    ) -> Frontier:
        """The frontier at the end of `window`, with steps like its last ones."""
        offsets, span = window.nodes.offsets, abs(window.interval.span)
        recent = 1 + len(window.load) // 4
        length, load = offsets[-1] - offsets[-1 - recent], window.load[-recent:].sum()
        stride = GROWTH * max(before.stride, span)
        if load > 1e-300:
            stride = min(stride, span * Fraction(float(length * COARSE_LOAD / load)))
        # Where steps lengthen fast, as after a near miss, a long even mesh would be mostly waste.
        count = max(2 * SHORT_MESH, math.ceil(GROWTH * window.load.sum() / COARSE_LOAD))
        if obstacle is not None:
            stride = min(stride, span * Fraction(obstacle) / 2)
            count = max(SHORT_MESH, count // 2)
        _, x, error = window.nodes.take(np.array([-1]))
        x, error = converted(x, error, BALLS, window.scale)
        may_leap &= self.route.system.leading and len(x) > 1
        after = Frontier(
            window.end,
            x,
            error,
            shortened(stride),
            min(count, self.budget // 6),
            window.bits,
            wary=obstacle is not None or window.bits > DOUBLE,
            leap=leap_after(window, self._cost(before)) if may_leap else None,
        )
        if after.pace < COLLAPSE_STEP * abs(window.end - self.watch.t0):
            return replace(after, size=max(before.size, arb(magnitude(x).max())))
        return after


def _ahead(time: Fraction, stop: Fraction, length: Fraction) -> Interval:
    """From `time` towards `stop`, for at most `length`."""
    return Interval(time, max(-length, min(length, stop - time)))
