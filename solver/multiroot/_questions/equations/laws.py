"""The laws of the driven coefficients, also for a polynomial that is given outright."""

from __future__ import annotations

from fractions import Fraction

from multiroot._problem.definition import Definition
from multiroot._problem.expressions.folding import ONE, ZERO, fold
from multiroot._problem.expressions.tree import Expression, Number, Operation, varies


def laws_of(definition: Definition) -> tuple[Expression, ...]:
    """The right sides of the model. A polynomial's coefficients y_j(t) obey y_j' = dy_j/dt."""
    if definition.polynomial is None:
        return definition.laws
    assert isinstance(definition.solution, tuple)
    return tuple(map(_derivative, definition.solution))


def _derivative(tree: Expression) -> Expression:
    """The derivative of an expression in t. It takes roots and logarithms of nothing new."""
    if not varies(tree):
        return ZERO
    if not isinstance(tree, Operation):
        return ONE
    operands = tree.operands
    slopes = [_derivative(operand) for operand in operands]
    match tree.operator, operands, slopes:
        case "+", _, _:
            return _sum(*slopes)
        case "*", _, _:
            return _sum(
                *(_product(*operands[:k], s, *operands[k + 1 :]) for k, s in enumerate(slopes))
            )
        case "/", [u, v], [du, dv]:
            return _sum(_product(du, _power(v, -1)), _product(_whole(-1), u, dv, _power(v, -2)))
        case "^", [u, p], [du, dp]:
            less = fold("+", [p, _whole(-1)])
            lowered = ONE if less == ZERO else Operation("^", (u, less))
            return _sum(_product(p, lowered, du), _product(tree, Operation("log", (u,)), dp))
    return _product(_outer_derivative(tree), slopes[0])


def _outer_derivative(tree: Operation) -> Expression:
    """f'(u), where `tree` is f(u)."""

    def of(function: str) -> Expression:
        return Operation(function, tree.operands)

    return {
        "-": _whole(-1),
        "sqrt": _product(Number(Fraction(1, 2)), _power(tree, -1)),
        "exp": tree,
        "log": _power(tree.operands[0], -1),
        "sin": of("cos"),
        "cos": Operation("-", (of("sin"),)),
        "tan": _power(of("cos"), -2),
        "sinh": of("cosh"),
        "cosh": of("sinh"),
        "tanh": _power(of("cosh"), -2),
    }[tree.operator]


def _sum(*terms: Expression) -> Expression:
    return fold("+", [term for term in terms if term != ZERO] or [ZERO])


def _product(*factors: Expression) -> Expression:
    return ZERO if ZERO in factors else fold("*", [f for f in factors if f != ONE] or [ONE])


def _power(base: Expression, exponent: int) -> Expression:
    return Operation("^", (base, _whole(exponent)))


def _whole(value: int) -> Number:
    return Number(Fraction(value))
