"""The value of a constant expression, to any accuracy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import compress

from flint import acb, arb

from multiroot._arithmetic.balls import from_fraction, to_fraction, working_bits
from multiroot._base.errors import InputError
from multiroot._problem.expressions.tree import Expression, Leaf, Number, Parameter, Root, evaluate

GUARD_BITS = 32

# Cancellation is chased this far. A number written within the limit on exponents, such as
# exp(1e-1000) - 1, shows before then; what is still indistinguishable from zero is zero.
DEEPEST_CANCELLATION_BITS = 16384

# An irrational time is replaced by a rational this many bits finer than the digits asked for.
TIME_GUARD_BITS = 4096


def ball(expression: Expression, bits: int) -> acb:
    """A ball round a constant, accurate to `bits` relative to its modulus, or exactly zero."""
    extra = GUARD_BITS
    while True:
        with working_bits(bits + extra):
            value = enclosure(expression)
        if value.is_finite() and value.rel_accuracy_bits() >= bits:
            return value
        if extra >= DEEPEST_CANCELLATION_BITS:
            break
        extra *= 8
    if value.contains(0) and value.rad() < arb(2) ** -(DEEPEST_CANCELLATION_BITS // 2):
        return acb(0)
    raise InputError(
        "the value is not defined: look for a division by zero, log(0), a pole of tan, or a root "
        "or logarithm of a number that may lie on either side of the negative axis"
    )


def is_zero(expression: Expression) -> bool:
    """Whether a constant is zero, however it is written."""
    return not any(expression) if isinstance(expression, Number) else ball(expression, 1).is_zero()


def overlapping_pairs(balls: Sequence[acb]) -> Iterator[tuple[int, int]]:
    """The indices j < k of the balls that overlap, by ascending k."""
    for k, later in enumerate(balls):
        for j in compress(range(k), map(later.overlaps, balls)):
            yield j, k


def enclosure(expression: Expression) -> acb:
    """A ball round a constant, as wide as the working precision leaves it."""
    if isinstance(expression, Number):
        return _leaf(expression)
    value: acb = evaluate(expression, _leaf, call)
    return value


def call(function: str, argument: acb) -> acb:
    """One of the `FUNCTIONS`, applied to a ball."""
    value: acb = getattr(argument, function)()
    return value


def _leaf(leaf: Leaf) -> acb:
    if isinstance(leaf, Number):
        return acb(from_fraction(leaf.real), from_fraction(leaf.imag))
    if isinstance(leaf, Root):
        return leaf.roots.enclosure(leaf.rank, leaf.derivative)
    return enclosure(leaf.value) if isinstance(leaf, Parameter) else acb.pi()


def fraction(expression: Expression, bits: int = 0) -> Fraction:
    """The real part of a constant: exact if it is a `Number`, else far finer than `bits`."""
    while isinstance(expression, Parameter):
        expression = expression.value
    if isinstance(expression, Number):
        return expression.real
    return to_fraction(ball(expression, bits + TIME_GUARD_BITS).real)
