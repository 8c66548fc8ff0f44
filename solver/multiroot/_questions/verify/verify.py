"""Compare the exact solution with an integration of the equations of motion."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from multiroot._arithmetic.arrays import DOUBLE
from multiroot._base.errors import InputError
from multiroot._base.extras import require
from multiroot._problem.expressions.constants import fraction
from multiroot._problem.problem import Problem, Value, require_problem, resolved
from multiroot._questions.equations.numeric import RightHandSide
from multiroot._questions.solve import stream
from multiroot._questions.verify.comparison import against_integrator, relative_differences
from multiroot._questions.verify.integration import integrate
from multiroot._questions.verify.table import read_trajectory
from multiroot._questions.verify.verification import Verification
from multiroot._tracking.effort import MAX_STEPS

# Several arrays of this many complex numbers are in memory at once.
MAX_POSITIONS = 10**7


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
            a row for each time and a column for each body, or a CSV file (a path or an open file)
            with the columns t, x1_re, x1_im, ..., which brings its own times.
        tolerance: The largest difference that passes, relative to the largest |x_n| of a row.
        max_steps: The limit on the steps of the tracker, and on those of the integrator.
        max_precision, model_period: As for `solve`.
        progress: Called with the fraction done, from 0 to 1 for each pass over the times.

    Raises:
        IncompleteError: The exact solution does not reach every time, as for `solve`.
    """
    require_problem(problem)
    if not 0 < tolerance < math.inf:
        raise InputError(f"tolerance: use a positive number, such as 1e-8, not {tolerance}")
    bodies = len(problem.multiplicities)
    if against is None:
        require("scipy.integrate", "verify")
    elif isinstance(against, str | os.PathLike) or hasattr(against, "read"):
        if times is not None:
            raise InputError("times: a file to compare against has its own times. Give only one.")
        times, against = read_trajectory(against, bodies)
    if isinstance(times, Iterator):
        times = list(times)

    rows = stream(
        problem,
        times,
        max_steps=max_steps,
        max_precision=max_precision,
        model_period=model_period,
        progress=progress,
    )
    if not 0 < rows.rows <= MAX_POSITIONS // bodies:
        raise InputError(
            f"times: verify compares from 1 to {MAX_POSITIONS // bodies:,} times for {bodies} "
            f"bodies, not {rows.rows:,}. Choose another number of them."
        )
    chunks = list(rows)
    elapsed = _elapsed(problem, times)
    order = np.argsort(np.abs(elapsed), kind="stable")
    t = np.concatenate([chunk.t for chunk in chunks])[order]
    exact = np.concatenate([chunk.x for chunk in chunks])[order]
    approach = rows.report().closest_approach
    if against is not None:
        differences = relative_differences(_positions(against, exact.shape)[order], exact, exact)
        return Verification(t, differences, tolerance, (), False, approach)

    run = partial(integrate, RightHandSide(problem), bodies, elapsed[order], max_steps, progress)
    unchecked = Verification(t, np.zeros(exact.shape), tolerance, (), False, approach)
    return against_integrator(unchecked, exact, elapsed[order], run)


def _elapsed(problem: Problem, times: Iterable[Value] | None) -> NDArray[np.float64]:
    """The times less t0, rounded after the subtraction so that a far t0 costs no accuracy."""
    t0 = fraction(resolved(problem).definition.t0, DOUBLE)
    if times is not None:
        return np.array([float(time - t0) for time in resolved(problem).times(times, DOUBLE)])
    grid = resolved(problem).grid(DOUBLE)
    before_last = float(grid.start - t0) + float(grid.step) * np.arange(grid.count - 1)
    return np.append(before_last, float(grid.last - t0))


def _positions(trajectory: Any, shape: tuple[int, ...]) -> NDArray[np.complex128]:
    expected = f"a row for each time and a column for each body, of shape {shape}"
    try:
        positions = np.asarray(trajectory, dtype=complex)
    except (TypeError, ValueError) as error:
        raise InputError(f"against: give a CSV file, or an array with {expected}") from error
    if positions.shape != shape:
        raise InputError(f"against: give an array with {expected}, not {positions.shape}")
    return positions
