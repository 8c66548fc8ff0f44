"""`explain`: the values of the five steps at one time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

from flint import acb, acb_poly, arb

from multiroot._balls import from_fraction, to_mpmath, working_bits
from multiroot._effort import MAX_STEPS
from multiroot._expressions.constants import ball
from multiroot._input.numbers import Value
from multiroot._input.problem import Problem
from multiroot._messages import naming
from multiroot._models.closed_form import closed_form, initial_coefficients
from multiroot._models.exponentials import ExponentialSum
from multiroot._paper.context import MP, binary_scale, to_ball
from multiroot._paper.explanation import Explanation
from multiroot._paper.polynomials import derivative_polynomial, remaining_coefficients
from multiroot._paper.precision import cancelled_bits
from multiroot._paper.scope import MAX_PAPER_DEGREE, multiple_body, require_five_steps
from multiroot._paper.steps import driven_coefficients
from multiroot._solve import require_problem, solve

DIGITS = 15
DIGITS_IN_BITS = 50

# The spare roots are at least about 1/(N m1) of the bodies' least distance from x1. If that
# distance is below CLOSE, relative to the size, DIGITS might not tell which root x1 is.
CLOSE = 1e-4
CLOSE_DIGITS = 40

# Steps 1 to 4 are done in balls, this much finer than step 4's cancellation and than the
# DIGITS_IN_BITS that each further copy of a multiple spare root costs.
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
    definition = problem._definition
    with naming(problem._source):
        require_five_steps(definition, "explain")
    bodies, degree = len(definition.multiplicities), sum(definition.multiplicities)
    body, m1 = multiple_body(definition.multiplicities)
    literal = degree <= MAX_PAPER_DEGREE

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

    x = positions(DIGITS)
    if _close(x):
        x = positions(CLOSE_DIGITS)

    bits = SPARE_BITS + cancelled_bits(bodies, degree) + 2 * DIGITS_IN_BITS * bodies
    (t,) = problem._times([time], bits)
    scale = binary_scale(x)
    y = driven_coefficients(definition, t, scale, bits, MAX_PRECISION_FACTOR * bits)
    form = closed_form(definition, DIGITS_IN_BITS)
    with working_bits(bits):
        polynomial = [acb(c) for c in derivative_polynomial(y, m1)]
        roots = _roots(polynomial, scale, bits)
        roots.sort(key=lambda z: abs(z.mid() - to_ball(x[body], 0)).mid())
        remaining = remaining_coefficients(y, roots[0], m1, count=min(m1, MAX_PAPER_DEGREE))
        initial_x = [[ball(value, bits) for value in row] for row in definition.initial]
        return Explanation(
            problem=problem,
            t=_real(t),
            t0=_settled([ball(definition.t0, bits)])[0].real,
            initial_x=tuple(map(_settled, initial_x)),
            initial_y=tuple(map(_settled, initial_coefficients(definition))),
            terms=_terms(form) if isinstance(form, ExponentialSum) else None,
            y=_settled(y),
            derivative_polynomial=_settled(polynomial),
            derivative_roots=_settled(roots),
            remaining_y=_settled(remaining),
            x=tuple(x),
        )


def _close(x: Sequence[Any]) -> bool:
    with working_bits(DIGITS_IN_BITS), MP.workprec(DIGITS_IN_BITS):
        own = [MP.mpc(z) for z in x]
        return any(abs(a - b) < CLOSE * max(map(abs, own)) for a, b in combinations(own, 2))


def _roots(polynomial: Sequence[acb], scale: int, bits: int) -> list[acb]:
    """All the roots of a monic polynomial, whose size is about 2^scale.

    Spare roots may coincide, and flint finds only distinct ones. A nudge within the error of the
    constant term parts them, by too little to show.
    """
    scaled = [c.mid() * arb((1, -j * scale)) for j, c in enumerate(polynomial)]
    scaled[-1] += acb(3, 5) * arb((1, -bits))
    tolerance = arb((1, -bits // 2))
    with working_bits(4 * bits):
        exact = acb_poly([c.mid() for c in reversed(scaled)])
        roots = exact.roots(tol=tolerance, maxprec=MAX_PRECISION_FACTOR * bits)
    error = arb(0, tolerance)
    return [(z + acb(error, error)) * arb((1, scale)) for z in roots]


def _terms(form: ExponentialSum) -> tuple[tuple[tuple[Any, int, Any], ...], ...]:
    return tuple(
        tuple((_settled([a])[0], power, _settled([rate])[0]) for a, power, rate in row)
        for row in form.terms
    )


def _settled(balls: Sequence[acb]) -> tuple[Any, ...]:
    """The values as mpmath numbers. What cannot be told from zero, at this precision, is zero."""
    with working_bits(2 * DIGITS_IN_BITS):
        return tuple(to_mpmath(acb(0) if z.contains(0) else +z) for z in balls)


def _real(time: Fraction) -> Any:
    return to_mpmath(from_fraction(time))
