"""The paper's step 2: from the initial y to y(t) in closed form."""

from __future__ import annotations

from flint import ctx

from multiroot._arithmetic.balls import working_bits
from multiroot._base.errors import InputError
from multiroot._models.eigenvalues import UndecidedError
from multiroot._models.initial import initial_coefficients
from multiroot._models.linear import LinearModel
from multiroot._models.protocol import ClosedForm
from multiroot._models.supplied import CheckedForm, SolutionModel
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.constants import ball

GUARD_BITS = 96

# No finite precision proves that two rates are equal or that an amplitude is zero. What still
# cannot be told from zero with this many more bits (1200 digits) is taken to be zero. That is
# finer than the least number, 1e-1000, that a problem can hold.
DECISIVE_BITS = 4096

# The extra precisions at which a linear model is tried, in turn.
_ATTEMPTS = (GUARD_BITS, 512, DECISIVE_BITS, 4 * DECISIVE_BITS, 16 * DECISIVE_BITS)


def closed_form(definition: Definition, bits: int) -> ClosedForm:
    """The driven coefficients as a function of the time, for use at a precision of `bits`."""
    if definition.solution is None:
        return _linear_form(definition, bits)
    model = definition.solution
    if isinstance(model, tuple):
        model = SolutionModel(definition.driven, model)
    with working_bits(bits + GUARD_BITS):
        t0, initial = ball(definition.t0, ctx.prec), initial_coefficients(definition)
        laws = dict(zip(definition.driven, definition.laws, strict=True))
        return CheckedForm(model.solve(t0, initial), laws, t0, initial)


def _linear_form(definition: Definition, bits: int) -> ClosedForm:
    model = LinearModel(definition.driven, definition.laws)
    for extra in _ATTEMPTS:
        with working_bits(bits + extra):
            try:
                form = model.solve(ball(definition.t0, ctx.prec), initial_coefficients(definition))
            except UndecidedError:
                continue
        # A zero counts only if it was found with precision to spare, as the other numbers show.
        if form.assumes_zeros and (extra < DECISIVE_BITS or form.accuracy() < bits + extra // 2):
            continue
        if form.accuracy() >= bits:
            with working_bits(bits + GUARD_BITS):
                return form if extra == GUARD_BITS else form.rounded()
    raise InputError(
        "model: its rates cannot be told apart within the limit on precision; "
        "make those that are meant to be equal exactly equal"
    )
