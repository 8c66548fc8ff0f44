"""Closed forms that the user supplies, and the checks of them that need no span of time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from flint import acb, arb

from multiroot._base.errors import InputError
from multiroot._models.algebra import Algebra, TooLargeError
from multiroot._models.calculus import differentiated, opaque
from multiroot._models.evaluation import Evaluation, UndefinedError, terms_of
from multiroot._models.formula import Formula
from multiroot._models.functions import record, without_false_poles
from multiroot._models.linear import DECISIVE_BITS
from multiroot._models.protocol import Model
from multiroot._models.tape import Node, Tape, Value, start_of
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.spelling import spelt
from multiroot._problem.expressions.tree import Coefficient, Leaf

# The Taylor coefficients of a residual that must vanish at t0, if it does not cancel outright.
CHECKED_TERMS = 12

# The times since t0 at which terms that do not cancel are evaluated, to show that they are real.
# The factor keeps them clear of the round numbers at which a term may happen to vanish.
WITNESSES = [math.ldexp(233 / 610, k) for k in (*range(9), -8, -64, -512)]
WITNESS_TRIALS = 256

# The message names the first of them at which the residual is this large, or else the worst.
PLAINLY_WRONG = 1e-3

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
        values = self.outputs
        for k in range(len(initial) + 1):
            values = differentiated(values) if k else values
            names = (Coefficient(n, k) for n in definition.driven)
            self._derivatives.update(zip(names, values, strict=True))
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
        """Refuse the closed form if it misses the initial data, or is seen to miss the model.

        A verdict that needs more precision is put off, and the tape is marked as in doubt.
        """
        self._require_initial()
        if self.tape.is_zero.doubted and not self._is_decisive():
            return
        equations = zip(self.left_sides, self.residuals.outputs, strict=True)
        verdicts = [self._cancels(left, residual) for left, residual in equations]
        self.is_identity = all(verdicts)

    def _require_initial(self) -> None:
        for leaf, wanted in self._initial.items():
            assert isinstance(leaf, Coefficient)
            residual = start_of(self._derivatives[leaf._replace(initial=False)]) - wanted
            limit = arb((1, -self.tape.bits // 4)) * (1 + abs(wanted))
            is_blurred = residual.contains(0) and not residual.rad() < limit
            if (is_blurred or not residual.is_finite()) and not self._is_decisive():
                continue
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
            if is_blurred:
                raise InputError(
                    f"solution: at the initial time the closed form gives {spelt(leaf)} only to "
                    f"within {_size(acb(residual.rad()))}; make its constants exact"
                )

    def _cancels(self, left: Coefficient, residual: Value) -> bool:
        """Whether a residual cancels term by term. One that is shown not to vanish is refused."""
        alone = Formula(self.tape, [residual, self.tape.elapsed])
        if not all(log.start.is_finite() for log in alone.logs):
            raise InputError(
                f"model: the equation of {spelt(left)} takes a root or logarithm of zero at the "
                "initial time, so it does not determine the motion and no solution can be checked "
                "against it; move the initial data"
            )
        if not start_of(residual).is_finite() and not any(_witnesses(alone)):
            if self._is_decisive():
                raise InputError(
                    f"solution: with this closed form the equation of {spelt(left)} is not defined "
                    "at any time; look for a division by zero in the model"
                )
            return False
        algebra = Algebra(self.tape.elapsed)
        try:
            remainder = algebra.quotient(residual)
        except TooLargeError:
            remainder = None
        if remainder is not None and not remainder.top:
            return True
        if remainder is not None:
            # Without the terms that cancel, a residual shows however small it is.
            largest, time = acb(0), self.tape.t0
            for s, nodes in _witnesses(alone):
                value = algebra.value(remainder, nodes.__getitem__)
                if value.abs_lower() > largest.abs_upper() and largest.abs_upper() < PLAINLY_WRONG:
                    largest, time = value, self.tape.t0 + s
            if not largest.is_zero() and self._is_decisive():
                require_zero(left, time, [largest])
        series = alone.expand(acb(0), CHECKED_TERMS)[0]
        require_zero(left, self.tape.t0, terms_of(series, CHECKED_TERMS))
        return False

    def _is_decisive(self) -> bool:
        self.tape.is_zero.doubted = True
        return self.tape.bits >= DECISIVE_BITS


def _witnesses(form: Formula) -> Iterator[tuple[arb, Evaluation]]:
    """The `WITNESSES` at which the first entry of `form` is defined, with all its nodes."""
    for s in map(arb, WITNESSES):
        if form.walks[1].extend(s, WITNESS_TRIALS):
            try:
                nodes = form.evaluate(acb(s), 1)
            except UndefinedError:
                continue
            if nodes[form.outputs[0]].is_finite():
                yield s, nodes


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
            differentiated(values[:1])  # This calls it on a power series too.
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
