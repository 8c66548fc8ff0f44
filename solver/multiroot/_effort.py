"""The limits on precision and work, and the refusals that name them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real

from multiroot._arrays import DOUBLE
from multiroot._balls import BITS_PER_DIGIT, from_fraction, whole_words
from multiroot._errors import AccuracyError, InputError

MAX_STEPS = 10**8

# Work is counted in steps of one body in doubles. A step in balls takes about so many times the
# time, and rather less than that many times the memory.
BALL_COST = 20

# A step with moving discs takes about N times so many times as long again.
TUBE_COST = 8

# The default limit on precision, in digits. Telling a collision of k bodies from a miss takes about
# k times the digits asked for; telling a velocity from zero takes 400 more than those.
LEAST_MAX_PRECISION = 5000
MAX_PRECISION_PER_DIGIT = 6


class TooLongError(AccuracyError):
    """A span is refused up front: at its pace so far, it would pass the limit on steps."""


@dataclass(frozen=True)
class Limits:
    """The most steps in one direction of time, and the most bits of working precision."""

    steps: int
    bits: int

    @classmethod
    def given(cls, max_steps: int, max_precision: int | None, digits: int | None) -> Limits:
        if max_precision is None:
            max_precision = max(LEAST_MAX_PRECISION, MAX_PRECISION_PER_DIGIT * (digits or 0))
        bits = math.ceil(whole("max_precision", max_precision, 15) * BITS_PER_DIGIT)
        return cls(whole("max_steps", max_steps, 1), max(DOUBLE, bits))

    def above(self, bits: int, wanted: float, time: Fraction) -> int:
        """The precision to try after `bits` has failed at `time`: `wanted`, if that is allowed."""
        if bits >= self.bits:
            raise self.too_fine(time)
        return min(whole_words(wanted), self.bits)

    def too_fine(self, time: Fraction) -> AccuracyError:
        return AccuracyError(
            f"at t = {brief(time)} the promised accuracy needs more than {digits_in(self.bits)} "
            "digits of working precision; raise --max-precision (in Python, max_precision)"
        )

    def too_long(self, time: Fraction, steps: Fraction | None = None) -> AccuracyError:
        need = "more" if steps is None else f"about {brief(steps, 2)} steps, more"
        return (AccuracyError if steps is None else TooLongError)(
            f"reaching t = {brief(time)} would take {need} than the limit of {self.steps} steps; "
            "raise --max-steps (in Python, max_steps)"
        )


def digits_in(bits: int) -> int:
    return int(bits / BITS_PER_DIGIT)


def brief(value: Fraction, digits: int = 12) -> str:
    """A number of any size, for a message."""
    if not value or 1e-300 < abs(value) < 1e300:
        return f"{float(value):.{digits}g}"
    return str(from_fraction(value).mid().str(digits, radius=False))


def whole(name: str, value: float, least: int, most: float = math.inf) -> int:
    """An argument that must be a whole number, such as 100 or 1e8."""
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and least <= value <= most and value % 1 == 0):
        allowed = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {allowed}, not {value!r}")
    return int(value)
