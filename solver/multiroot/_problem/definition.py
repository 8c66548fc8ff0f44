"""Check the settings against one another, and resolve them into a problem's mathematics."""

from __future__ import annotations

from typing import Any, NamedTuple

from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._problem import model, parameters, values
from multiroot._problem.expressions.bounds import require_total_size
from multiroot._problem.expressions.resolver import Owner, Resolver
from multiroot._problem.expressions.tree import Expression
from multiroot._problem.limits import MAX_MULTIPLICITY
from multiroot._problem.settings import (
    ALTERNATIVES,
    DERIVATIVES,
    FILE_KEYS,
    Settings,
    Texts,
    entry,
    texts_in,
)


class Definition(NamedTuple):
    """A problem's mathematics, with every name resolved and every number still exact.

    Attributes:
        multiplicities: One for each body.
        driven: The indices, ascending, of the N coefficients that the model drives.
        laws: For each driven coefficient, the right side of its equation.
        initial: `initial[k][n]` is the k-th derivative of body n + 1; the order is its length.
        t0: The initial time, a real constant.
        solution: For each driven coefficient its closed form; or the user's `Model`; or None.
        coefficients: If the initial data is given as coefficients, those, laid out like `initial`.
        polynomial: If P(z, t) is given outright, its coefficients from the highest power of z
            down. Then there are no `laws`, and `solution` holds their quotients by the first.
        generations: With more than one, `laws` and `solution` are those of the first.
        collisions: "stop", or the side on which time passes a collision: "above" or "below".
    """

    multiplicities: tuple[int, ...]
    driven: tuple[int, ...]
    laws: tuple[Expression, ...]
    initial: tuple[tuple[Expression, ...], ...]
    t0: Expression
    solution: tuple[Expression, ...] | Any | None
    coefficients: tuple[tuple[Expression, ...], ...] | None = None
    polynomial: tuple[Expression, ...] | None = None
    generations: int = 1
    collisions: str = "stop"

    @property
    def order(self) -> int:
        return len(self.initial)


def require_modest(settings: Settings) -> None:
    """Refuse, without taking the time to parse it, a problem that is certain to be too large."""
    texts = [*settings.expressions(), *texts_in(settings.parameters.values())]
    require_total_size(len(texts) + sum(map("".join(texts).count, "+-*/^")))


def define(settings: Settings, resolver: Resolver) -> Definition:
    """The definition that `settings` give, or the first fault in them."""
    if settings.model is None:
        raise InputError("model is missing; add a line such as model = \"y'' = -y\", or --model")
    if not settings.x:
        raise InputError('initial.x is missing; list the positions, as in x = [1, "2+3i"], or --x')
    for pair in ALTERNATIVES:
        if all(getattr(settings, name) is not None for name in pair):
            keys = " and ".join(FILE_KEYS[name] for name in pair)
            raise InputError(f"{keys} are both given; keep one of them")
    bodies = len(settings.x)
    equations = model.model_equations(settings.model, bodies)
    order = equations[0].order
    texts = _initial_texts(settings, order, bodies)
    driven = tuple(equation.n for equation in equations)
    owners = [Owner(n, position) for position, n in enumerate(driven, 1)]
    parameters.require_lengths(settings.parameters, bodies)
    parameters.require_values(settings.parameters, owners, resolver)
    with naming("initial.t"):
        t0 = values.real(settings.t0, resolver)
    multiplicities = _multiplicities(settings, bodies, resolver)
    if driven[-1] > sum(multiplicities):
        raise InputError(
            f"model: there is no y{driven[-1]}; the degree, which is the sum of the "
            f"multiplicities, is {sum(multiplicities)}"
        )
    initial = tuple(_constants(key, entries, resolver) for key, entries in texts.items())
    if twins := values.equal_pair(initial[0]):
        raise InputError(
            f"initial.x: bodies {twins[0]} and {twins[1]} coincide; give each its own position, "
            f"and a multiple root once, with m1 or multiplicities"
        )
    laws = model.right_sides(equations, order, resolver)
    solution = settings.solution
    if type(solution) is tuple:
        solution = model.right_sides(model.solution_equations(solution, driven), order, resolver)
    return Definition(multiplicities, driven, laws, initial, t0, solution)


def _initial_texts(settings: Settings, order: int, bodies: int) -> dict[str, Texts]:
    texts = {}
    needs = f"a model of order {order} takes {', '.join(DERIVATIVES[:order])}"
    for derivative, name in enumerate(DERIVATIVES):
        key, entries = FILE_KEYS[name], getattr(settings, name)
        if derivative >= order:
            if entries is not None:
                raise InputError(f"{key} would be ignored: {needs} only; remove it")
        elif entries is None:
            raise InputError(f"{key} is missing; {needs}")
        else:
            _require_length(key, entries, bodies)
            texts[key] = entries
    return texts


def _require_length(key: str, entries: Texts, bodies: int) -> None:
    if len(entries) != bodies:
        raise InputError(
            f"{key}: the list has length {len(entries)} but x has length {bodies}; "
            f"give one value for each body"
        )


def _constants(key: str, entries: Texts, resolver: Resolver) -> tuple[Expression, ...]:
    constants = []
    for position, text in enumerate(entries, 1):
        with naming(entry(key, position)):
            constants.append(resolver.constant(text))
    return tuple(constants)


def _multiplicities(settings: Settings, bodies: int, resolver: Resolver) -> tuple[int, ...]:
    if settings.m1 is not None:
        with naming("m1"):
            m1 = values.whole(settings.m1, 0, MAX_MULTIPLICITY, resolver)
        return (m1 + 1, *[1] * (bodies - 1))
    if settings.multiplicities is None:
        raise InputError(
            "m1 is missing; add m1 or --m1 (x1 has multiplicity m1 + 1, so 0 makes all roots "
            "simple), or list the multiplicities"
        )
    _require_length("multiplicities", settings.multiplicities, bodies)
    multiplicities = []
    for position, text in enumerate(settings.multiplicities, 1):
        with naming(entry("multiplicities", position)):
            multiplicities.append(values.whole(text, 1, MAX_MULTIPLICITY, resolver))
    return tuple(multiplicities)
