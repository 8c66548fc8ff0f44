"""Follows the bodies of every generation along the real axis, or just beside it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from flint import acb, arb, ctx

from benchmarks.campaign.model import Piece
from benchmarks.campaign.motion import Bodies
from benchmarks.campaign.steps import ORDER, Node, Prediction, correct, log_scales, widened

MAX_STEPS = 10_000
LEAST_CAUTION = 2.0**-30  # A step that fails when so much shorter than its reach lacks precision.
ERROR_MARGIN = 2**20  # A ball has the rounding errors of one step, and those of many add up.
TIME_BITS = 8  # The working precision must resolve a step to so many bits.
POLE = 1e-12  # The model has a singularity where its pieces get this short, relative to the span.


class Unjudged(Exception):
    """The reference cannot vouch for its own result."""


class Singular(Exception):
    """The motion ends at `time`."""

    def __init__(self, time: float) -> None:
        super().__init__(time)
        self.time = time


class Walker:
    """Goes one way in time. The first generation is driven by `pieces`, each other by the last.

    Attributes:
        span: About the length of the way.
        collision: The distance, relative to a pair's modulus, at which it counts as meeting.
        shift: The way keeps this far from the real axis, and comes down to it for each row.
        closest: The least relative distance of a pair so far.
    """

    def __init__(
        self,
        generations: Sequence[Bodies],
        pieces: Iterator[Piece],
        span: float,
        collision: float,
        shift: complex = 0,
    ) -> None:
        self.generations = generations
        self.span = span
        self.collision = collision
        self.shift = acb(shift)
        self.closest = math.inf
        self.piece = next(pieces)
        self._origin = self.piece.start
        self._pieces = pieces
        self._caution = 1.0
        self._delicate = False
        self._steps = 0

    def start(self, time: arb | acb, x: Sequence[Sequence[acb]]) -> None:
        node = self._solve(acb(time), x, list(map(log_scales, x)), exactly=True)
        if node is None:
            raise FloatingPointError
        self._move(node)

    def row(self, time: arb, order: int) -> list[list[acb]]:
        """The last generation's positions at `time`, and their derivatives up to `order`.

        Raises:
            Singular: The motion ends on the way.
            FloatingPointError: The working precision is too low.
        """
        while (time - self.piece.end) * (self.piece.end - self.piece.start) > 0:
            self._walk(self.piece.end + self.shift)
            self.piece = next(self._pieces)
            if abs(self.piece.end - self.piece.start) < POLE * self.span:
                raise Singular(float(self.piece.end))
        target = acb(time)
        node = self._walk(time + self.shift, target)
        if node is None:
            beside = self._node
            try:
                node = self._walk(target, target)
            except Singular:
                # The row is at a collision, and the last node stands for it. A derivative that is
                # infinite there is huge at the node, so that no finite answer agrees with it.
                self.start(self._node.time, self._node.x)
                node = self._node
            finally:
                self._move(beside)
        assert node is not None
        terms = node.taylor_terms(self.piece, order)[-1]
        return [
            [widened(value, value.rad() * ERROR_MARGIN) * math.factorial(k) for value in term]
            for k, term in enumerate(terms)
        ]

    def _walk(self, goal: acb, wanted: acb | None = None) -> Node | None:
        """Go straight to `goal`, unless the exact node at `wanted` can be had before that."""
        goal = goal.mid()
        while True:
            here = self._node.time
            reach = self._caution * min(part.reach for part in self._predictions)
            if wanted is not None and abs(complex(wanted - here)) <= reach:
                if node := self._predicted(wanted, exactly=True):
                    return node
                continue
            if not (way := abs(complex(goal - here))):
                return None
            self._require_regular(reach)
            end = goal if way <= reach else (here + (goal - here) * (reach / way)).mid()
            if node := self._predicted(end, exactly=self._delicate):
                self._caution = min(1.0, self._caution * 1.2)
                self._move(node)

    def _require_regular(self, reach: float) -> None:
        closest = min(part.closest for part in self._predictions)
        self.closest = min(self.closest, closest)
        # Next to a fold, distances go as the square root of the time that is left.
        time = self._node.time.real
        stall = float(abs(time - self._origin)) * self.collision**2 * 1e-8
        if closest < self.collision or reach < stall:
            raise Singular(float(time))
        if reach < abs(time) * arb(2) ** (TIME_BITS - ctx.prec):
            raise FloatingPointError
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise Unjudged(f"more than {MAX_STEPS} steps")

    def _move(self, node: Node) -> None:
        self._node = node
        try:
            self._predictions = list(map(Prediction, node.taylor_terms(self.piece, ORDER)))
        except ZeroDivisionError:
            raise FloatingPointError from None

    def _predicted(self, time: acb, exactly: bool) -> Node | None:
        offset = time - self._node.time
        guesses = [[path(offset) for path in part.paths] for part in self._predictions]
        node = self._solve(time, guesses, [part.scales for part in self._predictions], exactly)
        if node is None and not self._delicate:  # The step may have started from too rough a node.
            self._delicate = True
            self.start(self._node.time, self._node.x)
        elif node is None:
            self._caution /= 2
            if self._caution < LEAST_CAUTION:
                raise FloatingPointError
        return node

    def _solve(
        self,
        time: acb,
        guesses: Sequence[Sequence[acb]],
        scales: Sequence[Sequence[float]],
        exactly: bool,
    ) -> Node | None:
        node, driven = Node(time, [], []), self.piece.term(time, 0)
        for rank, (bodies, x, own) in enumerate(
            zip(self.generations, guesses, scales, strict=True), 1
        ):
            found = correct(bodies, x, driven, own, exactly or rank < len(guesses))
            if found is None:
                return None
            configuration, driven = found
            node.configurations.append(configuration)
            node.x.append(driven)
        return node
