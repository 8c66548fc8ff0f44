"""The motion as a function of time."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multiroot._problem.lists import is_list
from multiroot._problem.problem import Resolved, Value
from multiroot._rows import schedule
from multiroot._rows.sides import Sides
from multiroot._rows.stream import Stream, collected


class Trajectory:
    """The positions as a function of time. `trajectory` makes one.

    One time gives a row, with an entry for each body. An array of times gives a row for each of its
    entries. The steps and the dense output that a call needs are kept for the next.
    """

    def __init__(self, sides: Sides, problem: Resolved) -> None:
        self._sides = sides
        self._problem = problem

    def __call__(self, t: Value | Iterable[Value]) -> NDArray[Any]:
        """The positions at `t`. It raises what `solve` does."""
        times: Any = t if is_list(t) else [t]
        shape: tuple[int, ...] = (-1,) if times is t else ()
        if type(t) is np.ndarray and t.ndim > 1:
            times, shape = t.ravel(), t.shape
        plan = schedule.plan(self._sides.solver.engine, self._problem, times)
        x = collected(self._sides, Stream(self._sides, plan, None, self._problem.source)).x
        return x.reshape(*shape, x.shape[1])
