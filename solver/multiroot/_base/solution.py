"""What `solve` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Solution:
    """Rows of a trajectory: one row per time, one column per body.

    The arrays hold doubles. With `digits`, all but `log10_error` hold mpmath numbers instead.

    Attributes:
        t: The requested times, rounded.
        x: The positions.
        xdot: The velocities, if they were asked for.
        y: All the coefficients y1..yD of the polynomial, if they were asked for.
        log10_error: For each row, the base-10 logarithm of the estimated error of its positions,
            relative to the largest of them.
        digits: The significant digits asked for, or None for doubles.
        xddot, xdddot: The second and third derivatives, if they were asked for.
        error_bound: With `certify`, for each row a proved bound on the distance of each of its
            positions from the true one.
    """

    t: NDArray[Any]
    x: NDArray[Any]
    xdot: NDArray[Any] | None
    y: NDArray[Any] | None
    log10_error: NDArray[np.float64]
    digits: int | None
    xddot: NDArray[Any] | None = None
    xdddot: NDArray[Any] | None = None
    error_bound: NDArray[Any] | None = None


@dataclass(frozen=True)
class Approach:
    """Two `bodies`, counted from 1, are `distance` apart at `time`."""

    time: float
    bodies: tuple[int, int]
    distance: float


@dataclass(frozen=True)
class Collision:
    """The `bodies`, counted from 1, meet at `time`, and the motion goes on."""

    time: float
    bodies: tuple[int, ...]


@dataclass(frozen=True)
class Report:
    """Diagnostics of a run.

    Attributes:
        rows: The number of rows produced.
        log10_error: The largest of the rows' `log10_error`; None without rows.
        precision: The highest working precision used, in decimal digits; 15 means doubles.
        steps: The number of certified steps.
        closest_approach: The least distance between two bodies on the way from the initial time
            to the rows; None for a single body.
        collisions: Those that were passed, in order of time.
        unproved_zeros: With `digits`, how many values are given as zero although they are only
            known to be too small to tell from it.
    """

    rows: int
    log10_error: float | None
    precision: int
    steps: int
    closest_approach: Approach | None
    collisions: tuple[Collision, ...] = ()
    unproved_zeros: int = 0
