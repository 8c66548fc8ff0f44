"""Check the settings against one another, and resolve them into a problem's mathematics."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._problem import initial_data, model, parameters, values
from multiroot._problem.expressions.bounds import require_total_size
from multiroot._problem.expressions.constants import is_zero
from multiroot._problem.expressions.folding import ONE, ZERO, fold, substituted
from multiroot._problem.expressions.resolver import Resolver
from multiroot._problem.expressions.tree import Expression
from multiroot._problem.limits import MAX_BODIES, MAX_GENERATIONS, MAX_MULTIPLICITY
from multiroot._problem.polynomial import coefficients_in_z
from multiroot._problem.roots import Rows
from multiroot._problem.settings import (
    ALTERNATIVES,
    FILE_KEYS,
    MODEL_KEYS,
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
            Bodies start together only if the order is 1 and `collisions` is not "stop". Their
            positions are then one and the same expression.
        t0: The initial time, a real constant.
        solution: For each driven coefficient its closed form; or the user's `Model`; or None.
        coefficients: If the initial data comes from coefficients, as it does for a `polynomial`,
            those of y1..yN, laid out like `initial`. All the bodies are then simple.
        polynomial: If P(z, t) is given outright, its coefficients from the highest power of z
            down. Then there are no `laws`, and `solution` holds their quotients by the first.
        generations: With more than one, `laws`, `solution` and `polynomial` are those of the
            first, and `multiplicities`, `initial` and `coefficients` those of the last. Every
            generation has N bodies and drives y1..yN, and y_n is body n of the one before, whose
            bodies are all simple. From a `polynomial`, each generation is numbered as roots are.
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


def count_bodies(settings: Settings) -> int | None:
    """The number of bodies, if a list of initial data or the key N gives it."""
    listed = settings.first_list()
    length = len(getattr(settings, listed)) if listed else None
    if settings.N is None:
        return length
    with naming("N"):
        count = values.whole(settings.N, 1, MAX_BODIES, Resolver(settings.parameters, settings.t0))
        if listed and count != length:
            raise InputError(
                f"N is {count} but {FILE_KEYS[listed]} has length {length}; "
                f"correct one of them, or leave N out"
            )
    return count


def define(settings: Settings, bodies: int | None, resolver: Resolver) -> Definition:
    """The definition that `settings` give, or the first fault in them."""
    for pair in ALTERNATIVES:
        if all(getattr(settings, name) is not None for name in pair):
            keys = " and ".join(FILE_KEYS[name] for name in pair)
            raise InputError(f"{keys} are both given; keep one of them")
    with naming("generations"):
        generations = values.whole(settings.generations, 1, MAX_GENERATIONS, resolver)
    if settings.polynomial is None:
        return _from_model(settings, bodies, generations, resolver)
    return _from_polynomial(settings, bodies, generations, resolver)


def _from_model(
    settings: Settings, bodies: int | None, generations: int, resolver: Resolver
) -> Definition:
    if settings.model is None:
        raise InputError("model is missing; add a line such as model = \"y'' = -y\", or --model")
    if not (settings.x or settings.y):
        raise InputError('initial.x is missing; list the positions, as in x = [1, "2+3i"], or --x')
    if bodies is None:
        raise InputError(
            f"initial.{'x' if settings.x else 'y'}: expected a list with a value for each body, "
            f'as in [1, "2+3i"]; a formula needs their number, as the key N or --N'
        )
    equations = resolver.once(model.model_equations, settings.model, bodies)
    order, driven = equations[0].order, tuple(equation.n for equation in equations)
    t0 = _initial_time(settings, driven, resolver)
    rows = initial_data.given_rows(settings, order, bodies, resolver)
    multiplicities = _multiplicities(settings, bodies, resolver)
    degree = _degree(driven, multiplicities, generations)
    may_coincide = order == 1 and settings.collisions != "stop"
    if settings.y:
        with naming("initial.y"):
            initial = initial_data.from_coefficients(rows, may_coincide)
    else:
        initial = initial_data.from_positions(rows, may_coincide)
    if generations > 1 and not may_coincide:
        initial_data.require_distinct_ancestors(initial, multiplicities, generations)
    laws = resolver.once(model.right_sides, equations, order, degree)
    solution = settings.solution
    if type(solution) is tuple:
        solution = resolver.once(model.closed_forms, solution, driven, order, degree)
    return Definition(
        *(multiplicities, driven, laws, initial, t0, solution),
        coefficients=rows if settings.y else None,
        generations=generations,
        collisions=settings.collisions,
    )


def _from_polynomial(
    settings: Settings, bodies: int | None, generations: int, resolver: Resolver
) -> Definition:
    for name in MODEL_KEYS:
        if getattr(settings, name) is not None:
            raise InputError(
                f"polynomial and {FILE_KEYS[name]} are both given; a polynomial takes the place of "
                f"the model, the multiplicities and the initial data, so remove one of them"
            )
    if "z" in settings.parameters:
        raise InputError("parameters.z: z is the variable of the polynomial; choose another name")
    with naming("polynomial"):
        polynomial = resolver.once(_expanded, settings.polynomial)
    if bodies not in (None, len(polynomial) - 1):
        raise InputError(
            f"N is {bodies} but the polynomial has degree {len(polynomial) - 1}; "
            f"correct one of them, or leave N out"
        )
    driven = tuple(range(1, len(polynomial)))
    t0 = _initial_time(settings, driven, resolver)
    solution = _monic(polynomial)
    with naming("polynomial"):
        initial: Rows = (_at_start(polynomial, t0),)
        for generation in range(1, generations + 1):
            coefficients = initial
            with naming(f"generation {generation}" if generations > 1 else None):
                initial = initial_data.from_coefficients(initial, settings.collisions != "stop")
    return Definition(
        *((1,) * len(driven), driven, (), initial, t0, solution),
        coefficients=coefficients,
        polynomial=polynomial,
        generations=generations,
        collisions=settings.collisions,
    )


def _expanded(text: str, resolver: Resolver) -> tuple[Expression, ...]:
    """The coefficients of P, which may be written as the equation P = 0."""
    return coefficients_in_z(resolver.polynomial(re.sub(r"==?\s*0\s*$", "", text)))


def _at_start(polynomial: tuple[Expression, ...], t0: Expression) -> tuple[Expression, ...]:
    """The coefficients y1..yN of the monic polynomial at the initial time."""
    with naming("at the initial time"):
        constants = tuple(values.defined(substituted(c, t0)) for c in polynomial)
    if is_zero(constants[0]):
        raise InputError(
            "its leading coefficient vanishes at the initial time, so a body is at infinity; "
            "start at another time, with t under [initial] or --t0"
        )
    return _monic(constants)


def _monic(polynomial: tuple[Expression, ...]) -> tuple[Expression, ...]:
    leading, *others = polynomial
    return tuple(c if leading == ONE or c == ZERO else fold("/", [c, leading]) for c in others)


def _initial_time(settings: Settings, driven: tuple[int, ...], resolver: Resolver) -> Expression:
    """The initial time, once the parameters that it may use are known to be sound."""
    parameters.require_lengths(settings.parameters, len(driven))
    resolver.once(parameters.require_values, tuple(settings.parameters), driven)
    with naming("initial.t"):
        return values.real(settings.t0, resolver)


def _degree(driven: tuple[int, ...], multiplicities: tuple[int, ...], generations: int) -> int:
    """The degree of the polynomial whose coefficients the model drives."""
    if generations > 1 and driven[-1] > len(driven):
        raise InputError(
            f"model: there is no y{driven[-1]} in the first generation, whose {len(driven)} bodies "
            f"are all simple; with generations, the model drives y1 to y{len(driven)}"
        )
    if driven[-1] > sum(multiplicities):
        raise InputError(
            f"model: there is no y{driven[-1]}; the degree, which is the sum of the "
            f"multiplicities, is {sum(multiplicities)}"
        )
    return len(driven) if generations > 1 else sum(multiplicities)


def _multiplicities(settings: Settings, bodies: int, resolver: Resolver) -> tuple[int, ...]:
    if settings.m1 is not None:
        with naming("m1"):
            m1 = values.whole(settings.m1, 0, MAX_MULTIPLICITY, resolver)
        multiplicities = (m1 + 1, *[1] * (bodies - 1))
    elif settings.multiplicities is not None:
        initial_data.require_length("multiplicities", settings.multiplicities, settings, bodies)
        multiplicities = resolver.once(_listed_multiplicities, settings.multiplicities)
    elif settings.y:
        multiplicities = (1,) * bodies
    else:
        raise InputError(
            "m1 is missing; add m1 or --m1 (x1 has multiplicity m1 + 1, so 0 makes all roots "
            "simple), or list the multiplicities"
        )
    if settings.y and max(multiplicities) > 1:
        raise InputError(
            "initial.y: initial coefficients serve for simple roots only; set m1 to 0, or give "
            "the positions x"
        )
    return multiplicities


def _listed_multiplicities(texts: Texts, resolver: Resolver) -> tuple[int, ...]:
    multiplicities = []
    for position, text in enumerate(texts, 1):
        with naming(entry("multiplicities", position)):
            multiplicities.append(values.whole(text, 1, MAX_MULTIPLICITY, resolver))
    return tuple(multiplicities)
