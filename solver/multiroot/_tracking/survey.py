"""The start of a window: the cheapest frame that is good enough, and a coarse mesh in it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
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
from multiroot._tracking.iteration import Plan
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

        if frontier.trusted and not frontier.wary and len(frontier.x) <= tuning.FEW_BODIES:
            frame, _ = next(self._frames(frontier, interval), (None, True))
            if frame and frame.is_plain and (found := attempt(frame, 0)):
                return found
        return attempt(self._choose(frontier, interval), tuning.LEAST_NODES)

    def _choose(self, frontier: Frontier, interval: Interval) -> Frame:
        spacing = self.row_spacing
        for_rows = spacing is not None and tuning.SHORT_MESH * frontier.stride > spacing
        tolerance = self._tolerance(frontier.stride) / tuning.START_MARGIN
        usable = None
        for frame, is_last in self._frames(frontier, interval):
            if is_last and frame.centres is not None and not frontier.wary and self.drift is None:
                return frame  # About its own centres, it fails only at the ends of the doubles.
            with working_precision(frame.bits):
                node = first_node(frame, frontier)
                if node is None or not error_load(frame.route, node)[0] < tuning.CLEAR_ERRORS:
                    continue
                drift = frame.bound(self.drift)
                if drift is not None and not (
                    error_load(frame.route, node, drift)[0] < tuning.CLEAR_DRIFT
                ):
                    raise DriftError
                if frame.bits > DOUBLE:
                    return usable or frame
                if is_last or not for_rows:
                    return frame
                if frame.excess(node.x, node.error, tolerance)[0] <= 1:
                    return frame
                usable = frame
        if usable is None:
            raise self.limits.too_fine(frontier.time)
        return usable

    def _frames(self, frontier: Frontier, interval: Interval) -> Iterator[tuple[Frame, bool]]:
        """Frames in the order of their cost, and whether doubles can do no better than each."""
        route, curve, limit = self.route, self.curve, self.limits.bits
        # The balls may be a little coarser than the last frame's.
        ladder = [min(max(BALLS, whole_words(frontier.bits * 3 // 4 - 16)), limit)]
        while ladder[-1] < limit:
            ladder.append(min(whole_words(1.5 * ladder[-1]), limit))
        local = route.system.leading and limit >= BALLS and not route.proves
        plain = frontier.plain and len(frontier.x) <= tuning.LARGEST_PLAIN
        plain = (plain or not local) and not route.proves
        if plain and (frame := Frame.plain(route, curve, interval, frontier.x)):
            yield frame, not local
        for lead in (frontier.lead, (frontier.x, Fraction(0))) if local else ():
            if lead and (frame := self._local(interval, *lead, ladder)):
                yield frame, not lead[1]
        if not (plain or route.proves) and (
            frame := Frame.plain(route, curve, interval, frontier.x)
        ):
            yield frame, True
        for bits in ladder:
            if bits > DOUBLE:
                yield Frame.in_balls(route, curve, interval, bits), True

    def _local(
        self, interval: Interval, centres: Array, delay: Fraction, ladder: list[int]
    ) -> Frame | None:
        offset = round(256 * min(delay / abs(interval.span), Fraction(1))) / 256
        # Each product of complex balls may widen them by half a bit, and a power takes N of them.
        least = min(BALLS + len(centres), self.limits.bits)
        for bits in (own for own in ladder if own >= least):
            with suppress(CancellationError):
                return Frame.local(self.route, self.curve, interval, centres, offset, bits)
        return None

    def _tolerance(self, stride: Fraction) -> float:
        """The relative error that a frame may have, where its coarse steps are so long."""
        dense = self.row_spacing and stride > tuning.MOST_SOLVED_ROWS * self.row_spacing
        return tuning.DENSE_FRAME_ERROR if dense else tuning.FRAME_ERROR

    def _solved(
        self,
        frame: Frame,
        start: tuple[Array, Array],
        guesses: Iterator[tuple[Floats, Array]],
        least: int,
    ) -> Survey | None:
        """The survey from `guesses`. Its errors do not cut it to fewer than `least` nodes."""
        blocks: list[Nodes] = []
        # Guesses in bulk are roots already; those of a march have about two digits.
        plan = Plan(blind=0 if frame.is_plain else 2)
        for offsets, guess in guesses:
            nodes = Nodes(offsets, *frame.solve(frame.interval.at(offsets), guess, plan))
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
        stride = Fraction((nodes.offsets[-1] - before) / len(nodes.offsets)) * abs(
            frame.interval.span
        )
        inaccurate = ~(frame.excess(nodes.x, nodes.error, self._tolerance(stride)) <= 1)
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
