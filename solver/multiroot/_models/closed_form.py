"""The paper's step 2: from the initial y to y(t) in closed form."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from flint import acb, ctx

from multiroot._arithmetic.balls import working_bits
from multiroot._base.errors import InputError
from multiroot._models import riccati
from multiroot._models.algebra import Algebra, TooLargeError
from multiroot._models.exponentials import ExponentialSum
from multiroot._models.formula import Formula
from multiroot._models.functions import record, without_false_poles
from multiroot._models.initial import initial_coefficients
from multiroot._models.linear import DECISIVE_BITS, GUARD_BITS, linear_form
from multiroot._models.protocol import ClosedForm
from multiroot._models.supplied import CheckedForm
from multiroot._models.tape import Tape, Value
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.constants import ball
from multiroot._problem.expressions.tree import Coefficient, leaves
from multiroot._problem.limits import MAX_FORCING_TERMS

# The extra precisions at which a formula is recorded, in turn.
_ATTEMPTS = (0, 512, DECISIVE_BITS, 4 * DECISIVE_BITS)


class _NotSolvedError(Exception):
    """None of the equations is Bernoulli's or Riccati's."""


def closed_form(definition: Definition, bits: int) -> ClosedForm:
    """The driven coefficients as a function of the time, for use at a precision of `bits`.

    It is an `ExponentialSum`, which is known to solve the model, or else a `Formula`.
    """
    if definition.solution is None:
        try:
            return linear_form(definition, bits)
        except InputError as refusal:
            try:
                return _recorded(partial(_solved, definition), definition, bits)
            except _NotSolvedError:
                raise refusal from None
    write = partial(_supplied if definition.laws else _given, definition)
    form = _recorded(write, definition, bits)
    if not isinstance(definition.solution, tuple) or form.singular_nodes:
        return form
    # The kind of form is decided at one precision, so that it is the same at all.
    total = _as_exponentials(_recorded(write, definition, DECISIVE_BITS))
    if total is None or total.accuracy() < DECISIVE_BITS // 2:
        return form
    if total.accuracy() < bits + GUARD_BITS:
        total = _as_exponentials(_recorded(write, definition, bits + DECISIVE_BITS))
    if total is None or total.accuracy() < bits:
        raise InputError(
            "solution: its terms cannot be told apart within the limit on precision; "
            "make those that are meant to cancel exactly equal"
        )
    with working_bits(bits + GUARD_BITS):
        return total.rounded()


def _recorded(write: Callable[[Tape], Formula], definition: Definition, bits: int) -> Formula:
    """The formula, with enough precision for its divisors and to decide what is zero."""
    for extra in _ATTEMPTS:
        with working_bits(bits + GUARD_BITS + extra):
            tape = Tape(ball(definition.t0, ctx.prec))
            form = write(tape)
            divisors = [node.operands[0].start for node in form.singular_nodes if node.operands]
            accuracy = min(
                (d.rel_accuracy_bits() for d in divisors if d.is_finite()), default=tape.bits
            )
            last = extra == _ATTEMPTS[-1]
            if accuracy < bits and not last:
                continue
            tape.spare_bits = min(max(tape.bits - GUARD_BITS // 2 - accuracy, 0), tape.bits)
            if isinstance(form, CheckedForm) and _is_decided(tape):
                form.require_fit()
            if _is_decided(tape):
                break
    return form


def _is_decided(tape: Tape) -> bool:
    return not tape.is_zero.doubted or tape.bits >= DECISIVE_BITS


def _supplied(definition: Definition, tape: Tape) -> Formula:
    return CheckedForm(definition, tape, initial_coefficients(definition))


def _given(definition: Definition, tape: Tape) -> Formula:
    """The coefficients of a polynomial that is given outright, with no model to hold them to."""
    assert isinstance(definition.solution, tuple)
    trees = map(without_false_poles, definition.solution)
    return Formula(tape, [record(tree, tape, {}) for tree in trees])


def _solved(definition: Definition, tape: Tape) -> Formula:
    """Equations of Bernoulli and Riccati, and beside them a linear model that is complete."""
    if definition.order != 1:
        raise _NotSolvedError
    driven, laws = definition.driven, definition.laws
    found: dict[int, Value] = {}
    for n, law, y0 in zip(driven, laws, initial_coefficients(definition)[0], strict=True):
        if (y := riccati.solution(law, n, y0, tape)) is not None:
            found[n] = y
    rest = [j for j, n in enumerate(driven) if n not in found]
    if not found:
        raise _NotSolvedError
    for j in rest:
        for leaf in leaves(laws[j]):
            if isinstance(leaf, Coefficient) and leaf.n in found:
                raise InputError(
                    f"model: the equation of y{driven[j]} uses y{leaf.n}, whose own equation is "
                    "nonlinear, so multiroot cannot solve the model itself; supply the closed form "
                    'of each coefficient, as in solution = ["y1 = ...", "y2 = ..."]'
                )
    if rest:
        linear = definition._replace(
            driven=tuple(driven[j] for j in rest),
            laws=tuple(laws[j] for j in rest),
        )
        s = tape.elapsed
        for n, terms in zip(linear.driven, linear_form(linear, tape.bits).terms, strict=True):
            found[n] = sum((a * s**power * (rate * s).exp() for a, power, rate in terms), acb(0))
    return Formula(tape, [found[n] for n in driven])


def _as_exponentials(form: Formula) -> ExponentialSum | None:
    """The formula as a short sum of exponentials, if it is one and needs no further check."""
    if form.singular_nodes or (isinstance(form, CheckedForm) and not form.is_identity):
        return None
    rows = []
    with working_bits(form.tape.bits):
        for y in form.outputs:
            try:
                terms = Algebra(form.tape.elapsed).exponential_terms(y)
            except TooLargeError:
                return None
            if terms is None or max([len(terms), *(t.power for t in terms)]) > MAX_FORCING_TERMS:
                return None
            rows.append(terms)
        return ExponentialSum(form.tape.t0, rows, assumes_zeros=True)
