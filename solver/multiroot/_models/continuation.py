"""Analytic continuation along the real axis: pieces on which nodes are shown to be analytic."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable

from flint import acb, arb

from multiroot._arithmetic.balls import working_bits
from multiroot._models.evaluation import Anchor, Evaluation, Phase, UndefinedError
from multiroot._models.repetition import common_frequency, patterns
from multiroot._models.tape import Node, Tape, cone

# The nodes that can be singular where their operands are not.
SINGULAR_KINDS = ("inverse", "log", "opaque")

# A walk ends where no piece passes that is as long as 2^-resolution of the way from t0. The
# resolution goes from 2e-34 to 7e-155 as more digits are asked for.
RESOLUTION_BITS = 112
FINEST_RESOLUTION_BITS = 512

# At t0 itself it ends if none passes that is far shorter than the least number in a problem.
SHORTEST_PIECE = arb((1, -8192))

# A centred enclosure of this many terms closes in geometrically on zeros of lower multiplicity.
CENTRED_TERMS = 10

# Plain enclosures cost a tenth of centred ones, and most walks are over within so many of them.
PLAIN_TRIALS = 64

# The precision of a plain enclosure, beyond the bits that say where its piece lies.
PLAIN_BITS = 96

# Rounding errors that leave a value this many bits cannot be what stops a walk.
SHARP_BITS = 16


def resolution_for(bits: int) -> int:
    return min(max(bits, RESOLUTION_BITS), FINEST_RESOLUTION_BITS)


class Walk:
    """Pieces of time from t0 in one direction, laid as they are needed.

    A distance is a time since t0, counted in that direction.

    Attributes:
        reach: The distance up to which `nodes` are analytic; infinite once they repeat.
        is_blocked: Whether a singularity just beyond `reach` ends the walk.
    """

    def __init__(
        self, tape: Tape, roots: Iterable[Node], direction: int, resolution: int = 0
    ) -> None:
        self.nodes = cone(node for node in roots if node.kind in SINGULAR_KINDS)
        self.reach = arb(0) if self.nodes else arb("inf")
        self.is_blocked = False
        self._resolution = resolution_for(resolution)
        self._tape = tape
        self._direction = direction
        self._ends = [arb(0)]
        self._phases = [{n: Phase(n.start, acb(0)) for n in self.nodes if n.kind == "log"}]
        self._step = arb(1)
        self._trials = 0
        self._failures = 0
        self._period: arb | None = None
        self._slopes: dict[Node, acb] = {}

    def extend(self, distance: arb, trials: float = math.inf) -> bool:
        """Whether `distance` is reached, after at most so many more trials of a piece."""
        last = self._trials + trials
        while self.reach < distance and not self.is_blocked and self._trials < last:
            with working_bits(self._tape.bits):
                self._try_piece()
                # At every doubling of the work, see whether the rest is repetition.
                if self._trials >= 8 and self._trials.bit_count() == 1:
                    self._look_for_period()
        return bool(self.reach >= distance)

    def anchor(self, distance: arb) -> Anchor:
        """The phases at an exact distance within `reach`."""
        s = acb(distance if self._direction > 0 else distance.neg(exact=True))
        if self._period is None or distance <= self._ends[-1]:
            return Anchor(
                s, self._phases[min(bisect_left(self._ends, distance), len(self._ends) - 1)]
            )
        skipped = (distance / self._period).mid().floor() * self._period
        if not skipped.rad() < self._period * arb((1, -SHARP_BITS)):
            return Anchor(s, dict.fromkeys(self._phases[0], Phase(acb("nan", "nan"), acb(0))))
        phases = self.anchor((distance - skipped).mid().max(0).min(self._ends[-1]).mid()).phases
        shift = skipped * self._direction
        return Anchor(
            s,
            {
                node: Phase(offset + (self._slopes[node] - rate) * shift, rate)
                for node, (offset, rate) in phases.items()
            },
        )

    def turning(self, node: Node, period: arb) -> arb | None:
        """The growth of a logarithm's imaginary part over `period`, if the walk has been so far."""
        if not period < self.reach:
            return None
        s, phases = self.anchor(period.mid())
        return (phases[node].at(s) - node.start.imag) * self._direction

    def is_sharp(self) -> bool:
        """Whether the obstacle is more than rounding errors: the nodes are accurate up to it."""
        with working_bits(self._tape.bits):
            anchor = self.anchor(self.reach)
            # At a round time, such as 1 - 2^-96, a polynomial may happen to be evaluated exactly.
            rounded = anchor.s * arb(1, (1, -self._tape.bits))
            try:
                found = Evaluation(self.nodes, rounded, 1, anchor)
            except UndefinedError:
                return False
            return all(
                found[node].rel_accuracy_bits() > SHARP_BITS
                for node in self.nodes
                if node.kind in SINGULAR_KINDS
            )

    def _try_piece(self) -> None:
        self._trials += 1
        start = self.reach
        end = (start + self._step).mid()
        ball = acb(start.union(end) * self._direction)
        phases = self._enclose(ball, start)
        if phases is not None:
            if phases:
                self._ends.append(end)
                self._phases.append(phases)
            self.reach = end
            self._step *= 1 if self._failures else 2
            self._failures = 0
        elif self._step < (start * arb((1, -self._resolution))).max(SHORTEST_PIECE):
            self.is_blocked = True
        else:
            self._failures += 1
            self._step *= arb((1, -max(1, self._failures - 2)))

    def _enclose(self, ball: acb, start: arb) -> dict[Node, Phase] | None:
        tape = self._tape
        place = int(float((start / self._step + start + 1).log())) * 3 // 2
        attempts = [(min(tape.bits, PLAIN_BITS + place + tape.spare_bits), 1)]
        if self._trials > PLAIN_TRIALS:
            attempts.append((tape.bits, CENTRED_TERMS))
        anchor = self.anchor(start)
        for bits, length in attempts:
            with working_bits(bits):
                try:
                    return Evaluation(self.nodes, ball, length, anchor, centred=length > 1).phases
                except UndefinedError:
                    continue
        return None

    def _look_for_period(self) -> None:
        """A periodic function times an exponential has no zero if one period has none."""
        found = patterns(self.nodes, self.turning)
        frequencies, slopes = [], {}
        for node in self.nodes:
            if node.kind in SINGULAR_KINDS:
                if (pattern := found[node]) is None:
                    return
                frequencies.append(pattern.frequency)
                slopes[node] = pattern.slope
        frequency = common_frequency(frequencies)
        if frequency is not None and 2 * arb.pi() / frequency < self.reach:
            self._period, self._slopes = 2 * arb.pi() / frequency, slopes
            self.reach = arb("inf")
