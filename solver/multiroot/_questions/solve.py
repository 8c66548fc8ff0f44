"""Solve an initial value problem."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, Literal

import numpy as np

from multiroot._arithmetic.balls import to_float
from multiroot._base.errors import IncompleteError, InputError
from multiroot._base.messages import naming
from multiroot._base.solution import Solution
from multiroot._problem.arguments import whole
from multiroot._problem.limits import MAX_DIGITS, MAX_LISTED_DEGREE
from multiroot._problem.problem import Problem, Value, require_problem, resolved
from multiroot._rows import schedule
from multiroot._rows.precision import DOUBLE_DIGITS, Restatement, RowSolver
from multiroot._rows.stream import Stream
from multiroot._tracking.effort import MAX_STEPS, Effort
from multiroot._tracking.engine import Engine

Method = Literal["fast", "paper"]


def solve(
    problem: Problem,
    times: Iterable[Value] | None = None,
    *,
    velocities: bool = False,
    coefficients: bool = False,
    digits: int | None = None,
    method: Method = "fast",
    max_steps: int = MAX_STEPS,
    max_precision: int | None = None,
    model_period: Value | None = None,
    progress: Callable[[float], None] | None = None,
) -> Solution:
    """The trajectory of `problem`, with every body under its own label.

    Positions are within 1e-12 of the largest in their row, and velocities within 1e-10; with
    `digits`, within 10^(1 - digits) and 10^(3 - digits).

    Args:
        problem: The problem, from `load` or `Problem`.
        times: The times of the rows, in any order: real numbers, which count at their exact value,
            or expressions. By default, the problem's own grid.
        velocities: Whether to give `xdot` too.
        coefficients: Whether to give all the coefficients `y` of the polynomial too.
        digits: The significant digits of the result, which then holds mpmath's numbers.
        method: "paper" takes the paper's five steps literally. It is far slower.
        max_steps: The limit on certified steps, in each direction of time.
        max_precision: The limit on the working precision, in decimal digits. By default it is
            5000, or six times `digits` if that is more.
        model_period: A period of a closed form that you supply. It is checked, and then far times
            cost no more than near ones.
        progress: Called now and then with the part of the work that is done, from 0 to 1.

    Raises:
        InputError: The problem or an argument is not valid.
        SingularityError: Bodies collide, or the motion ends otherwise, before a requested time.
        AccuracyError: A row is out of reach within the limits. Like a singularity, it holds the
            rows that could be had in `partial`.
    """
    rows = stream(
        problem,
        times,
        velocities=velocities,
        coefficients=coefficients,
        digits=digits,
        method=method,
        max_steps=max_steps,
        max_precision=max_precision,
        model_period=model_period,
        progress=progress,
    )
    chunks: list[Solution] = []
    try:
        for chunk in rows:
            chunks.append(chunk)
    except IncompleteError as error:
        error.partial = _joined(chunks or [rows._empty()])
        raise
    return _joined(chunks or [rows._empty()])


def stream(
    problem: Problem,
    times: Iterable[Value] | None = None,
    *,
    velocities: bool = False,
    coefficients: bool = False,
    digits: int | None = None,
    method: Method = "fast",
    max_steps: int = MAX_STEPS,
    max_precision: int | None = None,
    model_period: Value | None = None,
    progress: Callable[[float], None] | None = None,
) -> Stream:
    """Like `solve`, but the rows come in chunks, and the `Stream` has a report on them."""
    require_problem(problem)
    if digits is not None:
        digits = whole("digits", digits, 1, MAX_DIGITS)
    if method not in ("fast", "paper"):
        raise InputError(f'method must be "fast" or "paper", not {method!r}')
    if coefficients and sum(problem.multiplicities) > MAX_LISTED_DEGREE:
        raise InputError(
            f"the polynomial has {sum(problem.multiplicities)} coefficients, past the limit of "
            f"{MAX_LISTED_DEGREE} on those that can be listed; leave out --coefficients"
        )
    limits = Effort.given(max_steps, max_precision, digits)
    with naming(resolved(problem).source):
        engine = Engine(problem, digits, limits)
    if times is None:
        plan = schedule.on_grid(problem, engine.t0, engine.time_bits)
    else:
        plan = schedule.as_listed(problem, times, engine.t0, engine.time_bits)
    ends = (leg.times.exact(k) for leg in plan.legs for k in (0, -1))
    if digits is None and any(math.isinf(to_float(time)) for time in ends):
        raise InputError("a time is too large for a double; ask for --digits 17")
    claimed = engine.claimed(model_period)
    with naming(resolved(problem).source):
        restate = _literally(engine, digits or DOUBLE_DIGITS) if method == "paper" else None
        solver = RowSolver(engine, digits, velocities, coefficients, restate)
        return Stream(solver, plan, claimed, progress, resolved(problem).source)


def _literally(engine: Engine, digits: int) -> Restatement:
    from multiroot._rows.paper.scope import require_paper_problem
    from multiroot._rows.paper.steps import literal_positions

    require_paper_problem(engine.definition, "--method paper")
    return lambda time, x: literal_positions(
        engine.definition, time, x.tolist(), digits, engine.limits.bits
    )


def _joined(chunks: list[Solution]) -> Solution:
    if len(chunks) == 1:
        return chunks[0]

    def column(name: str) -> Any:
        parts = [getattr(chunk, name) for chunk in chunks]
        return None if parts[0] is None else np.concatenate(parts)

    columns = {name: column(name) for name in ("t", "x", "xdot", "y", "log10_error")}
    return Solution(**columns, digits=chunks[0].digits)
