"""How each node of a tape repeats in time, as far as its structure shows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, ctx

from multiroot._arithmetic.balls import from_fraction, to_fraction
from multiroot._models.tape import WAVES, Node


class Pattern(NamedTuple):
    """A function exp(rate s) p(s) + slope s, where p has the period 2 pi / frequency.

    One of `rate` and `slope` is zero. A frequency of zero says that p is constant.
    """

    frequency: arb
    rate: acb = acb(0)
    slope: acb = acb(0)


# Given a logarithm and a period, the growth of its imaginary part from t0 over that period.
Turning = Callable[[Node, arb], arb | None]


def patterns(nodes: Sequence[Node], turning: Turning) -> dict[Node, Pattern | None]:
    """The pattern of each of `nodes`, or None for one that has none."""
    found: dict[Node, Pattern | None] = {}
    for node in nodes:
        known = [pattern for operand in node.operands if (pattern := found[operand])]
        found[node] = _pattern(node, known, turning) if len(known) == len(node.operands) else None
    return found


def common_frequency(frequencies: Iterable[arb | None]) -> arb | None:
    """The greatest frequency of which all are whole multiples, if there is one."""
    common = arb(0)
    for frequency in frequencies:
        if frequency is None or not frequency.is_finite():
            return None
        if common.is_zero():
            common = arb(0) if frequency.contains(0) else abs(frequency)
        elif not frequency.contains(0):
            ratio = abs(frequency) / common
            exact = rational(ratio, max(min(ratio.rel_accuracy_bits(), ctx.prec), 0))
            if exact is None:
                return None
            common /= exact.denominator
    return common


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


def frequency_of(pattern: Pattern | None) -> arb | None:
    """The frequency of a function, if it is periodic."""
    if pattern is None or not pattern.slope.contains(0):
        return None
    return common_frequency([pattern.frequency, _oscillation(pattern.rate)])


def _pattern(node: Node, operands: list[Pattern], turning: Turning) -> Pattern | None:
    match node.kind, operands:
        case "line", _:
            return Pattern(arb(0), slope=node.number)
        case "scale", [f]:
            return f._replace(slope=f.slope * node.number)
        case "shift", [f]:
            return _sum(f, Pattern(arb(0)))
        case "sum", [f, g]:
            return _sum(f, g)
        case "product", [f, g] if f.slope.contains(0) and g.slope.contains(0):
            return _with([f.frequency, g.frequency], rate=f.rate + g.rate)
        case "whole" | "inverse", [f] if f.slope.contains(0):
            return f._replace(rate=f.rate * (node.number or -1))
        case "log", [f] if f.slope.contains(0):
            return _log(node, f, turning)
        case "power", [f]:
            return Pattern(f.frequency, rate=f.slope * node.number)
        case "exp", [f]:
            return _with([f.frequency, _oscillation(f.rate)], rate=f.slope)
        case name, [f] if name in WAVES:
            rate = f.slope * WAVES[name][0]
            return _with([f.frequency, _oscillation(f.rate), _oscillation(2 * rate)], rate=rate)
    return None


def _sum(f: Pattern, g: Pattern) -> Pattern | None:
    frequencies = [f.frequency, g.frequency, _oscillation(f.rate - g.rate)]
    if f.slope.contains(0) and g.slope.contains(0):
        return _with(frequencies, rate=f.rate)
    return _with([*frequencies, _oscillation(f.rate)], slope=f.slope + g.slope)


def _log(node: Node, f: Pattern, turning: Turning) -> Pattern | None:
    """Over a period, log p gains 2 pi i times the number of times that p winds round zero."""
    if f.frequency.is_zero():
        return Pattern(f.frequency, slope=f.rate)
    period = 2 * arb.pi() / f.frequency
    angle = turning(node, period)
    if angle is None:
        return None
    winding = ((angle - f.rate.imag * period) / (2 * arb.pi())).unique_fmpz()
    if winding is None:
        return None
    return Pattern(f.frequency, slope=f.rate + acb(0, f.frequency * winding))


def _with(frequencies: list[arb | None], **growth: acb) -> Pattern | None:
    frequency = common_frequency(frequencies)
    return None if frequency is None else Pattern(frequency, **growth)


def _oscillation(rate: acb) -> arb | None:
    return rate.imag if rate.real.contains(0) else None
