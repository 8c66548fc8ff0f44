"""Rows of the solution, placed so that straight lines between them look like the true curves.

The problem's own grid plays no part. Each interval is split until the rows round it say that the
curve stays within a fraction of a pixel of the chord. The times of the tracker's mesh and of the
collisions are added, because a brief close pass need not show in the rows on either side of it.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import Floats
from multiroot._base.errors import CollisionError, IncompleteError, InputError, SingularityError
from multiroot._base.solution import Approach, Report
from multiroot._problem.expressions.constants import fraction
from multiroot._problem.problem import Problem, resolved
from multiroot._questions.plot.chords import Complexes, extents, splits
from multiroot._rows.stream import Stream

Solver = Callable[[list[Fraction]], Stream]

FIRST_ROWS = 1025
MAX_ROUNDS = 10

# A circle takes 50 to 100 chords, so this draws a thousand turns, more than a panel can show
# apart. A longer motion is drawn as dots.
MAX_ROWS = 100_000

# The mesh is fetched only once a round multiplies the rows by less than this. Until then the span
# may hold any number of periods, each with its own copy of the mesh.
SETTLED_GROWTH = 8

# A mesh longer than this, at 8 bytes a step, is left out to keep the memory bounded.
MAX_MESH_STEPS = 10**7

# The part of the way to a singularity that is left undrawn. Bodies that collide are by then a
# pixel apart at most; bodies that run off to infinity must not dwarf the rest of the picture.
COLLISION_MARGIN = 1e-9
POLE_MARGIN = 1e-2

# At the nearest double to a collision's time, its bodies are within this part of their paths.
TOGETHER = 0.1


class Meeting(NamedTuple):
    """The `bodies` collide at `place`, or miss each other there by `distance`.

    A distance that is not `settled` is only a bound from above.
    """

    bodies: tuple[int, ...]
    place: complex
    distance: float | None = None
    settled: bool = True


class Curves(NamedTuple):
    """What a figure shows, in order from the problem's start to its stop.

    Attributes:
        origin: A time within the span.
        elapsed: Each row's time less `origin`, so that a far span keeps its digits.
        x: One row per time, one column per body.
        joined: Whether neighbouring rows are close enough to be joined by lines.
        error: Why the rows cover only part of the span, if they do.
        collisions: Those that are passed, and any that ends the rows.
        closest: The closest approach since the initial time.
    """

    origin: Fraction
    elapsed: Floats
    x: Complexes
    joined: bool
    error: IncompleteError | None
    collisions: list[Meeting]
    closest: Approach | None


class _Rows(NamedTuple):
    """Rows at `shares` of the way along a leg, and the error that ended them early, if one did."""

    shares: Floats
    x: Complexes
    error: IncompleteError | None = None


def sample(problem: Problem, solver: Solver) -> Curves:
    """The curves of `problem`. `solver` streams its rows at the given times.

    Raises:
        IncompleteError: No part of the span can be reached.
    """
    grid = resolved(problem).grid(0)
    low, high = sorted((grid.start, grid.last))
    if max(-low, high, high - low) > sys.float_info.max or 0 < high - low < sys.float_info.min:
        raise InputError("time: a figure's axis cannot hold this span; rescale the time")
    # The motion is followed outward from the initial time, so each side may be cut short alone.
    origin = min(max(fraction(resolved(problem).definition.t0), low), high)
    lengths = [end - origin for end in (low, high) if end != origin] or [Fraction(0)]
    legs = [_leg(origin, length, solver) for length in lengths]

    elapsed, order = np.unique(np.concatenate([leg.elapsed for leg in legs]), return_index=True)
    x = np.concatenate([leg.x for leg in legs])[order]
    step = 1 if grid.start <= grid.last else -1
    error = next((leg.error for leg in reversed(legs) if leg.error), None)
    joined = all(leg.joined for leg in legs)
    collisions = [meeting for leg in legs for meeting in leg.collisions]
    approaches = filter(None, (leg.closest for leg in legs))
    closest = min(approaches, key=lambda approach: approach.distance, default=None)
    return Curves(origin, elapsed[::step], x[::step], joined, error, collisions, closest)


def _leg(origin: Fraction, length: Fraction, solver: Solver) -> Curves:
    """The curves from `origin` to `origin + length`, or as far as they can be followed."""

    def solve(shares: Floats) -> tuple[_Rows, Stream]:
        stream = solver([origin + Fraction(share) * length for share in shares.tolist()])
        return _collect(stream, shares), stream

    shares = _uneven_shares() if length else np.zeros(1)
    rows, stream = solve(shares)
    error = rows.error
    if isinstance(error, SingularityError):
        length *= _reach(error, origin, length)
        rows, stream = solve(shares)
    elif error and len(rows.shares) == 1:
        raise error

    report = stream.report()
    passed = _passed(report, origin, length, rows.shares)
    meshed, joined = not length, True
    for _ in range(MAX_ROUNDS):
        new = splits(rows.shares, rows.x)
        if len(new) + len(rows.shares) > MAX_ROWS:
            joined = False
            break
        if not meshed and len(new) < SETTLED_GROWTH * len(rows.shares):
            mesh = _mesh(stream, report, origin, length, rows.shares)
            new, meshed = np.concatenate([new, mesh, [share for share, _ in passed]]), True
        new = np.setdiff1d(new, rows.shares)
        if not len(new):
            break
        rows = _merged(rows, solve(new)[0])
    ending = [(1.0, error.bodies)] if isinstance(error, CollisionError) else []
    collisions = _placed(passed * joined + ending, rows)
    elapsed, closest = rows.shares * float(length), report.closest_approach
    return Curves(origin, elapsed, rows.x, joined, error or rows.error, collisions, closest)


def _passed(
    report: Report, origin: Fraction, length: Fraction, shares: Floats
) -> list[tuple[float, tuple[int, ...]]]:
    """The share and the bodies of each collision that is passed within `shares`."""
    found = (
        ((float(collision.time) - float(origin)) / float(length or 1), collision.bodies)
        for collision in report.collisions
        if collision.generation is None
    )
    return [(share, bodies) for share, bodies in found if 0 <= share <= shares[-1]][:MAX_ROWS]


def _placed(collisions: list[tuple[float, tuple[int, ...]]], rows: _Rows) -> list[Meeting]:
    """Where the bodies meet. A collision in an earlier generation has no place among them."""
    meetings, sizes = [], extents(rows.x)
    for share, bodies in collisions:
        columns = [body - 1 for body in bodies]
        if columns and max(columns) < len(sizes):
            x = rows.x[min(int(np.searchsorted(rows.shares, share)), len(rows.x) - 1), columns]
            if np.abs(x - x.mean()).max() <= TOGETHER * sizes[columns].max():
                meetings.append(Meeting(bodies, complex(x.mean())))
    return meetings


def _uneven_shares() -> Floats:
    """Shares from 0 to 1. Even ones could all fall on the same phase of a periodic motion."""
    inner = np.arange(1, FIRST_ROWS - 1)
    nudge = np.sin(inner**2) / 4
    return np.concatenate([[0], (inner + nudge) / (FIRST_ROWS - 1), [1]])


def _mesh(
    stream: Stream, report: Report, origin: Fraction, length: Fraction, shares: Floats
) -> Floats:
    """The tracker's times within `shares`, thinned to at most as many; they stay as crowded."""
    if report.steps > MAX_MESH_STEPS:
        return np.empty(0)
    mesh = (stream.step_times() - float(origin)) / float(length)
    mesh = mesh[(mesh > 0) & (mesh < shares[-1])]
    thinned: Floats = mesh[:: 1 + len(mesh) // len(shares)]
    return thinned


def _collect(stream: Stream, shares: Floats) -> _Rows:
    """As many rows as `stream` gives. If it gives none, its error is raised."""
    x: list[Complexes] = []
    error = None
    try:
        for chunk in stream:
            x.append(chunk.x)
    except IncompleteError as stop:
        if not any(map(len, x)):
            raise
        error = stop
    return _Rows(shares[: sum(map(len, x))], np.concatenate(x), error)


def _reach(error: SingularityError, origin: Fraction, length: Fraction) -> Fraction:
    """The share of a leg that can be drawn before a singularity."""
    margin = COLLISION_MARGIN if isinstance(error, CollisionError) else POLE_MARGIN
    distance = abs(Fraction(error.time) - origin) - 2 * Fraction(math.ulp(error.time))
    if distance <= 0:
        raise error
    return Fraction(min(1.0, float(distance / abs(length))) * (1 - margin))


def _merged(old: _Rows, new: _Rows) -> _Rows:
    """The rows of both in order, up to the last of `new` if an error ended those."""
    shares = np.concatenate([old.shares, new.shares])
    order = np.argsort(shares)
    if new.error:
        order = order[shares[order] <= new.shares[-1]]
    x = np.concatenate([old.x, new.x])
    return _Rows(shares[order], x[order], new.error or old.error)
