"""What `explain` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from multiroot._problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Explanation:
    """The values of the paper's five steps at the time `t`. `str` lays them out as a table.

    The numbers are mpmath's, since the coefficients soon leave the range of doubles. "x1" stands
    for the multiple body, wherever it is in the list.

    Attributes:
        problem: The problem.
        t, t0: The time, and the initial time.
        initial_x: At [k][n], the k-th derivative of body n + 1 at `t0`.
        initial_y: Step 1: at [k][j], the k-th derivative of y_(j+1) at `t0`.
        terms: Step 2: for each of y1..yN, the triples (a, p, rate) whose terms
            a s^p exp(rate s), with s = t - t0, add up to it. None if the problem has a `solution`.
        y: Step 2: y1..yN at `t`.
        derivative_polynomial: Step 3: the coefficients of the m1-th derivative of the full
            polynomial, made monic, from the highest power down.
        derivative_roots: Step 3: its roots: x1, then the others by their distance from x1.
        remaining_y: Step 4: y_(N+1)..y_(N+m1), or the first 256 of them.
        x: Step 5: the positions, in the order of the bodies.
    """

    problem: Problem
    t: Any
    t0: Any
    initial_x: tuple[tuple[Any, ...], ...]
    initial_y: tuple[tuple[Any, ...], ...]
    terms: tuple[tuple[tuple[Any, int, Any], ...], ...] | None
    y: tuple[Any, ...]
    derivative_polynomial: tuple[Any, ...]
    derivative_roots: tuple[Any, ...]
    remaining_y: tuple[Any, ...]
    x: tuple[Any, ...]

    def __str__(self) -> str:
        from multiroot._questions.explain.worksheet import worksheet

        return worksheet(self)
