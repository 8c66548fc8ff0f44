"""A stretch of certified steps, and the discs that give a row in it its labels."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import (
    BALLS,
    DOUBLE,
    Array,
    Floats,
    Indices,
    converted,
    holds_balls,
)
from multiroot._arithmetic.times import Instants, Interval
from multiroot._tracking.inclusion import Nodes, inside


class Discs(NamedTuple):
    """At each of some times, a disc for each body. They hold the bodies, and no other solution."""

    centres: Array
    radius: Array

    def take(self, which: Indices) -> Discs:
        return Discs(self.centres.take(which, axis=1), self.radius.take(which, axis=1))

    def hold(self, x: Array, error: Array) -> NDArray[np.bool_]:
        """Whether positions of any precision lie in them."""
        return inside(*converted(x, error, BALLS if holds_balls(self.centres) else DOUBLE), *self)


@dataclass(frozen=True)
class Window:
    """Consecutive certified steps. Step k has discs of `radius[:, k]` round node k.

    Lengths are in units of 2^scale, which keeps their powers within the range of doubles.
    """

    interval: Interval
    bits: int
    scale: int
    nodes: Nodes
    radius: Array
    load: Floats

    @cached_property
    def end(self) -> Fraction:
        return self.interval.time(self.nodes.offsets[-1])

    def locate(self, at: Instants) -> tuple[Discs, Array]:
        """The discs at some times, and a guess at the positions there."""
        offsets = at.high + at.low
        steps = self._steps(offsets)
        discs = Discs(self.nodes.x, self.radius).take(steps)
        return discs, self.nodes.chord(steps, steps + 1, offsets)

    def _steps(self, offsets: Floats) -> Indices:
        return self.nodes.offsets[1:-1].searchsorted(offsets)
