"""How long the transients of the coefficients matter, and how fast the bodies feel them fade."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import acb, acb_poly, arb

from multiroot._arithmetic.balls import from_fraction, to_fraction, working_bits
from multiroot._arithmetic.times import shortened
from multiroot._models.eigenvalues import UndecidedError, eigenvalues
from multiroot._models.exponentials import DECISIVE_BITS, ZERO, ExponentialSum, Term, ZeroTest
from multiroot._models.spectrum import Spectrum, slowest

# The bodies are followed until the transients are so many digits down. Two that are still told
# apart, at 1e-20, feel the square root of the transients, and have then stopped.
HORIZON_DIGITS = 45

# A waiting time needs few digits, but any exponent.
ESTIMATE_BITS = 64


def fading_rate(found: Spectrum, driven: Sequence[int]) -> Fraction:
    """The rate at which the largest |y_j|^(1/j) decays, if nothing lasts.

    If the first N coefficients are driven, that is the size of the bodies, to within a factor.
    """
    rates = ((slowest(row), j) for j, row in zip(driven, found.transients, strict=True))
    return min(rate / j for rate, j in rates if rate)


def horizon(found: Spectrum, driven: Sequence[int]) -> Fraction:
    """How long bodies that have no regular limit are followed."""
    times = [settling_time(found, driven, HORIZON_DIGITS)]
    if not any(found.lasting):
        times.append(Fraction(HORIZON_DIGITS * math.log(10)) / fading_rate(found, driven))
    with working_bits(ESTIMATE_BITS):
        for row in found.transients:
            # The zeros of a polynomial in t lie within twice the largest of these roots.
            highest = {id(term.rate): term for term in sorted(row, key=lambda term: term.power)}
            for amplitude, power, rate in row:
                if steps := (top := highest[id(rate)]).power - power:
                    times.append(4 * to_fraction(abs(amplitude / top.amplitude).root(steps)))
    return shortened(max(times))


def settling_time(found: Spectrum, driven: Sequence[int], digits: int) -> Fraction:
    """The time after which every transient is about so many digits below what it perturbs.

    If nothing lasts, lengths are measured in a unit that fades as the largest body does.
    """
    with working_bits(DECISIVE_BITS):
        pace = arb(0) if any(found.lasting) else from_fraction(fading_rate(found, driven))
        rows = [
            [(abs(a).mid(), power, -rate.real - j * pace) for a, power, rate in (*kept, *fading)]
            for j, kept, fading in zip(driven, found.lasting, found.transients, strict=True)
        ]
        # The pace is a midpoint, so a term that keeps up with it may seem to lag by a rounding.
        lag = pace * arb(2) ** -(DECISIVE_BITS - 256)
    with working_bits(ESTIMATE_BITS):
        own = [max([arb(0), *(a for a, _, decay in row if not decay > lag)]) for row in rows]
        length = max(size.root(j) for j, size in zip(driven, own, strict=True) if size > 0)
        times = [
            _time_to_fall(amplitude / (size if size > 0 else length**j), power, decay, digits)
            for j, size, row in zip(driven, own, rows, strict=True)
            for amplitude, power, decay in row
            if decay > lag
        ]
    return shortened(max(times)) if times else Fraction(0)


def _time_to_fall(amplitude: arb, power: int, decay: arb, digits: int) -> Fraction:
    if power:
        # t^p exp(-d t) is below (p/d)^p, so half the decay pays for the power.
        decay /= 2
        amplitude *= (power / decay) ** power
    return to_fraction((digits * math.log(10) + amplitude.log().max(0)) / decay)


def meeting_rate(form: ExponentialSum, decay: Fraction) -> Fraction | None:
    """The rate at which simple roots come to rest, if their coefficients do so at `decay`.

    Where k of them meet at c, their distance from it is as the largest |a_j|^(1/(k - j)) for j < k,
    with a_j the Taylor coefficients of the polynomial at c.
    """
    with working_bits(DECISIVE_BITS):
        limit = [sum((a for a, _, rate in row if rate.is_zero()), ZERO) for row in form.terms]
        try:
            roots = eigenvalues(acb_poly([*limit[::-1], 1]), ZeroTest())
        except UndecidedError:
            return None
        rates, degree = [decay], len(limit)
        while roots:
            centre, before = roots[0], len(roots)
            roots = [root for root in roots if not root.overlaps(centre)]
            meeting = before - len(roots)
            for j in range(meeting if meeting > 1 else 0):
                powers = range(degree - 1, j - 1, -1)
                weights = [math.comb(power, j) * centre ** (power - j) for power in powers]
                if rate := slowest(_transients(weights, form.terms)):
                    rates.append(rate / (meeting - j))
        return min(rates)


def _transients(weights: list[acb], rows: Iterable[Iterable[Term]]) -> list[Term]:
    """Those that are left in a weighted sum of the first coefficients."""
    total: list[Term] = []
    for weight, row in zip(weights, rows, strict=False):
        for amplitude, power, rate in row:
            for k, known in enumerate(total):
                if known.power == power and known.rate.overlaps(rate):
                    total[k] = Term(known.amplitude + weight * amplitude, power, rate)
                    break
            else:
                total.append(Term(weight * amplitude, power, rate))
    return [term for term in total if term.rate.real < 0 and not term.amplitude.overlaps(ZERO)]
