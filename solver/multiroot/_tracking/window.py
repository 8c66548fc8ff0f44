"""A stretch of certified steps, and the discs that give a row in it its labels."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import (
    Array,
    Floats,
    Indices,
    magnitude,
    objects,
    working_precision,
)
from multiroot._arithmetic.times import Instants, Interval, Listed
from multiroot._models.curve import Driver
from multiroot._tracking.frames import Frame
from multiroot._tracking.frontier import Frontier
from multiroot._tracking.inclusion import Nodes, inside


class Discs(NamedTuple):
    """At each of some times, a disc for each body. They hold the bodies, and no other solution."""

    centres: Array
    radius: Array

    def take(self, which: Indices) -> Discs:
        return Discs(self.centres.take(which, axis=1), self.radius.take(which, axis=1))

    def hold(self, x: Array, error: Array) -> NDArray[np.bool_]:
        """Whether positions, in the same frame, lie in them."""
        return inside(x, error, *self)


@dataclass(frozen=True, eq=False)
class Window:
    """Consecutive certified steps in one frame. Step k has discs of `radius[:, k]` round node k."""

    frame: Frame
    nodes: Nodes
    radius: Array
    load: Floats

    @property
    def interval(self) -> Interval:
        return self.frame.interval

    @cached_property
    def end(self) -> Fraction:
        return self.interval.time(self.nodes.offsets[-1])

    def shifted(self, curve: Driver, delay: Fraction) -> Self | None:
        """The same steps later in a motion that repeats; None if doubles cannot serve there."""
        origin, span = self.interval
        frame = self.frame.moved(curve, Interval(origin + delay, span))
        return None if frame is None else replace(self, frame=frame)

    def locate(self, at: Instants) -> tuple[Discs, Array]:
        """The discs at some times, and a guess at the positions there."""
        offsets = at.high + at.low
        steps = self._steps(offsets)
        discs = Discs(self.nodes.x, self.radius).take(steps)
        return discs, self.frame.route.guess(*self.nodes[:2], offsets)

    def bodies_at(self, time: Fraction) -> tuple[Array, Array]:
        """The positions as balls, and their errors, which are infinite if the labels are unsure."""
        at = Listed(objects([time])).within(self.interval)
        with working_precision(self.frame.bits):
            discs, guess = self.locate(at)
            x, error = self.frame.solve(at, guess)
            return self.frame.to_balls(x, error if discs.hold(x, error)[0] else error + np.inf)

    def successors(self, later: Frontier) -> tuple[int, ...] | None:
        """For each body at `later`, the body in whose first disc it lies, if all lie in one."""
        frame, weights = self.frame, self.frame.route.system.weights
        with working_precision(max(frame.ball_bits, later.bits)):
            start, _ = frame.to_balls(self.nodes.x[:, :1], self.nodes.error[:, :1])
            nearest = magnitude(start - later.x.T).argmin(axis=1)
            discs, _ = self.locate(self.interval.at(np.zeros(1)))
            found = frame.from_balls(later.x[nearest], later.error[nearest])
            if np.array_equal(weights[nearest], weights) and discs.hold(*found)[0]:
                return tuple(nearest.argsort().tolist())
        return None

    def _steps(self, offsets: Floats) -> Indices:
        return self.nodes.offsets[1:-1].searchsorted(offsets)
