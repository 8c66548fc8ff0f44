"""A polynomial P(z, t) that is given outright: its coefficients, as expressions in t.

P is multiplied out exactly, as a polynomial in z, in i and in its *atoms*, which are the parts
without z that are no sums or products: t, a parameter, exp(t). Like terms are thus collected, and
a product of many factors does not give coefficients of exponential length.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from multiroot._arithmetic.balls import digits_in
from multiroot._base.errors import InputError
from multiroot._base.messages import quoted
from multiroot._problem.expressions.bounds import require_range
from multiroot._problem.expressions.constants import is_zero
from multiroot._problem.expressions.folding import ONE, ZERO, fold, substituted
from multiroot._problem.expressions.spelling import spelt
from multiroot._problem.expressions.tree import (
    VARIABLE,
    Expression,
    Number,
    Operation,
    leaves,
    size,
    varies,
)
from multiroot._problem.limits import MAX_BODIES, MAX_EXPRESSION_SIZE, MAX_PROBLEM_SIZE

# The most that one product may cost: its pairs of terms, times the machine words in each pair.
MOST_WORK = 10**8

# The longest numerator or denominator. A product of 500 factors with doubles stays well below.
MOST_HEIGHT_BITS = 2**16

# More terms than this cannot be within MAX_PROBLEM_SIZE, since a term has about four parts.
MOST_TERMS = MAX_PROBLEM_SIZE // 4


class _TooLargeError(InputError):
    def __init__(self) -> None:
        super().__init__(
            f"multiplied out, it passes the limit of {MAX_EXPRESSION_SIZE} numbers, names and "
            f"operations in a coefficient or {MAX_PROBLEM_SIZE} in all, or has numbers of more "
            f"than {digits_in(MOST_HEIGHT_BITS)} digits; simplify it"
        )


def coefficients_in_z(tree: Expression) -> tuple[Expression, ...]:
    """The coefficients of `tree`, from the highest power of z that it really has."""
    try:
        coefficients = _Expansion(tree).coefficients()
    except _TooLargeError:
        # The values of parameters combine where their names cannot.
        coefficients = _Expansion(substituted(tree)).coefficients()
    while coefficients and not varies(coefficients[0]) and is_zero(coefficients[0]):
        del coefficients[0]
    if len(coefficients) < 2:
        raise InputError('it does not depend on z; write P(z, t), as in "z^3 - t*z + 1"')
    return tuple(coefficients)


class _Expansion:
    def __init__(self, tree: Expression) -> None:
        self._tree = _prepared(tree)
        self._atoms = list(dict.fromkeys(_atoms(self._tree)))
        self._ring = fmpq_mpoly_ctx.get(("v", 2 + len(self._atoms)))
        z, self._i, *others = self._ring.gens()
        self._symbols = {VARIABLE: z, **dict(zip(self._atoms, others, strict=True))}

    def coefficients(self) -> list[Expression]:
        numbers: dict[int, dict[tuple[int, ...], list[Fraction]]] = {0: {}}
        for (power, imaginary, *exponents), value in self._expand(self._tree).terms():
            parts = numbers.setdefault(int(power), {}).setdefault(tuple(exponents), list(ZERO))
            parts[imaginary] = Fraction(int(value.p), int(value.q))
            require_range(parts[imaginary])
        trees = []
        total = 0
        for power in range(max(numbers), -1, -1):
            terms = [self._term(Number(*c), key) for key, c in numbers.get(power, {}).items()]
            trees.append(fold("+", terms or [ZERO]))
            total += (length := size(trees[-1]))
            if length > MAX_EXPRESSION_SIZE or total > MAX_PROBLEM_SIZE:
                raise _TooLargeError
        return trees

    def _term(self, number: Number, exponents: tuple[int, ...]) -> Expression:
        factors = [
            atom if power == 1 else Operation("^", (atom, Number(Fraction(int(power)))))
            for atom, power in zip(self._atoms, exponents, strict=True)
            if power
        ]
        return fold("*", factors if factors and number == ONE else [number, *factors])

    def _expand(self, tree: Expression) -> Any:
        if isinstance(tree, Number):
            real, imag = (fmpq(*part.as_integer_ratio()) for part in tree)
            return self._i * imag + real
        if not isinstance(tree, Operation) or not _is_opened(tree):
            return self._symbols[tree]
        first, *others = map(self._expand, tree.operands)
        if tree.operator == "+":
            return sum(others, first)
        if tree.operator == "-":
            return -first
        if tree.operator == "*":
            # In pairs, so that few of the products are long.
            factors = deque([first, *others])
            while len(factors) > 1:
                factors.append(self._product(factors.popleft(), factors.popleft()))
            return factors[0]
        result = self._ring.constant(1)
        for digit in f"{_natural(tree.operands[1]):b}":
            result = self._product(result, result)
            result = self._product(result, first) if digit == "1" else result
        return result

    def _product(self, a: Any, b: Any) -> Any:
        if a.degrees()[0] + b.degrees()[0] > MAX_BODIES:
            raise InputError(f"its degree in z is past the limit of {MAX_BODIES} bodies")
        height = sum(max((c.height_bits() for c in p.coeffs()), default=0) for p in (a, b))
        work = len(a) * len(b) * (16 + len(self._atoms) + height // 64)
        if work > MOST_WORK or height > MOST_HEIGHT_BITS:
            raise _TooLargeError
        product = a * b % (self._i**2 + 1)
        if len(product) > MOST_TERMS:
            raise _TooLargeError
        return product


def _prepared(tree: Expression) -> Expression:
    """`tree` with z only in sums, products and natural powers, and with no zero in disguise."""
    if not _has_z(tree):
        if not varies(tree) and is_zero(tree):
            return ZERO
        if not isinstance(tree, Operation) or tree.operator not in ("+", "-", "*", "/"):
            return tree
    if not isinstance(tree, Operation):
        return tree
    first, last = tree.operands[0], tree.operands[-1]
    if tree.operator in ("+", "-", "*"):
        return Operation(tree.operator, tuple(map(_prepared, tree.operands)))
    if tree.operator == "/" and not _has_z(last):
        return Operation("*", (_prepared(first), fold("/", [ONE, last])))
    if tree.operator == "^" and _natural(power := substituted(last)) is not None:
        return Operation("^", (_prepared(first), power))
    raise InputError(
        f"{quoted(spelt(tree))} is not a polynomial in z; z may be added, multiplied and raised "
        f"to a whole power, 0 or more. Multiply through by any denominator that has z"
    )


def _is_opened(tree: Operation) -> bool:
    """Whether `tree` is multiplied out. A power of a sum without z is better left as it is."""
    if tree.operator != "^":
        return tree.operator in ("+", "-", "*")
    base, power = tree.operands
    return _has_z(base) or (not isinstance(base, Operation | Number) and bool(_natural(power)))


def _atoms(tree: Expression) -> Iterator[Expression]:
    if isinstance(tree, Operation) and _is_opened(tree):
        for operand in tree.operands:
            yield from _atoms(operand)
    elif not isinstance(tree, Number) and tree != VARIABLE:
        yield tree


def _has_z(tree: Expression) -> bool:
    return VARIABLE in leaves(tree)


def _natural(tree: Expression) -> int | None:
    whole = isinstance(tree, Number) and not tree.imag and tree.real.denominator == 1
    return int(tree.real) if isinstance(tree, Number) and whole and tree.real >= 0 else None
