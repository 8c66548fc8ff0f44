"""Any closed form in doubles: its Taylor polynomials on a few pieces, found in balls."""

from __future__ import annotations

import math
from itertools import takewhile

import numpy as np
from flint import acb, arb

from multiroot._arithmetic.arrays import (
    ROUNDING,
    UNDERFLOW,
    Array,
    Floats,
    Indices,
    floats,
    objects,
    powers,
)
from multiroot._arithmetic.balls import from_fraction, to_float
from multiroot._arithmetic.times import Instants, Interval
from multiroot._models.basis import on_interval
from multiroot._models.continuation import CENTRED_TERMS
from multiroot._models.exponentials import ExponentialSum
from multiroot._models.patches import Coordinates, Sample, in_coordinates
from multiroot._models.protocol import ClosedForm
from multiroot._models.series import taylor

# A patch ends after so many pieces, or where a piece would be shorter than this part of it.
MOST_PIECES = 48
SHORTEST_PIECE = 2.0**-40

# A piece that fails is cut to this part of its length. One that passes is followed by one that is
# longer by the same factor, or by its cube if its remainder was below ROOMY times the limit.
SHRINKAGE = 0.7
ROOMY = 1e-3

# The closed form is bounded on squares whose sides are so many times the length of a piece. The
# larger serves the short pieces of a near miss, which need many more digits.
CAUCHY_RADII = (3, 256)

# In coordinates whose sizes are known, the terms of a series may exceed them only so many times.
# Their rounding errors would otherwise swamp the motion.
LARGEST_AMPLITUDE = 48


class TaylorPatch:
    """On each piece, a polynomial in u, which runs from -1 to 1.

    `rests` bounds what each leaves out. Its Taylor coefficient k, anywhere on the piece, is off by
    at most C(length, k) times as much, for k up to 3.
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
    breaks, rests, width = [0.0], [], 1.0
    pieces: list[Sample] = []
    origin, span = from_fraction(interval.origin), from_fraction(interval.span)
    while breaks[-1] < 1 and len(pieces) < MOST_PIECES and width >= SHORTEST_PIECE:
        # Adding 4 rounds the breaks so that they subtract exactly.
        start, end = breaks[-1], min(breaks[-1] + width + 4 - 4, 1)
        half = span * ((end - start) / 2)
        width = (end - start) * (SHRINKAGE if pieces else SHRINKAGE**3)
        if not (found := _expansion(form, origin + span * start + half, half, count, length)):
            continue
        series, rest = in_coordinates(coordinates, found[0]), floats(coordinates.bound(found[1]))
        largest = series.majorant.sum(axis=1) + UNDERFLOW
        sizes = largest if coordinates.sizes is None else coordinates.sizes
        excess = float((rest[:, 0] / sizes).max()) * 8 / ROUNDING
        growth = float(np.fmin((largest / sizes).max() / LARGEST_AMPLITUDE, 1e6))
        if growth > 1 and pieces:
            break
        if growth > 1:
            width *= growth**-0.5
        elif excess <= 1:
            breaks.append(end)
            pieces.append(series)
            rests.append(rest[:, 0])
            width = (end - start) / SHRINKAGE ** (1 if excess > ROOMY else 3)
    if not pieces:
        return None
    series = Sample(*map(np.array, zip(*pieces, strict=True)))
    return TaylorPatch(interval, np.array(breaks), series, np.array(rests))


def _expansion(
    form: ClosedForm, middle: arb, half: arb, count: int, length: int
) -> tuple[Array, Array] | None:
    """The series in u at the times `middle + half * u`, and a bound on its rest, if any."""
    if isinstance(form, ExponentialSum):
        return on_interval(form, middle, half).taylor(length)
    bounds = (_cauchy(form, middle, half, count, length, radius) for radius in CAUCHY_RADII)
    if not (rests := list(takewhile(lambda own: all(rest.is_finite() for rest in own), bounds))):
        return None
    series = np.array(taylor(form, acb(middle), length, count), dtype=object)
    rest = objects(map(min, zip(*rests, strict=True)))[:, None]
    return series * np.cumprod([1, *[half] * (length - 1)]), rest


def _cauchy(
    form: ClosedForm, middle: arb, half: arb, count: int, length: int, radius: int
) -> list[arb]:
    """Cauchy's estimate of the rest, from how far y moves on a square of complex times."""
    side = arb(0, radius * half.abs_upper())
    # Over the terms left out, the sums for the first three derivatives grow by less than this.
    factor = 2 * (1 - 1 / radius) ** -4 * arb(radius) ** -length

    def on_square(side: arb, terms: int) -> list[acb]:
        return [own[0] for own in taylor(form, acb(middle + side, side), terms, count)]

    values = on_square(side, 1)
    # Only a series sees the terms of a divisor cancel, as they do in 1 - 2 t + t^2 near t = 1. It
    # takes long, and so it is used only where a somewhat shorter piece would fail too.
    if radius == CAUCHY_RADII[0] and not (
        values[0].is_finite() or on_square(side / 4, 1)[0].is_finite()
    ):
        values = on_square(side, CENTRED_TERMS)
    return [(y.rad() * factor).upper() if y.is_finite() else arb("inf") for y in values]
