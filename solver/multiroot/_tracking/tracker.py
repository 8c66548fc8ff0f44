"""Step control: from one window to the next."""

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
    cast,
    centre,
    magnitude,
    working_precision,
)
from multiroot._arithmetic.polynomials import gaps
from multiroot._arithmetic.times import Interval, shortened
from multiroot._models.curve import Driver
from multiroot._tracking import moving, tuning
from multiroot._tracking.effort import BALL_COST, Effort
from multiroot._tracking.events import TIME_DIGITS, Events
from multiroot._tracking.frames import Frame
from multiroot._tracking.frontier import Frontier
from multiroot._tracking.mesh import Mesher
from multiroot._tracking.routes import Route
from multiroot._tracking.survey import Survey, Surveyor, first_node
from multiroot._tracking.window import Window


@dataclass(frozen=True)
class Tracker:
    """Lays windows. `drift` and `row_spacing` are those of its `Surveyor`.

    Its discs never move with the bodies if it is `still`.
    """

    route: Route
    curve: Driver
    events: Events
    limits: Effort
    drift: Array | None = None
    row_spacing: Fraction | None = None
    still: bool = False

    @property
    def budget(self) -> int:
        """The most nodes in a window."""
        nodes = tuning.WINDOW_ENTRIES // len(self.route.system.driven) ** 2
        return min(max(nodes, tuning.LEAST_BUDGET), tuning.LARGEST_BUDGET)

    @property
    def _can_move(self) -> bool:
        system = self.route.system
        return not self.still and system.leading and len(system.driven) > 1

    def start(self, x: Array, end: Fraction) -> Frontier:
        """The frontier at t0, where the bodies are the balls `x`."""
        stride = shortened(abs(end - self.events.t0) / (2 * tuning.SHORT_MESH))
        if self.curve.time_scale is not None:
            stride = min(stride, self.curve.time_scale / tuning.FIRST_STEPS_PER_RADIAN)
        error = magnitude(x) * arb(2) ** -self.events.bits
        rounded = cast(x, DOUBLE)
        apart = len(x) == 1 or (gaps(rounded) > np.abs(rounded) * 2.0**-40).all()
        wary = not (apart and self.route.system.leading)
        return Frontier(self.events.t0, centre(x), error, stride, self.budget // 6, wary=wary)

    def advance(self, frontier: Frontier, stop: Fraction) -> tuple[Window, Frontier]:
        """The next window towards `stop`, and the frontier at its end."""
        surveyor = Surveyor(self.route, self.curve, self.limits, self.drift, self.row_spacing)
        in_bulk = not frontier.march
        while True:
            if frontier.wary:
                self.events.require_regular(frontier)
            if frontier.moving_step and (found := self._move(frontier, frontier.moving_step, stop)):
                return found
            count = min(frontier.count, math.ceil(abs(stop - frontier.time) / frontier.stride))
            interval = _ahead(frontier.time, stop, count * frontier.stride)
            obstacle = None
            if survey := surveyor.survey(frontier, interval, count, self.budget // 6, in_bulk):
                with working_precision(survey.frame.bits):
                    window, obstacle = self._refine(frontier, survey)
                    if window is not None:
                        after = self._after(frontier, window, obstacle, spent=survey.spent)
                        return window, self._paced(after, window, may_move=window.end != stop)
            # The guesses may be at fault, or else the length.
            stride, count = frontier.stride, min(count, tuning.LARGEST_BLOCK)
            if not in_bulk:
                stride = shortened(abs(interval.span) * Fraction(obstacle or 1 / count) / 8)
                count = tuning.SHORT_MESH
            frontier = replace(frontier, stride=stride, count=count, wary=True, moving_step=None)
            in_bulk = False

    def _refine(self, frontier: Frontier, survey: Survey) -> tuple[Window | None, float | None]:
        """The certified part of a survey, if any, and the length of the step that cut it short."""
        frame, span = survey.frame, abs(survey.frame.interval.span)
        collides = partial(self.events.collides, frame, frontier)
        if not frontier.wary and collides(survey.nodes.take(slice(1)))[0]:
            return None, None
        elapsed = abs(frontier.time - self.events.t0) + span
        resolution = float(min(1, elapsed / span / 10 ** (TIME_DIGITS + 1)))
        budget = (
            self.budget
            if frame.bits == DOUBLE
            else max(tuning.LEAST_BUDGET, self.budget // BALL_COST)
        )
        may_move = self._can_move and not frontier.moving_step
        mesher = Mesher(frame, budget, frame.bound(self.drift), collides, resolution, may_move)
        return mesher.refine(survey.nodes)

    def _move(
        self, frontier: Frontier, step: Fraction, stop: Fraction
    ) -> tuple[Window, Frontier] | None:
        """As `advance`, with discs that move, if they allow a step."""
        bits = moving.precision(frontier)
        if bits > self.limits.bits:
            return None
        interval = _ahead(frontier.time, stop, tuning.MOVING_REACH * step)
        frame = Frame.in_balls(self.route, self.curve, interval, bits)
        collides = partial(self.events.collides, frame, frontier)
        with working_precision(bits):
            if (node := first_node(frame, frontier)) is None:
                return None
            stepper = moving.Stepper(frame, self.drift, collides)
            window, pays = stepper.lay(node, float(min(Fraction(1), step / abs(interval.span))))
            if window is None:
                return None
            after = replace(self._after(frontier, window, None), bits=frontier.bits)
            return window, self._paced(after, window, may_move=pays and window.end != stop)

    def _paced(self, after: Frontier, window: Window, *, may_move: bool) -> Frontier:
        """`after`, with the kind of its next steps, and what their length says of a collapse."""
        if may_move and self._can_move:
            after = replace(after, moving_step=moving.first_step(window))
        if after.pace < tuning.COLLAPSE_STEP * abs(after.time - self.events.t0):
            sizes = magnitude(after.x)
            sizes = sizes if after.sizes is None else np.maximum(sizes, after.sizes)
            return replace(after, sizes=sizes, wary=True)
        return after if after.sizes is None else replace(after, sizes=None)

    def _after(
        self, before: Frontier, window: Window, obstacle: float | None, *, spent: bool = False
    ) -> Frontier:
        """The frontier at the end of `window`, with steps like its last ones."""
        frame, offsets, span = window.frame, window.nodes.offsets, abs(window.interval.span)
        recent = 1 + len(window.load) // 4
        length, load = offsets[-1] - offsets[-1 - recent], window.load[-recent:].sum()
        stride = tuning.GROWTH * max(before.stride, span)
        if load > 1e-300:
            stride = min(stride, span * Fraction(float(length * tuning.COARSE_LOAD / load)))
        count = math.ceil(tuning.GROWTH * window.load.sum() / tuning.COARSE_LOAD)
        count = min(max(2 * tuning.SHORT_MESH, count), self.budget // 6)
        receding = obstacle is None and _recedes(window)
        count *= tuning.RECEDING_REACH if receding else 1
        if obstacle is not None:
            stride = min(stride, span * Fraction(obstacle) / 2)
            count = max(tuning.SHORT_MESH, count // 2)
        # A local frame may have become needless. With a few bodies it is cheap to find out.
        hopeless = spent and (frame.is_plain or len(window.radius) > tuning.FEW_BODIES)
        return Frontier(
            window.end,
            *frame.to_balls(window.nodes.x[:, -1:], window.nodes.error[:, -1:]),
            shortened(stride),
            count,
            frame.ball_bits,
            plain=not hopeless and frame.precision <= BALLS and not frame.fine,
            trusted=frame.is_plain and not spent,
            wary=obstacle is not None or frame.bits > DOUBLE,
            march=receding or (obstacle is not None and window.load.sum() < tuning.COARSE_LOAD),
            lead=_lead(window) if spent and obstacle is None else None,
            sizes=before.sizes,
            depth=before.depth,
        )


def _recedes(window: Window) -> bool:
    """Whether the load of a unit of time has fallen steeply, as it does after a near miss."""
    first, last = window.load[[0, -1]] / np.diff(window.nodes.offsets)[[0, -1]]
    return bool(first > tuning.RECEDING_FACTOR * last > 0 and len(window.load) < tuning.LONG_MESH)


def _lead(window: Window) -> tuple[Array, Fraction] | None:
    """Centres ahead of the bodies, which serve twice as long, if their way is fairly straight."""
    before, last = window.nodes.x[:, -2:-1], window.nodes.x[:, -1:]
    if window.frame.centres is None:
        return None
    way, step = np.linalg.norm(last), np.linalg.norm(last - before)
    if not np.vdot(last, last - before).real > tuning.STRAIGHTNESS * way * step:
        return None
    steps = float(tuning.LEAD * way / step)
    centres, _ = window.frame.to_balls(last + (last - before) * steps, np.zeros(1))
    return centres, abs(window.interval.span) * Fraction(
        steps * np.diff(window.nodes.offsets[-2:])[0]
    )


def _ahead(time: Fraction, stop: Fraction, length: Fraction) -> Interval:
    """From `time` towards `stop`, for at most `length`."""
    return Interval(time, max(-length, min(length, stop - time)))
