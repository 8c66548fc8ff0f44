"""A closed form that is not a sum of exponentials."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from flint import acb, acb_series, arb, ctx

from multiroot._arithmetic.balls import working_bits
from multiroot._models.continuation import SINGULAR_KINDS, Walk
from multiroot._models.evaluation import Anchor, Evaluation, UndefinedError
from multiroot._models.tape import Node, Tape, Value, cone

# The enclosures that may be tried on the way from the real axis to a complex time.
OFF_AXIS_TRIALS = 256


class Formula:
    """Values on a tape, as a function of a ball of times or a power series of them.

    Logarithms are continued from t0 along the real axis, and from there straight up or down to a
    complex time. Where the ball may hold a singularity, or one bars that way, all values are NaN.
    """

    def __init__(self, tape: Tape, outputs: Iterable[Value]) -> None:
        self.tape = tape
        self.outputs = list(outputs)
        self.nodes = cone(self.outputs)
        self.logs = [node for node in self.nodes if node.kind == "log"]
        self.walks = {
            direction: Walk(tape, self.logs, direction, tape.bits // 2) for direction in (1, -1)
        }

    def __call__(self, t: Any) -> list[Any]:
        if isinstance(t, acb_series):
            values = self.expand(t[0] - self.tape.t0, t.prec)
            if t.length() == 2 and t[1] == 1:
                return values
            change = acb_series([0, *t.coeffs()[1:]], prec=t.prec)
            return [value(change) if isinstance(value, acb_series) else value for value in values]
        return self.expand(acb(t) - self.tape.t0, 1)

    def expand(self, s: acb, length: int) -> list[Any]:
        """The series of the outputs at the time `s` since t0."""
        with working_bits(ctx.prec + self.tape.spare_bits):
            try:
                found = self.evaluate(s, length)
            except UndefinedError:
                nan = acb("nan", "nan")
                undefined = acb_series([nan] * length, prec=length) if length > 1 else nan
                return [undefined] * len(self.outputs)
            return [found[output] for output in self.outputs]

    def evaluate(self, s: acb, length: int) -> Evaluation:
        """All nodes at the time `s` since t0; or `UndefinedError`."""
        anchor = self._anchor(s) if self.logs else Anchor(s, {})
        try:
            return Evaluation(self.nodes, s, length, anchor)
        except UndefinedError:
            if length < 3:
                raise
            return Evaluation(self.nodes, s, length, anchor, centred=True)

    @property
    def singular_nodes(self) -> list[Node]:
        """Those at whose singularities the motion ends."""
        return [node for node in self.nodes if node.kind in SINGULAR_KINDS]

    @property
    def is_opaque(self) -> bool:
        """Whether it calls a function whose structure is unknown."""
        return any(node.kind == "opaque" for node in self.nodes)

    def _anchor(self, s: acb) -> Anchor:
        real = s.real.mid()
        walk, distance = (
            (self.walks[-1], real.neg(exact=True)) if real < 0 else (self.walks[1], real)
        )
        if not s.is_finite() or not walk.extend(distance):
            raise UndefinedError(self.logs[0])
        with working_bits(max(ctx.prec, self.tape.bits)):
            anchor = walk.anchor(distance)
        if s.imag.contains(0):
            return anchor
        done, part = 0.0, 1.0
        for _ in range(OFF_AXIS_TRIALS):
            end = min(done + part, 1.0)
            target = acb(real, s.imag.mid() * arb(end))
            try:
                phases = Evaluation(walk.nodes, anchor.s.union(target), 1, anchor).phases
            except UndefinedError:
                part /= 2
                continue
            anchor, done, part = Anchor(target, phases), end, 2 * part
            if done == 1:
                return anchor
        raise UndefinedError(self.logs[0])
