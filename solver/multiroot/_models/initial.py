"""The paper's step 1: from the initial x to the initial y."""

from __future__ import annotations

from flint import acb, ctx

from multiroot._base.errors import InputError
from multiroot._problem.coefficients import coefficients_of
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.constants import ball, enclosure
from multiroot._problem.expressions.tree import Expression, Number
from multiroot._problem.limits import MAX_DRIVEN_INDEX


def initial_coefficients(definition: Definition) -> list[list[acb]]:
    """At [k][j], the k-th derivative at t0 of the j-th coefficient that the model drives."""
    if definition.driven[-1] > MAX_DRIVEN_INDEX:
        raise InputError(f"model: a driven coefficient is past the limit of y{MAX_DRIVEN_INDEX}")
    given = definition.coefficients or definition.initial
    rows = [list(map(_ball, row)) for row in given]
    multiplicities = definition.multiplicities
    if not (steps := definition.generations - bool(definition.coefficients)):
        return [[row[n - 1] for n in definition.driven] for row in rows]
    for _ in range(1, steps):
        rows = coefficients_of(rows, multiplicities, range(1, len(multiplicities) + 1))
        multiplicities = (1,) * len(multiplicities)
    return coefficients_of(rows, multiplicities, definition.driven)


def _ball(value: Expression) -> acb:
    """A rational number cannot cancel, so one evaluation at the working precision will do."""
    return enclosure(value) if isinstance(value, Number) else ball(value, ctx.prec)
