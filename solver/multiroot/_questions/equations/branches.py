"""Which value a root, a logarithm or a fractional power in a law takes.

Each has its principal value at t0 and is continued along the motion, so its value depends on the
past and not on the state alone. The closed form tells how far its argument has turned by the time
t. That picks the branch and nothing else: the value still comes from the state.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flint import acb, arb

from multiroot._arithmetic.balls import log2, working_bits
from multiroot._base.errors import InputError
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.constants import ball, call, fraction
from multiroot._problem.expressions.folding import substituted
from multiroot._problem.expressions.tree import (
    Coefficient,
    Expression,
    Leaf,
    Number,
    Operation,
    apply,
    varies,
)

if TYPE_CHECKING:
    from multiroot._models.formula import Formula

# An angle is needed only roughly. The bits are for an argument that passes close to zero.
ANGLE_BITS = 256


def branches(laws: Iterable[Expression]) -> list[Operation]:
    """The many-valued operations on something that varies, each after those within it."""
    return list(dict.fromkeys(branch for law in laws for branch in _within(law)))


def _within(tree: Expression) -> Iterator[Operation]:
    if isinstance(tree, Operation):
        for operand in tree.operands:
            yield from _within(operand)
        if tree.operator in ("sqrt", "log", "^") and varies(tree.operands[0]):
            power = substituted(tree.operands[-1]) if tree.operator == "^" else None
            if not (isinstance(power, Number) and not power.imag and power.real.denominator == 1):
                yield tree


def on_branch(operator: str, values: list[acb], angle: float) -> acb:
    """The operation, on a branch that is continuous where `values[0]` has an argument near `angle`.

    The cut lies on the half of the real axis that is further from that angle, so the branch is
    the principal one as long as the angle is within a quarter turn of zero.
    """
    half_turns = round(angle / math.pi)
    if not half_turns or values[0].is_zero():
        principal: acb = apply(operator, values, call)
        return principal
    log = (-values[0] if half_turns % 2 else values[0]).log() + acb(0, half_turns * arb.pi())
    return log if operator == "log" else (log / 2 if operator == "sqrt" else log * values[1]).exp()


class Angles:
    """From a time to the continued argument of what each of the `operations` is applied to."""

    def __init__(self, definition: Definition, operations: Sequence[Operation]) -> None:
        self._definition = definition
        self._operations = operations

    def __call__(self, t: float, since_start: bool) -> list[float]:
        """Zero, which means the principal branch, where the closed form has nothing to say."""
        if not self._operations or self._logarithms is None:
            return [0.0] * len(self._operations)
        with working_bits(self._bits):
            logs = self._logarithms(self._logarithms.tape.t0 + t if since_start else acb(t))
            return [float(log.imag) if log.is_finite() else 0.0 for log in logs]

    def __reduce__(self) -> tuple[Any, ...]:
        return Angles, (self._definition, self._operations)  # balls cannot be pickled

    @cached_property
    def _bits(self) -> int:
        return ANGLE_BITS + max(0, log2(fraction(self._definition.t0) or Fraction(1)))

    @cached_property
    def _logarithms(self) -> Formula | None:
        # Only the rare laws that have branches load the closed forms.
        from multiroot._models.calculus import differentiated
        from multiroot._models.closed_form import closed_form
        from multiroot._models.exponentials import ExponentialSum
        from multiroot._models.formula import Formula
        from multiroot._models.functions import record
        from multiroot._models.tape import Tape

        definition = self._definition
        try:
            form = closed_form(definition, self._bits)
        except InputError:
            return None
        with working_bits(self._bits):
            if isinstance(form, Formula):
                tape, y = form.tape, form.outputs
            else:
                assert isinstance(form, ExponentialSum)
                tape = Tape(ball(definition.t0, self._bits))
                s = tape.elapsed
                y = [
                    sum((a * s**k * (r * s).exp() for a, k, r in row), acb(0)) for row in form.terms
                ]
            known: dict[Leaf, Any] = {}
            for k in range(definition.order):
                y = differentiated(y) if k else y
                known.update(zip((Coefficient(n, k) for n in definition.driven), y, strict=True))
            arguments = (record(branch.operands[0], tape, known) for branch in self._operations)
            return Formula(tape, [tape.log(argument) for argument in arguments])
