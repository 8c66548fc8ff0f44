"""Expressions as functions of the time, to be called on balls and on power series of balls."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from flint import acb, ctx

from multiroot._models.affine import whole_number
from multiroot._problem.expressions.constants import ball, call
from multiroot._problem.expressions.folding import ONE
from multiroot._problem.expressions.tree import (
    Coefficient,
    Expression,
    Leaf,
    Operation,
    apply,
    evaluate,
    varies,
)

Values = Mapping[Leaf, Any]

# flint's series have no hyperbolic functions: f(u) = factor * g(i u), as pairs (factor, g).
_HYPERBOLIC = {"sinh": (-1j, "sin"), "cosh": (1, "cos"), "tanh": (-1j, "tan")}

_QUOTIENTS = {"tan": ("sin", "cos"), "tanh": ("sinh", "cosh")}


def bind(tree: Expression, initial: Values) -> Callable[[Values], Any]:
    """`tree` as a function of the values of t and the coefficients. Constants are found once."""
    if not varies(tree):
        value = _constant(tree, initial)
        return lambda values: value
    if not isinstance(tree, Operation):
        return lambda values: values[tree]
    parts = [bind(operand, initial) for operand in tree.operands]
    if tree.operator == "^" and (power := _whole_power(tree, initial)) is not None:
        if power < 0:
            return lambda values: 1 / parts[0](values) ** -power
        return lambda values: parts[0](values) ** power
    if tree.operator == "^":
        return lambda values: (parts[0](values).log() * parts[1](values)).exp()
    return lambda values: apply(tree.operator, [part(values) for part in parts], _call)


def branch_cuts(tree: Expression, initial: Values) -> Iterator[Operation]:
    """The roots, logarithms and fractional powers of something that varies."""
    if isinstance(tree, Operation):
        fractional = tree.operator == "^" and _whole_power(tree, initial) is None
        if (fractional or tree.operator in ("sqrt", "log")) and varies(tree.operands[0]):
            yield tree
        for operand in tree.operands:
            yield from branch_cuts(operand, initial)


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
    if tree.operator in _QUOTIENTS:
        sine, cosine = (Operation(name, tree.operands) for name in _QUOTIENTS[tree.operator])
        return sine, Counter([cosine])
    if tree.operator not in ("+", "-", "*", "/"):
        return tree, Counter()
    parts = [_over_cosines(operand) for operand in tree.operands]
    common: Counter[Expression] = Counter()
    for _, bottom in parts:
        common = common + bottom if tree.operator == "*" else common | bottom
    if tree.operator == "*":
        return Operation("*", tuple(top for top, _ in parts)), common
    tops = tuple(_times(top, common - bottom) for top, bottom in parts)
    return Operation(tree.operator, tops), Counter() if tree.operator == "/" else common


def _times(tree: Expression, factors: Counter[Expression]) -> Expression:
    return Operation("*", (tree, *factors.elements())) if factors else tree


def _whole_power(tree: Operation, initial: Values) -> int | None:
    exponent = tree.operands[1]
    return None if varies(exponent) else whole_number(_constant(exponent, initial))


def _constant(tree: Expression, initial: Values) -> acb:
    def leaf(leaf: Leaf) -> Any:
        return initial[leaf] if isinstance(leaf, Coefficient) else ball(leaf, ctx.prec)

    value: acb = evaluate(tree, leaf, call)
    return value


def _call(name: str, argument: Any) -> Any:
    if name in _HYPERBOLIC:
        factor, circular = _HYPERBOLIC[name]
        return call(circular, argument * acb(1j)) * acb(factor)
    return call(name, argument)
