"""The requested times, arranged into legs that each keep to one side of t0 and one direction."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import Indices, objects
from multiroot._arithmetic.times import Listed, Times, Uniform
from multiroot._problem.problem import Problem, Value, resolved

BACKWARDS = slice(None, None, -1)


class Leg(NamedTuple):
    """`times` lead away from t0 in `direction`. If `inward`, they are written in reverse."""

    times: Times
    direction: int
    inward: bool


class Schedule(NamedTuple):
    """Legs in the order of writing, unless `order` gives the place of each of their rows."""

    legs: list[Leg]
    order: Indices | None = None

    @property
    def rows(self) -> int:
        return sum(len(leg.times) for leg in self.legs)


def on_grid(problem: Problem, t0: Fraction, bits: int) -> Schedule:
    """The problem's own times."""
    start, step, count, last = resolved(problem).grid(bits)
    even = last == start + (count - 1) * step
    runs: list[Times] = [Uniform(start, step, range(count if even else count - 1))]
    if not even:
        runs.append(Listed(objects([last])))
    return Schedule([leg for run in runs for leg in _legs(run, t0, -1 if step < 0 else 1)])


def as_listed(problem: Problem, times: Iterable[Value], t0: Fraction, bits: int) -> Schedule:
    """Times in any order."""
    plain = isinstance(times, np.ndarray) and times.dtype == float and times.ndim == 1
    if isinstance(times, np.ndarray) and plain and np.isfinite(times).all():
        values = times
    else:
        values = objects(resolved(problem).times(times, bits))
    if not len(values):
        return Schedule([])
    order = values.argsort(kind="stable")
    return Schedule(_legs(Listed(values[order]), t0, 1), order)


def _legs(times: Times, t0: Fraction, direction: int) -> list[Leg]:
    """Times that run in `direction`, split into those that lead to t0 and those that leave it."""
    if (times.exact(0) - t0) * direction >= 0:
        return [Leg(times, direction, inward=False)]
    if (times.exact(-1) - t0) * direction <= 0:
        return [Leg(times[BACKWARDS], -direction, inward=True)]
    split = bisect_left(range(len(times)), t0 * direction, key=lambda k: times.exact(k) * direction)
    return [
        Leg(times[:split][BACKWARDS], -direction, inward=True),
        Leg(times[split:], direction, inward=False),
    ]
