"""A term a*y_j' that every law shares adds a*x_n' to every equation of motion, and no more.

Taking it out keeps the equations short: the goldfish model has no other term. With generations it
passes through each of them in the same way.
"""

from __future__ import annotations

from multiroot._problem.definition import Definition
from multiroot._problem.expressions.folding import ONE, ZERO
from multiroot._problem.expressions.tree import Coefficient, Expression, Operation, varies
from multiroot._questions.equations.laws import laws_of


def split_drift(definition: Definition) -> tuple[Expression, tuple[Expression, ...]]:
    """The shared constant a, or `ZERO`, and what remains of each law."""
    laws = laws_of(definition)
    rates, rests = zip(
        *(_split(law, Coefficient(j, 1)) for j, law in zip(definition.driven, laws, strict=True)),
        strict=True,
    )
    return (rates[0], rests) if len(set(rates)) == 1 else (ZERO, laws)


def _split(law: Expression, velocity: Coefficient) -> tuple[Expression, Expression]:
    """A constant `rate` and a `rest` such that law = rate * velocity + rest."""
    if law == velocity:
        return ONE, ZERO
    if not isinstance(law, Operation):
        return ZERO, law
    operator, operands = law
    if operator == "+":
        rates, rests = zip(*(_split(term, velocity) for term in operands), strict=True)
        return _sum(rates), _sum(rests)
    varying = [place for place, operand in enumerate(operands) if varies(operand)]
    if not ((operator in ("*", "-") and len(varying) == 1) or (operator == "/" and varying == [0])):
        return ZERO, law
    place = varying[0]

    def scaled(part: Expression) -> Expression:
        replaced = (*operands[:place], part, *operands[place + 1 :])
        return ZERO if part == ZERO else Operation(operator, replaced)

    rate, rest = _split(operands[place], velocity)
    return scaled(rate), scaled(rest)


def _sum(terms: tuple[Expression, ...]) -> Expression:
    present = tuple(term for term in terms if term != ZERO)
    if len(present) > 1:
        return Operation("+", present)
    return present[0] if present else ZERO
