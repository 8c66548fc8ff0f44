"""One window of the mesh: test all its steps in a batch, split those that fail, and repeat."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import Array, Floats, Indices, joined, magnitude
from multiroot._tracking import inclusion, moving, tuning
from multiroot._tracking.frames import Frame
from multiroot._tracking.inclusion import Nodes
from multiroot._tracking.iteration import Plan
from multiroot._tracking.window import Window


@dataclass(frozen=True)
class Mesher:
    """Refines coarse meshes in one frame.

    Attributes:
        budget: The most nodes that a window may have.
        drift: How far from the curve the frame's coordinates of y may be, for the steps to hold.
        collides: Tells the positions at which the mesh must end.
        resolution: The length, in offsets, of the step that leads to those.
        may_move: Whether to keep the window short if moving discs would be quicker.
    """

    frame: Frame
    budget: int
    drift: Array | None
    collides: Callable[[Nodes], NDArray[np.bool_]]
    resolution: float
    may_move: bool

    def refine(self, nodes: Nodes) -> tuple[Window | None, float | None]:
        """The certified part of a mesh, if any, and the length of the step that cut it short."""
        left = np.arange(len(nodes.offsets) - 1)
        right = left + 1
        horizon, obstacle, budget = np.inf, None, self.budget
        done: list[tuple[Indices, Indices, Array, Floats]] = []
        while len(left):
            starts, ends = nodes.take(left), nodes.take(right)
            lengths = ends.offsets - starts.offsets
            load, error_load, radius, arrives = joined(
                inclusion.certify(self.frame, starts.take(batch), ends.take(batch), self.drift)
                for batch in self.frame.batches(len(left))
            )
            stuck = np.where(load < 1, ~arrives, ~(error_load < tuning.HOPELESS_ERRORS))
            if (meets := self.collides(ends)).any():
                last = meets.argmax()
                horizon, obstacle = ends.offsets[last], 1.0  # Shorter steps would not help.
                stuck[last + 1 :], load[last + 1 :] = False, 0
                load[last] = np.inf if lengths[last] > self.resolution else load[last]
            passed = load < 1
            done.append((left[passed], right[passed], radius.compress(passed, 1), load[passed]))
            if passed.all() and not stuck.any():
                break
            pieces = np.where(passed, 0, _pieces(load, right[:-1] == left[1:]))
            if (
                self.may_move
                and pieces.sum() > tuning.LONG_MESH
                and moving.pays(self.frame, starts.x, ends.x, load)
            ):
                budget = min(budget, len(nodes.offsets) + tuning.LEAST_BUDGET)
            stuck |= ~passed & (lengths < tuning.SHORTEST_STEP)
            stuck |= pieces.cumsum() > max(budget - len(nodes.offsets), tuning.MOST_PIECES)
            if stuck.any():
                first = stuck.argmax()
                horizon, obstacle = starts.offsets[first], lengths[first]
                pieces[first:] = 0
            (failed,) = pieces.nonzero()
            if not len(failed):
                break
            nodes, left, right = self._split(nodes, left[failed], right[failed], pieces[failed])
        return self._window(nodes, done, horizon), obstacle

    def _split(
        self, nodes: Nodes, left: Indices, right: Indices, pieces: Floats
    ) -> tuple[Nodes, Indices, Indices]:
        """The nodes with new ones after them, and the ends of the new steps, in order of time."""
        counts = pieces.astype(int)
        last = counts.cumsum() - 1
        parent = np.arange(len(counts)).repeat(counts)
        position = np.arange(len(parent)) - (last + 1 - counts)[parent]
        (inner,) = position.nonzero()
        owner = parent[inner]
        before, after = left[owner], right[owner]
        start = nodes.offsets[before]
        offsets = start + (nodes.offsets[after] - start) * (position[inner] / pieces[owner])
        route, order = self.frame.route, nodes.offsets.argsort()
        guess = route.guess(*nodes.take(order)[:2], offsets)
        enough = magnitude(guess - nodes.x.take(before, axis=1)) * tuning.NODE_ACCURACY
        plan = Plan(route.blind - 1, enough)
        new = offsets, *self.frame.solve(self.frame.interval.at(offsets), guess, plan)

        starts = left[parent]
        starts[inner] = np.arange(len(nodes.offsets), len(nodes.offsets) + len(inner))
        ends = np.concatenate([starts[1:], right[-1:]])
        ends[last] = right
        return Nodes(*joined([nodes, new])), starts, ends

    def _window(
        self, nodes: Nodes, done: list[tuple[Indices, Indices, Array, Floats]], horizon: float
    ) -> Window | None:
        left, right, radius, load = joined(done)
        starts = nodes.offsets[left]
        order = starts.argsort(kind="stable")[: np.count_nonzero(starts < horizon)]
        if not len(order):
            return None
        chain = nodes.take(np.concatenate([left[order], right[order[-1:]]]))
        return Window(self.frame, chain, radius.take(order, axis=1), load[order])


def _pieces(load: Floats, adjoining: NDArray[np.bool_]) -> Floats:
    """Into how many pieces to cut each step, if it fails."""
    # A load is measured at a step's start. The next step's tells how things stand at its end.
    demand = load.copy()
    np.maximum(load[:-1], load[1:], out=demand[:-1], where=adjoining)
    return np.asarray(
        np.fmin(np.ceil(demand**tuning.SHRINKAGE / tuning.PIECE_LOAD), tuning.MOST_PIECES)
    )
