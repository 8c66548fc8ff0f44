"""A system of equations as a page of text, a piece of an article or a Python module."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from typing import Any

import sympy

from multiroot._base.messages import blanked
from multiroot._problem.expressions.tree import Parameter
from multiroot._problem.problem import Problem, resolved
from multiroot._questions.equations.branches import branches
from multiroot._questions.equations.laws import laws_of
from multiroot._questions.equations.notation import Latex, Python, Text, full_name, wrapped
from multiroot._questions.equations.numeric import initial_values, to_double
from multiroot._questions.equations.quantities import Equation
from multiroot._questions.equations.system import System
from multiroot._questions.equations.vocabulary import M1, Name, exact_value

_WIDTH = 88
_LATEX_WIDTH = 72  # about the text width of the article class
_READING_ORDER = "GRFHUQDACyTS"  # a quantity comes before those that it uses

_GENERATIONS = (
    "This is generation {}. A symbol marked g1 belongs to generation 1, and so on. The bodies of "
    "each earlier generation are the coefficients y of the next."
)
_CONTINUED = (
    "Roots, logarithms and fractional powers have their principal values at the initial time, and "
    "are continued along the motion."
)
_PRINCIPAL = (
    "Roots, logarithms and fractional powers take their principal values here, so this is the "
    "motion only until one of their arguments crosses the negative real axis. "
    "multiroot.right_hand_side continues them."
)

_MODULE = '''\
"""Equations of motion, written by multiroot.

    solve_ivp(rhs, (t0, stop), initial_state, method="DOP853", rtol=1e-12, atol=1e-12)

A state is the complex vector of the positions, followed by their derivatives in rising order.
{remarks}"""

{imports}import numpy as np

{constants}


def rhs(t, state):
{body}
'''


def text(system: System, problem: Problem) -> str:
    """The equations, the quantities that they use, and the values of the parameters."""
    printer = Text(system.meanings)

    def lines(equations: list[Equation]) -> Iterator[str]:
        for left, terms in equations:
            head = "\n    ".join(wrapped(printer, left.as_ordered_terms(), _WIDTH))
            yield f"{head} = " + "\n    ".join(wrapped(printer, terms, _WIDTH))

    title = blanked(problem.title or "")
    comments = [title] * bool(title) + _wrapped(_remarks(problem))
    blocks = [[f"# {line}" for line in comments], list(lines(_motion(system)))]
    for heading, equations in ("where", _definitions(system)), ("with", _values(system, problem)):
        blocks.append([heading, *lines(equations)] if equations else [])
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def latex(system: System, problem: Problem) -> str:
    """The same as `text`, as amsmath displays and without the title."""
    printer = Latex(system.meanings)

    def display(equations: list[Equation]) -> str:
        return "\\begin{align*}\n" + _aligned(printer, equations) + "\n\\end{align*}\n"

    page = "".join(f"% {line}\n" for line in _wrapped(_remarks(problem)))
    page += display(_motion(system))
    if definitions := _definitions(system):
        page += "where\n" + display(definitions)
    values = [
        f"${printer.show(left)} = {printer.show(value)}$"
        for left, (value,) in _values(system, problem)
    ]
    return page + ("with " + ",\n".join(values) + ".\n" if values else "")


def formula(system: System, problem: Problem) -> str:
    """The same as `latex`, as the one formula that a notebook typesets."""
    printer = Latex(system.meanings)
    rows = [_aligned(printer, _motion(system))]
    for heading, equations in ("where", _definitions(system)), ("with", _values(system, problem)):
        rows += [f"&\\text{{{heading}}}", _aligned(printer, equations)] if equations else []
    rows += [f"&\\text{{{line}}}" for line in _wrapped(_remarks(problem))]
    return "$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$"


def _aligned(printer: Latex, equations: list[Equation]) -> str:
    rows = []
    for left, terms in equations:
        right = " \\\\\n&\\quad ".join(wrapped(printer, terms, _LATEX_WIDTH))
        if left.is_Add:
            head = " \\\\\n&".join(wrapped(printer, left.as_ordered_terms(), _LATEX_WIDTH))
            rows.append(f"&{head} \\\\\n&\\quad = {right}")
        else:
            rows.append(f"{printer.show(left)} &= {right}")
    return ", \\\\\n".join(rows)


def python(system: System, problem: Problem) -> str:
    """A module with `rhs`, `t0` and `initial_state`."""
    printer = Python(system.meanings)

    def total(terms: tuple[Any, ...], indent: str) -> str:
        lines = wrapped(printer, terms, _WIDTH)
        inside = "".join(f"\n{indent}    {line}" for line in lines)
        return lines[0] if len(lines) == 1 else f"({inside}\n{indent})"

    def names(derivatives: list[list[Any]]) -> str:
        return ", ".join(printer.show(symbol) for row in derivatives for symbol in row)

    solved = _motion(system) if system.matrix is None else []
    body = [f"[{names(system.x[:-1])}] = np.asarray(state, dtype=complex).tolist()"]
    for left, terms in system.definitions + solved:
        divisor, symbol = left.as_coeff_Mul()
        value = total(terms, "    ")
        value = value if divisor == 1 else f"({value})/{divisor}"
        body.append(f"{printer.show(symbol)} = {value}")
    if system.matrix is not None:
        body += ["matrix = [", *(f"    [{names([row])}]," for row in system.matrix), "]"]
        body += ["right = [", *(f"    {total(r, ' ' * 8)}," for r in system.right_sides), "]"]
        body.append(f"[{names(system.x[-1:])}] = np.linalg.solve(matrix, right)")
    body.append(f"return np.array([{names(system.x[1:])}], dtype=complex)")
    code = "\n".join(f"    {line}" for line in body)
    modules = sorted(set(re.findall(r"\b(c?math)\.", code)))
    imports = "".join(f"import {module}\n" for module in modules)
    remarks = [_PRINCIPAL if remark == _CONTINUED else remark for remark in _remarks(problem)]
    return _MODULE.format(
        remarks="".join(f"{line}\n" for line in _wrapped(remarks)),
        imports=imports and imports + "\n",
        constants="\n".join(_constants(system, problem)),
        body=code,
    )


def _remarks(problem: Problem) -> list[str]:
    """What a reader must know beside the formulas."""
    definition = resolved(problem).definition
    remarks = [_GENERATIONS.format(definition.generations)] * (definition.generations > 1)
    return remarks + [_CONTINUED] * bool(branches(laws_of(definition)))


def _wrapped(paragraphs: list[str]) -> list[str]:
    return [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, _WIDTH)]


def _constants(system: System, problem: Problem) -> Iterator[str]:
    """The statements that give a module's numbers."""
    if problem.title:
        yield f"title = {problem.title!a}"
    if M1 in system.meanings.values():
        yield f"m1 = {problem.multiplicities[0] - 1}"
    if parameters := [m for m in system.meanings.values() if isinstance(m, Parameter)]:
        yield "P = {"
        for parameter in parameters:
            value = to_double(parameter, f"parameters.{parameter.name}")
            yield f"    {full_name(parameter)!a}: {value if value.imag else value.real!r},"
        yield "}"
    t0, state = initial_values(resolved(problem).definition)
    yield f"t0 = {t0!r}"
    yield "initial_state = np.array(["
    yield from (f"    complex({value.real!r}, {value.imag!r})," for value in state)
    yield "])"


def _motion(system: System) -> list[Equation]:
    lefts = system.x[-1]
    if system.matrix is not None:
        lefts = list(sympy.Matrix(system.matrix) * sympy.Matrix(lefts))
    return [Equation(*sides) for sides in zip(lefts, system.right_sides, strict=True)]


def _definitions(system: System) -> list[Equation]:
    def place(equation: Equation) -> tuple[bool, int, int, int, tuple[int, ...]]:
        name = system.meanings[equation.left.as_coeff_Mul()[1]]
        assert isinstance(name, Name)
        letter = _READING_ORDER.index(name.letter)
        return name.generation > 0, -name.generation, letter, name.derivative, name.indices

    return sorted(system.definitions, key=place)


def _values(system: System, problem: Problem) -> list[Equation]:
    """The exact value of m1, if it is a symbol, and of each parameter."""
    m1 = sympy.Integer(problem.multiplicities[0] - 1)
    return [
        Equation(symbol, (exact_value(meaning) if isinstance(meaning, Parameter) else m1,))
        for symbol, meaning in system.meanings.items()
        if isinstance(meaning, Parameter) or meaning == M1
    ]
