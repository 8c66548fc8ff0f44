"""A frame is the coordinates and the arithmetic in which a window is tracked.

A plain frame works with the positions and the coefficients themselves, in doubles or in balls. A
local frame works in doubles, with displacements from centres that are known to any precision.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np
from flint import arb, ctx

from multiroot._arithmetic.arrays import (
    BALLS,
    DOUBLE,
    ROUNDING,
    Array,
    Floats,
    cast,
    centre,
    floats,
    joined,
    magnitude,
    objects,
    radii,
    ratio,
    rescaled,
)
from multiroot._arithmetic.balls import log2, to_fraction, working_bits
from multiroot._arithmetic.polynomials import differences
from multiroot._arithmetic.times import Instants, Interval
from multiroot._models.curve import Driver
from multiroot._models.patches import CancellationError, Coordinates, Patch, Sample, Scaling
from multiroot._tracking.iteration import THOROUGH, Plan
from multiroot._tracking.routes import Route
from multiroot._tracking.secular import SecularCoordinates, SecularRoute

# Doubles span 2^-1000 to 2^1000. Lengths are rescaled if y would take up more than this much of it.
UNSCALED_BITS = 200

# Centres are rounded to doubles if that moves them by less than this part of their distances.
CENTRE_ROUNDING = 2.0**-20

# The entries of an N by N matrix for each time, in a batch that fits the processor's cache.
BATCH_ENTRIES = 2**17


@dataclass(frozen=True, eq=False)
class Frame:
    """A position x in the frame stands for `centres + x * 2^scale` in the problem.

    Attributes:
        bits: The precision of the steps; DOUBLE or that of balls.
        ball_bits: The precision at which y is put in `coordinates`, and positions are converted.
        centres: A column of exact balls, or None in a plain frame.
        fine: Whether the centres are too close together to be doubles.
    """

    route: Route
    patch: Patch
    coordinates: Coordinates
    bits: int
    ball_bits: int
    scale: int = 0
    centres: Array | None = None
    fine: bool = False

    @classmethod
    def in_balls(cls, route: Route, curve: Driver, interval: Interval, bits: int) -> Frame:
        return cls(route, curve.in_balls(interval, bits), Scaling(route.system.driven), bits, bits)

    @classmethod
    @np.errstate(all="ignore")
    def plain(cls, route: Route, curve: Driver, interval: Interval, x: Array) -> Frame | None:
        """A plain frame in doubles, for positions of the size of the balls `x`."""
        size = _exponent(x)
        scale = size if abs(size) * route.system.driven[-1] > UNSCALED_BITS else 0
        coordinates = Scaling(route.system.driven, scale)
        patch = curve.in_doubles(interval, coordinates, BALLS)
        return None if patch is None else cls(route, patch, coordinates, DOUBLE, BALLS, scale)

    @classmethod
    @np.errstate(all="ignore")
    def local(
        cls, route: Route, curve: Driver, interval: Interval, x: Array, offset: float, bits: int
    ) -> Frame | None:
        """A local frame about the balls `x`, which the bodies are near at `offset`."""
        with working_bits(bits):
            scale = _exponent(x)
            positions = cast(rescaled(x, -scale), DOUBLE)
            apart = differences(positions)[..., 0]
            if fine := not (np.abs(positions) * ROUNDING < CENTRE_ROUNDING * np.abs(apart)).all():
                apart = cast(differences(rescaled(x, -scale)), DOUBLE)[..., 0]
            else:
                x = rescaled(cast(positions, bits), scale)
        if not (apart.all() and (len(x) > 1 or positions.all())):
            return None
        # Products of N distances stay within range if their geometric mean is about 1.
        shift = round(np.log2(np.abs(apart)).sum() / max(1, apart.size - len(apart)))
        apart, positions = rescaled(apart, -shift), rescaled(positions, -shift)
        np.fill_diagonal(apart, 1)
        secular = SecularRoute(route.system, apart)
        sizes = np.abs(positions)
        if len(x) > 1:
            gaps = secular.gaps(np.zeros_like(positions))
            sizes = np.clip(sizes, gaps, gaps / CENTRE_ROUNDING)
        coordinates = SecularCoordinates(route.system, x, scale + shift, sizes[:, 0], offset)
        patch = curve.in_doubles(interval, coordinates, bits)
        return (
            None
            if patch is None
            else cls(secular, patch, coordinates, DOUBLE, bits, scale + shift, x, fine)
        )

    @np.errstate(all="ignore")
    def moved(self, curve: Driver, interval: Interval) -> Frame | None:
        """The same coordinates on another interval of time."""
        if self.bits > DOUBLE:
            return replace(self, patch=curve.in_balls(interval, self.bits))
        try:
            patch = curve.in_doubles(interval, self.coordinates, self.ball_bits)
        except CancellationError:
            return None
        return None if patch is None else replace(self, patch=patch)

    @property
    def interval(self) -> Interval:
        return self.patch.interval

    @property
    def is_plain(self) -> bool:
        """Whether this is a plain frame in doubles."""
        return self.bits == DOUBLE and self.centres is None

    @property
    def precision(self) -> int:
        """That of the positions, in bits. It is that of the balls if the centres need them."""
        return self.ball_bits if self.fine else self.bits

    def batches(self, count: int) -> Iterator[slice]:
        """So many times, in batches that are worked on together."""
        parts = math.ceil(count / max(1, BATCH_ENTRIES // len(self.route.system.driven) ** 2))
        return (slice(count * k // parts, count * (k + 1) // parts) for k in range(parts))

    def solve(self, at: Instants, guess: Array, plan: Plan = THOROUGH) -> tuple[Array, Array]:
        """The bodies near `guess` at some times, and their errors."""
        return self._in_batches(lambda own: self.patch.sample(at.take(own)), guess, plan)

    def bodies(self, y: Sample, guess: Array, plan: Plan = THOROUGH) -> tuple[Array, Array]:
        """The same for coefficients that are known already."""
        return self._in_batches(y.take, guess, plan)

    def _in_batches(
        self, y: Callable[[slice], Sample], guess: Array, plan: Plan
    ) -> tuple[Array, Array]:
        x, error = joined(
            self.route.bodies(partial(y, own), guess[:, own], plan.take(own))
            for own in self.batches(guess.shape[1])
        )
        return x, error

    def positions(self, x: Array, factor: Array | None = None) -> Array:
        """Positions from the origin, rounded, but still in the frame's unit of length.

        They may be times a `factor` in balls, which need not be within the range of doubles.
        """
        if factor is None:
            return x if self.centres is None else self._rounded_centres + x
        x = x * (factor if self.bits > DOUBLE else floats(factor))
        if self.centres is None:
            return x
        return np.asarray(x + cast(rescaled(self.centres * factor, -self.scale), DOUBLE))

    @cached_property
    def _rounded_centres(self) -> Array:
        assert self.centres is not None
        with working_bits(self.ball_bits):
            return cast(rescaled(self.centres, -self.scale), DOUBLE)

    def gaps(self, x: Array) -> Array:
        """The distance from each of two or more bodies to the nearest other."""
        return joined([self.route.gaps(x[:, batch])] for batch in self.batches(x.shape[1]))[0]

    def sizes(self, x: Array) -> Array:
        """What the errors of positions in doubles are measured against.

        It is no more than the larger of a body's modulus and its distance to the nearest other,
        and no more than the largest modulus.
        """
        moduli = magnitude(self.positions(x))
        return np.maximum(moduli, self.gaps(x) / 2) if len(x) > 1 else moduli

    def excess(self, x: Array, error: Array, tolerance: float) -> Floats:
        """At each time, the largest ratio of an error to `tolerance` times its body's size."""
        excess = ratio(error, magnitude(self.positions(x)) * tolerance).max(axis=0)
        (unsure,) = (~(excess <= 1)).nonzero()
        if len(unsure):
            excess[unsure] = ratio(error[:, unsure], self.sizes(x[:, unsure]) * tolerance).max(
                axis=0
            )
        return np.asarray(excess)

    def to_balls(self, x: Array, error: Array) -> tuple[Array, Array]:
        """Positions in the problem, as exact balls, and their errors."""
        if self.bits > DOUBLE:
            return x, error
        with working_bits(max(ctx.prec, self.ball_bits)):
            x, error = rescaled(cast(x, BALLS), self.scale), error * _power_of_two(self.scale)
            if self.centres is None:
                return x, error
            x = x + self.centres
            return centre(x), error + radii(x)

    def from_balls(self, x: Array, error: Array) -> tuple[Array, Array]:
        """The inverse of `to_balls`."""
        if self.bits > DOUBLE:
            return x, error
        with working_bits(self.ball_bits):
            x = cast(rescaled(x if self.centres is None else x - self.centres, -self.scale), DOUBLE)
            return x, floats(error * _power_of_two(-self.scale))

    def lengths(self, sizes: Array) -> Array:
        """Lengths of the problem, given as balls, in the frame's unit and arithmetic."""
        return sizes if self.bits > DOUBLE else floats(sizes * _power_of_two(-self.scale))

    def bound(self, drift: Array | None) -> Array | None:
        """How far the frame's coordinates of y can move, if y moves by at most `drift`."""
        if drift is None or self.bits > DOUBLE:
            return drift
        with working_bits(self.ball_bits):
            return floats(self.coordinates.bound(drift))


def _exponent(x: Array) -> int:
    return log2(to_fraction(arb(magnitude(x).max())) or Fraction(1))


def _power_of_two(exponent: int) -> Array:
    return objects([arb((1, exponent))])
