"""Near misses: passes so close that the two paths seem to touch."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

from multiroot._base.errors import IncompleteError
from multiroot._base.solution import Approach
from multiroot._questions.plot.chords import LEAST_EXTENT, Complexes, side_of
from multiroot._questions.plot.curves import Curves, Meeting, Solver

# Paths closer than this part of the plane's side seem to touch: it is about three line widths.
TOUCHING = 0.012

# Two bodies pass each other if they are this many times further apart both before and after.
PARTED = 10

# Marks closer than this part of the side would cover each other, and more labels hide the paths.
CROWDED = 0.05
MAX_MISSES = 4

# The distances that can be examined in about a second. Past them only the closest pair is.
MAX_DISTANCES = 10**8

# Each round narrows a pass to two of these many intervals, until the distance is flat there.
INTERVALS = 64
MAX_ROUNDS = 8
FLAT = 1.01


class _Pass(NamedTuple):
    """The bodies of `pair`, counted from 0, are nearer at `row` than at the rows beside it."""

    distance: float
    row: int
    pair: tuple[int, int]


def near_misses(curves: Curves, numbers: Sequence[int], solver: Solver) -> list[Meeting]:
    """The closest few passes of the bodies `numbers`, each in a place of its own."""
    if not curves.joined:
        return []
    side = side_of(curves.x[:, [n - 1 for n in numbers]])
    closest = curves.closest
    pairs = list(combinations(sorted(numbers), 2))
    if len(pairs) * len(curves.x) > MAX_DISTANCES:
        pairs = [pair for pair in pairs if closest and pair == closest.bodies]
    passes = [found for a, b in pairs for found in _passes(curves.x, (a - 1, b - 1), side)]
    passes.sort(key=lambda found: (not _is(closest, found, curves), found.distance))

    taken = np.array([meeting.place for meeting in curves.collisions], complex)
    misses: list[Meeting] = []
    for found in passes:
        place = complex(curves.x[found.row, list(found.pair)].mean())
        if len(misses) == MAX_MISSES or (abs(taken - place) < CROWDED * side).any():
            continue
        if closest and _is(closest, found, curves):
            distance, settled = closest.distance, True
        else:
            distance, settled = _least_distance(found, curves, solver)
        bodies = found.pair[0] + 1, found.pair[1] + 1
        misses.append(Meeting(bodies, place, distance, settled))
        taken = np.append(taken, place)
    return misses


def _passes(x: Complexes, pair: tuple[int, int], side: float) -> list[_Pass]:
    gap = np.abs(x[:, pair[0]] - x[:, pair[1]])
    if gap.min() >= TOUCHING * side:
        return []
    around = np.minimum(np.maximum.accumulate(gap), np.maximum.accumulate(gap[::-1])[::-1])
    inner = gap[1:-1]
    least = (inner < gap[:-2]) & (inner <= gap[2:]) & (PARTED * inner < around[1:-1])
    rows = 1 + np.flatnonzero(least & (inner < TOUCHING * side) & (around[1:-1] > TOUCHING * side))
    return [_Pass(float(gap[row]), int(row), pair) for row in rows]


def _is(approach: Approach | None, found: _Pass, curves: Curves) -> bool:
    """Whether `found` is the closest approach of all, which the tracker has measured."""
    if approach is None or approach.bodies != (found.pair[0] + 1, found.pair[1] + 1):
        return False
    around = curves.elapsed[[found.row - 1, found.row + 1]]
    return bool(around.min() <= float(approach.time) - float(curves.origin) <= around.max())


def _least_distance(found: _Pass, curves: Curves, solver: Solver) -> tuple[float, bool]:
    """The least distance that a search finds, and whether it settled or is only a bound."""
    low, high = (curves.origin + Fraction(curves.elapsed[found.row + k]) for k in (-1, 1))
    distance = found.distance
    for _ in range(MAX_ROUNDS):
        times = [low + (high - low) * k / INTERVALS for k in range(INTERVALS + 1)]
        try:
            x = np.concatenate([chunk.x[:, list(found.pair)] for chunk in solver(times)])
        except IncompleteError:
            break
        gap = np.abs(x[:, 0] - x[:, 1])
        best = int(np.clip(gap.argmin(), 1, INTERVALS - 1))
        resolution = LEAST_EXTENT * float(np.abs(x[best]).max())
        if gap[best] < resolution:
            return resolution, False
        distance = float(gap[best])
        if gap[best - 1 : best + 2].max() < FLAT * distance:
            return distance, True
        low, high = times[best - 1], times[best + 1]
    return distance, False
