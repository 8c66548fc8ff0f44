"""Short forms of SymPy expressions, in the style of the paper."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy

# From here on a binomial coefficient is easier to read than its factors.
MOST_FACTORS = 5


def binomial(top: Any, count: int) -> Any:
    """The binomial coefficient; `top` may hold the symbol m1, with either sign."""
    top = sympy.sympify(top)
    if top.could_extract_minus_sign():
        return (-1) ** count * binomial(count - top - 1, count)
    if top.is_Integer or count > MOST_FACTORS:
        return sympy.binomial(top, count)
    return sympy.prod(top - k for k in range(count)) / sympy.factorial(count)


def factored(fraction: Any, symbols: Sequence[Any]) -> Any:
    """A rational function in factors, each of them `collected`."""
    factors = []
    for factor in sympy.Mul.make_args(sympy.factor(fraction)):
        base, exponent = factor.as_base_exp()
        factors.append((collected(base, symbols) if base.is_Add else base) ** exponent)
    return product(factors)


def collected(polynomial: Any, symbols: Sequence[Any]) -> Any:
    """A polynomial ordered by powers of `symbols`, with factored coefficients."""
    groups = sympy.collect(sympy.expand(polynomial), symbols, evaluate=False)
    return sympy.Add(*(tidy(power * sympy.factor(group)) for power, group in groups.items()))


def tidy(term: Any) -> Any:
    """A product whose bracketed sums start with a plus sign and have no common number."""
    factors = []
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_Integer:
            number, base = base.primitive()
            if base.as_ordered_terms()[0].could_extract_minus_sign():
                number, base = -number, -base
            factors += [number**exponent, base**exponent]
        else:
            factors.append(factor)
    return product(factors)


def product(factors: Sequence[Any]) -> Any:
    """The product, without SymPy's habit of multiplying out 2*(a + b)."""
    parts = [part for factor in factors for part in sympy.Mul.make_args(factor)]
    number = sympy.Mul(*(part for part in parts if part.is_Rational))
    rest = sympy.Mul(*(part for part in parts if not part.is_Rational))
    if rest.is_Add and number not in (0, 1):
        return sympy.Mul(number, rest, evaluate=False)
    return number * rest
