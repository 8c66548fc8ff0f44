"""What the driven coefficients do in the long run, as their closed form shows it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from multiroot._arithmetic.arrays import Array, objects
from multiroot._arithmetic.balls import brief, from_fraction, to_fraction, working_bits
from multiroot._base.errors import InputError
from multiroot._models.curve import Curve
from multiroot._models.exponentials import ExponentialSum, Term
from multiroot._models.series import taylor

PERIODIC = "periodic"
ASYMPTOTICALLY_PERIODIC = "asymptotically periodic"
NOT_PERIODIC = "not periodic"
UNKNOWN = "unknown"

_CLAIM_IT = "If the closed form has a period T, give it as --model-period T; it will be checked."

# A claimed period is checked at these parts of it, each time on so many Taylor coefficients.
CHECKED_PARTS = (Fraction(0), Fraction(233, 610), Fraction(754, 987))
CHECKED_TERMS = 12


@dataclass(frozen=True)
class Spectrum:
    """The long run in one direction of time.

    Attributes:
        period: Of what lasts; None if there is none, or if what lasts is constant.
        transients: For each coefficient, the terms that die away.
        reason: Why there is no period, as a sentence.
    """

    kind: str
    period: Fraction | None = None
    transients: tuple[tuple[Term, ...], ...] = ()
    reason: str = ""

    @property
    def decay(self) -> Fraction | None:
        """The rate at which the slowest transient dies away."""
        rates = (abs(to_fraction(term.rate.real)) for row in self.transients for term in row)
        return min(rates, default=None)

    def drift(self, elapsed: Fraction) -> Array:
        """As a column, how far y can differ between times whole periods apart, after `elapsed`."""
        return objects(
            2 * sum((_largest(term, from_fraction(elapsed)) for term in row), arb(0))
            for row in self.transients
        )[:, None]


def spectrum(
    curve: Curve, t0: Fraction, direction: int, claimed: Fraction | None, bits: int
) -> Spectrum:
    """Classify the curve, judging equalities at `bits`. A `claimed` period is checked."""
    form = curve.form(bits)
    with working_bits(bits):
        if not isinstance(form, ExponentialSum):
            if claimed is not None:
                _require_period(curve, t0, claimed, bits)
                return Spectrum(PERIODIC, claimed)
            return Spectrum(UNKNOWN, reason=_CLAIM_IT)
        found = _classify(form, direction, bits)
        turns = from_fraction(claimed / found.period) if claimed and found.period else arb(1)
        whole = abs(turns - (turns + 0.5).floor()) < turns * arb(2) ** (-bits // 2)
        if claimed is not None and (found.kind == NOT_PERIODIC or not whole):
            truth = f"its period is {brief(found.period)}" if found.period else "it has none"
            raise InputError(
                f"--model-period: {brief(claimed)} is not a period of the model: {truth}. "
                "A linear model needs no such option"
            )
        return found


def _classify(form: ExponentialSum, direction: int, bits: int) -> Spectrum:
    transients = tuple(
        tuple(term for term in row if term.rate.real * direction < 0) for row in form.terms
    )
    lasting = [term for row in form.terms for term in row if not term.rate.real * direction < 0]
    if any(term.power or not term.rate.real.contains(0) for term in lasting):
        return Spectrum(NOT_PERIODIC, reason="A driven coefficient grows without bound.")
    kind = ASYMPTOTICALLY_PERIODIC if any(transients) else PERIODIC
    frequencies = [abs(term.rate.imag) for term in lasting if not term.rate.is_zero()]
    if not frequencies:
        limit = "come to rest" if lasting else "fade into the origin"
        reason = f"The bodies {limit if any(transients) else 'are at rest'}."
        return Spectrum(kind, None, transients, reason)
    ratios = [rational(frequency / frequencies[0], bits) for frequency in frequencies]
    if None in ratios:
        return Spectrum(NOT_PERIODIC, reason="Two of the frequencies are incommensurate.")
    turns = math.lcm(*(ratio.denominator for ratio in ratios if ratio))
    period = 2 * arb.pi() * turns / frequencies[0]
    return Spectrum(kind, rational(period, bits) or to_fraction(period), transients)


def rational(value: arb, bits: int) -> Fraction | None:
    """The fraction that a positive ball holds, if its terms have no more than `bits / 4` bits.

    Such fractions are 2^(-bits/2) apart, so a ball of `bits` holds one by chance only that rarely.
    """
    middle = to_fraction(value)
    proper = min(middle, 1 / middle).limit_denominator(2 ** (bits // 4))
    if not proper:
        return None
    candidate = proper if middle <= 1 else 1 / proper
    return candidate if value.overlaps(from_fraction(candidate)) else None


def _largest(term: Term, elapsed: arb) -> arb:
    """The largest modulus of a transient from `elapsed` on."""
    decay = abs(term.rate.real)
    peak = elapsed.max(term.power / decay)
    return (abs(term.amplitude) * peak**term.power * (-decay * peak).exp()).abs_upper()


def _require_period(curve: Curve, t0: Fraction, period: Fraction, bits: int) -> None:
    form = curve.form(bits)
    count = len(form(acb(from_fraction(t0))))
    for part in CHECKED_PARTS:
        times = (acb(from_fraction(t0 + period * (part + turn))) for turn in (0, 1))
        now, later = (taylor(form, time, CHECKED_TERMS, count) for time in times)
        for before, after in zip(now, later, strict=True):
            if not all(a.overlaps(b) for a, b in zip(before, after, strict=True)):
                raise InputError(
                    f"--model-period: {brief(period)} is not a period of the closed form, which "
                    f"differs between t = {brief(t0 + period * part)} and one period later; give "
                    "the period exactly, as in 2*pi/3"
                )
