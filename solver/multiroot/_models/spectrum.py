"""What the driven coefficients do in the long run, as their closed form shows it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from flint import acb, arb

from multiroot._arithmetic.arrays import Array, objects
from multiroot._arithmetic.balls import brief, from_fraction, to_fraction, working_bits
from multiroot._base.errors import InputError
from multiroot._models.analysis import Laws
from multiroot._models.claims import divides, grows, is_in_python, require_period, solves_for_ever
from multiroot._models.curve import LEAST_BITS, Curve
from multiroot._models.exponentials import DECISIVE_BITS, ZERO, ExponentialSum, Term
from multiroot._models.linear import laws_of, possible_rates
from multiroot._models.repetition import rational
from multiroot._models.structure import proved_period
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.tree import Expression, Number, Parameter, leaves

PERIODIC = "periodic"
ASYMPTOTICALLY_PERIODIC = "asymptotically periodic"
NOT_PERIODIC = "not periodic"
UNKNOWN = "unknown"

_GROWS = "A driven coefficient is unbounded, and so is some body, unless the motion ends."
_INCOMMENSURATE = "Two of the frequencies are incommensurate."
_UNPROVED = "The structure of the closed form and the model proves no period."
_SAMPLED = "The given period fits at three times, but no structure of the problem proves it."
_CLAIM_IT = "If the closed form has a period T, give it as model_period; it is taken at your word."

# Frequencies are compared with this many times the bits of the longest number in the laws, within
# a limit. `rational` then finds a ratio that is as long as a product of two such numbers.
BITS_PER_WRITTEN_BIT = 8
MOST_BITS = 8 * DECISIVE_BITS

Terms = tuple[tuple[Term, ...], ...]


@dataclass(frozen=True)
class Spectrum:
    """The long run in one direction of time. A model without transients need give only two fields.

    Attributes:
        period: Of what lasts; None if there is none, or if what lasts is constant.
        transients: For each coefficient, the terms that die away; `lasting` has the others.
        reason: Why there is no period, as a sentence.
    """

    kind: str
    period: Fraction | None = None
    transients: Terms = ()
    reason: str = ""
    lasting: Terms = ()

    @cached_property
    def decay(self) -> Fraction | None:
        """The rate at which the slowest transient dies away."""
        return slowest(term for row in self.transients for term in row)

    def drift(self, elapsed: Fraction) -> Array:
        """As a column, how far y can differ between times whole periods apart, after `elapsed`."""
        return objects(
            2 * sum((_largest(term, from_fraction(elapsed)) for term in row), arb(0))
            for row in self.transients
        )[:, None]


def slowest(terms: Iterable[Term]) -> Fraction | None:
    """The least rate of decay among terms that all decay."""
    rates = {id(term.rate): term.rate for term in terms}
    return min((abs(to_fraction(rate.real)) for rate in rates.values()), default=None)


def spectrum(
    curve: Curve, definition: Definition, direction: int, claimed: Fraction | None, bits: int
) -> Spectrum:
    """Classify the curve, judging equalities at `bits`. A `claimed` period is checked."""
    if not isinstance(form := curve.form(LEAST_BITS), ExponentialSum):
        return _of_formula(curve, definition, direction, claimed, bits)
    with working_bits(bits):
        found = None
        if definition.solution is None:
            found = _from_laws(form, laws_of(definition), direction, bits)
        found = found or _of_form(curve, direction, bits)
    if found.reason == _INCOMMENSURATE:
        longest = max(map(_longest_number, definition.laws), default=0)
        if (finer := min(BITS_PER_WRITTEN_BIT * longest, MOST_BITS)) > bits:
            found = _of_form(curve, direction, finer)
    if claimed is not None and (
        found.kind == NOT_PERIODIC or (found.period and not divides(found.period, claimed, bits))
    ):
        truth = f"its period is {brief(found.period)}" if found.period else "it has none"
        raise InputError(
            f"--model-period: {brief(claimed)} is not a period of the model: {truth}. "
            "A linear model needs no such option"
        )
    return found


def rough_period(curve: Curve, direction: int) -> Fraction | None:
    """The period as it seems at a low precision. Without one, none is short enough to follow."""
    if isinstance(form := curve.form(LEAST_BITS), ExponentialSum):
        return _of_form(curve, direction, LEAST_BITS).period
    period = proved_period(form)
    return None if period is None else to_fraction(period) or None


def _of_form(curve: Curve, direction: int, bits: int) -> Spectrum:
    form = curve.form(bits)
    assert isinstance(form, ExponentialSum)
    with working_bits(bits):
        return _classified(_present(form), direction, bits)


def _from_laws(form: ExponentialSum, laws: Laws, direction: int, bits: int) -> Spectrum | None:
    """The spectrum from the laws' own rates, if a coarse `form` shows which of them are present."""
    possible, fine = possible_rates(laws, bits), {}
    for rate in form.rates:
        first, *others = filter(rate.overlaps, possible)
        if not all(map(first.overlaps, others)):
            return None
        fine[id(rate)] = first
    present = _present(form)
    terms = [[Term(a, power, fine[id(rate)]) for a, power, rate in row] for row in present]
    found = _classified(terms, direction, bits)
    # Terms that are in doubt cannot bring a period back, but they may change one.
    complete = sum(map(len, present)) == sum(map(len, form.terms))
    return found if complete or found.kind == NOT_PERIODIC else None


def _present(form: ExponentialSum) -> list[list[Term]]:
    return [[term for term in row if not term.amplitude.overlaps(ZERO)] for row in form.terms]


def _classified(terms: Sequence[Sequence[Term]], direction: int, bits: int) -> Spectrum:
    def fades(term: Term) -> bool:
        return bool(term.rate.real < 0 if direction > 0 else term.rate.real > 0)

    transients = tuple(tuple(filter(fades, row)) for row in terms)
    lasting = tuple(tuple(term for term in row if not fades(term)) for row in terms)
    if any(power or not rate.real.contains(0) for row in lasting for _, power, rate in row):
        return Spectrum(NOT_PERIODIC, reason=_GROWS)
    moving = {id(rate): rate for row in lasting for _, _, rate in row if not rate.is_zero()}
    period = _common_period(_Oscillations(moving.values()), bits) if moving else None
    if moving and period is None:
        return Spectrum(NOT_PERIODIC, reason=_INCOMMENSURATE)
    kind = ASYMPTOTICALLY_PERIODIC if any(transients) else PERIODIC
    return Spectrum(kind, period, transients, lasting=lasting)


class _Oscillations(tuple[acb, ...]):
    """Imaginary rates as a key. Balls have no equality, but those of cached laws recur."""

    def __hash__(self) -> int:
        return hash(tuple(map(id, self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, tuple) and list(map(id, self)) == list(map(id, other))


@lru_cache(maxsize=8)
def _common_period(rates: _Oscillations, bits: int) -> Fraction | None:
    first, turns = abs(rates[0].imag), 1
    for rate in rates[1:]:
        if (ratio := rational(abs(rate.imag) / first, bits)) is None:
            return None
        turns = math.lcm(turns, ratio.denominator)
    return _as_fraction(2 * arb.pi() * turns / first, bits)


def _of_formula(
    curve: Curve, definition: Definition, direction: int, claimed: Fraction | None, bits: int
) -> Spectrum:
    """Only structure proves a period. A closed form in Python may have none to read."""
    in_python = is_in_python(definition)
    with working_bits(bits):
        if claimed is not None:
            require_period(curve, definition, claimed, bits)
        form = curve.form(bits)
        if (proved := proved_period(form)) is not None:
            period = None if proved.is_zero() else _as_fraction(proved, bits)
            if claimed and period and divides(period, claimed, bits):
                period = claimed
            if solves_for_ever(form, period, bits):
                return Spectrum(PERIODIC, period)
        elif not claimed and direction > 0 and grows(form) and solves_for_ever(form, None, bits):
            return Spectrum(NOT_PERIODIC, reason=_GROWS)
    if claimed is None:
        return Spectrum(UNKNOWN, reason=_CLAIM_IT if in_python else _UNPROVED)
    return Spectrum(PERIODIC, claimed) if in_python else Spectrum(UNKNOWN, reason=_SAMPLED)


def _as_fraction(period: arb, bits: int) -> Fraction:
    return rational(period, bits) or to_fraction(period)


def _longest_number(tree: Expression) -> int:
    """The most bits in a numerator or a denominator."""
    longest = 0
    for leaf in leaves(tree):
        if isinstance(leaf, Parameter):
            longest = max(longest, _longest_number(leaf.value))
        elif isinstance(leaf, Number):
            longest = max(longest, *(k.bit_length() for p in leaf for k in p.as_integer_ratio()))
    return longest


def _largest(term: Term, elapsed: arb) -> arb:
    """The largest modulus of a transient from `elapsed` on."""
    decay = abs(term.rate.real)
    peak = elapsed.max(term.power / decay)
    return (abs(term.amplitude) * peak**term.power * (-decay * peak).exp()).abs_upper()
