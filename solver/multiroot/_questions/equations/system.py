"""The equations of motion as SymPy expressions, in the shortest form that their size allows."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import sympy

from multiroot._problem.definition import Definition
from multiroot._problem.expressions.tree import Parameter
from multiroot._questions.equations import formulas, shapes
from multiroot._questions.equations.drift import split_drift
from multiroot._questions.equations.quantities import Equation, Quantities
from multiroot._questions.equations.vocabulary import Name

# The most terms in y_3 for three bodies. Longer entries give a determinant too long to read.
CRAMER_MONOMIALS = 10


class System(NamedTuple):
    """Equations of motion, ready to print.

    Attributes:
        x: `x[k][n]` is the symbol of the k-th derivative of body n + 1, up to the model's order.
        right_sides: The terms of each equation.
        matrix: If given, the right sides equal this matrix times `x[-1]`, not `x[-1]` itself.
        definitions: The other quantities; each uses only those before it.
        meanings: What each symbol stands for.
    """

    x: list[list[Any]]
    right_sides: list[tuple[Any, ...]]
    matrix: list[list[Any]] | None
    definitions: list[Equation]
    meanings: dict[Any, Name | Parameter]


def derive(definition: Definition, symbolic_m1: bool) -> System:
    """The equations of motion that the laws of `definition` generate."""
    known = Quantities(definition, symbolic_m1)
    translate = known.vocabulary.translate
    leading = formulas.drives_first_coefficients(known.driven)
    small = len(known.bodies) <= 3 and known.monomials <= CRAMER_MONOMIALS
    if symbolic_m1 and known.driven[-1] > shapes.MOST_FACTORS:
        small = False  # a determinant of unexpanded binomial coefficients does not factor
    without_c = formulas.needs_no_c(known.driven, known.order)
    matrix = None
    if small or leading:
        drift, laws = split_drift(definition)
        rates = _rates(known, [translate(law) for law in laws], without_c)
        rows = _by_cramer(known, rates) if small else _by_quotient(known, rates)
        for n in known.bodies:
            pairs = _pair_terms(known, n) if without_c and known.order == 2 else []
            rows[n] = [*pairs, translate(drift) * known.x[1][n], *rows[n]]
    else:
        rates = _rates(known, [translate(law) for law in definition.laws], without_c)
        rows = [rate.as_ordered_terms() for rate in rates]
        matrix = [[known.slope(j, n) for n in known.bodies] for j in known.driven]
    right_sides = [tuple(shapes.tidy(term) for term in row if term != 0) for row in rows]
    definitions = list(known.definitions.values())
    meanings = dict(sorted(known.vocabulary.meanings.items(), key=lambda item: item[0].name))
    return System(known.x, right_sides, matrix, definitions, meanings)


def _rates(known: Quantities, laws: list[Any], without_c: bool) -> list[Any]:
    """The laws, less the C_j where those are needed."""
    rates = []
    for j, law in zip(known.driven, laws, strict=True):
        # As in the paper, two bodies with a simple law need no abbreviations.
        inline = len(known.bodies) <= 2 and without_c and not law.is_Add
        values = {}
        for symbol in sympy.ordered(law.free_symbols):
            name = known.vocabulary.meanings[symbol]
            if isinstance(name, Name) and name.letter == "y":
                which = name.indices[0], name.derivative
                values[symbol] = (
                    known.factored(known.polynomial(*which)) if inline else known.y(*which)
                )
        terms = [shapes.tidy(term.xreplace(values)) for term in law.as_ordered_terms()]
        rate = terms[0] if len(terms) == 1 else known.define(Name("F", (j,)), terms.copy)
        rates.append(rate if without_c else rate - known.y(j, known.order))
    return rates


def _pair_terms(known: Quantities, n: int) -> list[Any]:
    def ratio(n: int, m: int) -> Any:
        return shapes.tidy(-known.q(m)) / shapes.tidy(known.q(n))

    terms = list(formulas.pair_terms(n, known.x[0], known.x[1], known.mu, ratio))
    if len(known.bodies) == 2:
        terms = [sum(terms)]
    return list(map(known.factored, terms)) if len(known.bodies) <= 3 else terms


def _by_cramer(known: Quantities, rates: list[Any]) -> list[list[Any]]:
    """For each body, one term for each law."""
    matrix = sympy.Matrix(formulas.jacobian(known.mu, known.driven, shapes.binomial)(known.x[0]))
    determinant, adjugate = matrix.det(method="berkowitz"), matrix.adjugate()
    long_factors: list[Any] = []

    def abbreviated(factor: Any) -> Any:
        base, exponent = factor.as_base_exp()
        if exponent > 0 or len(base.args) <= 2:
            return factor
        if base not in long_factors:
            long_factors.append(base)
        name = Name("D", (long_factors.index(base) + 1,))
        return known.define(name, base.as_ordered_terms) ** exponent

    def term(n: int, j: int) -> Any:
        weight = known.factored(adjugate[n, j] / determinant)
        return shapes.product([*map(abbreviated, sympy.Mul.make_args(weight)), rates[j]])

    return [[term(n, j) for j in known.bodies if rates[j] != 0] for n in known.bodies]


def _by_quotient(known: Quantities, rates: list[Any]) -> list[list[Any]]:
    """For each body, -G_n / (mu_n Q_n), where G_n is the polynomial R at x_n."""
    count = len(rates)

    def quotient(i: int) -> list[Any]:
        return [shapes.tidy(known.h(i - j) * rates[j]) for j in range(i + 1) if rates[j] != 0]

    r = [known.define(Name("R", (i + 1,)), partial(quotient, i)) for i in range(count)]
    rows = []
    for n, x in enumerate(known.x[0]):
        terms = [coefficient * x ** (count - 1 - i) for i, coefficient in enumerate(r)]
        value = known.define(Name("G", (n + 1,)), terms.copy)
        rows.append([-value / (known.mu[n] * known.q(n))] if value != 0 else [])
    return rows
