"""The path of the driven coefficients, at whatever precision and on whatever interval."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

from flint import acb, arb

from multiroot._arithmetic.balls import from_fraction, log2, to_fraction, whole_words, working_bits
from multiroot._arithmetic.times import Interval, shortened
from multiroot._models.basis import on_interval
from multiroot._models.cancelling import CancellingPatch
from multiroot._models.closed_form import closed_form
from multiroot._models.domain import Domain, Singularity
from multiroot._models.exponentials import ExponentialSum, Term, nearly_equal
from multiroot._models.patches import BallPatch, Coordinates, Patch, in_coordinates
from multiroot._models.piecewise import LARGEST_AMPLITUDE, piecewise
from multiroot._models.protocol import ClosedForm
from multiroot._models.vectorised import ExponentialPatch
from multiroot._problem.definition import Definition

# The least precision of a closed form. Doubles take their phases from it, and need twice their own.
LEAST_BITS = 192

# Exponentials cancel on an interval of fewer radians than this, so Taylor's series serves there.
FEWEST_RADIANS = Fraction(1, 64)

# A Taylor polynomial has a term for so many bits of precision. Each term gains one and a half,
# and half the precision is a reserve.
BITS_PER_TERM = 3


class Segment(NamedTuple):
    """The straight line between two complex times, each a real and an imaginary part."""

    start: tuple[Fraction, Fraction]
    end: tuple[Fraction, Fraction]


class Meeting(NamedTuple):
    """The `bodies`, counted from 0, of an earlier `generation` collide at about `time`."""

    time: Fraction
    bodies: tuple[int, ...]
    generation: int | None


class Gap(NamedTuple):
    """The short time in which earlier generations pass collisions. It has no values of y."""

    interval: Interval
    meetings: tuple[Meeting, ...]


class Driver(Protocol):
    """y(t), as the tracker sees it: a `Curve`, or the bodies of an earlier generation.

    Attributes:
        is_supplied: Whether the closed form behind it is anything but a sum of exponentials.
        is_polynomial: Whether that is known to be a polynomial in t.
        time_scale: That of its fastest term, if that is known.
    """

    is_supplied: bool
    is_polynomial: bool
    time_scale: Fraction | None

    def in_balls(self, interval: Interval, bits: int) -> Patch: ...

    def in_doubles(
        self, interval: Interval, coordinates: Coordinates, bits: int
    ) -> Patch | None: ...

    def along(self, segments: Sequence[Segment]) -> Iterator[Driver]:
        """The same on each of `segments`, as its time runs from 0 to 1.

        They join up, and lead from one real time to another.
        """

    def gap(self, interval: Interval) -> Gap | None:
        """The first that reaches into `interval`, which leads away from t0."""

    def lost_bits(self, interval: Interval) -> int: ...

    def singularity(self, until: Fraction) -> Singularity | None: ...

    def require_solution(self, until: Fraction) -> None: ...


class Curve:
    """The `Driver` that is the closed form of a problem's model."""

    def __init__(self, definition: Definition, t0: Fraction, digits: int | None = None) -> None:
        self._digits = digits
        self._definition = definition
        self._count = len(definition.driven)
        self._t0 = t0
        self._forms: dict[int, ClosedForm] = {}
        form = self.form(LEAST_BITS)
        fastest = form.fastest if isinstance(form, ExponentialSum) else arb(0)
        self.is_supplied = not isinstance(form, ExponentialSum)
        self.is_polynomial = not self.is_supplied and fastest == 0
        self.time_scale = shortened(1 / to_fraction(fastest)) if fastest > 0 else None

    def form(self, bits: int) -> ClosedForm:
        """The closed form, for use at `bits`."""
        bits = max(LEAST_BITS, whole_words(bits))
        if bits not in self._forms:
            self._forms[bits] = self._new_form(bits)
        return self._forms[bits]

    def _new_form(self, bits: int) -> ClosedForm:
        return closed_form(self._definition, bits)

    def along(self, segments: Sequence[Segment]) -> Iterator[Curve]:
        return (_Line(self, self._definition, segment) for segment in segments)

    def gap(self, interval: Interval) -> None:
        return None

    def in_balls(self, interval: Interval, bits: int) -> Patch:
        """The curve on `interval`. It also serves any time that is no further out."""
        bits += self.lost_bits(interval)
        form = self._watched(bits)
        with working_bits(bits):
            if isinstance(form, ExponentialSum) and nearly_equal(form.rates):
                return CancellingPatch(form, interval, self._count, bits)
        return BallPatch(form, interval, self._count, bits)

    def in_doubles(self, interval: Interval, coordinates: Coordinates, bits: int) -> Patch | None:
        """The curve on the first part of `interval`, put in `coordinates` with balls of `bits`."""
        length = bits // BITS_PER_TERM // (1 if self.is_supplied else 2)
        bits += self.lost_bits(interval)
        form = self._watched(bits)
        with working_bits(bits):
            short = self.time_scale and abs(interval.span) < FEWEST_RADIANS * self.time_scale
            if isinstance(form, ExponentialSum) and not short:
                # The terms of a polynomial cancel least about the time that the coordinates suit.
                middle = coordinates.offset if self.is_polynomial else 0.0
                basis = on_interval(
                    form, *map(from_fraction, (interval.time(middle), interval.span))
                )
                amplitudes, sizes = in_coordinates(coordinates, basis.amplitudes), coordinates.sizes
                if (
                    sizes is None
                    or self.is_polynomial
                    or (amplitudes.majorant[:, 1:].sum(axis=1) < LARGEST_AMPLITUDE * sizes).all()
                ):
                    return ExponentialPatch(basis, amplitudes, interval, middle)
            return piecewise(form, interval, coordinates, self._count, length)

    def lost_bits(self, interval: Interval) -> int:
        """The bits of a time that do no more than say in which interval or turn it lies."""
        length = abs(interval.span)
        reach = max(abs(interval.origin), abs(self._t0)) + length
        return log2(reach / min(length, self.time_scale or length)) + 1

    def singularity(self, until: Fraction) -> Singularity | None:
        """The first time on the way from t0 at which the closed form is seen not to be analytic."""
        return self._domain.first_singularity(until) if self.is_supplied else None

    def require_solution(self, until: Fraction) -> None:
        """Refuse a closed form that does not solve the model all the way from t0."""
        if self.is_supplied:
            self._domain.require_solution(until)

    def _watched(self, bits: int) -> ClosedForm:
        return self._domain.watched(bits) if self.is_supplied else self.form(bits)

    @cached_property
    def _domain(self) -> Domain:
        return Domain(self._definition, self._t0, self.form, self._digits)


class _Line(Curve):
    """A curve on a short segment of complex time, on which it is taken to be analytic."""

    def __init__(self, curve: Curve, definition: Definition, segment: Segment) -> None:
        self._curve, self._segment = curve, segment
        (real, _), (other, _) = segment
        self._lost_bits = curve.lost_bits(Interval(real, other - real))
        super().__init__(definition, Fraction(0))

    def _new_form(self, bits: int) -> ClosedForm:
        form = self._curve.form(bits + self._lost_bits)
        with working_bits(bits + 2 * self._lost_bits):
            start, end = (acb(*map(from_fraction, time)) for time in self._segment)
            span = end - start
            if isinstance(form, ExponentialSum):
                rates = {id(rate): rate * span for rate in form.rates}
                terms = (
                    (Term(a * span**power, power, rates[id(rate)]) for a, power, rate in row)
                    for row in form.terms
                )
                return ExponentialSum((form.t0 - start) / span, terms, form.assumes_zeros)
        return lambda s: form(start + span * s)

    def lost_bits(self, interval: Interval) -> int:
        return self._lost_bits + super().lost_bits(interval)

    def singularity(self, until: Fraction) -> None:
        return None

    def require_solution(self, until: Fraction) -> None:
        pass
