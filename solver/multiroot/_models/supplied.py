"""Closed forms that the user supplies, and the check that they solve the model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import acb, acb_series

from multiroot._base.errors import InputError
from multiroot._base.messages import quoted
from multiroot._models.functions import bind, branch_cuts, without_false_poles
from multiroot._models.protocol import ClosedForm
from multiroot._models.series import taylor
from multiroot._problem.expressions.spelling import spelt
from multiroot._problem.expressions.tree import TIME, Coefficient, Expression, Leaf

# The residual of an equation is analytic, and must vanish to this order wherever it is checked.
CHECKED_TERMS = 12


@dataclass(frozen=True)
class SolutionModel:
    """A model whose closed form is written in `solution`, one expression to a coefficient."""

    driven: tuple[int, ...]
    solution: tuple[Expression, ...]

    def solve(self, t0: acb, initial: Sequence[Sequence[acb]]) -> ClosedForm:
        known = _by_name(self.driven, initial)
        for tree in self.solution:
            for cut in branch_cuts(tree, known):
                name = "a fractional power" if cut.operator == "^" else cut.operator
                raise InputError(
                    f"solution: {name} in {quoted(spelt(cut))} has a branch cut, which multiroot "
                    "does not continue across; write the closed form with exp, sin, cos, tan and "
                    "whole powers of t"
                )
        parts = [bind(without_false_poles(tree), known) for tree in self.solution]
        return lambda t: [part({TIME: t}) for part in parts]


class CheckedForm:
    """A supplied closed form that is known to fit the initial data, and can be held to the model.

    A ball that excludes zero proves a residual to be real, so no tolerance is involved.
    """

    def __init__(
        self,
        form: ClosedForm,
        laws: dict[int, Expression],
        t0: acb,
        initial: Sequence[Sequence[acb]],
    ) -> None:
        self._form = form
        self._order = len(initial)
        self._laws = {n: bind(law, {}) for n, law in laws.items()}
        # The principal value of sqrt(y) or log(y) in a model holds at t0, and is continued from it.
        self._holds_everywhere = not any(any(branch_cuts(law, {})) for law in laws.values())
        self._require_initial(t0, initial)
        self._require_model(t0)

    def __call__(self, t: Any) -> Sequence[Any]:
        return self._form(t)

    def check(self, t: acb) -> None:
        """Refuse the closed form if it does not obey the model at `t`."""
        if self._holds_everywhere:
            self._require_model(t)

    def _require_initial(self, t0: acb, initial: Sequence[Sequence[acb]]) -> None:
        try:
            count = len(self._form(t0))
            series = taylor(self._form, t0, self._order + 1, count)
        except (TypeError, AttributeError) as error:
            raise InputError(
                f"solution: the closed form fails on python-flint's numbers ({error}); use their "
                "operators and methods, as in t.exp(), and not the functions of NumPy or mpmath"
            ) from error
        if count != len(self._laws):
            raise InputError(f"solution: the closed form must give {len(self._laws)} coefficients")
        for leaf, wanted in _by_name(list(self._laws), initial).items():
            assert isinstance(leaf, Coefficient)
            k = leaf.derivative
            residual = series[list(self._laws).index(leaf.n)][k] * math.factorial(k) - wanted
            if not residual.is_finite():
                raise InputError(
                    f"solution: the closed form of y{leaf.n} is not defined at the initial time; "
                    "look for a division by zero with these initial values"
                )
            if not residual.contains(0):
                raise InputError(
                    f"solution: the closed form does not fit the initial value {spelt(leaf)}: "
                    f"the residual is {_size(residual)}; write it in terms of y_0, ydot_0 and t0"
                )

    def _require_model(self, t: acb) -> None:
        length = self._order + CHECKED_TERMS
        values: dict[Leaf, acb_series] = {TIME: acb_series([t, 1], prec=length)}
        for n, terms in zip(
            self._laws, taylor(self._form, t, length, len(self._laws)), strict=True
        ):
            series = acb_series(terms, prec=length)
            for k in range(self._order + 1):
                values[Coefficient(n, k)], series = series, series.derivative()
        for n, law in self._laws.items():
            left = Coefficient(n, self._order)
            try:
                residual = values[left] - law(values)
            except (ValueError, ZeroDivisionError):
                continue  # The model itself is singular here.
            for k, term in enumerate(residual.coeffs()):
                if not term.contains(0):
                    what = f"derivative {k} of the residual" if k else "the residual"
                    raise InputError(
                        f"solution: the closed form does not solve the equation of {spelt(left)}: "
                        f"at t = {float(t.real):.6g}, {what} is {_size(term * math.factorial(k))}; "
                        "correct the solution or the model"
                    )


def _by_name(driven: Sequence[int], initial: Sequence[Sequence[acb]]) -> dict[Leaf, acb]:
    return {
        Coefficient(n, k, initial=True): value
        for k, row in enumerate(initial)
        for n, value in zip(driven, row, strict=True)
    }


def _size(value: acb) -> str:
    return str(abs(value).mid().str(3, radius=False))
