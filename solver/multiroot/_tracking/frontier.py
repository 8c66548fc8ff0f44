"""The state that passes from one window to the next."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from multiroot._arithmetic.arrays import BALLS, Array
from multiroot._tracking.tuning import MOVING_REACH


@dataclass(frozen=True)
class Frontier:
    """The end of what is tracked, with all that the next window depends on.

    Attributes:
        x: The positions, as a column of balls; `error` is theirs.
        stride: The length of the steps in the next window's first mesh; `count` is their number.
        bits: The precision of the last frame's balls.
        plain: Whether to try a plain frame in doubles first.
        trusted: Whether the last one did so well that it need not be tested first.
        wary: Whether to look for a singularity before going on.
        march: Whether to find the first guesses one by one: an even mesh would be mostly waste.
        lead: Where the next local frame should have its centres, if not at `x`, and how
            long the bodies will take to get there.
        sizes: The least moduli that the bodies count as having, on the way into a collapse.
        depth: The part of the usual distance at which bodies count as meeting.
        moving_step: The length of a first step with moving discs, if those promise to be quicker.
    """

    time: Fraction
    x: Array
    error: Array
    stride: Fraction
    count: int
    bits: int = BALLS
    plain: bool = True
    trusted: bool = True
    wary: bool = False
    march: bool = False
    lead: tuple[Array, Fraction] | None = None
    sizes: Array | None = None
    depth: Fraction = Fraction(1)
    moving_step: Fraction | None = None

    @property
    def reach(self) -> Fraction:
        """The greatest length of the next window."""
        return max(self.count * self.stride, MOVING_REACH * (self.moving_step or Fraction(0)))

    @property
    def pace(self) -> Fraction:
        """The length of the steps to come, of whichever kind."""
        return max(self.stride, self.moving_step or self.stride)
