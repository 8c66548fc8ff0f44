"""The tree of an expression, and the one walk that evaluates it over any kind of number."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple, Protocol

from flint import acb

FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")


class Number(NamedTuple):
    """An exact complex number with rational parts."""

    real: Fraction
    imag: Fraction = Fraction(0)


class Symbol(NamedTuple):
    """`pi` or the time `t`. Straight from the parser it may be any name, primes included."""

    name: str


class Parameter(NamedTuple):
    """A named constant; `index` counts from 1 the entries of a list, and is None otherwise."""

    name: str
    index: int | None  # type: ignore[assignment]
    value: Expression


class Coefficient(NamedTuple):
    """A derivative of y_n, at the time `t` or, if `initial`, at the initial time."""

    n: int
    derivative: int
    initial: bool = False


class RootFinder(Protocol):
    def __hash__(self) -> int: ...

    def enclosure(self, rank: int, derivative: int) -> acb:
        """A ball round a derivative of one root, at the working precision."""


class Root(NamedTuple):
    """A constant: a derivative at the initial time of one of a polynomial's distinct roots.

    It occurs only in initial data. `rank` counts from 0, by real part and then imaginary part.
    """

    roots: RootFinder
    rank: int
    derivative: int

    @property
    def name(self) -> str:
        return f"root{self.rank + 1}" + "'" * self.derivative


class Operation(NamedTuple):
    """`operator` applied to `operands`.

    `+` and `*` take any number of operands, `/` and `^` two, `-` and the `FUNCTIONS` one.
    """

    operator: str
    operands: tuple[Expression, ...]


Leaf = Number | Symbol | Parameter | Coefficient | Root
Expression = Leaf | Operation

PI = Symbol("pi")
TIME = Symbol("t")
VARIABLE = Symbol("z")  # only in a polynomial, until it is split into its coefficients


def evaluate(
    expression: Expression, leaf: Callable[[Leaf], Any], call: Callable[[str, Any], Any]
) -> Any:
    """The value of `expression`, given the values of its leaves and how to apply a function."""
    if not isinstance(expression, Operation):
        return leaf(expression)
    values = [evaluate(operand, leaf, call) for operand in expression.operands]
    return apply(expression.operator, values, call)


def apply(name: str, values: list[Any], call: Callable[[str, Any], Any]) -> Any:
    """The value of one operation, given the values of its operands."""
    if name == "-":
        return -values[0]
    if name in _OPERATORS:
        return reduce(_OPERATORS[name], values)
    return call(name, values[0])


_OPERATORS = {"+": operator.add, "*": operator.mul, "/": operator.truediv, "^": operator.pow}


def leaves(expression: Expression) -> Iterator[Leaf]:
    """The leaves, left to right. A parameter is a leaf."""
    if isinstance(expression, Operation):
        for operand in expression.operands:
            yield from leaves(operand)
    else:
        yield expression


def size(expression: Expression) -> int:
    """The number of leaves and operations, with each parameter written out."""
    if isinstance(expression, Operation):
        return 1 + sum(map(size, expression.operands))
    return size(expression.value) if isinstance(expression, Parameter) else 1


def varies(expression: Expression) -> bool:
    """Whether `expression` involves the time or a coefficient's present value."""
    if isinstance(expression, Operation):
        return any(map(varies, expression.operands))
    return not expression.initial if isinstance(expression, Coefficient) else expression == TIME


def with_constants_gathered(tree: Operation) -> tuple[Expression, ...]:
    """The operands of a tree that varies, with the constants of a sum or a product as one."""
    constants: list[Expression] = []
    others: list[Expression] = []
    for operand in tree.operands:
        (others if varies(operand) else constants).append(operand)
    return (Operation(tree.operator, tuple(constants)), *others) if constants[1:] else tree.operands
