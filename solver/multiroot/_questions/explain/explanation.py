"""What `explain` returns."""

from __future__ import annotations

from typing import Any

from multiroot._questions.explain.values import StepValues
from multiroot._questions.explain.worksheet import worksheet


class Explanation(StepValues):
    """The values of the paper's five steps at the time `t`. `str` lays them out as a table.

    The numbers are mpmath's, since the coefficients soon leave the range of doubles. "x1" stands
    for the multiple body, wherever it is in the list.

    Attributes:
        problem: The problem.
        t, t0: The time, and the initial time.
        initial_x: At [k][n], the k-th derivative of body n + 1 at `t0`.
        initial_y: Step 1: at [k][j], the k-th derivative of y_(j+1) at `t0`.
        terms: Step 2: for each of y1..yN, the triples (a, p, rate) whose terms
            a s^p exp(rate s), with s = t - t0, add up to it. With generations, they are the
            first generation's. None unless the model is linear and has no `solution`.
        y: Step 2: y1..yN at `t`.
        derivative_polynomial: Step 3: the coefficients of the m1-th derivative of the full
            polynomial, made monic, from the highest power down.
        derivative_roots: Step 3: its roots: x1, then the others by their distance from x1.
        remaining_y: Step 4: y_(N+1)..y_(N+m1), or the first 256 of them.
        x: Step 5: the positions, in the order of the bodies.
        earlier_initial_y, earlier_y: Like `initial_y` and `y`, for each generation before the
            last, from the first on.
    """

    def __str__(self) -> str:
        return worksheet(self)

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))
