"""Solve an initial value problem."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Literal

from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._base.solution import Solution
from multiroot._problem.arguments import choice, flag, require_callback, whole
from multiroot._problem.limits import MAX_DIGITS, MAX_LISTED_DEGREE, MAX_ORDER
from multiroot._problem.problem import Problem, Value, resolved
from multiroot._rows import schedule
from multiroot._rows.precision import DOUBLE_DIGITS, Restatement, RowSolver
from multiroot._rows.sides import Sides
from multiroot._rows.stream import Stream, collected
from multiroot._rows.trajectory import Trajectory
from multiroot._tracking.effort import MAX_STEPS, Effort
from multiroot._tracking.engine import Engine

Method = Literal["fast", "paper"]


def solve(
    problem: Problem,
    times: Iterable[Value] | None = None,
    *,
    velocities: bool = False,
    derivatives: int = 0,
    coefficients: bool = False,
    digits: int | None = None,
    certify: bool = False,
    method: Method = "fast",
    max_steps: int = MAX_STEPS,
    max_precision: int | None = None,
    model_period: Value | None = None,
    progress: Callable[[float], None] | None = None,
) -> Solution:
    """The trajectory of `problem`, with every body under its own label.

    A position is within 1e-12 of the larger of its modulus and its distance to the nearest other
    body; with `digits`, within 10^(1 - digits) of its modulus. Derivatives are within 1e-10, or
    10^(3 - digits), of the largest in their row.

    Args:
        problem: The problem, from `load` or `Problem`.
        times: The times of the rows, in any order: real numbers, which count at their exact value,
            or expressions. By default, the problem's own grid.
        velocities: Whether to give `xdot` too.
        derivatives: The order, up to 3, of the highest of `xdot`, `xddot` and `xdddot` to give.
        coefficients: Whether to give all the coefficients `y` of the polynomial too.
        digits: The significant digits of the result, which then holds mpmath's numbers.
        certify: Whether to prove every step and row in ball arithmetic, and give `error_bound`.
        method: "paper" takes the paper's five steps literally. It is far slower.
        max_steps: The limit on certified steps, in each direction of time.
        max_precision: The limit on the working precision, in decimal digits. By default it is
            5000, or six times `digits` if that is more.
        model_period: A period of a closed form in Python. Far times then cost no more than near
            ones. A closed form in text needs none, since its period is read from it.
        progress: Called now and then with the part of the work that is done, from 0 to 1.

    Raises:
        InputError: The problem or an argument is not valid.
        SingularityError: Bodies collide, or the motion ends otherwise, before a requested time.
        AccuracyError: A row is out of reach within the limits. Like a singularity, it holds the
            rows that could be had in `partial`.
    """
    return collected(*opened(**locals()))


def stream(
    problem: Problem,
    times: Iterable[Value] | None = None,
    *,
    velocities: bool = False,
    derivatives: int = 0,
    coefficients: bool = False,
    digits: int | None = None,
    certify: bool = False,
    method: Method = "fast",
    max_steps: int = MAX_STEPS,
    max_precision: int | None = None,
    model_period: Value | None = None,
    progress: Callable[[float], None] | None = None,
) -> Stream:
    """Like `solve`, but the rows come in chunks, and the `Stream` has a report on them."""
    return opened(**locals())[1]


def trajectory(
    problem: Problem,
    *,
    digits: int | None = None,
    max_steps: int = MAX_STEPS,
    max_precision: int | None = None,
    model_period: Value | None = None,
) -> Trajectory:
    """The positions as a function `f` of time, on either side of the initial time.

    `f(0.2)` is a row, with an entry for each body, and `f(times)` has a row for each time. The
    keywords, the accuracy and the errors are those of `solve`.
    """
    engine = _engine(problem, digits, max_steps, max_precision)
    sides = Sides(RowSolver(engine, engine.digits), engine.claimed(model_period), lasting=True)
    return Trajectory(sides, resolved(problem))


def opened(
    problem: Problem,
    times: Iterable[Value] | None = None,
    *,
    velocities: bool = False,
    derivatives: int = 0,
    coefficients: bool = False,
    digits: int | None = None,
    certify: bool = False,
    method: Method = "fast",
    max_steps: int = MAX_STEPS,
    max_precision: int | None = None,
    model_period: Value | None = None,
    progress: Callable[[float], None] | None = None,
) -> tuple[Sides, Stream]:
    """The stream for the arguments of `solve`, and the steps behind it."""
    given = resolved(problem)
    order = max(flag("velocities", velocities), whole("derivatives", derivatives, 0, MAX_ORDER - 1))
    literal = choice("method", method, ("fast", "paper")) == "paper"
    require_callback("progress", progress)
    if flag("certify", certify) and literal:
        raise InputError(
            "--certify proves the rows of the default method; leave out --method paper"
        )
    if flag("coefficients", coefficients) and sum(problem.multiplicities) > MAX_LISTED_DEGREE:
        raise InputError(
            f"the polynomial has {sum(problem.multiplicities)} coefficients, past the limit of "
            f"{MAX_LISTED_DEGREE} on those that can be listed; leave out --coefficients"
        )
    engine = _engine(problem, digits, max_steps, max_precision, certify=bool(certify))
    plan, claimed = schedule.plan(engine, given, times), engine.claimed(model_period)
    with naming(given.source):
        restate = _literally(engine, engine.digits or DOUBLE_DIGITS) if literal else None
    sides = Sides(
        RowSolver(engine, engine.digits, int(order), bool(coefficients), restate), claimed
    )
    return sides, Stream(sides, plan, progress, given.source)


def _engine(
    problem: Problem,
    digits: int | None,
    max_steps: int,
    max_precision: int | None,
    *,
    certify: bool = False,
) -> Engine:
    source = resolved(problem).source
    digits = None if digits is None else whole("digits", digits, 1, MAX_DIGITS)
    limits = Effort.given(max_steps, max_precision, digits)
    with naming(source):
        return Engine(problem, digits, limits, certify=certify)


def _literally(engine: Engine, digits: int) -> Restatement:
    from multiroot._rows.paper.scope import require_paper_problem
    from multiroot._rows.paper.steps import literal_positions

    require_paper_problem(engine.definition, "--method paper")
    return lambda time, x: literal_positions(
        engine.definition, time, x.tolist(), digits, engine.limits.bits
    )
