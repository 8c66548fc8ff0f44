"""Bernoulli's and Riccati's equations with constant coefficients, solved in closed form."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

from flint import acb

from multiroot._base.errors import InputError
from multiroot._models.affine import whole_number
from multiroot._models.functions import record
from multiroot._models.tape import Tape, Value
from multiroot._problem.expressions.tree import Coefficient, Expression, Operation, varies

# A right side is given up once, multiplied out, it has more terms. Riccati's has three.
MOST_TERMS = 8


class Power(NamedTuple):
    """factor * y^exponent, where the power has its principal value at t0."""

    factor: acb
    exponent: acb


class _OtherKindError(Exception):
    """The right side is not a short sum of powers of its own coefficient."""


def solution(law: Expression, n: int, y0: acb, tape: Tape) -> Value | None:
    """y_n(t), if y_n' = `law` is a nonlinear equation of Bernoulli or Riccati."""
    reader = _Reader(Coefficient(n, 0), y0, tape)
    try:
        powers = reader.read(law)
    except _OtherKindError:
        return None
    by_degree = {whole_number(exponent): factor for factor, exponent in powers}
    others = [power for power in powers if whole_number(power.exponent) != 1]
    linear = by_degree.get(1, acb(0))
    if by_degree.keys() <= {0, 1}:
        return None
    if len(others) == 1:
        return _bernoulli(linear, *others[0], y0, tape, n)
    # This y may pass through zero, where a root such as sqrt(y^2) would not say how to go on.
    if by_degree.keys() <= {0, 1, 2} and not reader.took_roots:
        # About a zero r of a + b y + c y^2, w = y - r obeys w' = (b + 2 c r) w + c w^2.
        a, c = by_degree[0], by_degree[2]
        discriminant = linear**2 - 4 * a * c
        rate = acb(0) if tape.is_zero(discriminant) else _square_root(discriminant, linear)
        rest = -2 * a / (linear + rate)
        return rest + _bernoulli(rate, c, acb(2), y0 - rest, tape, n)
    return None


def _bernoulli(a: acb, b: acb, p: acb, y0: acb, tape: Tape, n: int) -> Value:
    """y' = a y + b y^p. The power v = (y/y0)^(1 - p) obeys v' = (1 - p)(a v + b y0^(p - 1))."""
    whole = whole_number(p)
    if tape.is_zero(y0):
        if p.real > 1:
            return acb(0)
        raise InputError(
            f"model: y{n} starts at 0, where its equation is singular and does not determine the "
            "motion; move the initial data"
        )
    drive = b * (tape.power(y0, p - 1) if whole is None else y0 ** (whole - 1))
    if tape.is_zero(a + drive):
        return y0
    s = tape.elapsed * (1 - p)
    v = 1 + drive * s if a.is_zero() else (1 + drive / a) * (a * s).exp() - drive / a
    # A zero of v is a pole if the power is whole and negative. Otherwise y or y^p branches there.
    power = _snapped(1 / (1 - p), tape)
    is_pole = (whole_number(power) or 0) < 0
    ratio: Value = v**power if is_pole else tape.power(v, power)
    return y0 * ratio


def _snapped(exponent: acb, tape: Tape) -> acb:
    """`exponent`, made exact if it is a whole number."""
    whole = acb((exponent.real + 0.5).mid().floor())
    return whole if tape.is_zero(exponent - whole) else exponent


def _square_root(square: acb, near: acb) -> acb:
    """The root that does not cancel against `near`. The negative axis is no obstacle to it."""
    root = (-square).sqrt() * acb(0, 1) if square.real < 0 else square.sqrt()
    return -root if (root * near.conjugate()).real < 0 else root


class _Reader:
    """Reads a right side as a sum of powers of `y`, and notes whether it `took_roots` of them."""

    def __init__(self, y: Coefficient, y0: acb, tape: Tape) -> None:
        self.took_roots = False
        self._y = y
        self._y0 = y0
        self._tape = tape

    def read(self, tree: Expression) -> list[Power]:
        if tree == self._y:
            return [Power(acb(1), acb(1))]
        if not varies(tree):
            return self._sum([Power(record(tree, self._tape, {}), acb(0))])
        match tree:
            case Operation("+", operands):
                return self._sum([power for operand in operands for power in self.read(operand)])
            case Operation("-", [operand]):
                return [Power(-factor, exponent) for factor, exponent in self.read(operand)]
            case Operation("*", operands):
                return reduce(self._product, map(self.read, operands))
            case Operation("/", [top, bottom]):
                return self._product(self.read(top), self._raised(self.read(bottom), acb(-1)))
            case Operation("sqrt", [base]):
                return self._raised(self.read(base), acb(0.5))
            case Operation("^", [base, exponent]) if not varies(exponent):
                return self._raised(self.read(base), record(exponent, self._tape, {}))
        raise _OtherKindError

    def _raised(self, base: list[Power], exponent: acb) -> list[Power]:
        whole = whole_number(exponent)
        if len(base) != 1:
            if whole is None or whole < 0:
                raise _OtherKindError
            return reduce(self._product, [base] * whole, [Power(acb(1), acb(0))])
        factor, inner = base[0]
        self.took_roots |= whole is None
        if whole is not None:
            factor = factor**whole
        elif self._tape.is_zero(self._y0) or factor == inner == 1:
            factor = self._tape.power(factor, exponent)
        else:
            # (c y^k)^p is a constant times y^(k p), and the principal values at t0 say which.
            power = self._tape.power
            start = power(factor * power(self._y0, inner), exponent)
            factor = start / power(self._y0, inner * exponent)
        return self._sum([Power(factor, inner * exponent)])

    def _product(self, left: list[Power], right: list[Power]) -> list[Power]:
        return self._sum(
            [Power(a.factor * b.factor, a.exponent + b.exponent) for a in left for b in right]
        )

    def _sum(self, powers: list[Power]) -> list[Power]:
        is_zero = self._tape.is_zero
        totals: list[Power] = []
        for factor, exponent in powers:
            for index, known in enumerate(totals):
                if is_zero(known.exponent - exponent):
                    totals[index] = Power(known.factor + factor, known.exponent)
                    break
            else:
                totals.append(Power(factor, _snapped(exponent, self._tape)))
            if len(totals) > MOST_TERMS:
                raise _OtherKindError
        return [power for power in totals if not is_zero(power.factor)]
