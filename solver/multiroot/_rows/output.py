"""Finished rows: doubles, or mpmath's numbers if more digits are asked for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import (
    BALLS,
    DOUBLE,
    Array,
    Floats,
    Indices,
    cast,
    centre,
    holds_balls,
    magnitude,
    objects,
)
from multiroot._arithmetic.balls import (
    BITS_PER_DIGIT,
    brief,
    from_fraction,
    to_mpmath,
    working_bits,
)
from multiroot._arithmetic.times import Times
from multiroot._base.errors import AccuracyError

# Below this, a double has too few digits left to keep the promise.
SMALLEST_SIZE = 1e-309


class Rows(NamedTuple):
    """One row for each time. `columns` are x, then its derivatives and y if they were asked for.

    Attributes:
        log10_error: Of the positions, relative to the largest.
        relative_error: Of solved rows, the largest error of a body relative to its size.
        error_bound: With `certify`, a proved bound on the error of each position.
        zeros: With `digits`, how many values were taken for zero without proof.
    """

    columns: list[Array]
    log10_error: Floats
    relative_error: Floats | None = None
    error_bound: Array | None = None
    zeros: Array | None = None

    @staticmethod
    def blank(count: int, widths: list[int], kind: type = complex) -> Rows:
        return Rows([np.empty((count, width), kind) for width in widths], np.empty(count))

    def take(self, which: slice | Indices) -> Rows:
        def part(array: Array | None) -> Any:
            if array is None:
                return None
            return array[which] if isinstance(which, slice) else array.take(which, axis=0)

        return Rows([part(column) for column in self.columns], *map(part, self[1:]))

    def put(self, places: Indices, rows: Rows) -> None:
        for column, values in zip(self.columns, rows.columns, strict=True):
            column[places] = values
        self.log10_error[places] = rows.log10_error

    @staticmethod
    def merged(parts: Sequence[Rows], places: Indices | None = None) -> Rows:
        """The rows of `parts` one after another, or each at its place among `places`."""

        def whole(arrays: Sequence[Any]) -> Any:
            if any(array is None for array in arrays):
                return None
            return np.concatenate(arrays) if arrays[1:] else arrays[0]

        columns, *others = zip(*parts, strict=True)
        rows = Rows(list(map(whole, zip(*columns, strict=True))), *map(whole, others))
        return rows if places is None else rows.take(places.argsort())


def printable(
    times: Times, columns: list[Array], log10_error: Floats, digits: int | None, with_y: bool
) -> Rows:
    """Rows from arrays with one column for each time."""
    if digits is not None:
        return Rows([for_output(column, digits) for column in columns], log10_error)
    doubles = [cast(column, DOUBLE) for column in columns]
    for index, (column, rounded) in enumerate(zip(columns, doubles, strict=True)):
        moduli = np.abs(rounded)
        size = moduli.max(axis=0)
        # Coefficients are judged with their leading 1, so they may all round to zero.
        lost = size < (0 if with_y and index == len(columns) - 1 else SMALLEST_SIZE)
        if holds_balls(column):
            lost[lost] = ~(column[:, lost] == 0).all(axis=0)
        if index == 0:  # One body may round to zero, but not two: their distance would be lost.
            lost |= (moduli < SMALLEST_SIZE).sum(axis=0) > 1
        for row in np.flatnonzero(lost | ~np.isfinite(size)).tolist():
            raise out_of_range(times.exact(row), "small" if lost[row] else "large")
    least = -DOUBLE * math.log10(2)
    return Rows([for_output(values, None) for values in doubles], np.maximum(log10_error, least))


def out_of_range(time: Fraction, how: str) -> AccuracyError:
    return AccuracyError(
        f"at t = {brief(time)} the results are too {how} for doubles; ask for --digits 17 "
        "(in Python, digits=17), which has no limit on the exponent"
    )


def error_bounds(given: Array, x: Array, error: Array, digits: int | None) -> Array:
    """At each time, how far the output for `given` is from anything within `error` of `x`."""
    output = centre(given) if digits else cast(cast(given, DOUBLE), BALLS)
    with working_bits(BALLS):
        bounds = magnitude(magnitude(output - x) + error).max(axis=0)
    if digits:
        return objects(map(to_mpmath, bounds))
    return np.where(bounds == 0, 0, np.nextafter(bounds.astype(float), np.inf))


def printed_times(times: Times, digits: int | None) -> Array:
    if digits is None:
        return times.rounded()
    with working_bits(2 * DOUBLE + math.ceil(digits * BITS_PER_DIGIT)):
        return objects(to_mpmath(from_fraction(times.exact(k))) for k in range(len(times)))


def for_output(values: Array, digits: int | None) -> Array:
    """An array with one column for each time, as one with a row for each."""
    if digits is None:
        return np.ascontiguousarray(values.T, dtype=complex)
    return objects(map(to_mpmath, values.T.flat)).reshape(values.T.shape)
