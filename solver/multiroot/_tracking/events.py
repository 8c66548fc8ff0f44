"""Where the motion ends: collisions, and singular points of y or of the map from x to y."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import (
    DOUBLE,
    Array,
    diagonal,
    magnitude,
    objects,
    ratio,
    working_precision,
)
from multiroot._arithmetic.balls import BITS_PER_DIGIT, brief, from_fraction, log2, to_float
from multiroot._arithmetic.polynomials import differences, gaps
from multiroot._base.errors import (
    AccuracyError,
    CollisionError,
    IncompleteError,
    InputError,
    SingularityError,
)
from multiroot._models.curve import LEAST_BITS
from multiroot._models.domain import ESSENTIAL, REMOVABLE, Singularity
from multiroot._tracking.frames import Frame
from multiroot._tracking.frontier import Frontier
from multiroot._tracking.inclusion import Nodes
from multiroot._tracking.jacobian import Scattered, System

# Two bodies collide when their distance falls below 10^-20 of their modulus, or below
# 10^-(digits + 5) if that is less.
COLLISION_DIGITS = 20
COLLISION_EXTRA_DIGITS = 5

# A body within this many times the collision distance of another is named as taking part.
BYSTANDER_FACTOR = 100

# Near a collision the map bends as sharply as the bodies are close. It is singular for a reason of
# its own if it bends this much more sharply than that.
OWN_SINGULARITY_FACTOR = 10**6

# A root of multiplicity mu nears such a point as the mu-th root of the time that is left. It counts
# as there once the steps are below this power of the closeness, relative to the time since t0.
SINGULAR_PACE_POWER = 3

# A message gives a time to this many digits of the time since t0. The mesh resolves one more.
TIME_DIGITS = 12


@dataclass(frozen=True)
class Events:
    """Looks out for singularities.

    Attributes:
        closeness: The relative distance that counts as meeting.
        side: 1 or -1 if time passes collisions above or below the real axis, and otherwise 0.
        generation: The number of the bodies' generation, unless it is the last.
    """

    system: System
    t0: Fraction
    closeness: Fraction
    side: int = 0
    generation: int | None = None

    @staticmethod
    def closeness_for(digits: int | None) -> Fraction:
        return Fraction(1, 10 ** max(COLLISION_DIGITS, (digits or 0) + COLLISION_EXTRA_DIGITS))

    @cached_property
    def bits(self) -> int:
        """A precision that shows bodies apart when they only just miss."""
        return LEAST_BITS - log2(self.closeness)

    def collides(self, frame: Frame, frontier: Frontier, nodes: Nodes) -> NDArray[np.bool_]:
        """Whether bodies meet at each of some nodes after `frontier`."""
        x = nodes.x
        if len(x) == 1 or (
            frame.is_plain and frontier.sizes is None
        ):  # Doubles cannot be so close.
            return np.zeros(x.shape[1], dtype=bool)
        if frame.bits == DOUBLE and frontier.sizes is None:
            # No step can pass where bodies are closer than their errors.
            unseen = np.abs(frame.positions(x)) * float(self.closeness) < nodes.error
            if unseen.all():
                return np.zeros(x.shape[1], dtype=bool)
        with working_precision(frame.ball_bits):
            closeness = self._closeness(frontier)
            limits = magnitude(frame.positions(x, closeness))
            if frontier.sizes is not None:
                limits = np.maximum(limits, frame.lengths(frontier.sizes * closeness))
        return np.asarray((frame.gaps(x) < limits).any(axis=0))

    def require_regular(self, frontier: Frontier) -> None:
        """Raise if the motion ends at `frontier`."""
        time = frontier.time
        with working_precision(max(frontier.bits, self.bits)):
            colliding = self.colliding(frontier)
            singular = colliding or self._singular(frontier)
        if singular and time == self.t0:
            raise InputError(self._at_start(singular, bool(colliding)))
        if colliding:
            message = f"{self._whose(colliding)} collide at t = {self._spell(time)}"
            if not self.side and not self.generation:
                message = f"the motion stops (--collisions above or below goes on): {message}"
            collision = CollisionError(message, to_float(time), colliding)
            collision.generation = self.generation
            raise collision
        if singular:
            raise SingularityError(
                f"the motion is singular at t = {self._spell(time)}: with no collision, the driven "
                f"coefficients cease to determine {_names(singular)}",
                to_float(time),
                singular,
            )

    def colliding(self, frontier: Frontier) -> tuple[int, ...]:
        """The bodies that meet at `frontier`, counted from 1."""
        if len(frontier.x) == 1:
            return ()
        limits = self.moduli(frontier) * self._closeness(frontier)
        crowding = ratio(np.maximum(limits, limits.T), magnitude(differences(frontier.x)[..., 0]))
        np.fill_diagonal(crowding, 0)
        # The mesh has judged by rounded distances.
        if (crowding < 1 - 2.0**-30).all():
            return ()
        return _numbers(np.asarray(~(crowding < 1 / BYSTANDER_FACTOR).all(axis=1)))

    def of_the_model(self, singularity: Singularity, x: Array) -> IncompleteError:
        """The error for a singularity of the closed form, which the bodies `x` are nearing."""
        if singularity.error is not None:
            return singularity.error
        when = self._spell(singularity.time)
        if singularity.kind == REMOVABLE:
            return AccuracyError(
                f"the closed form cannot be evaluated at t = {when}, although it stays finite; "
                "rewrite the solution so that it does not divide by zero there"
            )
        message, bodies = f"the motion is singular at t = {when}: ", tuple(range(1, len(x) + 1))
        if singularity.unbounded and singularity.kind != ESSENTIAL:
            sizes = magnitude(x)
            bodies = _numbers(ratio(sizes, sizes.max(axis=0)) > 1 / BYSTANDER_FACTOR)
            message += f"{singularity.phrase} sends {_names(bodies)} to infinity"
        else:
            message += f"it meets {singularity.phrase}"
        return SingularityError(message, to_float(singularity.time), bodies)

    def _whose(self, bodies: tuple[int, ...]) -> str:
        return _names(bodies) + f" of generation {self.generation}" * bool(self.generation)

    def _closeness(self, frontier: Frontier) -> Array:
        return objects([from_fraction(self.closeness * frontier.depth)])

    def moduli(self, frontier: Frontier) -> Array:
        """Those that the bodies count as having."""
        moduli = magnitude(frontier.x)
        return moduli if frontier.sizes is None else np.maximum(moduli, frontier.sizes)

    def _singular(self, frontier: Frontier) -> tuple[int, ...]:
        """The multiple bodies whose own curvature shows that the determinant of B vanishes."""
        if self.system.leading:
            return ()
        x, multiple = frontier.x, self.system.multiple
        sharpness = diagonal(Scattered(self.system, x).curvature[multiple])
        size = self.moduli(frontier).max(axis=0)
        stalled = frontier.pace < self.closeness**SINGULAR_PACE_POWER * abs(frontier.time - self.t0)
        reach = size if stalled else size * self._closeness(frontier)
        if len(x) > 1:
            factor = 4 * len(x) if stalled else OWN_SINGULARITY_FACTOR
            reach = np.minimum(reach, gaps(x).min(axis=0) / factor)
        found = np.zeros(x.shape, dtype=bool)
        found[multiple] = ~(magnitude(sharpness * reach).astype(float) < 1)
        return _numbers(found)

    def _at_start(self, bodies: tuple[int, ...], colliding: bool) -> str:
        if colliding:
            return (
                f"initial.x: {self._whose(bodies)} coincide, to within {brief(self.closeness)} of "
                "their modulus; move them apart, or ask for more --digits"
            )
        return (
            f"initial.x: the initial data is singular: there the driven coefficients do not "
            f"determine {_names(bodies)}; move it, or drive other coefficients"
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
