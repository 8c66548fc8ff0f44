"""Constants that must be of a certain kind: whole, real, or different from one another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from multiroot._base.errors import InputError
from multiroot._base.messages import quoted
from multiroot._problem.expressions.bounds import require_range
from multiroot._problem.expressions.builder import ROUGH_BITS
from multiroot._problem.expressions.constants import ball, is_zero, overlapping_pairs
from multiroot._problem.expressions.folding import ZERO
from multiroot._problem.expressions.resolver import Resolver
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


def defined(value: Expression) -> Expression:
    """A constant that must have a value within the limits. Zero is returned as the number."""
    rough = ball(value, ROUGH_BITS)
    require_range(rough)
    return ZERO if rough.is_zero() else value


def equal(a: Expression, b: Expression) -> bool:
    """Whether two constants have the same value, however they are written."""
    if a == b or (isinstance(a, Number) and isinstance(b, Number)):
        return a == b
    return is_zero(Operation("+", (a, Operation("-", (b,)))))


def equal_pairs(values: Sequence[Expression]) -> Iterator[tuple[int, int]]:
    """For each constant that equals an earlier one, the index of the first such, and its own."""
    if all(isinstance(value, Number) for value in values):
        firsts: dict[Expression, int] = {}
        pairs = ((firsts.setdefault(value, k), k) for k, value in enumerate(values))
        yield from ((j, k) for j, k in pairs if j != k)
        return
    matched = None
    for j, k in overlapping_pairs([ball(value, ROUGH_BITS) for value in values]):
        if k != matched and equal(values[j], values[k]):
            matched = k
            yield j, k
