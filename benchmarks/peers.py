"""DOP853 on problems with any number of bodies, with right-hand sides in vectorised NumPy."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_ivp

import multiroot
from benchmarks.dop853 import TOLERANCE

Field = Callable[[float, np.ndarray], np.ndarray]


def integrator(
    problem: multiroot.Problem, times: np.ndarray, *, exported: bool = False
) -> Callable[[], np.ndarray]:
    """A function that integrates `problem`, and gives its positions at `times`.

    Unless its equations are `exported`, it must be a heat flow or have y'' = 2 pi i y'.
    """
    first = multiroot.solve(problem, [0], velocities=True)
    state = np.concatenate([first.x[0], first.xdot[0]][: problem.order])
    if exported:
        module: dict[str, Field] = {}
        exec(multiroot.equations(problem, format="python"), module)
        field = module["rhs"]
    else:
        field = _heat if problem.order == 1 else _goldfish(np.array(problem.multiplicities, float))
    options = {"method": "DOP853", "t_eval": times, "rtol": TOLERANCE, "atol": TOLERANCE}
    count = len(problem.multiplicities)
    return lambda: solve_ivp(field, times[[0, -1]], state, **options).y[:count].T


def _heat(_: float, x: np.ndarray) -> np.ndarray:
    apart = x[:, None] - x
    np.fill_diagonal(apart, np.inf)
    return (1 / apart).sum(axis=1) / len(x)


def _goldfish(mu: np.ndarray) -> Field:
    """The motion under y'' = 2 pi i y'."""
    count, excess = len(mu), mu * (mu - 1)

    def field(_: float, state: np.ndarray) -> np.ndarray:
        x, v = state[:count], state[count:]
        apart = x[:, None] - x
        np.fill_diagonal(apart, 1)
        q, near = apart.prod(axis=1), 1 / apart
        np.fill_diagonal(near, 0)
        pull = 2 * v * (near @ (mu * v)) + (mu - 1) * v * v * near.sum(axis=1)
        pull -= near @ (excess * v * v * q) / (mu * q)
        return np.concatenate([v, 2j * math.pi * v + pull])

    return field
