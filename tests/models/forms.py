"""The closed form of a problem, and what the tests ask of it."""

from fractions import Fraction

from flint import acb, arb

from multiroot import Problem
from multiroot._arithmetic.balls import working_bits
from multiroot._models.closed_form import closed_form
from multiroot._models.domain import Domain
from multiroot._models.series import taylor


def definition(model, solution=None, y=(1,), **keys):
    """That of a problem with simple roots and the initial coefficients `y`."""
    return Problem(model=model, solution=solution, y=list(y), m1=0, **keys)._resolved.definition


def given(coefficient, **keys):
    """The definition in which y1 is this function of t, with no model."""
    return Problem(polynomial=f"z + ({coefficient})", **keys)._resolved.definition


def domain(made, t0=0, digits=None):
    forms = {}

    def form(bits):
        return forms[bits] if bits in forms else forms.setdefault(bits, closed_form(made, bits))

    return Domain(made, Fraction(t0), form, digits)


def series(made, t, length=1, bits=192):
    """The Taylor coefficients of y1. A pair of times stands for all between them."""
    form = closed_form(made, bits)
    with working_bits(bits):
        ball = acb(arb(t[0]).union(arb(t[1]))) if isinstance(t, tuple) else acb(t)
        return taylor(form, ball, length, len(made.driven))[0]


def values(made, times):
    form = closed_form(made, 192)
    with working_bits(192):
        return [[complex(y) for y in form(acb(t))] for t in times]
