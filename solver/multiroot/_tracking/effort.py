"""The limits on precision and work, and the refusals that name them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from multiroot._arithmetic.arrays import DOUBLE
from multiroot._arithmetic.balls import BITS_PER_DIGIT, brief, digits_in, whole_words
from multiroot._base.errors import AccuracyError
from multiroot._problem.arguments import whole

MAX_STEPS = 10**8

# Work is counted in steps of one body in doubles. A step in balls takes about so many times the
# time, and rather less than that many times the memory.
BALL_COST = 20

# The default limit on precision, in digits. Telling a collision of k bodies from a miss takes about
# k times the digits asked for; telling a velocity from zero takes 400 more than those.
LEAST_MAX_PRECISION = 5000
MAX_PRECISION_PER_DIGIT = 6


class TooLongError(AccuracyError):
    """A span is refused up front: at its pace so far, it would pass the limit on steps."""


@dataclass(frozen=True)
class Effort:
    """The most steps in one direction of time, and the most bits of working precision."""

    steps: int
    bits: int

    @classmethod
    def given(cls, max_steps: int, max_precision: int | None, digits: int | None) -> Effort:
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
