"""SymPy symbols, and what each stands for.

A user's names never reach SymPy. A symbol's own name only sets its place in a product: m1, the
parameters, the time, the positions, their derivatives, and then the rest.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Context, Inexact
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from multiroot._problem.expressions.tree import (
    TIME,
    Coefficient,
    Expression,
    Leaf,
    Number,
    Operation,
    Parameter,
    apply,
)


class Name(NamedTuple):
    """A quantity of the equations, such as the second derivative of x_1.

    `generation` counts from 1 the generations before the last, and is 0 for the last.
    """

    letter: str
    indices: tuple[int, ...] = ()
    derivative: int = 0
    generation: int = 0


M1 = Name("m", (1,))
_PLACES = {"m": "a", "t": "c", "x": "d"}

# A number with more zeros than this is written with a power of ten.
_MOST_ZEROS = 6

# A number of more digits is rounded, and a power of more digits is not multiplied out.
_MOST_DIGITS = 100


class Vocabulary:
    """Hands out symbols and remembers their `meanings`."""

    def __init__(self) -> None:
        self.meanings: dict[Any, Name | Parameter] = {}
        self._ranks: dict[str, int] = {}

    def symbol(self, name: Name) -> Any:
        indices = "".join(f"{index:08}" for index in name.indices)
        place = _PLACES.get(name.letter, "e")
        symbol = sympy.Symbol(f"{place}{name.generation}{name.letter}{name.derivative}{indices}")
        self.meanings[symbol] = name
        return symbol

    def translate(self, expression: Expression, generation: int = 0) -> Any:
        """`expression` in SymPy, with symbols for its parameters and its generation's y."""
        return _convert(expression, lambda leaf: self._leaf(leaf, generation))

    def _leaf(self, leaf: Leaf, generation: int) -> Any:
        if isinstance(leaf, Coefficient):
            return self.symbol(Name("y", (leaf.n,), leaf.derivative, generation))
        if isinstance(leaf, Parameter):
            return self._parameter(leaf)
        return self.symbol(Name("t")) if leaf == TIME else exact_value(leaf)

    def _parameter(self, parameter: Parameter) -> Any:
        # Numbered as they are met, so that a product keeps the order in which it was typed.
        rank = self._ranks.setdefault(parameter.name, len(self._ranks))
        symbol = sympy.Symbol(f"b{rank:08}{parameter.index or 0:08}")
        self.meanings[symbol] = parameter
        return symbol


def exact_value(constant: Expression) -> Any:
    """A constant in SymPy, with its parameters replaced by their values."""

    def leaf(node: Leaf) -> Any:
        if isinstance(node, Number):
            return _rational(node.real) + sympy.I * _rational(node.imag)
        return exact_value(node.value) if isinstance(node, Parameter) else sympy.pi

    return _convert(constant, leaf)


def _convert(expression: Expression, leaf: Callable[[Leaf], Any]) -> Any:
    if not isinstance(expression, Operation):
        return leaf(expression)
    operands = [_convert(operand, leaf) for operand in expression.operands]
    if expression.operator == "^":
        return _power(*operands)
    return apply(expression.operator, operands, _call)


def _power(base: Any, exponent: Any) -> Any:
    size = max((max(abs(r.p), r.q) for r in base.atoms(sympy.Rational)), default=1)
    if exponent.is_Rational and abs(exponent) * math.log10(size) > _MOST_DIGITS:
        exponent = _opaque(exponent)
    return base**exponent


def _rational(value: Fraction) -> Any:
    context = Context(prec=_MOST_DIGITS)
    decimal = context.divide(value.numerator, value.denominator).normalize(context)
    exponent = int(decimal.as_tuple().exponent)
    short = max(abs(value.numerator), value.denominator) < 10**_MOST_DIGITS
    if short and (context.flags[Inexact] or abs(exponent) <= _MOST_ZEROS):
        return sympy.Rational(value)
    return int(decimal.scaleb(-exponent, context)) * 10 ** _opaque(exponent)


def _opaque(exponent: Any) -> Any:
    """An exponent that SymPy prints, but does not apply."""
    return sympy.sign(exponent) * sympy.UnevaluatedExpr(abs(exponent))


def _call(name: str, argument: Any) -> Any:
    # SymPy's own functions would rewrite themselves: tan into cot, sin(i*t) into sinh.
    return sympy.sqrt(argument) if name == "sqrt" else sympy.Function(name)(argument)
