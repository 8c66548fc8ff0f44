"""The equations of `model` and `solution`: which coefficient each is for, and what it may use."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._problem.equation import Equation, solved_for, split, split_closed_form
from multiroot._problem.expressions.names import OWN_INDEX
from multiroot._problem.expressions.resolver import Owner, Resolver
from multiroot._problem.expressions.tree import Coefficient, Expression, leaves
from multiroot._problem.limits import MAX_ORDER
from multiroot._problem.settings import Texts, entry


def model_equations(texts: Texts, bodies: int, resolver: Resolver) -> tuple[Equation, ...]:
    """One equation for each driven coefficient, in ascending order of the coefficients."""
    equations = [split(key, text, resolver) for key, text in _keyed("model", texts)]
    order = order_of(texts, resolver)
    for equation in equations:
        if equation.order != order:
            raise InputError(
                f"{equation.key}: this equation is of order {equation.order} and the first is of "
                f"order {order}; all must be of one order"
            )
    return tuple(_one_each("model", equations, range(1, bodies + 1)))


def order_of(texts: Texts, resolver: Resolver) -> int:
    """The order of a model."""
    first = split(*next(_keyed("model", texts)), resolver)
    if not 1 <= first.order <= MAX_ORDER:
        raise InputError(
            f"{first.key}: the equation must have a derivative of order 1 to {MAX_ORDER}, "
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
    equations = [split_closed_form(key, text) for key, text in _keyed("solution", texts)]
    equations = _one_each("solution", equations, driven)
    if [equation.n for equation in equations] != list(driven):
        raise InputError(f"solution: the left sides must be those of the model, {_listed(driven)}")
    return right_sides(equations, order, degree, resolver)


def right_sides(
    equations: Sequence[Equation], order: int, degree: int, resolver: Resolver
) -> tuple[Expression, ...]:
    """What each equation gives for its subject, in a model of `order` or in its closed form."""
    driven = dict.fromkeys(equation.n for equation in equations)
    owners = [Owner(n, position) for position, n in enumerate(driven, 1)]
    for equation, owner in zip(equations, owners, strict=True):
        with naming(equation.key):
            for text in filter(None, (equation.left, equation.right)):
                resolver.foresee(text, owner, degree)
    sides = []
    for equation, owner in zip(equations, owners, strict=True):
        closed_form = not equation.order
        with naming(equation.key):
            side = resolver.side(equation.right, owner, degree, closed_form)
            if equation.left is not None:
                left = resolver.side(equation.left, owner, degree)
                side = solved_for(Coefficient(equation.n, order), left, side)
            for leaf in leaves(side):
                if isinstance(leaf, Coefficient):
                    _require_available(leaf, driven, order, closed_form, owner)
        sides.append(side)
    return tuple(sides)


def _keyed(key: str, texts: Texts) -> Iterator[tuple[str, str]]:
    for position, text in enumerate(texts, 1):
        yield key if len(texts) == 1 else entry(key, position), text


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
    leaf: Coefficient, driven: Collection[int], order: int, closed_form: bool, owner: Owner
) -> None:
    if leaf.n not in driven:
        raise InputError(
            f"y{leaf.n} is not driven; the equation of y{owner.n} may use only {_listed(driven)}. "
            f"Drive it in place of another coefficient, or leave it out"
        )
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


def _listed(driven: Collection[int]) -> str:
    shown = [f"y{n}" for n in driven]
    return ", ".join(shown if len(shown) <= 6 else [*shown[:4], "...", shown[-1]])
