"""Write out the sums and the indexed coefficients of a parsed expression, for one value of n.

The result is the tree that the parser gives for the model written out by hand. Its size is found
first, from the ends of the sums alone, so that a model past the limits costs next to nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache

from multiroot._base.errors import InputError
from multiroot._problem.expressions.bounds import require_size
from multiroot._problem.expressions.folding import ONE, ZERO
from multiroot._problem.expressions.names import coefficient
from multiroot._problem.expressions.parser import INDEXED, SUM
from multiroot._problem.expressions.spelling import spelt
from multiroot._problem.expressions.tree import Expression, Number, Operation, Symbol, size

# The values of n, N and the variables of the enclosing sums.
Integers = Mapping[str, int]

# Arithmetic on indices, such as n + k, is written out as one number. It counts as one for each
# so many of its parts, which keeps the time in proportion to the size.
PARTS_PER_NUMBER = 8

# Larger integers are left to the resolver, which holds them to the limits.
_LARGEST = 2**63


def may_have_indices(text: str) -> bool:
    """False if `text` is certain to have nothing to write out."""
    return "[" in text or "," in text or not text.isascii()


class Writer:
    """Writes out one expression.

    Args:
        constant: Resolves an index that is more than arithmetic on whole numbers.
        degree: That of the polynomial, or None where there are no coefficients.
    """

    def __init__(self, constant: Callable[[Expression], Expression], degree: int | None) -> None:
        self._constant = constant
        self._degree = degree

    def size(self, tree: Expression, integers: Integers) -> int:
        """The numbers, names and operations that `tree` will have."""
        if not isinstance(tree, Operation):
            return 1
        if tree.operator == SUM:
            total = 1 + size(tree) // PARTS_PER_NUMBER
            nested = any(_sums(tree.operands[0]))
            variable, values = self._range(tree, integers)
            count = max(0, values.stop - values.start)
            require_size(count)
            for value in values if nested else values[:1]:
                term = self.size(tree.operands[0], {**integers, variable: value})
                total += term if nested else term * count
                require_size(total)
            return total
        if tree.operator == INDEXED and any(_sums(tree)):
            return self.size(tree.operands[1], integers)
        if tree.operator == INDEXED or _integer(tree, integers) is not None:
            return 1 + size(tree) // PARTS_PER_NUMBER
        return 1 + sum(self.size(operand, integers) for operand in tree.operands)

    def write(self, tree: Expression, integers: Integers) -> Expression:
        """`tree` with no sum or index left. Its size must have been found first."""
        if (integer := _integer(tree, integers)) is not None:
            return _number(integer)
        if not isinstance(tree, Operation):
            return tree
        if tree.operator == INDEXED:
            return self._indexed(spelt(tree.operands[0]), tree.operands[1], integers)
        if tree.operator == SUM:
            variable, values = self._range(tree, integers)
            terms = [self.write(tree.operands[0], {**integers, variable: k}) for k in values]
            return Operation("+", tuple(terms)) if terms[1:] else (*terms, ZERO)[0]
        return Operation(tree.operator, tuple(self.write(part, integers) for part in tree.operands))

    def _indexed(self, name: str, index: Expression, integers: Integers) -> Expression:
        if self._degree is None:
            raise InputError(f"{name}[...] is a coefficient, and belongs in the model or solution")
        return _coefficient(name, self._whole("the index", index, integers), self._degree)

    def _range(self, tree: Operation, integers: Integers) -> tuple[str, range]:
        _, variable, *ends = tree.operands
        for end in ends:
            require_size(self.size(end, integers))
        first, last = (self._whole("the end of a sum", end, integers) for end in ends)
        return spelt(variable), range(first, last + 1)

    def _whole(self, what: str, tree: Expression, integers: Integers) -> int:
        if (integer := _integer(tree, integers)) is not None:
            return integer
        value = self._constant(self.write(tree, integers))
        if isinstance(value, Number) and not value.imag and value.real.denominator == 1:
            return value.real.numerator
        known = ", ".join(f"{name} = {k}" for name, k in integers.items() if abs(k) < _LARGEST)
        raise InputError(
            f"{what} is not a whole number{' at ' * bool(known)}{known}; make it one, as in "
            f"y[n-2] or sum(y[k], k, 1, N)"
        )


@lru_cache(maxsize=4096)
def _coefficient(name: str, index: int, degree: int) -> Expression:
    """The leading coefficient is 1, and there are none before it or after the last."""
    family = coefficient(name)
    assert family is not None
    if 1 <= index <= degree:
        return Symbol(spelt(family._replace(n=index)))
    return ONE if index == 0 and not family.derivative else ZERO


@lru_cache(maxsize=4096)
def _number(integer: int) -> Number:
    return Number(Fraction(integer))


def _integer(tree: Expression, integers: Integers) -> int | None:
    """The value of `tree`, if it is no more than sums and products of whole numbers."""
    if isinstance(tree, Symbol):
        return integers.get(tree.name)
    if isinstance(tree, Number):
        return tree.real.numerator if tree.real.denominator == 1 and not tree.imag else None
    if not isinstance(tree, Operation) or tree.operator not in ("+", "-", "*"):
        return None
    values = []
    for operand in tree.operands:
        value = _integer(operand, integers)
        if value is None or abs(value) > _LARGEST:
            return None
        values.append(value)
    if tree.operator == "*":
        return math.prod(values) if len(values) <= PARTS_PER_NUMBER else None
    return sum(values) if tree.operator == "+" else -values[0]


def _sums(tree: Expression) -> Iterator[bool]:
    if isinstance(tree, Operation):
        yield tree.operator == SUM
        for operand in tree.operands:
            yield from _sums(operand)
