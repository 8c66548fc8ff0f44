"""Closed forms that the user supplies, and the checks of them that need no span of time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from flint import acb, arb

from multiroot._base.errors import InputError
from multiroot._models.algebra import Algebra, Quotient, TooLargeError
from multiroot._models.evaluation import UndefinedError, terms_of
from multiroot._models.formula import Formula
from multiroot._models.functions import record, without_false_poles
from multiroot._models.protocol import Model
from multiroot._models.tape import Node, Tape, Value, opaque, start_of
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.spelling import spelt
from multiroot._problem.expressions.tree import Coefficient, Leaf

# The Taylor coefficients of a residual that must vanish at t0, if it does not cancel outright.
CHECKED_TERMS = 12

# The times since t0 at which terms that do not cancel are evaluated, to show that they are real.
# The factor keeps them clear of the round numbers at which a term may happen to vanish.
WITNESSES = [math.ldexp(233 / 610, k) for k in (*range(9), -8, -64, -512)]
WITNESS_TRIALS = 256

Initial = Sequence[Sequence[acb]]


class CheckedForm(Formula):
    """A supplied closed form, together with the model that it must solve.

    Attributes:
        left_sides: Those of the equations.
        residuals: For each equation, its left side less its right, as a function of the time.
        is_identity: Whether the residuals cancel term by term, and so vanish at all times.
    """

    def __init__(self, definition: Definition, tape: Tape, initial: Initial) -> None:
        self._initial: dict[Leaf, acb] = {
            Coefficient(n, k, initial=True): value
            for k, row in enumerate(initial)
            for n, value in zip(definition.driven, row, strict=True)
        }
        if isinstance(definition.solution, tuple):
            trees = map(without_false_poles, definition.solution)
            super().__init__(tape, [record(tree, tape, self._initial) for tree in trees])
        else:
            super().__init__(tape, _recorded(definition.solution, tape, initial))
        self.left_sides = [Coefficient(n, len(initial)) for n in definition.driven]
        self._derivatives: dict[Leaf, Value] = {}
        for n, value in zip(definition.driven, self.outputs, strict=True):
            self._derivatives[Coefficient(n, 0)] = value
            for k in range(1, len(initial) + 1):
                value = self._derivatives[Coefficient(n, k)] = tape.derivative(value)
        sides = zip(self.left_sides, definition.laws, strict=True)
        self.residuals = Formula(
            tape,
            (self._derivatives[left] - record(law, tape, self._derivatives) for left, law in sides),
        )
        self.is_identity = False

    @property
    def singular_nodes(self) -> list[Node]:
        """A solution goes on through a pole of the model, but not through a branch point."""
        return [*super().singular_nodes, *self.residuals.logs]

    def require_fit(self) -> None:
        """Refuse the closed form if it misses the initial data, or is seen to miss the model."""
        self._require_initial()
        for left, residual in zip(self.left_sides, self.residuals.outputs, strict=True):
            if not all(log.start.is_finite() for log in Formula(self.tape, [residual]).logs):
                raise InputError(
                    f"model: the equation of {spelt(left)} takes a root or logarithm of zero at "
                    "the initial time, so it does not determine the motion and no solution can be "
                    "checked against it; move the initial data"
                )
        remainders = [self._remainder(residual) for residual in self.residuals.outputs]
        self.is_identity = all(found is not None and not found[1].top for found in remainders)
        if self.is_identity:
            return
        series = self.residuals.expand(acb(0), CHECKED_TERMS)
        for left, residual, found in zip(self.left_sides, series, remainders, strict=True):
            require_zero(left, self.tape.t0, terms_of(residual, CHECKED_TERMS))
            if found is not None and found[1].top:
                self._require_cancelling(left, *found)

    def check(self, t: acb) -> None:
        """Refuse the closed form if it does not obey the model at `t`."""
        if not self.is_identity:
            series = self.residuals.expand(t - self.tape.t0, CHECKED_TERMS)
            for left, residual in zip(self.left_sides, series, strict=True):
                require_zero(left, t, terms_of(residual, CHECKED_TERMS))

    def _require_initial(self) -> None:
        for leaf, wanted in self._initial.items():
            assert isinstance(leaf, Coefficient)
            residual = start_of(self._derivatives[leaf._replace(initial=False)]) - wanted
            if not residual.is_finite():
                at_cut = not all(log.start.is_finite() for log in self.logs)
                fault = "a root or logarithm of zero" if at_cut else "a division by zero"
                raise InputError(
                    f"solution: the closed form of y{leaf.n} is not defined at the initial time; "
                    f"look for {fault} with these initial values"
                )
            if not residual.contains(0):
                hint = "; roots and logarithms start at their principal values" * bool(self.logs)
                raise InputError(
                    f"solution: the closed form does not fit the initial value {spelt(leaf)}: the "
                    f"residual is {_size(residual)}; write it in terms of y_0, ydot_0 and t0{hint}"
                )
            if not residual.rad() < arb((1, -self.tape.bits // 4)) * (1 + abs(wanted)):
                raise InputError(
                    f"solution: at the initial time the closed form gives {spelt(leaf)} only to "
                    f"within {_size(acb(residual.rad()))}; make its constants exact"
                )

    def _remainder(self, residual: Value) -> tuple[Algebra, Quotient] | None:
        """What is left of a residual when it is multiplied out."""
        algebra = Algebra(self.tape.elapsed)
        try:
            return algebra, algebra.quotient(residual)
        except TooLargeError:
            return None

    def _require_cancelling(self, left: Coefficient, algebra: Algebra, remainder: Quotient) -> None:
        """Evaluated without the terms that cancel, a residual shows however small it is."""
        whole = Formula(self.tape, [self.tape.elapsed, *self.residuals.outputs])
        largest, time = acb(0), self.tape.t0
        for s in map(arb, WITNESSES):
            if whole.walks[1].extend(s, WITNESS_TRIALS):
                try:
                    value = algebra.value(remainder, whole.evaluate(acb(s), 1).__getitem__)
                except UndefinedError:
                    continue
                if value.abs_lower() > largest.abs_upper() and largest.abs_upper() < 1e-3:
                    largest, time = value, self.tape.t0 + s
        require_zero(left, time, [largest])


def require_zero(left: Coefficient, t: acb, terms: Sequence[acb]) -> None:
    """Refuse a residual with these Taylor coefficients. A ball without zero proves it real."""
    for k, term in enumerate(terms):
        if term.is_finite() and not term.contains(0):
            what = f"derivative {k} of the residual" if k else "the residual"
            raise InputError(
                f"solution: the closed form does not solve the equation of {spelt(left)}: "
                f"at t = {float(t.real):.6g}, {what} is {_size(term * math.factorial(k))}; "
                "correct the solution or the model"
            )


def _recorded(model: Model | Any, tape: Tape, initial: Initial) -> list[Value]:
    """A closed form in Python. One that needs more than a tape can record is called instead."""
    try:
        function = model.solve(tape.t0, initial)
        try:
            values = [y if isinstance(y, Node) else acb(y) for y in function(tape.time)]
        except (TypeError, AttributeError, ValueError):
            values = [opaque(tape, function, j, 0) for j in range(len(function(tape.t0)))]
            tape.derivative(values[0])  # This calls it on a power series too.
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"solution: the closed form fails on python-flint's numbers ({error}); use their "
            "operators and methods, as in t.exp(), and not the functions of NumPy or mpmath"
        ) from error
    if len(values) != len(initial[0]):
        raise InputError(f"solution: the closed form must give {len(initial[0])} coefficients")
    return values


def _size(value: acb) -> str:
    return str(abs(value).mid().str(3, radius=False))
