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
from multiroot._questions.equations.branches import branches, on_branch


class Forces:
    """Gives the highest derivatives of x that `laws` cause, but for the pair terms, if any.

    It holds constants, so it must be made and called at one working precision.
    """

    def __init__(self, definition: Definition, laws: Sequence[Expression]) -> None:
        self.t0 = enclosure(definition.t0)
        self._branches = {branch: k for k, branch in enumerate(branches(laws))}
        self._operands = [list(map(self._folded, branch.operands)) for branch in self._branches]
        self._laws = [self._folded(law) for law in laws]
        self._driven = driven = definition.driven
        self._order = len(definition.initial)
        self._needs_c = needs_c(definition)
        mu = definition.multiplicities
        parents = [_Generation((1,) * len(mu), driven)] * (definition.generations - 1)
        self._generations = [_Generation(mu, driven), *parents]  # the last comes first

    def __call__(self, t: acb, x: list[list[acb]], angles: Sequence[float]) -> list[acb]:
        """`x[k][n]` is the k-th derivative of body n + 1. `angles` choose the laws' branches."""
        series, positions = self._series(x), []
        for generation in self._generations:
            positions.append([path[0] for path in series])
            series = generation.coefficients(series)
        y = dict(zip(self._driven, series, strict=True))
        roots: list[acb] = []

        def leaf(node: Any) -> Any:
            if isinstance(node, Coefficient):
                return y[node.n][node.derivative] * math.factorial(node.derivative)
            return roots[node] if isinstance(node, int) else node if isinstance(node, acb) else t

        for branch, operands, angle in zip(self._branches, self._operands, angles, strict=True):
            values = [evaluate(operand, leaf, call) for operand in operands]
            roots.append(on_branch(branch.operator, values, angle))
        rates = [evaluate(law, leaf, call) for law in self._laws]
        if self._needs_c:
            c = (leaf(Coefficient(j, self._order)) for j in self._driven)
            rates = [rate - c_j for rate, c_j in zip(rates, c, strict=True)]
        # By the chain rule, the matrix dy/dx is the product of those of the generations.
        for generation in reversed(self._generations):
            rates = generation.solved(positions.pop(), rates)
        return rates

    def _series(self, x: list[list[acb]]) -> list[acb_series]:
        """The Taylor series in time of each body, with its highest derivative zero."""
        length = self._order + self._needs_c
        terms = [*x[:2], *([v / math.factorial(k) for v in x[k]] for k in range(2, len(x)))]
        return [acb_series(list(body), prec=length) for body in zip(*terms, strict=True)]

    def _folded(self, law: Expression) -> Any:
        """`law` with balls in place of its constant parts, and its branches by their numbers."""
        if not varies(law):
            return enclosure(law)
        if not isinstance(law, Operation):
            return law
        if law in self._branches:
            return self._branches[law]
        return Operation(law.operator, tuple(map(self._folded, with_constants_gathered(law))))


def needs_c(definition: Definition) -> bool:
    """Whether `Forces` subtracts the c_j. Pair terms stand for those of one generation only."""
    if definition.generations > 1:
        return definition.order > 1
    return not formulas.needs_no_c(definition.driven, definition.order)


class _Generation:
    """The map from the bodies of one generation to its driven `coefficients`."""

    def __init__(self, mu: Sequence[int], driven: Sequence[int]) -> None:
        self.coefficients = formulas.product_coefficients(mu, driven, _binomial)
        self._mu = mu
        self._leading = formulas.drives_first_coefficients(driven)
        if self._leading:
            self._h = formulas.product_coefficients([1 - m for m in mu], range(len(mu)), _binomial)
        else:
            self._jacobian = formulas.jacobian(mu, driven, _binomial)

    def solved(self, x: list[acb], rates: list[acb]) -> list[acb]:
        """The vector that dy/dx takes to `rates`. For y1..yN it is -R(x_n) / (mu_n Q_n)."""
        if not self._leading:
            right = acb_mat([[rate] for rate in rates])
            return list(acb_mat(self._jacobian(x)).solve(right, nonstop=True).entries())
        product = acb_poly(self._h(x)) * acb_poly(rates)
        r = acb_poly([product[k] for k in reversed(range(len(x)))])
        return [
            r(z) / (math.prod([z - other for other in x if other is not z]) * -m)
            for z, m in zip(x, self._mu, strict=True)
        ]


def _binomial(top: int, count: int) -> arb:
    return arb(top).bin(count)
