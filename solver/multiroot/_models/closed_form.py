"""The paper's step 2: from the initial y to y(t) in closed form."""

from __future__ import annotations

from flint import ctx

from multiroot._arithmetic.balls import working_bits
from multiroot._models.initial import initial_coefficients
from multiroot._models.linear import GUARD_BITS, linear_form
from multiroot._models.protocol import ClosedForm
from multiroot._models.supplied import CheckedForm, SolutionModel
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.constants import ball


def closed_form(definition: Definition, bits: int) -> ClosedForm:
    """The driven coefficients as a function of the time, for use at a precision of `bits`."""
    if definition.solution is None:
        return linear_form(definition, bits)
    model = definition.solution
    if isinstance(model, tuple):
        model = SolutionModel(definition.driven, model)
    with working_bits(bits + GUARD_BITS):
        t0, initial = ball(definition.t0, ctx.prec), initial_coefficients(definition)
        laws = dict(zip(definition.driven, definition.laws, strict=True))
        return CheckedForm(model.solve(t0, initial), laws, t0, initial)
