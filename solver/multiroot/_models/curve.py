"""The path of the driven coefficients, at whatever precision and on whatever interval."""

from __future__ import annotations

from fractions import Fraction

from flint import acb, arb

from multiroot._arithmetic.arrays import DOUBLE, Array, objects
from multiroot._arithmetic.balls import from_fraction, log2, to_fraction, whole_words, working_bits
from multiroot._arithmetic.times import Interval, shortened
from multiroot._models.cancelling import CancellingPatch, cancels
from multiroot._models.closed_form import closed_form
from multiroot._models.exponentials import ExponentialSum
from multiroot._models.patches import BallPatch, Patch, RoundedPatch
from multiroot._models.protocol import ClosedForm
from multiroot._models.series import taylor
from multiroot._models.supplied import CheckedForm
from multiroot._models.vectorised import ExponentialPatch
from multiroot._problem.definition import Definition

# The least precision of a closed form. Doubles take their phases from it, and need twice their own.
LEAST_BITS = 192

# Intervals that a search for a pole may examine. Bisection needs a few for each bit of the time.
POLE_SEARCH_PER_BIT = 32


class Curve:
    """y(t) for one problem.

    Attributes:
        is_supplied: Whether the closed form is the user's, and so is always evaluated in balls.
        is_polynomial: Whether it is known to be a polynomial in t.
        time_scale: That of its fastest term, if that is known.
    """

    def __init__(self, definition: Definition, t0: Fraction) -> None:
        self._definition = definition
        self._t0 = t0
        self._forms: dict[int, ClosedForm] = {}
        self._last: tuple[object, Patch] | None = None
        form = self.form(LEAST_BITS)
        fastest = form.fastest if isinstance(form, ExponentialSum) else arb(0)
        self.is_supplied = not isinstance(form, ExponentialSum)
        self.is_polynomial = isinstance(form, ExponentialSum) and fastest == 0
        self.time_scale = shortened(1 / to_fraction(fastest)) if fastest > 0 else None

    def form(self, bits: int) -> ClosedForm:
        """The closed form, for use at `bits`."""
        bits = max(LEAST_BITS, whole_words(bits))
        if bits not in self._forms:
            self._forms[bits] = closed_form(self._definition, bits)
        return self._forms[bits]

    def patch(self, interval: Interval, bits: int, scale: int, *, scattered: bool = False) -> Patch:
        """The curve on `interval`, with lengths in units of 2^scale.

        A `scattered` patch serves any times that are no further out than the interval.
        """
        # Rows mostly ask for the patch on which their window has just been laid.
        request = interval, bits, scale, scattered
        if self._last is None or self._last[0] != request:
            self._last = request, self._new_patch(*request)
        return self._last[1]

    def _new_patch(self, interval: Interval, bits: int, scale: int, scattered: bool) -> Patch:
        ball_bits = (2 * DOUBLE if bits == DOUBLE else bits) + self.lost_bits(interval)
        form, units = self.form(ball_bits), self.units(scale)
        with working_bits(ball_bits):
            if isinstance(form, CheckedForm):
                form.check(acb(from_fraction(interval.time(1))))
            if isinstance(form, ExponentialSum) and bits == DOUBLE and form.rates and not scattered:
                return ExponentialPatch(form, interval, units)
            if isinstance(form, ExponentialSum) and cancels(form):
                patch: Patch = CancellingPatch(form, interval, units, ball_bits)
            else:
                patch = BallPatch(form, interval, units, ball_bits)
        return RoundedPatch(patch) if bits == DOUBLE else patch

    def units(self, scale: int) -> Array:
        """As a column, the factors that put the coefficients in units of length of 2^scale."""
        return objects(arb((1, -n * scale)) for n in self._definition.driven)[:, None]

    def lost_bits(self, interval: Interval) -> int:
        """The bits of a time that do no more than say in which interval or turn it lies."""
        length = abs(interval.span)
        reach = max(abs(interval.origin), abs(self._t0)) + length
        return log2(reach / min(length, self.time_scale or length)) + 1

    def pole(self, interval: Interval, resolution: Fraction, bits: int) -> Fraction | None:
        """The first time in `interval` within `resolution` of which y cannot be bounded."""
        if not self.is_supplied:
            return None
        bits += self.lost_bits(Interval(interval.origin, resolution))
        form, pending = self.form(bits), [interval]
        with working_bits(bits):
            for _ in range(POLE_SEARCH_PER_BIT * bits):
                if not pending:
                    break
                start, span = pending.pop()
                whole = acb(from_fraction(start).union(from_fraction(start + span)))
                values = taylor(form, whole, 1, len(self._definition.driven))
                if all(value.is_finite() for (value,) in values):
                    continue
                if abs(span) <= resolution:
                    return start
                pending += [Interval(start + span / 2, span / 2), Interval(start, span / 2)]
        return None
