"""Expressions as functions of the time: from a tree to the nodes of a tape."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from flint import acb, ctx

from multiroot._models.affine import whole_number
from multiroot._models.tape import Node, Tape, Value
from multiroot._problem.expressions.constants import ball
from multiroot._problem.expressions.folding import ONE
from multiroot._problem.expressions.tree import (
    TIME,
    Coefficient,
    Expression,
    Leaf,
    Number,
    Operation,
    varies,
)

_QUOTIENTS = {"tan": ("sin", "cos"), "tanh": ("sinh", "cosh")}


def record(tree: Expression, tape: Tape, known: Mapping[Leaf, Value]) -> Any:
    """`tree` on `tape`, given its coefficients. Roots take their principal values at t0."""
    if isinstance(tree, Coefficient):
        return known[tree]
    if not isinstance(tree, Operation):
        return tape.time if tree == TIME else ball(tree, ctx.prec)
    values = [record(operand, tape, known) for operand in tree.operands]
    match tree.operator, values:
        case "+", _:
            return _in_pairs(operator.add, values)
        case "*", _:
            return _in_pairs(operator.mul, values)
        case "-", [value]:
            return -value
        case "/", [top, bottom]:
            return top / bottom
        case "^", [base, exponent]:
            if isinstance(exponent, Node):
                return (tape.log(base) * exponent).exp()
            return tape.power(base, exponent) if whole_number(exponent) is None else base**exponent
        case "sqrt", [value]:
            return tape.power(value, acb(0.5))
        case "log", [value]:
            return tape.log(value)
    return getattr(values[0], tree.operator)()


def _in_pairs(combine: Callable[[Any, Any], Any], values: list[Any]) -> Any:
    """A sum or a product with its constants first, in a graph that is not deep."""
    values = sorted(values, key=lambda value: isinstance(value, Node))
    if len(values) == 1:
        return values[0]
    half = (len(values) + 1) // 2
    return combine(_in_pairs(combine, values[:half]), _in_pairs(combine, values[half:]))


def without_false_poles(tree: Expression) -> Expression:
    """`tree` with the poles of tan and tanh cancelled from quotients.

    (y_0 + tan(t))/(1 - y_0 tan(t)) is smooth at pi/2, but cannot be evaluated there as it stands.
    """
    top, bottom = _over_cosines(tree)
    return Operation("/", (top, _times(ONE, bottom))) if bottom else top


def _over_cosines(tree: Expression) -> tuple[Expression, Counter[Expression]]:
    """`tree` as a numerator over a product of cosines."""
    if not isinstance(tree, Operation) or not varies(tree):
        return tree, Counter()
    if tree.operator not in ("+", "-", "*", "/"):
        match tree:
            case Operation("^", [base, Number(power, 0)]) if power.denominator == 1:
                top, bottom = _over_cosines(base)
                raised = Counter(
                    {cosine: count * abs(int(power)) for cosine, count in bottom.items()}
                )
                result = Operation("^", (top, tree.operands[1]))
                return (result, +raised) if power > 0 else (_times(result, +raised), Counter())
        operands = tuple(map(without_false_poles, tree.operands))
        if tree.operator not in _QUOTIENTS:
            return Operation(tree.operator, operands), Counter()
        sine, cosine = (Operation(name, operands) for name in _QUOTIENTS[tree.operator])
        return sine, Counter([cosine])
    parts = [_over_cosines(operand) for operand in tree.operands]
    common: Counter[Expression] = Counter()
    for _, bottom in parts:
        common = common + bottom if tree.operator == "*" else common | bottom
    if tree.operator == "*":
        return Operation("*", tuple(top for top, _ in parts)), common
    tops = tuple(_times(top, common - bottom) for top, bottom in parts)
    return Operation(tree.operator, tops), Counter() if tree.operator == "/" else common


def _times(tree: Expression, factors: Counter[Expression]) -> Expression:
    powers = (Operation("^", (f, Number(Fraction(count)))) for f, count in factors.items())
    return Operation("*", (tree, *powers)) if factors else tree
