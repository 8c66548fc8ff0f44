"""Constants that must be of a certain kind: whole, real, or different from one another."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from multiroot._base.errors import InputError
from multiroot._base.messages import quoted
from multiroot._problem.expressions.constants import ball
from multiroot._problem.expressions.resolver import ROUGH_BITS, Resolver
from multiroot._problem.expressions.tree import Expression, Number, Operation
from multiroot._problem.limits import MAX_EXPONENT

# Enough to see the smallest imaginary part beside the largest real one: a digit is under 4 bits.
_WHOLE_RANGE_BITS = 2 * 4 * MAX_EXPONENT


def whole(text: str, least: int, most: int, resolver: Resolver) -> int:
    """The value of `text`, a whole number from `least` to `most`."""
    value = resolver.constant(text)
    if not isinstance(value, Number) or value.imag or value.real % 1 or value.real < least:
        raise InputError(f"expected a whole number, {least} or more, not {quoted(text)}")
    if value.real > most:
        raise InputError(f"{quoted(text)} is past the limit of {most}")
    return int(value.real)


def real(text: str, resolver: Resolver) -> Expression:
    """The constant `text`, which must be real."""
    value = resolver.constant(text)
    if isinstance(value, Number):
        is_real = not value.imag
    else:
        is_real = ball(value, ROUGH_BITS).imag.is_zero() or (
            ball(value, _WHOLE_RANGE_BITS).imag.contains(0)
        )
    if not is_real:
        raise InputError(f"a time must be real, and {quoted(text)} is not")
    return value


def equal(a: Expression, b: Expression) -> bool:
    """Whether two constants have the same value, however they are written."""
    if a == b or (isinstance(a, Number) and isinstance(b, Number)):
        return a == b
    return ball(Operation("+", (a, Operation("-", (b,)))), 1).is_zero()


def equal_pair(values: Sequence[Expression]) -> tuple[int, int] | None:
    """The positions, counted from 1, of the first two constants that are equal."""
    balls = [ball(value, ROUGH_BITS) for value in values]
    for j, k in combinations(range(len(values)), 2):
        if balls[j].overlaps(balls[k]) and equal(values[j], values[k]):
            return j + 1, k + 1
    return None
