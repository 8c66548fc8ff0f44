"""`explain`: the values of the five steps at one time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

from flint import acb, arb

from multiroot._arithmetic.balls import BITS_PER_DIGIT, from_fraction, to_mpmath, working_bits
from multiroot._base.messages import naming
from multiroot._models.closed_form import closed_form
from multiroot._models.exponentials import ExponentialSum
from multiroot._problem.expressions.constants import ball
from multiroot._problem.problem import Problem, Value, require_problem, resolved
from multiroot._questions.explain.explanation import Explanation
from multiroot._questions.explain.numerals import root_places
from multiroot._questions.explain.worksheet import MAX_ROOTED_DEGREE
from multiroot._questions.solve import solve
from multiroot._rows.paper.coefficients import by_vieta, driven_coefficients
from multiroot._rows.paper.context import MP, binary_scale, from_ball, to_ball
from multiroot._rows.paper.polynomials import derivative_polynomial, remaining_coefficients
from multiroot._rows.paper.precision import cancelled_bits
from multiroot._rows.paper.roots import UnresolvedError, root_near, roots_from_scratch
from multiroot._rows.paper.scope import MAX_PAPER_DEGREE, multiple_body, require_five_steps
from multiroot._rows.paper.steps import enclosures
from multiroot._tracking.effort import MAX_STEPS

DIGITS = 15
# The precision of the values that are returned, and the tolerance of the spare roots.
VALUE_BITS = 64

# The spare roots are at least about 1/(N m1) of the bodies' least distance from x1. If that
# distance is below CLOSE, relative to the size, DIGITS might not tell which root x1 is.
CLOSE = 1e-4
CLOSE_DIGITS = 40

# Steps 1 to 4 are done in balls, this much finer than step 4's cancellation and than the
# VALUE_BITS that each copy of a multiple spare root costs.
SPARE_BITS = 1024

# The closed form may cancel, or lose its phase at a far time; it gets up to this many times more.
MAX_PRECISION_FACTOR = 64


def explain(
    problem: Problem,
    time: Value,
    *,
    max_steps: int = MAX_STEPS,
    max_precision: int | None = None,
    model_period: Value | None = None,
    progress: Callable[[float], None] | None = None,
) -> Explanation:
    """The paper's five steps with their values at one time. Print the result to read it.

    Args:
        problem: A problem with at most one multiple body, whose model drives y1..yN.
        time: A real number or an expression.
        max_steps, max_precision, model_period, progress: As for `solve`.

    Raises:
        InputError: The problem lies outside the five steps.
        IncompleteError: The motion does not reach `time`.
    """
    require_problem(problem)
    definition = resolved(problem).definition
    with naming(resolved(problem).source):
        require_five_steps(definition, "explain")
    bodies, degree = len(definition.multiplicities), sum(definition.multiplicities)
    body, m1 = multiple_body(definition.multiplicities)
    literal = degree <= MAX_ROOTED_DEGREE

    def positions(digits: int) -> list[Any]:
        solution = solve(
            problem,
            [time],
            digits=digits,
            method="paper" if literal else "fast",
            max_steps=max_steps,
            max_precision=max_precision,
            model_period=model_period,
            progress=progress,
        )
        return list(solution.x[0])

    # The bodies of an earlier generation may be close although those of the last are not.
    x = positions(digits := CLOSE_DIGITS if definition.generations > 1 else DIGITS)
    if (close := _close(x)) and digits < CLOSE_DIGITS:
        x = positions(digits := CLOSE_DIGITS)

    # x1 is found to half these bits, and each close body may cost it 1e-20, about VALUE_BITS.
    smallest, largest = root_places(x)
    root_bits = VALUE_BITS + math.ceil((largest - smallest) * BITS_PER_DIGIT)
    bits = (
        SPARE_BITS + cancelled_bits(bodies, degree) + (root_bits + 2 * close * VALUE_BITS) * bodies
    )
    (t,) = resolved(problem).times([time], bits)
    scale = binary_scale(x)
    form = closed_form(definition, VALUE_BITS)
    with working_bits(bits):
        tracked = enclosures([to_ball(z, 0) for z in x], scale, digits)
        *earlier, y = driven_coefficients(
            definition, t, tracked, scale, bits, MAX_PRECISION_FACTOR * bits
        )
        polynomial = [acb(c) for c in derivative_polynomial(y, m1)]
        roots = _roots(polynomial, x[body], scale, bits, root_bits)
        remaining = remaining_coefficients(y, roots[0], m1, count=min(m1, MAX_PAPER_DEGREE))
        initial_x = [[ball(value, bits) for value in row] for row in definition.initial]
        *earlier_initial, initial_y = by_vieta(definition, initial_x)
        return Explanation(
            problem=problem,
            t=to_mpmath(from_fraction(t)),
            t0=_settled([ball(definition.t0, bits)])[0].real,
            initial_x=tuple(map(_settled, initial_x)),
            initial_y=tuple(map(_settled, initial_y)),
            terms=_terms(form) if isinstance(form, ExponentialSum) else None,
            y=_settled(y),
            derivative_polynomial=_settled(polynomial),
            derivative_roots=_settled(roots),
            remaining_y=_settled(remaining),
            x=tuple(x),
            earlier_initial_y=tuple(tuple(map(_settled, rows)) for rows in earlier_initial),
            earlier_y=tuple(map(_settled, earlier)),
        )


def _close(x: Sequence[Any]) -> bool:
    with working_bits(VALUE_BITS), MP.workprec(VALUE_BITS):
        own = [MP.mpc(z) for z in x]
        return any(abs(a - b) < CLOSE * max(map(abs, own)) for a, b in combinations(own, 2))


def _roots(
    polynomial: Sequence[acb], start: Any, scale: int, bits: int, spare_bits: int
) -> list[acb]:
    """All the roots of the derivative polynomial: x1, which is near `start`, then the rest."""
    with MP.workprec(bits):
        scaled = [from_ball(c, -j * scale) for j, c in enumerate(polynomial)]
        start = MP.mpc(start) * MP.ldexp(1, -scale)
        try:
            x1, known = root_near(scaled, start, bits // 2), bits // 2
        except UnresolvedError:  # x1 is passing through a collision, where its root is not simple
            x1, known = start, 2 * VALUE_BITS
        _, *spare = sorted(roots_from_scratch(scaled, spare_bits), key=lambda z: abs(z - x1))
    # The radius lets step 4 tell a coefficient that is zero from one that is small.
    error = arb(0, arb((1, scale - known)))
    return [to_ball(x1, scale) + acb(error, error), *(to_ball(MP.mpc(z), scale) for z in spare)]


def _terms(form: ExponentialSum) -> tuple[tuple[tuple[Any, int, Any], ...], ...]:
    return tuple(
        tuple((_settled([a])[0], power, _settled([rate])[0]) for a, power, rate in row)
        for row in form.terms
    )


def _settled(balls: Sequence[acb]) -> tuple[Any, ...]:
    """The values as mpmath numbers. What cannot be told from zero, at this precision, is zero."""
    with working_bits(VALUE_BITS):
        return tuple(to_mpmath(acb(0) if z.contains(0) else +z) for z in balls)
