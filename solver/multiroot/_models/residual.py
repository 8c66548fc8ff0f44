"""A bound on the residual of a supplied closed form over a whole span, piece by piece.

This serves the forms whose residual does not cancel term by term. On each piece, the Taylor
coefficients of the residual at the middle must hold zero, and Lagrange's remainder bounds the rest.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb

from multiroot._arithmetic.balls import working_bits
from multiroot._base.errors import InputError
from multiroot._models.evaluation import terms_of
from multiroot._models.formula import Formula
from multiroot._models.repetition import common_frequency
from multiroot._models.structure import output_patterns
from multiroot._models.supplied import CheckedForm, require_zero

# With a term for every three bits of the tolerance, a piece is an eighth of the way to a pole.
BITS_PER_TERM = 3

# Beyond this many terms, shorter pieces would cost more than anyone would wait for.
FINEST_TOLERANCE_BITS = 512

# The limits on one span: a few minutes' work, and the precision of the largest cancellation.
MOST_TRIALS = 100_000
MOST_BITS = 16384

# A pole of the model at which the solution is regular is stepped over once it is confined to this
# part of its distance from t0, or of 1, and the pieces have become so many times shorter still.
POLE_WIDTH = arb((1, -64))
POLE_PIECES = 1024


class _Piece(NamedTuple):
    """Between two distances from t0, each coefficient lies in a polynomial in s - `middle`."""

    start: arb
    end: arb
    middle: acb
    enclosures: list[acb_poly]


class ResidualBound:
    """Shows that on no piece can the residual move a coefficient by 2^-`tolerance` of its size."""

    def __init__(
        self, form: Callable[[int], CheckedForm], bits: int, tolerance: int, direction: int
    ) -> None:
        tolerance = min(tolerance, FINEST_TOLERANCE_BITS)
        self._forms = form
        self._direction = direction
        self._tolerance = arb((1, -tolerance))
        self._terms = tolerance // BITS_PER_TERM
        self._reach, self._step = arb(0), arb(1)
        self._trials = 0
        self._pieces: list[_Piece] = []
        self._use(bits + tolerance)

    def extend(self, distance: arb) -> None:
        """Raise `InputError` unless the bound holds up to this exact distance from t0."""
        last = self._trials + MOST_TRIALS
        while self._reach < distance:
            self._trials += 1
            with working_bits(self._bits):
                if self._trials > last or self._bits > MOST_BITS:
                    raise InputError(
                        "solution: the closed form cannot be checked against the model beyond "
                        f"t = {self._time(self._reach)}, where its residual cannot be bounded "
                        "within the limits on work and precision; write it more simply"
                    )
                self._try_piece(distance)
                if self._trials >= 8 and self._trials.bit_count() == 1 and self._repeats():
                    self._reach = arb("inf")

    def require_continuity(self, s: acb, values: Sequence[acb]) -> None:
        """Refuse a function that is only called, if its `values` at a time since t0 have jumped.

        It may do so at a branch cut, even there and back within a piece, and still solve the model.
        """
        distance = (s.real * self._direction).mid()
        self.extend(distance)
        index = bisect_left(self._pieces, distance, key=lambda piece: piece.end)
        if index < len(self._pieces) and self._pieces[index].start <= distance:
            self._require_continuity(self._pieces[index], s, values)

    def _use(self, bits: int) -> None:
        self._bits = bits
        self._form = self._forms(bits)
        self._both = Formula(self._form.tape, [*self._form.outputs, *self._form.residuals.outputs])

    def _try_piece(self, distance: arb) -> None:
        start, end = self._reach, min((self._reach + self._step).mid(), distance)
        width = (min(start if start > 0 else distance, arb(1)) * POLE_WIDTH).mid()
        if self._step * POLE_PIECES < width and self._has_pole_of_model(start, start + width):
            self._reach, self._step = (start + 2 * width).mid(), width
            return
        excess = self._excess(start, end) if end > start else None
        if excess is None:
            self._use(2 * self._bits)
            return
        if excess <= 1:
            self._reach = end
        # The remainder goes with a power of the length. Aim a little short of the tolerance.
        factor = 0.8 * float((excess + 1e-300) ** (-1 / self._terms)) if excess.is_finite() else 0.5
        if end < distance or factor < 1:
            self._step = ((end - start) * min(max(factor, 0.25), 4)).mid()

    def _has_pole_of_model(self, start: arb, end: arb) -> bool:
        ball = acb(start.union(end) * self._direction) if start > 0 else acb(0)
        solution, residuals = (
            all(value.is_finite() for value in form.expand(ball, 1))
            for form in (self._form, self._form.residuals)
        )
        return solution and not residuals

    def _excess(self, start: arb, end: arb) -> arb | None:
        """The bound on a piece, in tolerances; or None if rounding errors alone pass them."""
        form, count, terms = self._form, len(self._form.outputs), self._terms
        whole = acb(start.union(end) * self._direction)
        middle, radius = whole.mid(), whole.rad()
        series = [terms_of(value, terms) for value in self._both.expand(middle, terms)]
        for left, residual in zip(form.left_sides, series[count:], strict=True):
            require_zero(left, form.tape.t0 + middle, residual)
        rests = [terms_of(y, terms + 1)[terms] for y in self._both.expand(whole, terms + 1)]
        if not all(rest.is_finite() for rest in rests):
            return arb("inf")
        powers = [radius**k for k in range(terms + 1)]
        sizes = [
            max((term * power).abs_lower() for term, power in zip(y, powers, strict=False))
            for y in series[:count]
        ]
        excess = arb(0)
        for j, size in enumerate(sizes):
            allowed = self._tolerance * (size if size > 0 else max(sizes) if max(sizes) > 0 else 1)
            effect = radius ** form.left_sides[j].derivative / allowed
            rounding = acb_poly([abs(term) for term in series[count + j]])(radius).abs_upper()
            excess = max(excess, (rests[count + j] * powers[terms] * effect).abs_upper())
            if form.is_opaque:
                excess = max(excess, (rests[j] * powers[terms] / allowed).abs_upper())
            if excess <= 1 and not rounding * effect <= 1:
                return None
        if form.is_opaque and excess <= 1:
            enclosures = [acb_poly([*y, rest]) for y, rest in zip(series, rests, strict=True)]
            self._pieces.append(_Piece(start, end, middle, enclosures[:count]))
            for s in (acb(start * self._direction), acb(end * self._direction)):
                self._require_continuity(self._pieces[-1], s, form.expand(s, 1))
        return excess

    def _require_continuity(self, piece: _Piece, s: acb, values: Sequence[acb]) -> None:
        for left, y, value in zip(self._form.left_sides, piece.enclosures, values, strict=True):
            if not y(s - piece.middle).overlaps(value):
                raise InputError(
                    f"solution: the closed form of y{left.n} jumps near t = "
                    f"{self._time(abs(s))}, as it does at a branch cut; multiroot continues roots "
                    "and logarithms only if the form uses no more than the operators and the "
                    "methods exp, log, sqrt, sin, cos, tan, sinh, cosh and tanh"
                )

    def _repeats(self) -> bool:
        """Whether a whole period is done. A residual that is zero there is zero ever after."""
        found = output_patterns(self._form.residuals, trials=self._trials)
        frequency = common_frequency(pattern and pattern.frequency for pattern in found)
        if frequency is None or any(
            pattern and not pattern.rate.real.contains(0) for pattern in found
        ):
            return False
        return bool(2 * arb.pi() / frequency < self._reach)

    def _time(self, distance: arb) -> str:
        return f"{float(self._form.tape.t0.real + distance * self._direction):.6g}"
