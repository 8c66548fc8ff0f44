"""The bodies at a few times of a path that has been tracked."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from multiroot._arithmetic.arrays import Array, objects
from multiroot._arithmetic.times import Listed
from multiroot._rows.output import Rows
from multiroot._rows.precision import RowSolver
from multiroot._rows.side import Side
from multiroot._tracking.cycle import Cycle
from multiroot._tracking.engine import Engine
from multiroot._tracking.path import Path


def positions(
    engine: Engine,
    path: Path,
    times: Iterable[Fraction],
    digits: int | None,
    cycle: Cycle | None = None,
) -> Array:
    """A row for each of the ascending `times`, in doubles or in mpmath's numbers."""
    side = Side(RowSolver(engine, digits), path, cycle)
    return Rows.merged([rows for _, rows in side.chunks(Listed(objects(times)))]).columns[0]
