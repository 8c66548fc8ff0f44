"""SciPy's DOP853 on the equations of motion. Nothing here finds a root or uses a closed form."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from multiroot._base.errors import AccuracyError, SingularityError
from multiroot._base.extras import require
from multiroot._questions.equations.numeric import RightHandSide, since_start
from multiroot._questions.verify.differences import scales

# The integrator's pace is judged over this many steps. A clean pass by another body takes about 30
# steps for each factor of ten in the distance, and doubles resolve at most 16 such factors.
PACE_STEPS = 2000

# At a pace that would take this many steps to double the time covered, the integrator is only
# chasing rounding errors.
STALLED_STEPS = 10**8

# Bodies this close, relative to the largest position, have a distance that is rounded by more than
# the integrator's tolerance. It is slow until they part, which it may take so many steps to reach.
CLOSE = 1e-4
CLOSE_STEPS = 5 * PACE_STEPS

# A few rounding errors of a double.
NUDGE = 2.0**-51


class Setting(NamedTuple):
    """The integrator's relative tolerance, and whether its initial data are moved by `NUDGE`."""

    rtol: float
    nudged: bool = False


def integrate(
    rhs: RightHandSide,
    bodies: int,
    elapsed: NDArray[np.float64],
    max_steps: int,
    progress: Callable[[float], None],
    setting: Setting,
) -> tuple[NDArray[np.complex128], float | None]:
    """The positions at t0 + `elapsed`, and the time at which the integrator gave up, if it did.

    The rows that it did not reach are NaN.
    """
    positions = np.full((len(elapsed), bodies), np.nan, dtype=complex)
    positions[elapsed == 0] = rhs.initial_state[:bodies]
    total = max(elapsed.max(), 0) - min(elapsed.min(), 0)
    done = 0.0
    stopped_at = None
    for sign in 1, -1:
        (rows,) = np.nonzero(sign * elapsed > 0)
        if not rows.size:
            continue
        rows = rows[np.argsort(sign * elapsed[rows])]
        distances = sign * elapsed[rows]
        filled, reached = 0, 0.0
        # Overflow in a trial step is the integrator's to reject, or to give up on.
        with np.errstate(all="ignore"):
            for solver in _steps(rhs, bodies, elapsed[rows[-1]], setting, max_steps):
                reached = abs(solver.t)
                passed = rows[filled : np.searchsorted(distances, reached, side="right")]
                if passed.size:
                    positions[passed] = solver.dense_output()(elapsed[passed])[:bodies].T
                    filled += passed.size
                progress((done + reached) / total)
        if filled < rows.size and stopped_at is None:
            stopped_at = rhs.t0 + sign * float(reached)
        done += distances[-1]
    return positions, stopped_at


def _steps(
    rhs: RightHandSide, bodies: int, span: float, setting: Setting, max_steps: int
) -> Iterator[Any]:
    """The solver after each step, until it has covered `span` or gives up."""
    dop853 = require("scipy.integrate", "verify").DOP853
    rtol, state = setting.rtol, rhs.initial_state
    if setting.nudged:  # each entry in another direction, so that no symmetry survives
        state = state * (1 + NUDGE * np.exp(1j * np.arange(1, state.size + 1)))
    steps, before, was_close = 0, 0.0, _close(state[:bodies])
    with suppress(SingularityError):
        atol = rtol * _scales(state, bodies, span)
        solver = dop853(since_start(rhs), 0.0, state, span, rtol=rtol, atol=atol)
        while solver.status == "running":
            solver.step()
            if solver.status == "failed":
                return
            yield solver
            # Errors count relative to the present size of the configuration, which may shrink.
            solver.atol = rtol * _scales(solver.y, bodies, span)
            steps += 1
            if steps % PACE_STEPS and steps < max_steps:
                continue
            covered, close = abs(solver.t), _close(solver.y[:bodies])
            pace = (covered - before) / PACE_STEPS
            if steps < max_steps and pace * STALLED_STEPS < covered:
                return
            if abs(span) - covered > pace * (max_steps - steps):
                if steps >= max_steps or not (close or was_close):
                    raise AccuracyError(
                        f"the numerical integration would take more than {max_steps:,} steps. "
                        "Verify a shorter span, or raise --max-steps (max_steps)."
                    )
                if steps >= CLOSE_STEPS:
                    return
            before, was_close = covered, close


def _close(x: NDArray[np.complex128]) -> bool:
    gaps = np.abs(x[:, None] - x)[np.triu_indices(len(x), 1)]
    return bool((gaps < CLOSE * np.abs(x).max()).any())


def _scales(state: NDArray[np.complex128], bodies: int, span: float) -> NDArray[np.float64]:
    """For each entry of `state`, the size against which its error counts.

    That is the largest derivative of its order, but no less than what would move a body by the size
    of the configuration within `span`. A small body beside a runaway one is held to its own size.
    """
    largest = np.abs(state).reshape(-1, bodies).max(axis=1)
    durations = abs(span) ** np.arange(len(largest))
    size = largest[0] or (largest * durations).max() or 1.0
    lengths = scales(state[None, :bodies])[0]
    return np.outer(np.maximum(largest, size / durations), lengths / lengths.max()).ravel()
