"""Compare the exact solution with an integration of the equations of motion."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from multiroot._base.errors import InputError
from multiroot._base.extras import require
from multiroot._base.messages import excerpt
from multiroot._problem.arguments import require_callback
from multiroot._problem.numbers import is_real_number
from multiroot._problem.problem import Problem, Value, require_problem
from multiroot._questions.equations.numeric import RightHandSide
from multiroot._questions.verify.comparison import against_integrator, graded
from multiroot._questions.verify.differences import Complexes
from multiroot._questions.verify.exact import Exact
from multiroot._questions.verify.grading import grade_file
from multiroot._questions.verify.integration import Setting, integrate
from multiroot._questions.verify.source import opened
from multiroot._questions.verify.verification import Verification
from multiroot._tracking.effort import MAX_STEPS

# The exact solution's part of the work, when it is compared with one run of the integrator.
EXACT_SHARE = 0.02


def verify(
    problem: Problem,
    times: Iterable[Value] | None = None,
    *,
    against: str | os.PathLike[str] | IO[Any] | ArrayLike | None = None,
    tolerance: float = 1e-8,
    max_steps: int = MAX_STEPS,
    max_precision: int | None = None,
    model_period: Value | None = None,
    progress: Callable[[float], None] | None = None,
) -> Verification:
    """Compare the exact solution with SciPy's integration, or with a given trajectory.

    Args:
        problem: The problem.
        times: The times to compare, as for `solve`; by default the problem's own.
        against: A trajectory to grade; SciPy is then not needed. Either an array of positions with
            a row for each time and a column for each body, or a file (a path or an open file),
            which brings its own times: a table with the columns t, x1_re, x1_im, ..., or the JSON
            or npz of `multiroot solve`.
        tolerance: The largest difference that passes; see `Verification.differences`.
        max_steps: The limit on the steps of the tracker, and on those of the integrator.
        max_precision, model_period: As for `solve`.
        progress: Called with the fraction done, from 0 to 1. It starts again if the integration
            fails and is repeated.

    Raises:
        InputError: A file can be read in no way or in two, or SciPy would have to pass a collision.
        IncompleteError: The exact solution does not reach every time, as for `solve`.
    """
    require_problem(problem)
    require_callback("progress", progress)
    if not (is_real_number(tolerance) and 0 < tolerance < math.inf):
        raise InputError(
            f"tolerance: use a positive number, such as 1e-8, not {excerpt(str(tolerance))}"
        )
    tolerance = float(tolerance)
    tell = progress or (lambda done: None)
    exact = Exact(
        problem, max_steps=max_steps, max_precision=max_precision, model_period=model_period
    )
    if isinstance(against, str | os.PathLike) or hasattr(against, "read"):
        if times is not None:
            raise InputError("times: a file to compare against has its own times. Give only one.")
        with opened(against) as source:
            return grade_file(source, exact, tolerance, tell)

    if against is None:
        require("scipy.integrate", "verify")
    if isinstance(times, Iterator):
        times = list(times)
    share = EXACT_SHARE if against is None else 1
    t, x = exact.rows(times, lambda done: tell(share * done))
    elapsed = exact.elapsed(times)
    order = np.argsort(np.abs(elapsed), kind="stable")
    t, x, elapsed = t[order], x[order], elapsed[order]
    unchecked = Verification(t, np.zeros(x.shape), tolerance, (), False, exact.closest_approach)
    if against is not None:
        return graded(unchecked, _positions(against, x.shape)[order], x)

    rhs = _equations(problem, exact)

    def run(setting: Setting) -> tuple[Complexes, float | None]:
        def advance(done: float) -> None:
            tell(share + (1 - share) * done)

        return integrate(rhs, exact.bodies, elapsed, max_steps, advance, setting)

    return against_integrator(unchecked, x, elapsed, run)


def _equations(problem: Problem, exact: Exact) -> RightHandSide:
    """The equations of motion, if an integrator can follow them through the times of `exact`."""
    cause = "the equations of motion are singular there, so no integrator can"
    other = "grade a trajectory of your own with --against (against=)"
    start = exact.positions([exact.t0])[0]
    if len(set(start.tolist())) < len(start):
        raise InputError(f"the bodies start at a collision; {cause} begin. You can still {other}.")
    if exact.collisions:
        time = min((passed.time for passed in exact.collisions), key=lambda t: abs(t - exact.t0))
        raise InputError(
            f"the motion passes a collision at t = {time:.12g}; {cause} follow it. Verify a span "
            f"that ends before it, with --stop or --at, or {other}."
        )
    return RightHandSide(problem)


def _positions(trajectory: Any, shape: tuple[int, ...]) -> Complexes:
    expected = f"a row for each time and a column for each body, of shape {shape}"
    try:
        positions: Any = np.ma.filled(np.ma.asarray(trajectory, dtype=complex), np.nan)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"against: give a file, or an array with {expected}") from error
    if positions.shape != shape:
        raise InputError(f"against: give an array with {expected}, not {positions.shape}")
    return np.asarray(positions)
