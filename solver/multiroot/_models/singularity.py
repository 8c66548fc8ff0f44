"""What kind of singularity a closed form has, from how its nodes grow on the way there."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from multiroot._arithmetic.balls import to_fraction
from multiroot._base.errors import IncompleteError
from multiroot._models.evaluation import UndefinedError, terms_of
from multiroot._models.formula import Formula
from multiroot._models.functions import record
from multiroot._models.supplied import CheckedForm
from multiroot._models.tape import WAVES, Node, Value, cone
from multiroot._problem.definition import Definition

POLE = "pole"
BRANCH_POINT = "branch point"
ESSENTIAL = "essential singularity"
REMOVABLE = "removable singularity"
LEADING_COEFFICIENT = "vanishing leading coefficient"

# A singularity is taken to lie within 2^12 of the last steps of the walk that it stopped. At the
# coarsest, that is 8e-31 of its distance from t0.
LOCATION_BITS = 12

# Growth is measured between two times that lie so many bits further off than the walk's last step.
FAR_PROBE, NEAR_PROBE = 40, 32

# It is measured on this Taylor coefficient, in which a faint singularity outweighs all else.
PROBED_TERM = 16

# A measured order is good to about 1e-8. No power in a problem is nearly as high as the second.
ORDER_TOLERANCE = 1e-6
INFINITE_ORDER = 1e6


@dataclass(frozen=True)
class Singularity:
    """A time at which a closed form is not analytic.

    Attributes:
        coefficients: The indices of those that are singular there.
        unbounded: Whether one of them grows without bound on the way.
        phrase: What happens, for a message: "a pole of y1".
        error: What to raise there, if that is settled: an earlier generation has failed.
    """

    time: Fraction
    kind: str
    coefficients: tuple[int, ...]
    unbounded: bool
    phrase: str
    error: IncompleteError | None = None


def uncertainty(resolution: int) -> Fraction:
    """Of the time of a singularity, as a part of its distance from t0."""
    return Fraction(1, 1 << resolution - LOCATION_BITS)


def singularity(
    definition: Definition, form: Formula, t0: Fraction, s: arb, resolution: int
) -> Singularity:
    """The one that stopped a walk of this `resolution` at the time `s` since t0."""
    time = t0 + to_fraction(s)
    simple = time.limit_denominator(2**32)
    time = simple if abs(simple - time) < abs(time - t0) * uncertainty(resolution) else time
    leading = [record(tree, form.tape, {}) for tree in (definition.polynomial or ())[:1]]
    probe = _Probe(
        Formula(form.tape, [*form.outputs, *form.singular_nodes, *leading]), s, resolution
    )
    kinds = {n: probe.kind(y) for n, y in zip(definition.driven, form.outputs, strict=True)}
    kind = next((k for k in (ESSENTIAL, BRANCH_POINT, POLE) if k in kinds.values()), REMOVABLE)
    if kind == REMOVABLE and isinstance(form, CheckedForm):
        laws = zip(definition.driven, form.residuals.outputs, strict=True)
        if found := tuple(n for n, law in laws if probe.branches(law)):
            phrase = f"a branch point of the equation of {_names(found)}"
            return Singularity(time, BRANCH_POINT, found, False, phrase)
    found = tuple(n for n in kinds if kinds[n] == kind) or definition.driven
    unbounded = any(map(probe.is_unbounded, form.outputs))
    if kind == POLE and any(probe.order(value, 0) < -ORDER_TOLERANCE for value in leading):
        phrase = "a zero of the leading coefficient"
        return Singularity(time, LEADING_COEFFICIENT, found, unbounded, phrase)
    phrase = f"{'an' if kind == ESSENTIAL else 'a'} {kind} of {_names(found)}"
    return Singularity(time, kind, found, unbounded, phrase)


class _Probe:
    """How the nodes of a form behave on the approach to a singularity."""

    def __init__(self, form: Formula, s: arb, resolution: int) -> None:
        times = (s - s * arb((1, bits - resolution)) for bits in (FAR_PROBE, NEAR_PROBE))
        try:
            self._ends = [form.evaluate(acb(time.mid()), PROBED_TERM + 1) for time in times]
        except UndefinedError:
            self._ends = []

    def order(self, y: Value, term: int = PROBED_TERM) -> arb:
        """The p for which a Taylor coefficient of y grows as that of distance^-p does.

        It is 0 for a logarithm, and minus `term` for an analytic function.
        """
        if not isinstance(y, Node) or not self._ends:
            return arb(-term)
        far, near = (abs(terms_of(end[y], term + 1)[term]) for end in self._ends)
        return (near / far).log() / ((FAR_PROBE - NEAR_PROBE) * arb(2).log()) - term

    def kind(self, y: Value) -> str | None:
        nodes, order = cone([y]), self.order(y)
        arguments = (node.operands[0] for node in nodes if node.kind in ("exp", *WAVES))
        if any(self.order(argument) > ORDER_TOLERANCE for argument in arguments):
            return ESSENTIAL
        if self.branches(y):
            return BRANCH_POINT
        # Only a function that is called, not recorded, is left to be other than a pole.
        if order > INFINITE_ORDER or order < -INFINITE_ORDER:
            return ESSENTIAL
        if order > 0.5 and abs(order - (order + 0.5).floor()) < ORDER_TOLERANCE:
            return POLE
        if order > 0.5 - PROBED_TERM and any(node.kind == "opaque" for node in nodes):
            return BRANCH_POINT
        return REMOVABLE if any(self.order(node) > 0.5 for node in nodes) else None

    def branches(self, y: Value) -> bool:
        logs = (node for node in cone([y]) if node.kind == "log")
        return any(self.order(log) > -ORDER_TOLERANCE for log in logs)

    def is_unbounded(self, y: Value) -> bool:
        if self.kind(y) == POLE:
            return True
        # Even a logarithm grows by a tenth between the probes, and by 1/60 at the finest.
        return bool(self.order(y, 0) > ORDER_TOLERANCE and self.order(y) > -ORDER_TOLERANCE)


def _names(coefficients: tuple[int, ...]) -> str:
    return ", ".join(f"y{n}" for n in coefficients)
