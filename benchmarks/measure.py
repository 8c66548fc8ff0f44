"""Timing and tables."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import multiroot
from multiroot._models.linear import clear_caches

# The rivals run in turn, for at least so many rounds and seconds. The best time of each counts.
LEAST_ROUNDS = 3
LEAST_SECONDS = 1.5


def race(*rivals: Callable[[], Any]) -> list[tuple[float, Any]]:
    """The best time of each rival, in seconds, and its result."""
    best: list[tuple[float, Any]] = [(math.inf, None)] * len(rivals)
    spent, rounds = [0.0] * len(rivals), 0
    while rounds < LEAST_ROUNDS or sum(spent) < LEAST_SECONDS:
        rounds += 1
        for index, rival in enumerate(rivals):
            # Quick rivals run more often, so that each has had about the same time.
            while True:
                seconds, result = timed(rival)
                best[index] = min(seconds, best[index][0]), result
                spent[index] += seconds
                if spent[index] >= min(max(spent), rounds * LEAST_SECONDS / LEAST_ROUNDS / 2):
                    break
    return best


def solver(problem: multiroot.Problem, times: Any = None) -> Callable[[], Any]:
    """A function that solves `problem` as a first call would, with nothing kept from another."""

    def solve() -> Any:
        clear_caches()
        return multiroot.solve(problem, times).x

    return solve


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def ms(seconds: float) -> str:
    return f"{seconds * 1e3:.0f}" if seconds >= 0.1 else f"{seconds * 1e3:.1f}"


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a Markdown table, a row as soon as it is ready."""
    for cells in ([header, ["---"] * len(header)], rows):
        for row in cells:
            print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
