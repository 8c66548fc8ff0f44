"""Finished rows: doubles, or mpmath's numbers if more digits are asked for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import DOUBLE, Array, Floats, Indices, cast, holds_balls, objects
from multiroot._arithmetic.balls import brief, to_mpmath
from multiroot._arithmetic.times import Times
from multiroot._base.errors import AccuracyError

# Below this, a double has too few digits left to keep the promise.
SMALLEST_SIZE = 1e-309


class Rows(NamedTuple):
    """One row for each time. `columns` are x, then xdot and y if they were asked for."""

    columns: list[Array]
    log10_error: Floats

    def take(self, which: slice | Indices) -> Rows:
        return Rows([column[which] for column in self.columns], self.log10_error[which])

    @staticmethod
    def merged(parts: Sequence[Rows], places: Indices | None = None) -> Rows:
        """The rows of `parts` one after another, or each at its place among `places`."""
        columns = [
            np.concatenate(column) for column in zip(*(p.columns for p in parts), strict=True)
        ]
        rows = Rows(columns, np.concatenate([part.log10_error for part in parts]))
        return rows if places is None else rows.take(places.argsort())


def printable(
    times: Times, columns: list[Array], log10_error: Floats, digits: int | None, with_y: bool
) -> Rows:
    """Rows from arrays with one column for each time."""
    if digits is not None:
        return Rows([for_output(column, digits) for column in columns], log10_error)
    doubles = [cast(column, DOUBLE) for column in columns]
    for index, (column, rounded) in enumerate(zip(columns, doubles, strict=True)):
        size = np.abs(rounded).max(axis=0)
        # Coefficients are judged with their leading 1, so they may all round to zero.
        lost = size < (0 if with_y and index == len(columns) - 1 else SMALLEST_SIZE)
        if holds_balls(column):
            lost[lost] = ~(column[:, lost] == 0).all(axis=0)
        for row in np.flatnonzero(lost | ~np.isfinite(size)).tolist():
            raise AccuracyError(
                f"at t = {brief(times.exact(row))} the results are too "
                f"{'small' if lost[row] else 'large'} for doubles; ask for --digits 17 "
                "(in Python, digits=17), which has no limit on the exponent"
            )
    least = -DOUBLE * math.log10(2)
    return Rows([for_output(values, None) for values in doubles], np.maximum(log10_error, least))


def for_output(values: Array, digits: int | None) -> Array:
    """An array with one column for each time, as one with a row for each."""
    if digits is None:
        return np.ascontiguousarray(values.T, dtype=complex)
    return objects(map(to_mpmath, values.T.flat)).reshape(values.T.shape)
