"""Where the motion ends: collisions, poles of y, and singular points of the map from x to y."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import Array, diagonal, holds_balls, magnitude, objects, ratio
from multiroot._arithmetic.balls import (
    BITS_PER_DIGIT,
    brief,
    from_fraction,
    log2,
    to_float,
    working_bits,
)
from multiroot._arithmetic.polynomials import gaps
from multiroot._arithmetic.times import Interval
from multiroot._base.errors import AccuracyError, CollisionError, InputError, SingularityError
from multiroot._models.curve import LEAST_BITS, Curve
from multiroot._tracking.jacobian import System

# Bodies collide when their distance falls below 10^-20 of the size of the configuration, or below
# 10^-(digits + 5) if that is less.
COLLISION_DIGITS = 20
COLLISION_EXTRA_DIGITS = 5

# A body within this many times the collision distance of another is named as taking part.
BYSTANDER_FACTOR = 100

# Near a collision the map bends as sharply as the bodies are close. It is singular for a reason of
# its own if it bends this much more sharply than that.
OWN_SINGULARITY_FACTOR = 10**6

# A message gives a time to this many digits of the time since t0. The mesh resolves one more.
TIME_DIGITS = 12


@dataclass(frozen=True)
class Watch:
    """Looks out for singularities. `closeness` is the relative distance that counts as meeting."""

    system: System
    curve: Curve
    t0: Fraction
    closeness: Fraction

    @staticmethod
    def closeness_for(digits: int | None) -> Fraction:
        return Fraction(1, 10 ** max(COLLISION_DIGITS, (digits or 0) + COLLISION_EXTRA_DIGITS))

    @cached_property
    def bits(self) -> int:
        """A precision that shows bodies apart when they only just miss."""
        return LEAST_BITS - log2(self.closeness)

    def collides(self, x: Array, size: arb) -> NDArray[np.bool_]:
        """Whether bodies meet at each time. `size` is the least size of the configuration."""
        if len(x) == 1:
            return np.zeros(x.shape[1], dtype=bool)
        return np.asarray(gaps(x).min(axis=0) < self._limit(x, size))

    def require_regular(self, x: Array, size: arb, ahead: Interval, step: Fraction) -> None:
        """Raise if the motion ends at the positions `x`, at the start of `ahead`, or just after."""
        time = ahead.origin
        colliding = self._colliding(x, size)
        singular = colliding or self._singular(x, size)
        if singular and time == self.t0:
            raise InputError(self._at_start(singular, bool(colliding)))
        resolution = self.closeness * abs(time - self.t0)
        if singular or step < resolution:
            # On the way to a pole, some bodies leave the rest so far behind that they seem to meet.
            pole = self.curve.pole(ahead, resolution, self.bits)
            if pole is not None:
                raise self._pole(pole, x, resolution if ahead.span > 0 else -resolution)
        when = self._spell(time)
        if colliding:
            raise CollisionError(
                f"{_names(colliding)} collide at t = {when}", to_float(time), colliding
            )
        if singular:
            raise SingularityError(
                f"the motion is singular at t = {when}: with no collision, the driven coefficients "
                f"cease to determine {_names(singular)}",
                to_float(time),
                singular,
            )

    def _limit(self, x: Array, size: arb) -> Array:
        if holds_balls(x):
            least, closeness = objects([size]), objects([from_fraction(self.closeness)])
            return np.asarray(np.maximum(magnitude(x).max(axis=0), least) * closeness)
        return np.asarray(np.abs(x).max(axis=0, initial=float(size)) * float(self.closeness))

    def _colliding(self, x: Array, size: arb) -> tuple[int, ...]:
        if not self.collides(x, size)[0]:
            return ()
        return _numbers(ratio(gaps(x), self._limit(x, size)) < BYSTANDER_FACTOR)

    def _singular(self, x: Array, size: arb) -> tuple[int, ...]:
        """The multiple bodies whose own curvature shows that the determinant of B vanishes."""
        if self.system.leading:
            return ()
        multiple = self.system.multiple
        sharpness = diagonal(self.system.linearise(x).curvature[multiple])
        reach = self._limit(x, size)
        if len(x) > 1:
            reach = np.minimum(reach, gaps(x).min(axis=0) / OWN_SINGULARITY_FACTOR)
        found = np.zeros(x.shape, dtype=bool)
        found[multiple] = ~(magnitude(sharpness * reach).astype(float) < 1)
        return _numbers(found)

    def _at_start(self, bodies: tuple[int, ...], colliding: bool) -> str:
        if colliding:
            return (
                f"initial.x: {_names(bodies)} coincide, to within {brief(self.closeness)} of the "
                "size of the configuration; move them apart, or ask for more --digits"
            )
        return (
            f"initial.x: the initial data is singular: there the driven coefficients do not "
            f"determine {_names(bodies)}; move it, or drive other coefficients"
        )

    def _pole(self, time: Fraction, x: Array, resolution: Fraction) -> Exception:
        bits = self.bits + self.curve.lost_bits(Interval(time, resolution))
        with working_bits(8 * bits):
            near, middle, far = (
                objects(self.curve.form(8 * bits)(acb(from_fraction(time - resolution * distance))))
                for distance in (2**4, 2**8, 2**12)
            )
            unbounded = (abs(near - middle) > abs(middle - far)).tolist()
        when = self._spell(time)
        if not any(unbounded):
            return AccuracyError(
                f"the closed form cannot be evaluated at t = {when}, although it stays finite; "
                "rewrite the solution so that it does not divide by zero there"
            )
        sizes = magnitude(x)
        bodies = _numbers(ratio(sizes, sizes.max(axis=0)) > 1 / BYSTANDER_FACTOR)
        poles = ", ".join(
            f"y{n}" for n, pole in zip(self.system.driven, unbounded, strict=True) if pole
        )
        return SingularityError(
            f"the motion is singular at t = {when}: a pole of {poles} sends "
            f"{_names(bodies)} to infinity",
            to_float(time),
            bodies,
        )

    def _spell(self, time: Fraction) -> str:
        exponent = math.floor((log2(time - self.t0) - 1) / BITS_PER_DIGIT) + 1 - TIME_DIGITS
        rounded = Decimal(f"{round(time / Fraction(10) ** exponent)}e{exponent}")
        return format(rounded, "f" if abs(exponent) < 40 else "e")


def _numbers(found: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple((np.flatnonzero(found) + 1).tolist())


def _names(bodies: tuple[int, ...]) -> str:
    *others, last = (f"x{n}" for n in bodies)
    return f"bodies {', '.join(others)} and {last}" if others else f"body {last}"
