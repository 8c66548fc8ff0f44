"""How far a closed form that is not a sum of exponentials is analytic, and solves the model."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, cast

from multiroot._arithmetic.arrays import DOUBLE
from multiroot._arithmetic.balls import BITS_PER_DIGIT, from_fraction, log2, working_bits
from multiroot._models.continuation import CENTRED_TERMS, Walk, resolution_for
from multiroot._models.evaluation import terms_of
from multiroot._models.formula import Formula
from multiroot._models.linear import DECISIVE_BITS
from multiroot._models.protocol import ClosedForm
from multiroot._models.residual import ResidualBound
from multiroot._models.singularity import (
    BRANCH_POINT,
    ESSENTIAL,
    LEADING_COEFFICIENT,
    POLE,
    REMOVABLE,
    Singularity,
    singularity,
    uncertainty,
)
from multiroot._models.supplied import CheckedForm
from multiroot._problem.definition import Definition

__all__ = [
    "BRANCH_POINT",
    "ESSENTIAL",
    "LEADING_COEFFICIENT",
    "POLE",
    "REMOVABLE",
    "Domain",
    "Singularity",
]

# The precision of a search, apart from the bits that say how far out it is.
SEARCH_BITS = 192

# The pieces that one search may try: a second's worth.
SEARCH_TRIALS = 10_000

# Residuals and near misses are judged at the rows' own accuracy, and this many bits more.
SPARE_BITS = 16


class Domain:
    """What has been established about one closed form, on either side of t0.

    `form(bits)` is the closed form for use at `bits`, and `digits` the accuracy asked of the rows.
    """

    def __init__(
        self,
        definition: Definition,
        t0: Fraction,
        form: Callable[[int], ClosedForm],
        digits: int | None = None,
    ) -> None:
        self._definition = definition
        self._t0 = t0
        self._form = cast(Callable[[int], Formula], form)
        self._tolerance = math.ceil(max(digits or 0, 16) * BITS_PER_DIGIT) + SPARE_BITS
        self._resolution = resolution_for(self._tolerance)
        self._walks: dict[int, tuple[int, Walk]] = {}
        self._found: dict[int, Singularity] = {}
        self._bounds: dict[int, ResidualBound] = {}

    def first_singularity(self, until: Fraction) -> Singularity | None:
        """The first from t0 to `until`, that time included.

        The work of one call is bounded, so on an enormous span None may mean that none has been
        seen yet. The next call goes on from there.
        """
        direction, distance = (1 if until > self._t0 else -1), abs(until - self._t0)
        distance *= 1 + uncertainty(self._resolution)
        if distance and direction not in self._found:
            self._search(direction, distance)
        found = self._found.get(direction)
        return found if found and abs(found.time - self._t0) <= distance else None

    def require_solution(self, until: Fraction) -> None:
        """Raise `InputError` unless the closed form solves the model from t0 to `until`."""
        if until == self._t0 or not isinstance(self._form(SEARCH_BITS), CheckedForm):
            return
        if cast(CheckedForm, self._form(DECISIVE_BITS)).is_identity:
            return
        direction, distance = (1 if until > self._t0 else -1), abs(until - self._t0)
        bits = self._bits(distance)
        with working_bits(bits):
            self._bound(direction, bits).extend(from_fraction(distance).upper())

    def watched(self, bits: int) -> ClosedForm:
        """The closed form. One that is only called is held to continuity at each real time."""
        form = self._form(bits)
        if not (isinstance(form, CheckedForm) and form.is_opaque):
            return form

        def values(t: Any) -> list[Any]:
            found, s = form(t), terms_of(t, 1)[0] - form.tape.t0
            if s.imag.is_zero() and s.rel_accuracy_bits() > DOUBLE and not s.is_zero():
                bound = self._bound(1 if s.real > 0 else -1, form.tape.bits)
                bound.require_continuity(s, [terms_of(y, 1)[0] for y in found])
            return found

        return values

    def _bound(self, direction: int, bits: int) -> ResidualBound:
        if direction not in self._bounds:
            forms = cast(Callable[[int], CheckedForm], self._form)
            self._bounds[direction] = ResidualBound(forms, bits, self._tolerance, direction)
        return self._bounds[direction]

    def _bits(self, distance: Fraction) -> int:
        """In steps of 128, so that a search is seldom begun again for want of precision."""
        return SEARCH_BITS + max(log2(distance + abs(self._t0)), 0) // 128 * 128

    def _search(self, direction: int, distance: Fraction) -> None:
        bits = self._bits(distance)
        while True:
            if self._walks.get(direction, (0,))[0] < bits:
                form = self._form(bits)
                walk = Walk(form.tape, form.singular_nodes, direction, self._resolution)
                self._walks[direction] = bits, walk
            bits, walk = self._walks[direction]
            with working_bits(bits):
                if walk.extend(from_fraction(distance).upper(), SEARCH_TRIALS):
                    return
            if not walk.is_blocked:
                return
            # These bits resolve a zero of the highest multiplicity that a walk can close in on.
            ample = self._bits(distance) + CENTRED_TERMS * self._resolution
            if bits >= ample or walk.is_sharp():
                break
            bits = ample
        with working_bits(ample):
            s = walk.reach * direction
            self._found[direction] = singularity(
                self._definition, self._form(ample), self._t0, s, self._resolution
            )
