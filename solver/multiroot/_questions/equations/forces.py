"""The terms of the equations of motion that come from the laws, in ball arithmetic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from flint import acb, acb_mat, acb_poly, acb_series, arb

from multiroot._problem.definition import Definition
from multiroot._problem.expressions.constants import call, enclosure
from multiroot._problem.expressions.tree import (
    Coefficient,
    Expression,
    Operation,
    evaluate,
    varies,
    with_constants_gathered,
)
from multiroot._questions.equations import formulas


class Forces:
    """Gives the highest derivatives of x that `laws` cause, but for the pair terms, if any.

    It holds constants, so it must be made and called at one working precision.
    """

    def __init__(self, definition: Definition, laws: Sequence[Expression]) -> None:
        self.t0 = enclosure(definition.t0)
        self._mu = mu = definition.multiplicities
        self._driven = driven = definition.driven
        self._laws = [_folded(law) for law in laws]
        self._order = len(definition.initial)
        self._needs_c = not formulas.needs_no_c(driven, self._order)
        self._y = formulas.product_coefficients(mu, driven, _binomial)
        self._leading = formulas.drives_first_coefficients(driven)
        if self._leading:
            self._h = formulas.product_coefficients([1 - m for m in mu], range(len(mu)), _binomial)
        else:
            self._jacobian = formulas.jacobian(mu, driven, _binomial)

    def __call__(self, t: acb, x: list[list[acb]]) -> list[acb]:
        """`x[k][n]` is the k-th derivative of body n + 1."""
        y = self._series(x)

        def leaf(node: Any) -> Any:
            if isinstance(node, Coefficient):
                return y[node.n][node.derivative] * math.factorial(node.derivative)
            return node if isinstance(node, acb) else t

        rates = [evaluate(law, leaf, call) for law in self._laws]
        if self._needs_c:
            c = (leaf(Coefficient(j, self._order)) for j in self._driven)
            rates = [rate - c_j for rate, c_j in zip(rates, c, strict=True)]
        if self._leading:
            return self._by_quotient(x[0], rates)
        right = acb_mat([[rate] for rate in rates])
        return list(acb_mat(self._jacobian(x[0])).solve(right, nonstop=True).entries())

    def _series(self, x: list[list[acb]]) -> dict[int, acb_series]:
        """The Taylor series in time of each driven y_j, with the highest derivatives of x zero."""
        length = self._order + self._needs_c
        terms = [*x[:2], *([v / math.factorial(k) for v in x[k]] for k in range(2, len(x)))]
        paths = [acb_series(list(body), prec=length) for body in zip(*terms, strict=True)]
        return dict(zip(self._driven, self._y(paths), strict=True))

    def _by_quotient(self, x: list[acb], rates: list[acb]) -> list[acb]:
        """-R(x_n) / (mu_n Q_n) for each body."""
        product = acb_poly(self._h(x)) * acb_poly(rates)
        r = acb_poly([product[k] for k in reversed(range(len(x)))])
        return [
            r(z) / (math.prod([z - other for other in x if other is not z]) * -m)
            for z, m in zip(x, self._mu, strict=True)
        ]


def _folded(law: Expression) -> Any:
    """`law` with balls in place of its constant parts."""
    if not varies(law):
        return enclosure(law)
    if not isinstance(law, Operation):
        return law
    return Operation(law.operator, tuple(map(_folded, with_constants_gathered(law))))


def _binomial(top: int, count: int) -> arb:
    return arb(top).bin(count)
