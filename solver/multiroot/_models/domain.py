"""How far a closed form that is not a sum of exponentials is analytic, and solves the model."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

from flint import acb, arb

from multiroot._arithmetic.balls import (
    BITS_PER_DIGIT,
    from_fraction,
    log2,
    to_fraction,
    working_bits,
)
from multiroot._models.continuation import CENTRED_TERMS, RESOLUTION_BITS, Walk
from multiroot._models.evaluation import UndefinedError, terms_of
from multiroot._models.formula import Formula
from multiroot._models.functions import record
from multiroot._models.linear import DECISIVE_BITS
from multiroot._models.protocol import ClosedForm
from multiroot._models.residual import ResidualBound
from multiroot._models.supplied import CheckedForm
from multiroot._models.tape import WAVES, Node, Value, cone
from multiroot._problem.definition import Definition

POLE = "pole"
BRANCH_POINT = "branch point"
ESSENTIAL = "essential singularity"
REMOVABLE = "removable singularity"
LEADING_COEFFICIENT = "vanishing leading coefficient"

# The precision of a search, apart from the bits that say how far out it is.
SEARCH_BITS = 192

# An obstacle is confirmed with enough bits to resolve a zero of the highest multiplicity sought.
CONFIRMING_BITS = CENTRED_TERMS * (RESOLUTION_BITS + 16)

# The pieces that one search may try: a second's worth.
SEARCH_TRIALS = 10_000

# A time is located to this part of its distance from t0, which is 8e-31.
LOCATION = Fraction(1, 2**100)

# The kind of a singularity is read from two times that fall short of it by these parts of the way.
PROBES = (arb((1, -84)), arb((1, -92)))

# The tolerance on a residual is the rows' own accuracy, and this many bits more.
RESIDUAL_SPARE_BITS = 16


@dataclass(frozen=True)
class Singularity:
    """A time at which a closed form is not analytic.

    Attributes:
        coefficients: The indices of those that are singular there.
        unbounded: Whether one of them grows without bound on the way.
        phrase: What happens, for a message: "a pole of y1".
    """

    time: Fraction
    kind: str
    coefficients: tuple[int, ...]
    unbounded: bool
    phrase: str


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
        self._tolerance = math.ceil(max(digits or 0, 16) * BITS_PER_DIGIT) + RESIDUAL_SPARE_BITS
        self._walks: dict[int, tuple[int, Walk]] = {}
        self._found: dict[int, Singularity] = {}
        self._bounds: dict[int, ResidualBound] = {}

    def first_singularity(self, until: Fraction) -> Singularity | None:
        """The first from t0 to `until`, that time included.

        The work of one call is bounded, so on an enormous span None may mean that none has been
        seen yet. The next call goes on from there.
        """
        direction, distance = (1 if until > self._t0 else -1), abs(until - self._t0)
        if distance and direction not in self._found:
            self._search(direction, distance * (1 + LOCATION))
        found = self._found.get(direction)
        return found if found and abs(found.time - self._t0) <= distance * (1 + LOCATION) else None

    def require_solution(self, until: Fraction) -> None:
        """Raise `InputError` unless the closed form solves the model from t0 to `until`."""
        if until == self._t0 or not isinstance(self._form(SEARCH_BITS), CheckedForm):
            return
        forms = cast(Callable[[int], CheckedForm], self._form)
        if forms(DECISIVE_BITS).is_identity:
            return
        direction, distance = (1 if until > self._t0 else -1), abs(until - self._t0)
        bits = self._bits(distance)
        if direction not in self._bounds:
            self._bounds[direction] = ResidualBound(forms, bits, self._tolerance, direction)
        with working_bits(bits):
            self._bounds[direction].extend(from_fraction(distance).upper())

    def _bits(self, distance: Fraction) -> int:
        """In steps of 128, so that a search is seldom begun again for want of precision."""
        return SEARCH_BITS + max(log2(distance + abs(self._t0)), 0) // 128 * 128

    def _search(self, direction: int, distance: Fraction) -> None:
        for bits in (self._bits(distance), self._bits(distance) + CONFIRMING_BITS):
            form = self._form(bits)
            if self._walks.get(direction, (0,))[0] < bits:
                self._walks[direction] = bits, Walk(form.tape, form.singular_nodes, direction)
            known_bits, walk = self._walks[direction]
            with working_bits(bits):
                if walk.extend(from_fraction(distance).upper(), SEARCH_TRIALS):
                    return
            if walk.obstacle is None:
                return
            # An obstacle is final if the nodes are well defined right up to it.
            if known_bits > CONFIRMING_BITS or walk.is_sharp():
                break
        bits = self._bits(distance) + CONFIRMING_BITS
        with working_bits(bits):
            self._found[direction] = self._examine(self._form(bits), walk.reach * direction)

    def _examine(self, form: Formula, s: arb) -> Singularity:
        """The singularity that lies just beyond the time `s` since t0."""
        time = self._t0 + to_fraction(s)
        simple = time.limit_denominator(2**32)
        time = simple if abs(simple - time) < abs(time - self._t0) * LOCATION else time
        probe = _Probe(form, s)
        driven = self._definition.driven
        kinds = {n: probe.kind(y) for n, y in zip(driven, form.outputs, strict=True)}
        unbounded = any(map(probe.grows, form.outputs))
        kind = next((k for k in (ESSENTIAL, BRANCH_POINT, POLE) if k in kinds.values()), REMOVABLE)
        if kind == REMOVABLE and isinstance(form, CheckedForm):
            laws = zip(driven, form.residuals.outputs, strict=True)
            if found := tuple(n for n, law in laws if probe.branches(law)):
                phrase = f"a branch point of the equation of {_names(found)}"
                return Singularity(time, BRANCH_POINT, found, False, phrase)
        found = tuple(n for n in driven if kinds[n] == kind) or driven
        if kind == POLE and self._definition.polynomial is not None:
            leading = record(self._definition.polynomial[0], form.tape, {})
            if _Probe(Formula(form.tape, [1 / leading]), s).grows(1 / leading):
                phrase = "a zero of the leading coefficient"
                return Singularity(time, LEADING_COEFFICIENT, found, True, phrase)
        phrase = f"{'an' if kind == ESSENTIAL else 'a'} {kind} of {_names(found)}"
        return Singularity(time, kind, found, unbounded, phrase)


class _Probe:
    """How the nodes of a form behave on the approach to a singularity."""

    def __init__(self, form: Formula, s: arb) -> None:
        whole = Formula(form.tape, [*form.outputs, *form.singular_nodes])
        try:
            self._ends = [whole.evaluate(acb((s * (1 - part)).mid()), 2) for part in PROBES]
        except UndefinedError:
            self._ends = []

    def kind(self, y: Value) -> str | None:
        nodes = cone([y])
        # The argument of exp(log f) grows too, but only as a logarithm does.
        arguments = (node.operands[0] for node in nodes if node.kind in ("exp", *WAVES))
        if any(self._factor(argument, 0) > 2 for argument in arguments):
            return ESSENTIAL
        if self.branches(y):
            return BRANCH_POINT
        if self.grows(y):
            return POLE
        return REMOVABLE if any(map(self.grows, nodes)) else None

    def branches(self, y: Value) -> bool:
        return any(node.kind == "log" and self.grows(node) for node in cone([y]))

    def grows(self, y: Value) -> bool:
        """Whether y is unbounded. Its slope then grows at least as 1/distance, as a log's does."""
        return bool(self._factor(y, 1) > PROBES[0] / PROBES[1] * 0.99)

    def _factor(self, y: Value, k: int) -> arb:
        """By how much Taylor coefficient k of y grows from the first probe to the second."""
        if not isinstance(y, Node) or not self._ends:
            return arb(1)
        far, near = (terms_of(end[y], 2)[k] for end in self._ends)
        return abs(near) / abs(far)


def _names(coefficients: tuple[int, ...]) -> str:
    return ", ".join(f"y{n}" for n in coefficients)
