"""The numbers of an `Explanation`, apart from their text."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from multiroot._base.pickling import KeepsDigits
from multiroot._problem.problem import Problem


@dataclass(frozen=True, eq=False)
class StepValues(KeepsDigits):
    """The fields that `Explanation` describes."""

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
    earlier_initial_y: tuple[tuple[tuple[Any, ...], ...], ...] = ()
    earlier_y: tuple[tuple[Any, ...], ...] = ()
