"""Where the bodies start: from their positions, or from the coefficients of their polynomial."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from multiroot._arithmetic.balls import brief, to_fraction, working_bits
from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._problem import values
from multiroot._problem.coefficients import coefficients_of
from multiroot._problem.expressions.builder import ROUGH_BITS
from multiroot._problem.expressions.constants import (
    DEEPEST_CANCELLATION_BITS,
    ball,
    overlapping_pairs,
)
from multiroot._problem.expressions.resolver import Owner, Resolver
from multiroot._problem.expressions.tree import Expression
from multiroot._problem.roots import Roots, Rows
from multiroot._problem.settings import (
    COEFFICIENTS,
    DERIVATIVES,
    FILE_KEYS,
    Settings,
    Texts,
    entry,
)

_START_TOGETHER = 'to let them start together, set collisions to "above" or "below"'


def given_rows(settings: Settings, order: int, bodies: int, resolver: Resolver) -> Rows:
    """The values of x, xdot, ... or of y, ydot, ..., as many as `order` needs."""
    names, others = (COEFFICIENTS, DERIVATIVES) if settings.y else (DERIVATIVES, COEFFICIENTS)
    needs = f"a model of order {order} takes {', '.join(names[:order])}"
    for name in others:
        if getattr(settings, name) is not None:
            raise InputError(
                f"{FILE_KEYS[names[0]]} and {FILE_KEYS[name]} are both given; give the initial "
                f"data either as positions (x, xdot, ...) or as coefficients (y, ydot, ...)"
            )
    for derivative, name in enumerate(names):
        key, entries = FILE_KEYS[name], getattr(settings, name)
        if derivative >= order and entries is not None:
            raise InputError(f"{key} would be ignored: {needs} only; remove it")
        if derivative < order and entries is None:
            raise InputError(f"{key} is missing; {needs}")
        if isinstance(entries, tuple):
            require_length(key, entries, settings, bodies)
    return tuple(
        resolver.once(_row, FILE_KEYS[name], getattr(settings, name), bodies)
        for name in names[:order]
    )


def require_length(key: str, entries: Texts, settings: Settings, bodies: int) -> None:
    """Refuse a list that has not one entry for each body."""
    if len(entries) != bodies:
        raise InputError(
            f"{key}: the list has length {len(entries)} but {settings.first_list()} has length "
            f"{bodies}; give one value for each body"
        )


def from_positions(rows: Rows, may_coincide: bool) -> Rows:
    """`rows`, with one expression for all the positions that are equal."""
    positions = list(rows[0])
    for first, twin in values.equal_pairs(rows[0]):
        if not may_coincide:
            raise InputError(
                f"initial.x: bodies {first + 1} and {twin + 1} coincide; give each its own "
                f"position, and a multiple root once, with m1 or multiplicities"
                + f"; or, {_START_TOGETHER}"
                * (len(rows) == 1)
            )
        positions[twin] = positions[first]
    return (tuple(positions), *rows[1:])


def from_coefficients(rows: Rows, may_coincide: bool) -> Rows:
    """The data of the roots of the monic polynomial whose coefficients have the data `rows`."""
    initial = _roots(rows)
    for first, second in pairwise(initial[0]):
        if first == second and not may_coincide:
            cure = _START_TOGETHER if len(rows) == 1 else "bodies of this order cannot start so"
            raise InputError(
                f"there is a multiple root at the initial time, at z = "
                f"{_brief(first)}, so bodies coincide; {cure}. For a root that stays multiple, "
                f"give a model, the positions x, and m1 or multiplicities"
            )
    return initial


def require_distinct_ancestors(
    initial: Rows, multiplicities: Sequence[int], generations: int
) -> None:
    """Refuse positions for which two bodies of an earlier generation coincide."""
    driven = range(1, len(multiplicities) + 1)
    for bits in (ROUGH_BITS, 8 * ROUGH_BITS, DEEPEST_CANCELLATION_BITS):
        with working_bits(bits):
            bodies, counts = [ball(value, bits) for value in initial[0]], multiplicities
            generation = generations
            while generation := generation - 1:
                (bodies,), counts = coefficients_of([bodies], counts, driven), [1] * len(driven)
                if pair := next(overlapping_pairs(bodies), None):
                    break
            else:
                return
    assert pair is not None
    j, k = (index + 1 for index in pair)
    raise InputError(
        f"initial: bodies {j} and {k} of generation {generation} coincide, as they are the equal "
        f"coefficients y{j} and y{k} of the next; change the initial data"
        + f"; or, {_START_TOGETHER}"
        * (len(initial) == 1)
    )


@lru_cache(maxsize=16)
def _roots(rows: Rows) -> Rows:
    return Roots(rows).initial()


def _brief(value: Expression) -> str:
    x = ball(value, ROUGH_BITS)
    real, imag = (brief(to_fraction(part), 6) for part in (x.real, x.imag))
    return real if imag == "0" else f"{real} + {imag}i".replace("+ -", "- ")


def _row(key: str, given: str | Texts, bodies: int, resolver: Resolver) -> tuple[Expression, ...]:
    """The constants of a list, or of a formula in which n is the number of the body."""
    for n in range(1, bodies + 1) if isinstance(given, str) else ():
        with naming(key):
            resolver.foresee(str(given), Owner(n, n))
    constants = []
    for n in range(1, bodies + 1):
        is_formula = isinstance(given, str)
        with naming(f"{key}, at n = {n}" if is_formula else entry(key, n)):
            text = given if isinstance(given, str) else given[n - 1]
            constants.append(resolver.constant(text, Owner(n, n)))
    return tuple(constants)
