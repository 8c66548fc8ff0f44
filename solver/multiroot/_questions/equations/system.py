"""The equations of motion as SymPy expressions, in the shortest form that their size allows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import sympy

from multiroot._problem.definition import Definition
from multiroot._problem.expressions.folding import ZERO
from multiroot._problem.expressions.tree import Expression, Parameter
from multiroot._questions.equations import formulas, shapes
from multiroot._questions.equations.cancelling import cancelled
from multiroot._questions.equations.drift import split_drift
from multiroot._questions.equations.laws import laws_of
from multiroot._questions.equations.quantities import Equation, Quantities, in_use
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
    matrix = None
    if _is_small(known) or formulas.drives_first_coefficients(known.driven):
        drift, laws = split_drift(definition)
        rows = _solved(known, laws, drift)
    else:
        rows = [rate.as_ordered_terms() for rate in _rates(known, laws_of(definition))]
        matrix = [[known.slope(j, n) for n in known.bodies] for j in known.driven]
    right_sides = [tuple(shapes.tidy(term) for term in row if term != 0) for row in rows]
    written = [term for row in (*right_sides, *(matrix or ())) for term in row]
    definitions = in_use(written, known.definitions)
    meanings = dict(sorted(known.vocabulary.meanings.items(), key=lambda item: item[0].name))
    return System(known.x, right_sides, matrix, definitions, meanings)


def _is_small(known: Quantities) -> bool:
    """Whether Cramer's rule gives something readable."""
    if not isinstance(known.mu[0], int) and known.driven[-1] > shapes.MOST_FACTORS:
        return False  # a determinant of unexpanded binomial coefficients does not factor
    return len(known.bodies) <= 3 and known.monomials <= CRAMER_MONOMIALS


def _solved(known: Quantities, laws: Sequence[Expression], drift: Expression) -> list[list[Any]]:
    """For each body, the terms of its highest derivative. `laws` are the first generation's."""
    rates = _rates(known, laws)
    rows = _by_cramer(known, rates) if _is_small(known) else _by_quotient(known, rates)
    rows = cancelled(rows, known.definitions)
    has_pairs = known.order == 2 and formulas.needs_no_c(known.driven, known.order)
    for n in known.bodies:
        shared = [] if drift == ZERO else [known.vocabulary.translate(drift) * known.x[1][n]]
        rows[n] = [*(_pair_terms(known, n) if has_pairs else []), *shared, *rows[n]]
    return rows


def _rates(known: Quantities, laws: Sequence[Expression]) -> list[Any]:
    """The highest derivatives of this generation's y, less the C_j where those are needed."""
    without_c = formulas.needs_no_c(known.driven, known.order)
    # A parent's equations of motion are the laws of its child.
    inherited = _solved(known.parent(), laws, ZERO) if known.generations > 1 else None
    rates = []
    for n, j in enumerate(known.driven):
        if inherited is None:
            terms = _terms(known, known.vocabulary.translate(laws[n], known.generation), without_c)
        else:
            terms = [shapes.tidy(term) for term in inherited[n] if term != 0]
        short = len(terms) == 1 and inherited is None
        rate = terms[0] if short else known.define(Name("F", (j,)), terms.copy)
        rates.append(rate if without_c else rate - known.y(j, known.order))
    return rates


def _terms(known: Quantities, law: Any, without_c: bool) -> list[Any]:
    """The terms of a law, with the coefficients in it defined or written out."""
    # As in the paper, two bodies with a simple law need no abbreviations.
    inline = len(known.bodies) <= 2 and without_c and not law.is_Add
    values = {}
    for symbol in sympy.ordered(law.free_symbols):
        name = known.vocabulary.meanings[symbol]
        if isinstance(name, Name) and name.letter == "y":
            which = name.indices[0], name.derivative
            values[symbol] = known.factored(known.polynomial(*which)) if inline else known.y(*which)
    return [shapes.tidy(term.xreplace(values)) for term in law.as_ordered_terms()]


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
