"""What each further generation costs."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

import multiroot
from benchmarks.dop853 import TOLERANCE
from benchmarks.measure import ms, race, table
from multiroot._models.linear import clear_caches

ROWS = 1001
SPANS = (4, 24)


def generations() -> None:
    """The preset second-generation with G generations, and 1001 rows, beside DOP853.

    The target is at most 3 G times the cost of one generation, followed for as many steps as the
    last one takes. That one's frequencies are made incommensurate, so that no time is folded.
    DOP853 integrates `multiroot.right_hand_side`.
    """
    header = ["G", "Span", "Steps", "ms", "Seed, ms", "Ratio", "Target", "DOP853, ms", "Speed-up"]
    table([*header, "Difference"], (_row(count, span) for count in (2, 3, 4) for span in SPANS))


def _row(count: int, span: float) -> list[object]:
    preset = multiroot.load("second-generation")
    problem = preset.replace(generations=count)
    seed = preset.replace(generations=1, model="y'' = 2*pi*i*(1 + sqrt(n)/10^6)*y'")
    steps = _steps(problem, span)
    seed_span = span * steps / _steps(seed, span)
    (own, x), (alone, _), (peer, integrated) = race(
        partial(_solved, problem, span),
        partial(_solved, seed, seed_span),
        partial(_integrated, multiroot.right_hand_side(problem), span),
    )
    cost = [ms(own), ms(alone), f"{own / alone:.1f}", 3 * count]
    difference = f"{np.abs(x - integrated).max():.0e}"
    return [count, span, steps, *cost, ms(peer), f"{peer / own:.0f}", difference]


def _steps(problem: multiroot.Problem, span: float) -> int:
    stream = multiroot.stream(problem, times=np.linspace(0, span, ROWS))
    for _ in stream:
        pass
    return stream.report().steps


def _solved(problem: multiroot.Problem, span: float) -> np.ndarray:
    clear_caches()
    return multiroot.solve(problem, times=np.linspace(0, span, ROWS)).x


def _integrated(rhs: multiroot.RightHandSide, span: float) -> np.ndarray:
    times, start = np.linspace(0, span, ROWS), rhs.initial_state
    result = solve_ivp(rhs, (0, span), start, "DOP853", times, rtol=TOLERANCE, atol=TOLERANCE)
    return result.y[: len(start) // 2].T
