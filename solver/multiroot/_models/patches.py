"""A patch is the closed form on one interval of time, at one precision, in some coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from flint import acb, arb

from multiroot._arithmetic.arrays import (
    ROUNDING,
    UNDERFLOW,
    Array,
    Floats,
    magnitude,
    objects,
    radii,
)
from multiroot._arithmetic.balls import from_fraction, working_bits
from multiroot._arithmetic.times import Instants, Interval
from multiroot._models.protocol import ClosedForm
from multiroot._models.series import taylor

WHOLE = np.array([0.0, 1.0])


class CancellationError(ArithmeticError):
    """Terms cancel by more digits than the working precision has to spare."""


class Sample(NamedTuple):
    """Values, and the majorants that set their rounding errors if they are doubles."""

    value: Array
    majorant: Array

    def take(self, which: slice | Array) -> Sample:
        return Sample(self.value[:, which], self.majorant[:, which])


class Patch(Protocol):
    """All that the tracker knows of a model. Times are given as offsets in `interval`."""

    interval: Interval

    @property
    def breaks(self) -> Floats:
        """The offsets from 0 to the patch's end, at most 1, that no step may straddle."""

    def sample(self, at: Instants, derivative: int = 0) -> Sample:
        """The driven coefficients, or their Taylor coefficients in t of this order."""

    def terms(self, starts: Floats, lengths: Floats, count: int) -> Sequence[Array]:
        """Taylor's terms 1 to `count` over some steps."""

    def remainder(self, starts: Floats, lengths: Floats, count: int) -> Array:
        """A bound on what those terms leave out."""


class Coordinates(Protocol):
    """An affine map, applied to y in balls before it is rounded to doubles.

    Attributes:
        sizes: What counts as large in each entry of the image, if that is known beforehand.
        offset: That of the time which the map suits best.
    """

    @property
    def sizes(self) -> Floats | None: ...

    @property
    def offset(self) -> float: ...

    def image(self, columns: Array) -> Array:
        """The image of a series whose first column is its constant term."""

    def bound(self, column: Array) -> Array:
        """How far the image can move if y moves by at most this much."""


@dataclass(frozen=True)
class Scaling:
    """The coefficients themselves, with lengths in units of 2^scale."""

    driven: tuple[int, ...]
    scale: int = 0
    sizes: None = None
    offset: float = 0.0

    def image(self, columns: Array) -> Array:
        if not self.scale:
            return columns
        return columns * objects(arb((1, -n * self.scale)) for n in self.driven)[:, None]

    bound = image


class BallPatch:
    """Any closed form of `count` coefficients, evaluated on balls one time after another."""

    breaks = WHOLE

    def __init__(self, form: ClosedForm, interval: Interval, count: int, bits: int) -> None:
        self.interval = interval
        self._form = form
        self._count = count
        self._bits = bits

    def sample(self, at: Instants, derivative: int = 0) -> Sample:
        with working_bits(self._bits):
            values = self._taylor(at.balls(), derivative + 1)[derivative]
        return Sample(values, values)

    def terms(self, starts: Floats, lengths: Floats, count: int) -> list[Array]:
        with working_bits(self._bits):
            powers = np.cumprod([self._steps(lengths)] * count, axis=0)
            series = self._taylor(self.interval.at(starts).balls(), count + 1)
            return list(series[1:] * powers[:, None])

    def remainder(self, starts: Floats, lengths: Floats, count: int) -> Array:
        with working_bits(self._bits):
            # Lagrange's remainder: the next coefficient, bounded over the whole step.
            times, steps = self.interval.at(starts).balls(), self._steps(lengths)
            wholes = [time.union(time + step) for time, step in zip(times, steps, strict=True)]
            return magnitude(self._taylor(wholes, count + 2)[-1] * steps ** (count + 1))

    def _steps(self, lengths: Floats) -> Array:
        span = from_fraction(self.interval.span)
        return objects(span * h for h in lengths.tolist())

    def _taylor(self, times: list[arb], length: int) -> Array:
        rows = [taylor(self._form, acb(time), length, self._count) for time in times]
        return np.array(rows, dtype=object).T


def in_coordinates(coordinates: Coordinates, columns: Array) -> Sample:
    """The image of a series, as doubles."""
    values, majorants = image = rounded(coordinates.image(columns))
    sizes = coordinates.sizes
    if sizes is not None and not (majorants <= 2 * np.abs(values) + sizes[:, None] / 8).all():
        raise CancellationError
    return image


def rounded(balls: Array) -> Sample:
    """Balls as doubles, with majorants large enough to cover their radii and any underflow."""
    values = balls.astype(complex)
    sizes = np.abs(values)
    majorants = sizes + radii(balls).astype(float) / ROUNDING
    tiny = sizes < UNDERFLOW / ROUNDING
    majorants[tiny] += np.where(balls[tiny] == 0, 0, UNDERFLOW / ROUNDING)
    return Sample(values, majorants)
