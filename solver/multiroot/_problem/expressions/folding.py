"""Exact arithmetic on the rational parts of an expression."""

from __future__ import annotations

from fractions import Fraction

from multiroot._problem.expressions.tree import TIME, Expression, Number, Operation, Parameter

ZERO = Number(Fraction(0))
ONE = Number(Fraction(1))

# Fractions grow with every operation, and their cost with the square of their length. Past this
# many bits an operation stays in the tree, where balls evaluate it just as truly.
LONGEST_FOLD_BITS = 16384


def fold(operator: str, operands: list[Expression]) -> Expression:
    """The operation, with its `Number` operands combined. No divisor may be zero."""
    if operator in ("+", "*"):
        return _gather(operator, operands)
    match operator, operands:
        case "-", [Number(real, imag)]:
            return Number(-real, -imag)
        case "/", [Number() as a, Number() as b] if bits(a) + bits(b) <= LONGEST_FOLD_BITS:
            return _multiply(a, _invert(b))
        case "^", [Number() as a, Number(power, 0)] if (
            power.denominator == 1 and (bits(a) + 1) * abs(power) <= LONGEST_FOLD_BITS
        ):
            return _raise(a if power >= 0 else _invert(a), abs(power.numerator))
    return Operation(operator, tuple(operands))


def substituted(tree: Expression, time: Expression = TIME) -> Expression:
    """`tree` with the values of its parameters in their places, and with `time` for t."""
    if isinstance(tree, Parameter):
        return tree.value
    if not isinstance(tree, Operation):
        return time if tree == TIME else tree
    operands = [substituted(operand, time) for operand in tree.operands]
    divisor = {"/": operands[-1], "^": operands[0]}.get(tree.operator)
    if divisor == ZERO:
        return Operation(tree.operator, tuple(operands))
    return fold(tree.operator, operands)


def bits(number: Number) -> int:
    """The length of a number's numerators and denominators."""
    return sum(part.numerator.bit_length() + part.denominator.bit_length() - 1 for part in number)


def _gather(operator: str, operands: list[Expression]) -> Expression:
    """A sum or product with its numbers combined in the place of the first."""
    combine = _add if operator == "+" else _multiply
    kept: list[Expression] = []
    total: Number | None = None
    place = 0
    for operand in operands:
        if not isinstance(operand, Number):
            kept.append(operand)
        elif total is not None and bits(total) + bits(operand) <= LONGEST_FOLD_BITS:
            kept[place] = total = combine(total, operand)
        else:
            place, total = len(kept), operand
            kept.append(operand)
    return kept[0] if len(kept) == 1 else Operation(operator, tuple(kept))


def _add(a: Number, b: Number) -> Number:
    return Number(a.real + b.real, a.imag + b.imag)


def _multiply(a: Number, b: Number) -> Number:
    return Number(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


def _invert(a: Number) -> Number:
    norm = a.real**2 + a.imag**2
    return Number(a.real / norm, -a.imag / norm)


def _raise(base: Number, power: int) -> Number:
    result = ONE
    for digit in f"{power:b}":
        result = _multiply(result, result)
        if digit == "1":
            result = _multiply(result, base)
    return result
