"""The start of a window: the cheapest frame that is good enough, and a coarse mesh in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import (
    BALLS,
    DOUBLE,
    Array,
    Floats,
    joined,
    magnitude,
    working_precision,
)
from multiroot._arithmetic.balls import to_float, whole_words
from multiroot._arithmetic.times import Interval
from multiroot._models.curve import Driver
from multiroot._models.patches import CancellationError
from multiroot._tracking import tuning
from multiroot._tracking.effort import Effort
from multiroot._tracking.frames import Frame
from multiroot._tracking.frontier import Frontier
from multiroot._tracking.inclusion import Nodes, error_load
from multiroot._tracking.routes import Route
from multiroot._tracking.seeds import seeds


class DriftError(ArithmeticError):
    """The drift is too large for any step."""


class Survey(NamedTuple):
    """A coarse mesh from the frontier. It is `spent` if it ends because its errors have grown."""

    frame: Frame
    nodes: Nodes
    spent: bool


@dataclass(frozen=True)
class Surveyor:
    """Surveys the way ahead of a frontier.

    Attributes:
        drift: How far from the curve the coefficients may be, for the steps to hold.
        row_spacing: The mean time between rows in doubles, if there are any. Where they are
            frequent a frame must keep the promise, and elsewhere only the labels.
    """

    route: Route
    curve: Driver
    limits: Effort
    drift: Array | None
    row_spacing: Fraction | None

    def survey(
        self, frontier: Frontier, interval: Interval, count: int, most: int, in_bulk: bool
    ) -> Survey | None:
        """About `count` steps across `interval`, or at `most` so many across a part of it."""
        if self.curve.lost_bits(interval) > self.limits.bits:
            raise self.limits.too_fine(frontier.time)

        def attempt(frame: Frame, least: int) -> Survey | None:
            with working_precision(frame.bits):
                start = frame.from_balls(frontier.x, frontier.error)
                limit = most if frame.bits == DOUBLE else tuning.BALL_COUNT
                return self._solved(
                    frame, start, seeds(frame, start[0], count, limit, in_bulk), least
                )

        # With few bodies, to test a plain frame costs as much as to try it.
        if frontier.trusted and not frontier.wary and len(frontier.x) <= 3:
            frame = next(self._frames(frontier, interval), None)
            if frame and frame.is_plain and (found := attempt(frame, 0)):
                return found
        return attempt(self._choose(frontier, interval), tuning.LEAST_NODES)

    def _choose(self, frontier: Frontier, interval: Interval) -> Frame:
        spacing = self.row_spacing
        for_rows = spacing is not None and tuning.SHORT_MESH * frontier.stride > spacing
        usable = None
        for frame in self._frames(frontier, interval):
            with working_precision(frame.bits):
                node = first_node(frame, frontier)
                if node is None or not error_load(frame.route, node)[0] < tuning.CLEAR_ERRORS:
                    continue
                drift = frame.bound(self.drift)
                if drift is not None and not (
                    error_load(frame.route, node, drift)[0] < tuning.CLEAR_DRIFT
                ):
                    raise DriftError
                tolerance = tuning.FRAME_ERROR / tuning.PLAIN_MARGIN
                if not (for_rows and frame.is_plain and self.route.system.leading):
                    return usable if usable and frame.bits > DOUBLE else frame
                if frame.excess(node.x, node.error, tolerance)[0] <= 1:
                    return frame
                usable = frame
        if usable is None:
            raise self.limits.too_fine(frontier.time)
        return usable

    def _frames(self, frontier: Frontier, interval: Interval) -> Iterator[Frame]:
        """Frames in the order of their cost. Their balls may be a little coarser than the last."""
        route, curve, limit = self.route, self.curve, self.limits.bits
        ladder = [min(max(BALLS, whole_words(frontier.bits * 3 // 4 - 16)), limit)]
        while ladder[-1] < limit:
            ladder.append(min(whole_words(1.5 * ladder[-1]), limit))
        local = route.system.leading and limit >= BALLS
        if not route.proves:
            if (frontier.plain or not local) and (
                frame := Frame.plain(route, curve, interval, frontier.x)
            ):
                yield frame
            for bits in ladder if local else []:
                try:
                    frame = Frame.local(route, curve, interval, frontier.x, bits)
                except CancellationError:
                    continue
                if frame:
                    yield frame
                break
        yield from (
            Frame.in_balls(route, curve, interval, bits) for bits in ladder if bits > DOUBLE
        )

    def _solved(
        self,
        frame: Frame,
        start: tuple[Array, Array],
        guesses: Iterator[tuple[Floats, Array]],
        least: int,
    ) -> Survey | None:
        """The survey from `guesses`. Its errors do not cut it to fewer than `least` nodes."""
        blocks: list[Nodes] = []
        for offsets, guess in guesses:
            nodes = Nodes(offsets, *frame.solve(frame.interval.at(offsets), guess))
            if not blocks and not _starts_at(nodes, *start):
                return None
            cut = self._cut(frame, nodes, blocks[-1].offsets[-1] if blocks else 0)
            blocks.append(nodes.take(slice(cut if blocks or cut is None else max(cut, least))))
            if cut is not None:
                break
        nodes = Nodes(*joined(blocks))
        if len(nodes.offsets) < 2:
            return None
        return Survey(frame, _with_breaks(frame, nodes), cut is not None)

    def _cut(self, frame: Frame, nodes: Nodes, before: float) -> int | None:
        """The node before which to end, if a new frame costs less than rows in balls would."""
        if self.row_spacing is None or frame.bits > DOUBLE or not self.route.system.leading:
            return None
        inaccurate = ~(frame.excess(nodes.x, nodes.error, tuning.FRAME_ERROR) <= 1)
        if not inaccurate.any():
            return None
        density = min(to_float(abs(frame.interval.span) / self.row_spacing), 1e30)
        rows = np.diff(nodes.offsets, prepend=before)[inaccurate] * density
        cost = tuning.BALL_ROW_COST * np.minimum(rows, tuning.MOST_SOLVED_ROWS).sum()
        first = int(inaccurate.argmax())
        return first if cost > tuning.WINDOW_COST + len(inaccurate) - first else None


def first_node(frame: Frame, frontier: Frontier) -> Nodes | None:
    """The frontier, solved for again in `frame`, if that gives the same bodies."""
    start, offsets = frame.from_balls(frontier.x, frontier.error), np.zeros(1)
    node = Nodes(offsets, *frame.solve(frame.interval.at(offsets), start[0]))
    return node if _starts_at(node, *start) else None


def _starts_at(nodes: Nodes, x: Array, error: Array) -> bool:
    """Whether the first of `nodes` is the solution `x`."""
    return bool((magnitude(nodes.x[:, :1] - x) <= 2 * (nodes.error[:, :1] + error)).all())


def _with_breaks(frame: Frame, nodes: Nodes) -> Nodes:
    """The nodes, and others where the patch passes from one piece to the next."""
    breaks: Floats = frame.patch.breaks[1:]
    breaks = breaks[breaks < nodes.offsets[-1]]
    breaks = breaks[nodes.offsets[nodes.offsets.searchsorted(breaks)] != breaks]
    if not len(breaks):
        return nodes
    new = breaks, *frame.solve(frame.interval.at(breaks), frame.route.guess(*nodes[:2], breaks))
    nodes = Nodes(*joined([nodes, new]))
    return nodes.take(nodes.offsets.argsort())
