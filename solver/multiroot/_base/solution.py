"""What `solve` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multiroot._base.extras import require
from multiroot._base.pickling import KeepsDigits

# The arrays of complex numbers, in the order of their columns.
_COMPLEX_ARRAYS = ("x", "xdot", "xddot", "xdddot", "y")


@dataclass(frozen=True, eq=False)
class Solution(KeepsDigits):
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

    @property
    def columns(self) -> list[str]:
        """The names of the columns of the CSV and of `to_pandas`: t, x1_re, x1_im and so on."""
        parts = [
            f"{name}{index}_{part}"
            for name, array in self._complex_arrays().items()
            for index in range(1, array.shape[1] + 1)
            for part in ("re", "im")
        ]
        return ["t", *parts] if self.error_bound is None else ["t", *parts, "error"]

    def to_pandas(self) -> Any:
        """The table of the CSV as a `pandas.DataFrame`, with a row for each time.

        With `digits` the cells are mpmath numbers, and `.astype(float)` rounds them to doubles.
        The column `error`, if there is one, is `error_bound`.
        """
        pandas = require("pandas", "pandas")
        values = np.hstack(list(self._complex_arrays().values()))
        if self.digits is None:
            parts = np.ascontiguousarray(values).view(float)
        else:
            parts = np.empty((len(values), 2 * values.shape[1]), object)
            parts[:, ::2], parts[:, 1::2] = np.frompyfunc(lambda z: (z.real, z.imag), 1, 2)(values)
        bounds = [] if self.error_bound is None else [self.error_bound]
        return pandas.DataFrame(np.column_stack([self.t, parts, *bounds]), columns=self.columns)

    def _complex_arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {name: getattr(self, name) for name in _COMPLEX_ARRAYS}
        return {name: array for name, array in arrays.items() if array is not None}


@dataclass(frozen=True)
class Approach(KeepsDigits):
    """Two `bodies`, counted from 1, are `distance` apart at `time`.

    A time or a distance that a double cannot hold is an mpmath number.
    """

    time: float
    bodies: tuple[int, int]
    distance: float


@dataclass(frozen=True)
class Collision(KeepsDigits):
    """The `bodies`, counted from 1, meet at `time`, and the motion goes on.

    If they belong to an earlier generation than the last, `generation` is its number.
    """

    time: float
    bodies: tuple[int, ...]
    generation: int | None = None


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
