"""What samples and structure say about the period of a closed form that is no exponential sum."""

from __future__ import annotations

from fractions import Fraction

from flint import acb

from multiroot._arithmetic.balls import brief, from_fraction, to_fraction
from multiroot._base.errors import InputError
from multiroot._models.curve import Curve
from multiroot._models.formula import Formula
from multiroot._models.protocol import ClosedForm
from multiroot._models.series import taylor
from multiroot._models.structure import output_patterns, proved_period
from multiroot._models.supplied import CheckedForm
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.constants import fraction

# A claimed period is checked at these parts of it, each time on so many Taylor coefficients.
CHECKED_PARTS = (Fraction(0), Fraction(233, 610), Fraction(754, 987))
CHECKED_TERMS = 12


def is_in_python(definition: Definition) -> bool:
    """Whether the closed form is a Python object, whose claimed period is the user's word."""
    return not isinstance(definition.solution, tuple | None)


def require_period(curve: Curve, definition: Definition, period: Fraction, bits: int) -> None:
    """Refuse a period that samples refute. Passing proves nothing."""
    form, t0, count = curve.form(bits), fraction(definition.t0, bits), len(definition.driven)
    for part in CHECKED_PARTS:
        times = (acb(from_fraction(t0 + period * (part + turn))) for turn in (0, 1))
        now, later = (taylor(form, time, CHECKED_TERMS, count) for time in times)
        for before, after in zip(now, later, strict=True):
            if not all(a.overlaps(b) for a, b in zip(before, after, strict=True)):
                raise InputError(
                    f"--model-period: {brief(period)} is not a period of the closed form, which "
                    f"differs between t = {brief(t0 + period * part)} and one period later; give "
                    "the period exactly, as in 2*pi/3"
                )


def solves_for_ever(form: ClosedForm, period: Fraction | None, bits: int) -> bool:
    """Whether a form that solves the model over one `period`, or at t0, does so at all times."""
    if not isinstance(form, CheckedForm) or form.is_identity:
        return True
    if (own := proved_period(form.residuals)) is None:
        return False
    return own.is_zero() or (period is not None and divides(to_fraction(own), period, bits))


def grows(form: ClosedForm) -> bool:
    """Whether the structure shows that a coefficient is unbounded in the future."""
    if not isinstance(form, Formula):
        return False
    return any(
        pattern and (pattern.slope != 0 or (pattern.rate.real > 0 and start != 0))
        for pattern, start in zip(output_patterns(form), form(form.tape.t0), strict=True)
    )


def divides(period: Fraction, multiple: Fraction, bits: int) -> bool:
    """Whether `multiple` is a whole number of periods, to half of `bits`."""
    turns = multiple / period
    return abs(turns - round(turns)) * (1 << bits // 2) < turns
