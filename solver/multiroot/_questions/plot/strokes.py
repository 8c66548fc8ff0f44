"""How a path is inked: the width of its line, and where its arrows go."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import Floats
from multiroot._questions.plot.chords import Complexes

# The widths that a line may take, in points. Journals print none below a quarter of a point.
WIDTHS = (2.2, 1.3, 0.9, 0.6, 0.4, 0.3)

# A line is too wide for its path if less than this part of the path's length still shows.
DISTINCT = 0.75

# Two turns are seen apart if their distance is this many times the line's width.
CLEARANCE = 1.5

# A longer path is judged by its beginning, which is fifty times the side of a large panel.
MAX_POINTS = 120_000

# As parts of the panel's side: the least distance between arrows, and the least path with one.
ARROW_SPACING = 0.22
LEAST_PATH = 0.06

# Each path's arrows are chosen from so many places along its beginning.
MAX_ARROWS = 5
TRIALS = 200


class Arrow(NamedTuple):
    """An arrow on the `path` with this index is at `place`, and points along `heading`."""

    path: int
    place: complex
    heading: complex


def line_width(x: Complexes, widest: float) -> float:
    """The widest line, up to `widest`, that leaves the turns of the path `x` apart; all in points.

    The number of squares of side w that a path visits, times w, is the length that shows at the
    width w. It counts a stretch once however often it is run.
    """
    thinnest, lengths = WIDTHS[-1], _lengths(x)
    count = min(MAX_POINTS, 1 + int(2 * lengths[-1] / thinnest))
    points = np.interp(thinnest / 2 * np.arange(count), lengths, x)
    whole = _shown(points, thinnest)
    fitting = (
        w for w in WIDTHS if w <= widest and _shown(points, CLEARANCE * w) >= DISTINCT * whole
    )
    return next(fitting, thinnest)


def arrows(t: Floats, paths: Sequence[Complexes], side: float) -> list[Arrow]:
    """Arrows from the start of each path on, leaving out any that an earlier one is near.

    A stretch that is run again, by the same body or by another, thus keeps its first arrows.
    """
    trials: list[tuple[bool, float, Arrow]] = []
    for index, x in enumerate(paths):
        if np.abs(x - x[0]).max() < LEAST_PATH * side:
            continue
        lengths = _lengths(x / side)
        first = min(lengths[-1] / 2, ARROW_SPACING)
        along = first + ARROW_SPACING / 4 * np.arange(TRIALS)
        along = along[along <= max(lengths[-1] - LEAST_PATH, first)]
        rows = np.searchsorted(lengths, along)
        places = np.interp(along, lengths, x)
        for k, (row, place) in enumerate(zip(rows, places, strict=True)):
            arrow = Arrow(index, complex(place), complex(x[row] - x[row - 1]))
            trials.append((k > 0, abs(t[row] - t[0]), arrow))
    chosen: list[Arrow] = []
    counts = [0] * len(paths)
    places = np.array([x[0] for x in paths])
    for is_further, _, arrow in sorted(trials, key=lambda trial: trial[:2]):
        if is_further and (
            counts[arrow.path] == MAX_ARROWS
            or abs(places - arrow.place).min() < ARROW_SPACING * side
        ):
            continue
        chosen.append(arrow)
        counts[arrow.path] += 1
        places = np.append(places, arrow.place)
    return chosen


def _lengths(x: Complexes) -> Floats:
    """The length of the path up to each of its points."""
    return np.concatenate([[0], np.abs(np.diff(x)).cumsum()])


def _shown(points: Complexes, width: float) -> float:
    return width * len(np.unique(np.round(points / width)))
