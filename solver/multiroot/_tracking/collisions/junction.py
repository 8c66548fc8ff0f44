"""The short stretch of time in which a collision is passed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from multiroot._arithmetic.arrays import Array, joined
from multiroot._arithmetic.times import Instants, Interval
from multiroot._models.curve import Meeting
from multiroot._tracking.frames import Frame
from multiroot._tracking.frontier import Frontier
from multiroot._tracking.inclusion import ERROR_MARGIN, Nodes
from multiroot._tracking.tracker import Tracker
from multiroot._tracking.window import Discs, Window

Clusters = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Junction(Window):
    """A window that has discs only at its two ends. The bodies hardly move between them.

    Attributes:
        clusters: The groups of bodies, counted from 0, that meet.
        time: About when they do.
        earlier: The collisions of earlier generations that it passes.
    """

    clusters: Clusters
    time: Fraction
    earlier: tuple[Meeting, ...] = ()

    @classmethod
    def between(
        cls, tracker: Tracker, ends: tuple[Frontier, Frontier], clusters: Clusters, time: Fraction
    ) -> Junction:
        first, last = ends
        interval = Interval(first.time, last.time - first.time)
        frame = Frame.in_balls(tracker.route, tracker.curve, interval, max(first.bits, last.bits))
        x, error = joined((end.x, end.error) for end in ends)
        nodes = Nodes(np.array([0.0, 1.0]), x, error)
        return cls(frame, nodes, ERROR_MARGIN * error, np.zeros(1), clusters, time)

    def meetings(
        self, labels: Sequence[int], delay: Fraction, generation: int | None = None
    ) -> tuple[Meeting, ...]:
        """All its collisions, whole cycles later, when the body in place n is `labels[n]`.

        After a whole cycle, the bodies of earlier generations are back in their own places.
        """
        groups = (tuple(sorted(labels[n] for n in cluster)) for cluster in self.clusters)
        found = (*self.earlier, *(Meeting(self.time, own, generation) for own in groups))
        return tuple(own._replace(time=own.time + delay) for own in found)

    def locate(self, at: Instants) -> tuple[Discs, Array]:
        discs = Discs(self.nodes.x, self.radius).take(np.rint(at.high).astype(int))
        return discs, discs.centres
