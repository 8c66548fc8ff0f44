"""The requested times, arranged into legs that each keep to one side of t0 and one direction."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import Array, Indices, objects
from multiroot._arithmetic.balls import to_float
from multiroot._arithmetic.times import Listed, Times, Uniform
from multiroot._base.errors import InputError
from multiroot._problem.problem import Resolved, Value
from multiroot._tracking.engine import Engine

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


def plan(engine: Engine, problem: Resolved, times: Iterable[Value] | None) -> Schedule:
    """The schedule of `times`, or of the problem's own, with irrational ones finely rounded."""
    listed = list(times) if isinstance(times, Iterator) else times

    def at(bits: int) -> Schedule:
        if listed is None:
            return _on_grid(problem, engine.t0, bits)
        return _as_listed(problem.listed_times(listed, bits), engine.t0)

    schedule = at(engine.time_bits)
    reach = max(
        (abs(leg.times.exact(k)) for leg in schedule.legs for k in (0, -1)), default=Fraction(0)
    )
    if engine.digits is None and math.isinf(to_float(reach)):
        raise InputError("a time is too large for a double; ask for --digits 17")
    rounded = any(
        not isinstance(leg.times, Listed) or leg.times.values.dtype != float
        for leg in schedule.legs
    )
    extra = engine.phase_bits(reach) if rounded else 0
    return at(engine.time_bits + extra) if extra else schedule


def _on_grid(problem: Resolved, t0: Fraction, bits: int) -> Schedule:
    start, step, count, last = problem.grid(bits)
    even = last == start + (count - 1) * step
    runs: list[Times] = [Uniform(start, step, range(count if even else count - 1))]
    if not even:
        runs.append(Listed(objects([last])))
    return Schedule([leg for run in runs for leg in _legs(run, t0, -1 if step < 0 else 1)])


def _as_listed(values: Array, t0: Fraction) -> Schedule:
    if not len(values):
        return Schedule([])
    for direction, in_order in ((1, np.less_equal), (-1, np.greater_equal)):
        if in_order(values[:-1], values[1:]).all():
            return Schedule(_legs(Listed(values), t0, direction))
    order = values.argsort()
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
