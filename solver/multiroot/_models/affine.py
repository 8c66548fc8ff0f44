"""Read the right side of an equation as a linear combination of the coefficients, plus forcing."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

from flint import acb, ctx

from multiroot._arithmetic.balls import from_fraction
from multiroot._base.errors import InputError
from multiroot._base.messages import quoted
from multiroot._models.exponentials import ZERO, Term, ZeroTest
from multiroot._problem.expressions.constants import ball
from multiroot._problem.expressions.spelling import spelt
from multiroot._problem.expressions.tree import (
    TIME,
    Coefficient,
    Expression,
    Number,
    Operation,
    leaves,
    varies,
    with_constants_gathered,
)
from multiroot._problem.limits import MAX_FORCING_TERMS

# f(u) = sum of weight * exp(factor * u), as pairs (weight, factor).
EXPONENTIAL_FORMS: dict[str, list[tuple[complex, complex]]] = {
    "exp": [(1, 1)],
    "cosh": [(0.5, 1), (0.5, -1)],
    "sinh": [(0.5, 1), (-0.5, -1)],
    "cos": [(0.5, 1j), (0.5, -1j)],
    "sin": [(-0.5j, 1j), (0.5j, -1j)],
}


class Affine(NamedTuple):
    """The sum of weight * coefficient over `weights`, plus the terms of `forcing`."""

    weights: dict[Coefficient, acb]
    forcing: list[Term]


class Reader:
    """Reads right sides at the working precision, with the time counted from `t0`."""

    def __init__(self, t0: acb, is_zero: ZeroTest) -> None:
        self._t0 = t0
        self._is_zero = is_zero

    def read(self, tree: Expression) -> Affine:
        if isinstance(tree, Coefficient):
            return Affine({tree: acb(1)}, [])
        if tree == TIME:
            return self._sum([], [Term(self._t0, 0, acb(0)), Term(acb(1), 1, acb(0))])
        if not isinstance(tree, Operation) or not varies(tree):
            value = _constant(tree)
            return Affine({}, [] if self._is_zero(value) else [Term(value, 0, ZERO)])
        if tree.operator == "^":
            return self._power(tree)
        parts = [self.read(operand) for operand in with_constants_gathered(tree)]
        if tree.operator == "+":
            weights = [item for part in parts for item in part.weights.items()]
            return self._sum(weights, [term for part in parts for term in part.forcing])
        if tree.operator == "-":
            return _scaled(parts[0], acb(-1))
        if tree.operator == "/":
            parts[1] = _reciprocal(parts[1], tree)
        if tree.operator in "*/":
            return reduce(lambda left, right: self._product(left, right, tree), parts)
        return self._function(tree.operator, parts[0], tree)

    def _power(self, tree: Operation) -> Affine:
        base, exponent = tree.operands
        if not varies(base):
            return self._function(
                "exp", _scaled(self.read(exponent), ball(base, ctx.prec).log()), tree
            )
        power = None if varies(exponent) else whole_number(ball(exponent, ctx.prec))
        if power is None:
            raise _no_closed_form(tree)
        factor = self.read(base) if power >= 0 else _reciprocal(self.read(base), tree)
        result = Affine({}, [Term(acb(1), 0, acb(0))])
        for _ in range(abs(power)):
            result = self._product(result, factor, tree)
        return result

    def _product(self, left: Affine, right: Affine, tree: Expression) -> Affine:
        for one, other in ((left, right), (right, left)):
            if not one.weights and not one.forcing:
                return one
            if not one.weights and all(map(_is_constant, one.forcing)):
                return _scaled(other, one.forcing[0].amplitude)
        if left.weights or right.weights:
            raise _no_closed_form(tree)
        pairs = ((a, b) for a in left.forcing for b in right.forcing)
        terms = (
            Term(a.amplitude * b.amplitude, a.power + b.power, a.rate + b.rate) for a, b in pairs
        )
        return self._sum([], terms)

    def _function(self, name: str, argument: Affine, tree: Expression) -> Affine:
        straight = all(term.rate.is_zero() and term.power <= 1 for term in argument.forcing)
        if name not in EXPONENTIAL_FORMS or argument.weights or not straight:
            raise _no_closed_form(tree)
        line = {term.power: term.amplitude for term in argument.forcing}
        offset, slope = line.get(0, acb(0)), line.get(1, acb(0))
        forms = EXPONENTIAL_FORMS[name]
        return self._sum(
            [], [Term((offset * k).exp() * weight, 0, slope * k) for weight, k in forms]
        )

    def _sum(self, weights: Iterable[tuple[Coefficient, acb]], terms: Iterable[Term]) -> Affine:
        """Like terms collected, and those that cancel left out."""
        totals: dict[Coefficient, acb] = {}
        for coefficient, weight in weights:
            totals[coefficient] = totals.get(coefficient, 0) + weight
        forcing: list[Term] = []
        for term in terms:
            for index, known in enumerate(forcing):
                if known.power == term.power and self._is_zero(known.rate - term.rate):
                    forcing[index] = known._replace(amplitude=known.amplitude + term.amplitude)
                    break
            else:
                forcing.append(term._replace(rate=acb(0)) if self._is_zero(term.rate) else term)
            if max(len(forcing), term.power) > MAX_FORCING_TERMS:
                raise InputError(
                    f"written out, the forcing passes the limit of {MAX_FORCING_TERMS} on its "
                    "terms or on its powers of t; simplify it, or give the closed form in solution"
                )
        return Affine(
            {key: weight for key, weight in totals.items() if not self._is_zero(weight)},
            [term for term in forcing if not self._is_zero(term.amplitude)],
        )


def whole_number(value: acb) -> int | None:
    """The integer that `value` is exactly, if any."""
    whole = value.real.unique_fmpz() if value.is_exact() and value.imag.is_zero() else None
    return None if whole is None else int(whole)


def _constant(tree: Expression) -> acb:
    if not isinstance(tree, Number):
        return ball(tree, ctx.prec)
    return acb(from_fraction(tree.real), from_fraction(tree.imag) if tree.imag else 0)


def _is_constant(term: Term) -> bool:
    return term.power == 0 and term.rate.is_zero()


def _scaled(affine: Affine, factor: acb) -> Affine:
    return Affine(
        {coefficient: weight * factor for coefficient, weight in affine.weights.items()},
        [term._replace(amplitude=term.amplitude * factor) for term in affine.forcing],
    )


def _reciprocal(affine: Affine, tree: Expression) -> Affine:
    if affine.weights or len(affine.forcing) != 1 or affine.forcing[0].power:
        raise _no_closed_form(tree)
    amplitude, _, rate = affine.forcing[0]
    return Affine({}, [Term(1 / amplitude, 0, -rate)])


def _no_closed_form(tree: Expression) -> InputError:
    found = [leaf for leaf in leaves(tree) if isinstance(leaf, Coefficient)]
    if not found:
        fault = "is not a sum of products of powers of t, exp, sin and cos"
    elif len(found) == 1 and TIME in leaves(tree):
        fault = "is nonlinear or has a coefficient that depends on t"
    else:
        fault = "is nonlinear"
    return InputError(
        f"the term {quoted(spelt(tree))} {fault}, so multiroot cannot solve the model itself; "
        'supply the closed form in solution. For model = "y\' = t*y" that is '
        'solution = "y = y_0*exp((t^2 - t0^2)/2)"'
    )
