"""The closest approach of two bodies along a path."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from flint import arb

from multiroot._arithmetic.arrays import (
    DOUBLE,
    Floats,
    Indices,
    magnitude,
    ratio,
    working_precision,
)
from multiroot._arithmetic.balls import BITS_PER_DIGIT, as_number, log2, to_fraction
from multiroot._base.solution import Approach
from multiroot._tracking.tuning import FEW_BODIES
from multiroot._tracking.window import Window

# Near its least, a distance changes by a few per cent at most from one node to the next. So the
# least lies beside a node whose distance is within this factor of the best node's.
RIVALRY = 1.1

# Periodic motion has equal rivals without end. So many windows, and nodes in each, are examined.
RIVAL_WINDOWS = 3
RIVAL_NODES = 8

# Each round samples a bracket, and narrows it to two of the spacings. The distance is flat at its
# least, so this many samples and rounds give it to twelve digits, and the time to five of a step.
# With few bodies, a round costs much more than its samples.
SEARCH = (17, 6)
FEW_BODIES_SEARCH = (129, 3)


class Closest:
    """Keeps the few windows that may hold the closest approach, and searches them on request."""

    def __init__(self) -> None:
        self._rivals: list[tuple[arb, Window]] = []
        self._latest: Window | None = None

    def consider(self, window: Window) -> None:
        """Take note of a window. It is measured later, since many runs have one and no report."""
        self._measure()
        self._latest = window if len(window.nodes.x) > 1 else None

    def candidates(self) -> list[Approach]:
        """The closest approach in each window that may hold the closest of all."""
        self._measure()
        rivals = self._rivals
        return [self._search(window) for gap, window in rivals if gap < RIVALRY * rivals[0][0]]

    def _measure(self) -> None:
        window, self._latest = self._latest, None
        if window is not None:
            with working_precision(window.frame.bits):
                gap = arb(window.frame.gaps(window.nodes.x).min()) * arb((1, window.frame.scale))
            self._rivals.append((gap, window))
            self._rivals.sort(key=lambda rival: rival[0])
            del self._rivals[RIVAL_WINDOWS:]

    def _search(self, window: Window) -> Approach:
        offsets, frame = window.nodes.offsets, window.frame
        few = len(window.radius) <= FEW_BODIES and frame.bits == DOUBLE
        samples, rounds = FEW_BODIES_SEARCH if few else SEARCH
        with working_precision(frame.bits):
            least = frame.gaps(window.nodes.x).min(axis=0)
            unit = least.min(keepdims=True)
            nodes = _valleys(ratio(least, unit))
            low, high = (
                offsets[np.maximum(nodes - 1, 0)],
                offsets[np.minimum(nodes + 1, len(offsets) - 1)],
            )
            for _ in range(rounds):
                grid = np.linspace(low, high, samples, axis=1)
                at = window.interval.at(grid.ravel())
                x, _ = frame.solve(at, window.locate(at)[1])
                distances = np.fmin(ratio(frame.gaps(x).min(axis=0), unit), np.inf).reshape(
                    grid.shape
                )
                best, rows = distances.argmin(axis=1), np.arange(len(grid))
                low = grid[rows, np.maximum(best - 1, 0)]
                high = grid[rows, np.minimum(best + 1, samples - 1)]
            # Of approaches that are equal but for rounding, take the first.
            winner = int((distances.min(axis=1) <= distances.min() * (1 + 1e-9)).argmax())
            apart = frame.route.differences(x[:, winner * samples + best[winner], None])
            firsts, seconds = np.triu_indices(len(x), 1)
            pairs = magnitude(apart[firsts, seconds, 0])
            pair = int(pairs.argmin())
            distance = as_number(to_fraction(arb(pairs[pair]) * arb((1, frame.scale))))
        # Keep only those digits of the time that the last bracket fixes.
        width = abs(window.interval.span) * Fraction(high[winner] - low[winner])
        time = window.interval.time(grid[winner, best[winner]])
        if width:
            time = round(time, -math.ceil(log2(width) / BITS_PER_DIGIT))
        return Approach(as_number(time), (int(firsts[pair]) + 1, int(seconds[pair]) + 1), distance)


def _valleys(distances: Floats) -> Indices:
    """The nodes, in order, at the lowest local minima of `distances`, whose least is 1."""
    padded = np.concatenate([[np.inf], distances, [np.inf]])
    (nodes,) = ((distances <= np.fmin(padded[:-2], padded[2:])) & (distances < RIVALRY)).nonzero()
    return np.sort(nodes[distances[nodes].argsort(kind="stable")[:RIVAL_NODES]])
