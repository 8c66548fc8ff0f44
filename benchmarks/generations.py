"""What each further generation costs."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

import multiroot
from benchmarks.dop853 import TOLERANCE
from benchmarks.measure import ms, race, table
from multiroot._models.linear import clear_caches

ROWS = 1001
SPANS = (4, 24)
MODEL, RATE = "y'' = 2*pi*i*y'", 2j * math.pi


def generations() -> None:
    """The preset second-generation with G generations, and 1001 rows, beside DOP853.

    The target is at most 3 G times the cost of the first generation alone, followed for as many
    steps as the last one takes. DOP853 integrates all generations together, at 1e-13.
    """
    header = ["G", "Span", "Steps", "ms", "Seed, ms", "Ratio", "Target", "DOP853, ms", "Speed-up"]
    table([*header, "Difference"], (_row(count, span) for count in (2, 3, 4) for span in SPANS))


def _row(count: int, span: float) -> list[object]:
    problem = multiroot.load("second-generation").replace(model=MODEL, generations=count)
    steps, worked = _steps(problem, span), multiroot.explain(problem, 0)
    # The bodies of each generation, with their velocities, are the y of the next.
    earlier = np.array([*worked.earlier_initial_y[1:], worked.initial_y], dtype=complex)
    seed = multiroot.Problem(model=MODEL, x=earlier[0, 0], xdot=earlier[0, 1], m1=0)
    state = np.concatenate([earlier[0, 1], *earlier[:, 0], _solved(problem, span)[0]])
    (own, x), (alone, _), (peer, integrated) = race(
        partial(_solved, problem, span),
        partial(_solved, seed, span * steps / _steps(seed, span)),
        partial(_integrated, state, span),
    )
    cost = [ms(own), ms(alone), f"{own / alone:.1f}", 3 * count]
    difference = f"{np.abs(x - integrated).max():.0e}"
    return [count, span, steps, *cost, ms(peer), f"{peer / own:.1f}", difference]


def _steps(problem: multiroot.Problem, span: float) -> int:
    stream = multiroot.stream(problem, times=np.linspace(0, span, ROWS))
    for _ in stream:
        pass
    return stream.report().steps


def _solved(problem: multiroot.Problem, span: float) -> np.ndarray:
    clear_caches()
    return multiroot.solve(problem, times=np.linspace(0, span, ROWS)).x


def _integrated(state: np.ndarray, span: float) -> np.ndarray:
    times = np.linspace(0, span, ROWS)
    result = solve_ivp(_field, (0, span), state, "DOP853", times, rtol=TOLERANCE, atol=TOLERANCE)
    return result.y[-3:].T


def _field(_: float, state: np.ndarray) -> list[complex]:
    """The state has the first generation's velocities, and then each generation's three bodies."""
    u, v, w, a, b, c, *later = state.tolist()
    ab, bc, ca = 2 * u * v / (a - b), 2 * v * w / (b - c), 2 * w * u / (c - a)
    rates = [RATE * u + ab - ca, RATE * v + bc - ab, RATE * w + ca - bc, u, v, w]
    while later:
        a, b, c, *later = later
        multiplicity = 1 if later else 3
        for _ in range(1, multiplicity):
            v += a * u
            w += a * v
        u, v, w = (
            ((u * a + v) * a + w) / ((b - a) * (a - c) * multiplicity),
            ((u * b + v) * b + w) / ((c - b) * (b - a)),
            ((u * c + v) * c + w) / ((a - c) * (c - b)),
        )
        rates += u, v, w
    return rates
