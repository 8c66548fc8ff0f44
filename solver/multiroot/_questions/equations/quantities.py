"""The quantities that the written equations use: each is defined when it is first asked for.

A coefficient y_j is spelt out as a polynomial in x while that is short. Its length doubles with
each body, so larger systems use Newton's identities, whose length grows only as N^2.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from math import comb
from typing import Any, NamedTuple

import sympy

from multiroot._base.errors import InputError
from multiroot._problem.definition import Definition
from multiroot._questions.equations import formulas, shapes
from multiroot._questions.equations.vocabulary import M1, Name, Vocabulary

# Newton's identities up to y_j have j^2/2 terms, and a few times more for each derivative.
MAX_WRITTEN_INDEX = 100

# About three printed lines.
LONGEST_POLYNOMIAL = 40


class Equation(NamedTuple):
    """`left` equals the sum of the `terms`, which are printed in this order."""

    left: Any
    terms: tuple[Any, ...]


def in_use(terms: Iterable[Any], definitions: Mapping[Any, Equation]) -> list[Equation]:
    """The definitions that `terms` need, in their order: each uses only those before it."""
    needed = set().union(*(term.free_symbols for term in terms))
    for symbol in reversed(list(definitions)):
        if symbol in needed:
            needed.update(*(term.free_symbols for term in definitions[symbol].terms))
    return [equation for symbol, equation in definitions.items() if symbol in needed]


class Quantities:
    """Symbols for the last generation of a problem or, given its `child`, for the one before that.

    All generations share the `definitions`, each of which uses only those before it.

    Attributes:
        generations: The number of generations up to this one.
        generation: What marks this one's symbols; see `Name`.
        x: At [k][n], the k-th derivative of body n + 1. The child knows it as a coefficient.
    """

    def __init__(
        self, definition: Definition, symbolic_m1: bool, child: Quantities | None = None
    ) -> None:
        self.vocabulary: Vocabulary = child.vocabulary if child else Vocabulary()
        self.definitions: dict[Any, Equation] = child.definitions if child else {}
        self.generations = definition.generations
        self.generation: int = definition.generations if child else 0
        self.driven = definition.driven
        self.order = len(definition.initial)
        self.mu: list[Any] = list(definition.multiplicities)
        if symbolic_m1:
            self.mu[0] = self.vocabulary.symbol(M1) + 1
        self.bodies = range(len(self.mu))
        self.x: list[list[Any]] = [
            [child.y(n + 1, k) for n in self.bodies]
            if child
            else [self.vocabulary.symbol(Name("x", (n + 1,), k)) for n in self.bodies]
            for k in range(self.order + (child is None))
        ]
        self._first_body = [derivative[0] for derivative in self.x]
        self._definition = definition
        # A far coefficient is short only if few roots lie outside the largest body, and its index
        # is near enough to either end for its binomial coefficients to be small.
        degree = sum(definition.multiplicities)
        outside = degree - (definition.multiplicities[0] if symbolic_m1 else max(self.mu))
        _require_writable(len(self.mu), *(min(j, max(outside, degree - j)) for j in self.driven))
        count = formulas.product_coefficients(self.mu, self.driven, lambda *_: 1)
        self.monomials: int = max(count([-1] * len(self.mu)))
        # Each derivative about doubles the length of a polynomial.
        self._spelt_out = self.monomials << self.order <= LONGEST_POLYNOMIAL

    def parent(self) -> Quantities:
        """The generation before this one, whose bodies are all simple."""
        earlier = self._definition._replace(
            multiplicities=(1,) * len(self.mu), generations=self.generations - 1
        )
        return Quantities(earlier, False, self)

    def define(self, name: Name, terms: Callable[[], Iterable[Any]], divisor: int = 1) -> Any:
        """The symbol for the sum of `terms` over `divisor`, or 0 if there are none."""
        symbol = self.vocabulary.symbol(name._replace(generation=self.generation))
        if symbol not in self.definitions:
            present = tuple(term for term in terms() if term != 0)
            if not present:
                return sympy.S.Zero
            self.definitions[symbol] = Equation(divisor * symbol, present)
        return symbol

    def factored(self, fraction: Any) -> Any:
        return shapes.factored(fraction, self._first_body)

    def polynomial(self, j: int, k: int) -> Any:
        """The k-th derivative of y_j in terms of x, less the terms in x's highest derivatives."""
        (y,) = formulas.product_coefficients(self.mu, [j], shapes.binomial)(self.x[0])
        return shapes.collected(self._derivative(sympy.sympify(y), k), self._first_body)

    def y(self, j: int, k: int) -> Any:
        """The symbol for `polynomial(j, k)`: a derivative of y_j or, at the model's order, C_j."""
        if j == 0:
            return sympy.Integer(k == 0)
        name = Name("C", (j,)) if k == self.order else Name("y", (j,), k)
        if self._spelt_out:
            return self.define(name, lambda: self.polynomial(j, k).as_ordered_terms())
        _require_writable(j)

        def newton() -> Iterable[Any]:
            for i in range(j):
                for r in range(k + 1):
                    if y := self.y(i, r):
                        yield -comb(k, r) * self._power_sum(j - i, k - r) * y

        return self.define(name, newton, divisor=j)

    def h(self, j: int) -> Any:
        """The coefficient of w^j in prod (1 - x_n w)^(1 - mu_n): the paper's alpha times x_1^j."""
        exponents = [1 - m for m in self.mu]
        if j == 0 or sum(exponent != 0 for exponent in exponents) <= 1:
            return formulas.product_coefficients(exponents, [j], shapes.binomial)(self.x[0])[0]

        def excess(i: int) -> Any:
            pairs = zip(self.mu, self.x[0], strict=True)
            return self.define(Name("U", (i,)), lambda: ((m - 1) * x**i for m, x in pairs))

        return self.define(
            Name("H", (j,)), lambda: (self.h(i) * excess(j - i) for i in range(j)), divisor=j
        )

    def q(self, n: int) -> Any:
        """The product of x_n - x_m over the other bodies."""
        x = self.x[0]
        gaps = (x[n] - other for other in x if other != x[n])
        if len(x) <= 3:
            return sympy.Mul(*gaps)
        return self.define(Name("Q", (n + 1,)), lambda: [shapes.tidy(sympy.Mul(*gaps))])

    def slope(self, j: int, n: int) -> Any:
        """d y_j / d x_n, by the division of P by 1 - x_n w."""
        _require_writable(j)
        value = sympy.sympify(-self.mu[n])
        for i in range(1, j):
            terms = [value * self.x[0][n], -self.mu[n] * self.y(i, 0)]
            value = self.define(Name("A", (i + 1, n + 1)), terms.copy)
        return value

    def _power_sum(self, j: int, k: int) -> Any:
        """The k-th derivative of sum mu_n x_n^j, cut like `polynomial`."""

        def terms() -> Iterable[Any]:
            for m, x in zip(self.mu, self.x[0], strict=True):
                yield from (m * term for term in self._derivative(x**j, k).as_ordered_terms())

        return self.define(Name("T", (j,)) if k == self.order else Name("S", (j,), k), terms)

    def _derivative(self, polynomial: Any, count: int) -> Any:
        following = {
            symbol: derivative
            for k in range(self.order - 1)
            for symbol, derivative in zip(self.x[k], self.x[k + 1], strict=True)
        }
        for _ in range(count):
            moving = polynomial.free_symbols & following.keys()
            polynomial = sympy.Add(*(polynomial.diff(s) * following[s] for s in moving)).expand()
        return polynomial


def _require_writable(*indices: int) -> None:
    """Refuse equations that would reach coefficients with these indices term by term."""
    if max(indices) > MAX_WRITTEN_INDEX:
        raise InputError(
            f"model: these equations of motion are too long to write out, as they go past "
            f"y{MAX_WRITTEN_INDEX}. multiroot.right_hand_side evaluates them at any size."
        )
