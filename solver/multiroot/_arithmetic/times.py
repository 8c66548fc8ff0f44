"""Exact times, and their places in an interval as pairs of doubles.

A time is a `Fraction`. A long sequence of them is never written out: doubles get each time as an
offset from the start of a short interval, so that a phase loses nothing however late it is.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from multiroot._arithmetic.arrays import Array, Floats, Indices, objects
from multiroot._arithmetic.balls import from_fraction, log2

# Multiples of 2^-51 add without rounding as long as they stay below 4.
_LATTICE = 2**51

# Two numbers of this many bits multiply without rounding.
HALF_BITS = 26


class Instants(NamedTuple):
    """Times as offsets `high + low` in an interval, and as balls at the working precision."""

    high: Floats
    low: Floats | float
    balls: Callable[[], list[arb]]

    def take(self, which: slice | Indices) -> Instants:
        if isinstance(which, slice) and which == slice(0, len(self.high)):
            return self
        low = self.low[which] if isinstance(self.low, np.ndarray) else self.low
        return Instants(self.high[which], low, lambda: list(objects(self.balls())[which]))


class Interval(NamedTuple):
    """The times `origin + offset * span`, for offsets from 0 to 1. `span` may be negative."""

    origin: Fraction
    span: Fraction

    def time(self, offset: float) -> Fraction:
        return self.origin + Fraction(offset) * self.span

    def at(self, offsets: Floats) -> Instants:
        return Instants(offsets, 0.0, lambda: _progression(self.origin, self.span, offsets))


@dataclass(frozen=True)
class Uniform:
    """The times `start + k * step`, for each k in `rows`."""

    start: Fraction
    step: Fraction
    rows: range | Indices

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: slice | Indices) -> Uniform:
        if isinstance(which, slice):
            return Uniform(self.start, self.step, self.rows[which])
        if isinstance(self.rows, range):
            return Uniform(self.start, self.step, self.rows.start + self.rows.step * which)
        return Uniform(self.start, self.step, self.rows[which])

    def exact(self, index: int) -> Fraction:
        row = int(self.rows[index])
        return self.start + self.step * row if row else self.start

    def within(self, interval: Interval) -> Instants:
        """These times, which lie no further from the interval's origin than its length."""
        counts = self._counts()
        high, low = _on_lattice((self.exact(0) - interval.origin) / interval.span)
        rise, rest = _on_lattice(self.step / interval.span) if counts.any() else (0.0, 0.0)
        return Instants(high + counts * rise, low + counts * rest, self.balls)

    def balls(self) -> list[arb]:
        return _progression(self.exact(0), self.step, self._counts())

    def rounded(self) -> Floats:
        """The nearest doubles."""
        exponent = log2(max(abs(self.exact(0)), abs(self.exact(-1))) or Fraction(1)) + 1
        high, low, _ = self.within(Interval(Fraction(0), Fraction(2) ** exponent))
        high += low
        result: Floats = np.ldexp(high, exponent)
        # Near zero the two parts cancel, and too few bits are left.
        for index in np.flatnonzero(np.abs(high) < 2.0**-HALF_BITS).tolist():
            result[index] = self.exact(index)
        return result

    def _counts(self) -> Floats:
        """The number of steps from the first of these times to each."""
        if isinstance(self.rows, range):
            return np.arange(0.0, len(self.rows) * self.rows.step, self.rows.step)
        return np.asarray(self.rows - self.rows[0], dtype=float)


@dataclass(frozen=True)
class Listed:
    """Any times, as doubles or as fractions."""

    values: Array

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, which: slice | Indices) -> Listed:
        return Listed(self.values[which])

    def exact(self, index: int) -> Fraction:
        return Fraction(self.values[index])

    def within(self, interval: Interval) -> Instants:
        """These times, which lie no further from the interval's origin than its length."""
        origin, span = interval
        ordinary = abs(log2(span)) < 900 and abs(origin) < abs(span) * 2**HALF_BITS
        if self.values.dtype == float and ordinary:
            high, low = _double_offsets(self.values, interval)
        else:
            offsets = ((time - origin) / span for time in self._fractions())
            high, low = np.array([_on_lattice(offset) for offset in offsets]).T
        return Instants(high, low, self.balls)

    def balls(self) -> list[arb]:
        return [from_fraction(time) for time in self._fractions()]

    def rounded(self) -> Floats:
        """The nearest doubles."""
        return self.values.astype(float, copy=False)

    def _fractions(self) -> Iterable[Fraction]:
        return map(Fraction, self.values.tolist())


@dataclass(frozen=True)
class Offsets:
    """The times at the offsets `high + low` in `interval`, and only to be placed in that."""

    interval: Interval
    high: Floats
    low: Floats

    @staticmethod
    def summed(interval: Interval, first: Floats, second: Floats) -> Offsets:
        """At the exact sums of two arrays of offsets, flattened."""
        return Offsets(interval, *(part.ravel() for part in _two_sum(first, second)))

    def __len__(self) -> int:
        return len(self.high)

    def __getitem__(self, which: slice | Indices) -> Offsets:
        return Offsets(self.interval, self.high[which], self.low[which])

    def exact(self, index: int) -> Fraction:
        return self.interval.time(self.high[index]) + self.interval.span * Fraction(self.low[index])

    def within(self, interval: Interval) -> Instants:
        assert interval == self.interval
        return Instants(self.high, self.low, self.balls)

    def balls(self) -> list[arb]:
        span, rough = from_fraction(self.interval.span), self.interval.at(self.high).balls()
        return [time + span * low for time, low in zip(rough, self.low.tolist(), strict=True)]

    def rounded(self) -> Floats:
        return np.array([self.exact(k) for k in range(len(self))], dtype=float)


class Placement(NamedTuple):
    """Offset s in one interval is offset `start + factor * s` in `interval`.

    Both numbers are held as a double and what it leaves out. `leading` has few bits.
    """

    interval: Interval
    start: float
    start_rest: float
    leading: float
    factor_rest: float

    @classmethod
    def of(cls, other: Interval, interval: Interval) -> Placement:
        start, factor = (other.origin - interval.origin) / interval.span, other.span / interval.span
        rough, leading = float(start), float(leading_bits(np.array([float(factor)]))[0])
        rests = float(start - Fraction(rough)), float(factor - Fraction(leading))
        return cls(interval, rough, rests[0], leading, rests[1])

    @property
    def factor(self) -> float:
        return self.leading + self.factor_rest

    def at(self, high: Floats, low: Floats | float) -> Instants:
        """The times at the offsets `high + low` in the other interval."""
        coarse = leading_bits(high)
        total, lost = _two_sum(self.leading * coarse, self.start)
        small = self.factor_rest * coarse + self.factor * ((high - coarse) + low)
        offsets = Offsets(self.interval, *_two_sum(total, small + (lost + self.start_rest)))
        return offsets.within(self.interval)


Times = Uniform | Listed | Offsets


def leading_half(values: Floats) -> Floats:
    """Values of at most 1, rounded to multiples of 2^-HALF_BITS."""
    shift = 1.5 * 2.0 ** (52 - HALF_BITS)
    return (values + shift) - shift


def leading_bits(values: Floats) -> Floats:
    """Values rounded to HALF_BITS significant bits."""
    mantissas, exponents = np.frexp(values)
    result: Floats = np.ldexp(leading_half(mantissas), exponents)
    return result


def shortened(time: Fraction) -> Fraction:
    """A positive time to about five bits, so that sums of such times stay short fractions."""
    unit = Fraction(2) ** (log2(time) - 5)
    return round(time / unit) * unit


def _progression(start: Fraction, step: Fraction, counts: Floats) -> list[arb]:
    first, rise = from_fraction(start), from_fraction(step)
    return [first + rise * count for count in counts.tolist()]


def _on_lattice(value: Fraction) -> tuple[float, float]:
    whole, rest = divmod(value.numerator * _LATTICE, value.denominator)
    return whole / _LATTICE, rest / (value.denominator * _LATTICE)


def _two_sum(a: Floats, b: Floats | float) -> tuple[Floats, Floats]:
    """Knuth's: the rounded sum, and exactly what the rounding lost."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _double_offsets(times: Floats, interval: Interval) -> tuple[Floats, Floats]:
    origin, span = float(interval.origin), float(interval.span)
    short_span = float(leading_bits(np.array([span]))[0])
    elapsed, lost = _two_sum(times, -origin) if origin else (times, 0.0)
    high = leading_half(elapsed / span)
    small = lost - float(interval.origin - Fraction(origin))
    small = small - high * float(interval.span - Fraction(short_span))
    return high, ((elapsed - high * short_span) + small) / span
