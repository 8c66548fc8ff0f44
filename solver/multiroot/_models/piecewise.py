"""Any closed form in doubles: its Taylor polynomials on a few pieces, found in balls."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from flint import acb

from multiroot._arithmetic.arrays import (
    ROUNDING,
    UNDERFLOW,
    Array,
    Floats,
    Indices,
    floats,
    magnitude,
    powers,
)
from multiroot._arithmetic.balls import from_fraction, to_float
from multiroot._arithmetic.times import Instants, Interval
from multiroot._models.basis import on_interval
from multiroot._models.exponentials import ExponentialSum
from multiroot._models.patches import Coordinates, Sample, in_coordinates
from multiroot._models.protocol import ClosedForm
from multiroot._models.series import taylor

# A patch ends after so many pieces, or where a piece would be shorter than this part of it.
MOST_PIECES = 48
SHORTEST_PIECE = 2.0**-40

# A piece is planned to have this part of the length at which its remainder would just pass. It is
# at most GROWTH times as long as the last one, and a failed try is cut by at least SHRINKAGE.
SAFETY = 0.85
GROWTH = 4
SHRINKAGE = 0.35

# In coordinates whose sizes are known, the terms of a series may exceed them only so many times.
# Their rounding errors would otherwise swamp the motion.
LARGEST_AMPLITUDE = 48


class TaylorPatch:
    """On each piece, a polynomial in u, which runs from -1 to 1.

    `rests` bounds the next Taylor coefficient all over each piece. So the polynomial's own
    coefficient k, anywhere on it, is off by at most C(length, k) times as much.
    """

    def __init__(self, interval: Interval, breaks: Floats, series: Sample, rests: Floats) -> None:
        self.interval = interval
        self.breaks = breaks
        self._halves = np.diff(breaks) / 2
        self._series = series
        self._rests = rests
        self._derivatives: dict[int, Sample] = {}

    def sample(self, at: Instants, derivative: int = 0) -> Sample:
        pieces, u = self._locate(at.high, at.low)
        values, majorants = self._values(derivative, pieces, u), self._size(derivative, pieces)
        if not derivative:
            return Sample(values, majorants)
        unit = (to_float(self.interval.span) * self._halves[pieces]) ** derivative
        return Sample(values / unit, majorants / np.abs(unit))

    def terms(self, starts: Floats, lengths: Floats, count: int) -> list[Array]:
        pieces, u = self._locate(starts, 0.0)
        steps = lengths / self._halves[pieces]
        return [self._values(k, pieces, u) * steps**k for k in range(1, count + 1)]

    def remainder(self, starts: Floats, lengths: Floats, count: int) -> Array:
        pieces, _ = self._locate(starts, 0.0)
        steps = lengths / self._halves[pieces]
        polynomial = self._derivative(count + 1).majorant.T[:, pieces] * steps ** (count + 1)
        result: Array = polynomial + 2 * self._rests.T[:, pieces]
        return result

    def _locate(self, high: Floats, low: Floats | float) -> tuple[Indices, Array]:
        """The piece of each offset, and the powers of its u."""
        pieces = self.breaks[1:-1].searchsorted(high + low, side="right")
        u = ((high - self.breaks[pieces]) + low) / self._halves[pieces] - 1
        u[u > 1 + 2.0**-30] = np.nan  # Past the last piece, nothing is known.
        return pieces, powers(u, self._series.value.shape[-1])

    def _values(self, order: int, pieces: Indices, u: Array) -> Array:
        series = self._derivative(order).value
        if len(series) == 1:
            return np.asarray(series[0] @ u[: series.shape[-1]])
        return np.asarray(np.einsum("tnk,kt->nt", series[pieces], u[: series.shape[-1]]))

    def _size(self, order: int, pieces: Indices) -> Floats:
        rests = self._rests * (math.comb(self._series.value.shape[-1], order) / ROUNDING)
        return np.asarray((self._derivative(order).majorant + rests).T[:, pieces])

    def _derivative(self, order: int) -> Sample:
        """The polynomials that give Taylor coefficient `order`, and their bounds on each piece."""
        if order not in self._derivatives:
            series, majorants = (part[..., order:] for part in self._series)
            factors = [float(math.comb(order + k, k)) for k in range(series.shape[-1])]
            self._derivatives[order] = Sample(series * factors, majorants @ np.array(factors))
        return self._derivatives[order]


def piecewise(
    form: ClosedForm, interval: Interval, coordinates: Coordinates, count: int, length: int
) -> TaylorPatch | None:
    """The patch for as much of `interval` as a few polynomials of `length` terms can cover."""
    expand = _expander(form, count, length)
    breaks, rests, width = [0.0], [], 1.0
    pieces: list[Sample] = []
    while breaks[-1] < 1 and len(pieces) < MOST_PIECES and width >= SHORTEST_PIECE:
        # Adding 4 rounds the breaks so that they subtract exactly.
        start, end = breaks[-1], min(breaks[-1] + width + 4 - 4, 1)
        half = Fraction(end - start) / 2 * interval.span
        change = SHRINKAGE / 2
        if found := expand(Interval(interval.time(start) + half, half)):
            series, rest = (
                in_coordinates(coordinates, found[0]),
                floats(coordinates.bound(found[1])),
            )
            sizes = largest = series.majorant.sum(axis=1) + UNDERFLOW
            if coordinates.sizes is not None:
                sizes = coordinates.sizes
            excess = float(np.fmin((rest[:, 0] / sizes).max() * 8 / ROUNDING, 1e300))
            growth = float(np.fmin((largest / sizes).max() / LARGEST_AMPLITUDE, 1e300))
            change = min(SAFETY * max(excess, 1e-300) ** (-1 / length), GROWTH)
            if growth > 1 and pieces and excess <= 1:
                break
            if growth > 1:
                change = min(change, SAFETY * max(growth**-0.5, 2.0**-10))
            elif excess <= 1:
                breaks.append(end)
                pieces.append(series)
                rests.append(rest[:, 0])
            else:
                change = max(change, SHRINKAGE)
        width = (end - start) * change
    if not pieces:
        return None
    series = Sample(*map(np.array, zip(*pieces, strict=True)))
    return TaylorPatch(interval, np.array(breaks), series, np.array(rests))


def _expander(
    form: ClosedForm, count: int, length: int
) -> Callable[[Interval], tuple[Array, Array] | None]:
    """From a piece's middle and half its length to the series in u and its bound, if it has one."""
    if isinstance(form, ExponentialSum):
        return lambda piece: on_interval(form, piece).taylor(length)

    def expand(piece: Interval) -> tuple[Array, Array] | None:
        middle, half = from_fraction(piece.origin), from_fraction(piece.span)
        whole = taylor(form, acb((middle - half).union(middle + half)), length + 1, count)
        if not all(row[-1].is_finite() for row in whole):
            return None
        series = np.array(taylor(form, acb(middle), length, count), dtype=object)
        scales = np.cumprod([1, *[half] * length])
        return series * scales[:-1], magnitude(np.array(whole, dtype=object)[:, -1:] * scales[-1])

    return expand
