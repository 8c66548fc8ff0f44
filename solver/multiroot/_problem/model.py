"""The equations of `model` and `solution`: which coefficient each is for, and what it may use."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from multiroot._base.errors import InputError
from multiroot._base.messages import naming, quoted
from multiroot._problem.expressions.names import OWN_INDEX, coefficient
from multiroot._problem.expressions.resolver import Owner, Resolver
from multiroot._problem.expressions.tokens import plain
from multiroot._problem.expressions.tree import Coefficient, Expression, leaves
from multiroot._problem.limits import MAX_ORDER
from multiroot._problem.settings import Texts, entry


class Equation(NamedTuple):
    """An equation split at its equals sign. `key` names it in messages."""

    key: str
    n: int
    order: int
    right_side: str


def model_equations(texts: Texts, bodies: int, resolver: Resolver) -> tuple[Equation, ...]:
    """One equation for each driven coefficient, in ascending order of the coefficients."""
    equations = _split_all("model", texts)
    order = order_of(texts)
    for equation in equations:
        if equation.order != order:
            raise InputError(
                f"{equation.key}: this equation is of order {equation.order} and the first is of "
                f"order {order}; all must be of one order"
            )
    return tuple(_one_each("model", equations, range(1, bodies + 1)))


def order_of(texts: Texts) -> int:
    """The order of a model."""
    first = _split_all("model", texts)[0]
    if not 1 <= first.order <= MAX_ORDER:
        raise InputError(
            f"{first.key}: the left side must be a derivative of order 1 to {MAX_ORDER}, "
            f"such as y' or y''"
        )
    return first.order


def closed_forms(
    texts: Texts, driven: Sequence[int], order: int, degree: int, resolver: Resolver
) -> tuple[Expression, ...]:
    """One closed form for each driven coefficient. The left sides may be left out."""
    if not any("=" in text for text in texts):
        indices = driven if len(texts) == len(driven) else [""] * len(texts)
        texts = tuple(f"y{n} = {text}" for n, text in zip(indices, texts, strict=True))
    equations = _split_all("solution", texts)
    for equation in equations:
        if equation.order:
            raise InputError(f'{equation.key}: write the closed form as "y = ...", with no prime')
    equations = _one_each("solution", equations, driven)
    if [equation.n for equation in equations] != list(driven):
        raise InputError(f"solution: the left sides must be those of the model, {_listed(driven)}")
    return right_sides(equations, order, degree, resolver)


def right_sides(
    equations: Sequence[Equation], order: int, degree: int, resolver: Resolver
) -> tuple[Expression, ...]:
    """The right sides of a model of `order`, or of its closed form."""
    driven = [equation.n for equation in equations]
    sides = []
    for position, equation in enumerate(equations, 1):
        with naming(equation.key):
            side = resolver.right_side(equation.right_side, Owner(equation.n, position))
            for leaf in leaves(side):
                if isinstance(leaf, Coefficient):
                    _require_available(leaf, driven, order, closed_form=not equation.order)
        sides.append(side)
    return tuple(sides)


def _split_all(key: str, texts: Texts) -> list[Equation]:
    return [
        _split(key if len(texts) == 1 else entry(key, position), text)
        for position, text in enumerate(texts, 1)
    ]


def _split(key: str, text: str) -> Equation:
    with naming(key):
        left, equals, right = text.replace("==", "=").partition("=")
        if not equals:
            raise InputError(f"{quoted(text)} is not an equation; write it as in \"y'' = -y\"")
        subject = coefficient(re.sub(r"\s|[(\[]t[)\]]", "", plain(left)).replace('"', "''"))
        if subject is None or subject.initial:
            raise InputError(
                f"the left side must be one coefficient with its primes, such as y'' or y2', "
                f"not {quoted(left.strip())}; move any other terms to the right, and write "
                "the model in the coefficients y, not in the positions x"
            )
    return Equation(key, subject.n, subject.derivative, right.strip())


def _one_each(key: str, equations: list[Equation], default: Sequence[int]) -> list[Equation]:
    """The equations in ascending order; a single one for plain `y` serves all of `default`."""
    if len(equations) == 1 and equations[0].n == OWN_INDEX:
        return [equations[0]._replace(n=n) for n in default]
    if len(equations) != len(default):
        raise InputError(
            f"{key}: {len(default)} bodies need {len(default)} equations, not {len(equations)}; "
            f"give one for each driven coefficient, or a single one for plain y"
        )
    seen = set()
    for equation in equations:
        if equation.n == OWN_INDEX:
            raise InputError(f"{equation.key}: in a list, number each left side: y1, y2, ...")
        if equation.n in seen:
            raise InputError(f"{equation.key}: y{equation.n} has two equations; give it one")
        seen.add(equation.n)
    return sorted(equations, key=lambda equation: equation.n)


def _require_available(
    leaf: Coefficient, driven: Sequence[int], order: int, closed_form: bool
) -> None:
    if leaf.n not in driven:
        raise InputError(f"y{leaf.n} is not driven; a right side may use only {_listed(driven)}")
    if leaf.derivative >= order:
        raise InputError(
            f"the right side has a derivative of order {leaf.derivative}; in a model of order "
            f"{order} it may use only lower ones"
        )
    if closed_form and not leaf.initial:
        raise InputError(
            "a closed form cannot use the coefficients themselves; "
            "write y_0 and ydot_0, or y2_0 and ydot2_0, for their initial values"
        )
    if leaf.initial and not closed_form:
        raise InputError("initial values such as y_0 belong in solution, not in the model")


def _listed(driven: Sequence[int]) -> str:
    shown = [f"y{n}" for n in driven]
    return ", ".join(shown if len(shown) <= 6 else [*shown[:4], "...", shown[-1]])
