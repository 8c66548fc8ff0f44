"""The exact side of a comparison."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from multiroot._arithmetic.arrays import DOUBLE, Floats
from multiroot._base.errors import InputError
from multiroot._base.solution import Approach, Collision
from multiroot._problem.expressions.constants import fraction
from multiroot._problem.problem import Problem, Value, resolved
from multiroot._questions.solve import stream
from multiroot._questions.verify.differences import Complexes
from multiroot._questions.verify.formats import MAX_POSITIONS


class Exact:
    """Solves one problem at any times, within the same `limits`, and remembers what it passed.

    Attributes:
        closest_approach, collisions: As in a `Report`, over all the times so far.
    """

    def __init__(self, problem: Problem, **limits: Any) -> None:
        self._problem = problem
        self._limits = limits
        self.bodies = len(problem.multiplicities)
        self.t0 = fraction(resolved(problem).definition.t0, DOUBLE)
        self.closest_approach: Approach | None = None
        self.collisions: tuple[Collision, ...] = ()

    def rows(
        self, times: Iterable[Value] | None, progress: Callable[[float], None] | None = None
    ) -> tuple[Floats, Complexes]:
        """The `times`, rounded, and the positions at them."""
        rows = stream(self._problem, times, progress=progress, **self._limits)
        if not 0 < rows.rows <= MAX_POSITIONS // self.bodies:
            raise InputError(
                f"times: verify compares from 1 to {MAX_POSITIONS // self.bodies:,} times for "
                f"{self.bodies} bodies, not {rows.rows:,}. Choose another number of them."
            )
        t, x = np.empty(rows.rows), np.empty((rows.rows, self.bodies), complex)
        filled = 0
        for chunk in rows:
            place = slice(filled, filled + len(chunk.t))
            t[place], x[place], filled = chunk.t, chunk.x, place.stop
        report = rows.report()
        approaches = filter(None, [self.closest_approach, report.closest_approach])
        self.closest_approach = min(approaches, key=lambda found: found.distance, default=None)
        self.collisions = tuple(dict.fromkeys(self.collisions + report.collisions))
        return t, x

    def positions(self, times: Any, progress: Callable[[float], None] | None = None) -> Complexes:
        return self.rows(times, progress)[1]

    def elapsed(self, times: Iterable[Value] | None) -> Floats:
        """The times less t0, rounded after the subtraction so that a far t0 costs no accuracy."""
        problem, t0 = resolved(self._problem), self.t0
        if times is None:
            grid = problem.grid(DOUBLE)
            before_last = float(grid.start - t0) + float(grid.step) * np.arange(grid.count - 1)
            return np.append(before_last, float(grid.last - t0))
        doubles = isinstance(times, np.ndarray) and times.dtype == float and float(t0) == t0
        if doubles:
            elapsed: Floats = np.asarray(times).ravel() - float(t0)
            return elapsed
        return np.array([float(time - t0) for time in problem.times(times, DOUBLE)])
