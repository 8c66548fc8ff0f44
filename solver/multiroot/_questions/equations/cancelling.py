"""Common factors that cancel once the abbreviations of a small system are written out.

The fractions are multiplied out by flint, as polynomials in the symbols, in i and in whatever else
is not rational, such as exp(t). The work is counted in advance, so the attempt is short and does
not depend on the machine.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly_ctx

from multiroot._questions.equations import shapes
from multiroot._questions.equations.quantities import Equation, in_use

Rows = list[list[Any]]

# With more bodies, the products of their differences alone pass the limit on work.
MOST_BODIES = 8

# Limits on all products together, in pairs of terms, and on any one polynomial. They keep the
# attempt, with its greatest common divisors, to a fraction of a second.
MOST_WORK = 10**6
MOST_TERMS = 5000
MOST_DEGREE = 48
MOST_SYMBOLS = 48
MOST_BITS = 256

# A longer numerator or denominator is not factored: it would not be readable.
MOST_FACTORED_TERMS = 60


class _TooLongError(Exception):
    """A polynomial or the work passed its limit."""


def cancelled(rows: Rows, definitions: Mapping[Any, Equation]) -> Rows:
    """`rows`, which are sums of terms, in lowest terms if a factor cancels and that is shorter."""
    if len(rows) > MOST_BODIES:
        return rows
    fractions = _Fractions(definitions)
    try:
        totals = {n: fractions.total(row) for n, row in enumerate(rows)}
        short = {
            n: pair for n, pair in totals.items() if max(map(len, pair)) <= MOST_FACTORED_TERMS
        }
        cancelling = {
            n
            for n, (_, bottom) in short.items()
            if any(bottom % fractions.of(sympy.denom(term))[0] for term in rows[n])
        }
    except (_TooLongError, ZeroDivisionError):
        return rows
    if not cancelling:
        return rows
    everywhere = [fractions.terms(*short[n]) if n in short else row for n, row in enumerate(rows)]
    where_cancelling = [everywhere[n] if n in cancelling else row for n, row in enumerate(rows)]
    return min(rows, where_cancelling, everywhere, key=lambda form: _length(form, definitions))


def _length(rows: Rows, definitions: Mapping[Any, Equation]) -> int:
    """The number of symbols and numbers in `rows` and in the definitions that they need."""
    terms = [term for row in rows for term in row]
    terms += [term for left, right in in_use(terms, definitions) for term in (left, *right)]
    return sum(part.is_Atom for term in terms for part in sympy.preorder_traversal(term))


class _Fractions:
    """Expressions as pairs of polynomials without a common factor, with `definitions` put in."""

    def __init__(self, definitions: Mapping[Any, Equation]) -> None:
        self._definitions = definitions
        self._ring = fmpq_mpoly_ctx.get(("v", MOST_SYMBOLS))
        self._one = self._ring.constant(1)
        self._atoms = [sympy.I]
        self._known = {sympy.I: (self._ring.gen(0), self._one)}
        self._work = 0

    def of(self, expression: Any) -> tuple[Any, Any]:
        if expression not in self._known:
            self._known[expression] = self._fraction(expression)
        return self._known[expression]

    def total(self, terms: Iterable[Any]) -> tuple[Any, Any]:
        top, bottom = 0 * self._one, self._one
        for a, b in map(self.of, terms):
            common = bottom.gcd(b)
            top = self._times(top, b / common) + self._times(a, bottom / common)
            bottom = self._times(bottom, b / common)
        return _reduced(top, bottom)

    def terms(self, top: Any, bottom: Any) -> list[Any]:
        """The fraction in factors or, if it is a polynomial that has none, term by term."""
        factors = []
        for polynomial, sign in (top, 1), (bottom, -1):
            number, parts = polynomial.factor()
            factors.append(_rational(number) ** sign)
            factors += [self._sympy(part) ** (sign * power) for part, power in parts]
        value = shapes.tidy(shapes.product(factors))
        number, rest = value.as_coeff_Mul()
        return [number * term for term in rest.as_ordered_terms()] if rest.is_Add else [value]

    def _fraction(self, expression: Any) -> tuple[Any, Any]:
        if expression.is_Rational:
            return self._one * fmpq(expression.p, expression.q), self._one
        if expression in self._definitions:
            left, terms = self._definitions[expression]
            top, bottom = self.total(terms)
            return top / int(left / expression), bottom
        if expression.is_Add:
            return self.total(expression.args)
        if expression.is_Mul:
            return self._product(map(self.of, expression.args))
        if expression.is_Pow and expression.exp.is_Integer and abs(expression.exp) <= MOST_DEGREE:
            base = self.of(expression.base)
            return self._product([base if expression.exp > 0 else base[::-1]] * abs(expression.exp))
        if len(self._atoms) == MOST_SYMBOLS:
            raise _TooLongError
        self._atoms.append(expression)
        return self._ring.gen(len(self._atoms) - 1), self._one

    def _product(self, factors: Iterable[tuple[Any, Any]]) -> tuple[Any, Any]:
        top = bottom = self._one
        for a, b in factors:
            top, bottom = self._times(top, a), self._times(bottom, b)
        return _reduced(top, bottom)

    def _times(self, a: Any, b: Any) -> Any:
        self._work += len(a) * len(b)
        if self._work > MOST_WORK or a.total_degree() + b.total_degree() > MOST_DEGREE:
            raise _TooLongError
        product = a * b % (self._ring.gen(0) ** 2 + 1)
        if len(product) > MOST_TERMS or any(c.height_bits() > MOST_BITS for c in product.coeffs()):
            raise _TooLongError
        return product

    def _sympy(self, polynomial: Any) -> Any:
        return sympy.Add(
            *(
                sympy.Mul(_rational(number), *map(pow, self._atoms, map(int, powers)))
                for powers, number in polynomial.terms()
            )
        )


def _reduced(top: Any, bottom: Any) -> tuple[Any, Any]:
    if not bottom:  # a law divides by something that is identically zero
        raise ZeroDivisionError
    common = top.gcd(bottom)
    return top / common, bottom / common


def _rational(number: fmpq) -> Any:
    return sympy.Rational(int(number.p), int(number.q))
