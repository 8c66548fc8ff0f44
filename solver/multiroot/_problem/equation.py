"""One equation: which derivative it determines, and its solution for that derivative."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from multiroot._base.errors import InputError
from multiroot._base.messages import naming, quoted
from multiroot._problem.expressions.constants import is_zero
from multiroot._problem.expressions.folding import ONE, ZERO, fold
from multiroot._problem.expressions.names import OWN_INDEX, coefficient
from multiroot._problem.expressions.parser import INDEXED
from multiroot._problem.expressions.resolver import Resolver
from multiroot._problem.expressions.spelling import spelt
from multiroot._problem.expressions.tokens import plain
from multiroot._problem.expressions.tree import (
    Coefficient,
    Expression,
    Number,
    Operation,
    Symbol,
    leaves,
    varies,
)

# Stands for an index, such as n + 1 or k, that does not name one coefficient for the equation.
_ANY_INDEX = -1


class Equation(NamedTuple):
    """An equation for the derivative of y_n of `order`. `key` names it in messages.

    `left` is None if the equation is solved for that derivative already.
    """

    key: str
    n: int
    order: int
    left: str | None
    right: str


def split(key: str, text: str, resolver: Resolver) -> Equation:
    """The equation `text` of a model."""
    with naming(key):
        left, right = _sides(text)
        alone = _lone_coefficient(left)
        others = list(_coefficients(resolver.parsed(right)))
        if alone and all(other.derivative < alone.derivative for other in others):
            return Equation(key, alone.n, alone.derivative, None, right)
        found = [*_coefficients(resolver.parsed(left)), *others]
        order = max((each.derivative for each in found), default=0)
        if not order:
            raise InputError(
                f"{quoted(text)} has no derivative such as y' or y''; write the model as a "
                f"differential equation in the coefficients y, not in the positions x"
            )
        n, *more = {each.n for each in found if each.derivative == order}
        if more or n == _ANY_INDEX:
            primes = "'" * min(order, 9)
            raise InputError(
                f"the highest derivative must be that of one coefficient, such as y{primes} or "
                f"y2{primes}; the others may appear only with lower ones"
            )
    return Equation(key, n, order, left, right)


def split_closed_form(key: str, text: str) -> Equation:
    """The equation `text` of a solution."""
    with naming(key):
        left, right = _sides(text)
        alone = _lone_coefficient(left)
        if alone is None or alone.derivative:
            raise InputError(
                f'write the closed form as "y = ..." or "y2 = ...", with no prime and nothing '
                f"else on the left, not {quoted(left)}"
            )
    return Equation(key, alone.n, 0, None, right)


def solved_for(subject: Coefficient, left: Expression, right: Expression) -> Expression:
    """What `subject` equals, if left = right."""
    (a, b), (c, d) = _separated(left, subject), _separated(right, subject)
    factor, rest = _sum([a, _negated(c)]), _sum([d, _negated(b)])
    if varies(factor):
        raise _not_linear(subject)
    if is_zero(factor):
        raise InputError(
            f"the factor of {spelt(subject)} is zero, so the equation does not determine it; "
            f"change the factor, or leave the term out for a model of lower order"
        )
    if factor in (ONE, _negated(ONE)) or rest == ZERO:
        return rest if factor == ONE else _negated(rest)
    return fold("/", [rest, factor])


def _sides(text: str) -> tuple[str, str]:
    left, equals, right = text.replace("==", "=").partition("=")
    if not equals:
        raise InputError(f"{quoted(text)} is not an equation; write it as in \"y'' = -y\"")
    return left.strip().replace('"', "''"), right.strip().replace('"', "''")


def _lone_coefficient(side: str) -> Coefficient | None:
    name = re.sub(r"\s|[(\[]t[)\]]", "", plain(side)).replace('"', "''")
    found = coefficient(re.sub(r"^y\[(?:n|([0-9]+))\]", r"y\1", name))
    return None if found is None or found.initial else found


def _coefficients(tree: Expression) -> Iterator[Coefficient]:
    """The present values and derivatives of coefficients in a parsed expression."""
    if isinstance(tree, Operation) and tree.operator == INDEXED:
        name, index = tree.operands
        n = OWN_INDEX if index == Symbol("n") else _ANY_INDEX
        if isinstance(index, Number) and index.real > 0 and index.real.denominator == 1:
            n = index.real.numerator
        yield from (found._replace(n=n) for found in _coefficients(name))
    elif isinstance(tree, Operation):
        for operand in tree.operands:
            yield from _coefficients(operand)
    elif isinstance(tree, Symbol) and (found := coefficient(tree.name)) and not found.initial:
        yield found


def _separated(tree: Expression, subject: Coefficient) -> tuple[Expression, Expression]:
    """The a and b, both without `subject`, for which `tree` is a*subject + b."""
    if not isinstance(tree, Operation):
        return (ONE, ZERO) if tree == subject else (ZERO, tree)
    holders = [k for k, operand in enumerate(tree.operands) if subject in leaves(operand)]
    if not holders:
        return ZERO, tree
    if tree.operator == "+":
        factors, rests = zip(*(_separated(term, subject) for term in tree.operands), strict=True)
        return _sum(list(factors)), _sum(list(rests))
    if not (
        (tree.operator == "*" and not holders[1:]) or (tree.operator in "-/" and holders == [0])
    ):
        raise _not_linear(subject)
    before, (holder, *after) = tree.operands[: holders[0]], tree.operands[holders[0] :]

    def put_back(part: Expression) -> Expression:
        if part == ZERO:
            return ZERO
        omitted = part == ONE and tree.operator == "*"
        return fold(tree.operator, [*before, *[part] * (not omitted), *after])

    a, b = _separated(holder, subject)
    return put_back(a), put_back(b)


def _sum(terms: list[Expression]) -> Expression:
    flat = (
        part
        for term in terms
        for part in (
            term.operands if isinstance(term, Operation) and term.operator == "+" else [term]
        )
    )
    return fold("+", [part for part in flat if part != ZERO] or [ZERO])


def _negated(tree: Expression) -> Expression:
    match tree:
        case Operation("-", (inner,)):
            return inner
        case Operation("+", terms):
            return Operation("+", tuple(map(_negated, terms)))
    return fold("-", [tree])


def _not_linear(subject: Coefficient) -> InputError:
    return InputError(
        f"the highest derivative, {spelt(subject)}, may only be multiplied by a constant; "
        "solve the equation for it, so that it stands alone on the left"
    )
