"""The equations of motion, written out."""

from __future__ import annotations

from typing import Literal, get_args

from multiroot._base.errors import InputError
from multiroot._base.extras import require
from multiroot._base.messages import naming
from multiroot._problem.problem import Problem, require_problem, resolved

Format = Literal["text", "latex", "python"]


def equations(problem: Problem, format: Format = "text", *, symbolic_m1: bool = False) -> str:
    """The equations of motion that the problem's model generates. This needs SymPy.

    Args:
        problem: The problem. Its parameters stay symbolic.
        format: "text"; "latex", for amsmath; or "python", the source of a module whose `rhs`,
            `t0` and `initial_state` go straight into `scipy.integrate.solve_ivp`.
        symbolic_m1: Write the multiplicity of the first body as m1 + 1, not as a number.
    """
    if format not in get_args(Format):
        raise InputError(f"format: use 'text', 'latex' or 'python', not {format!r}")
    require("sympy", "equations")
    from multiroot._questions.equations import documents, system

    write = {"text": documents.text, "latex": documents.latex, "python": documents.python}[format]
    require_problem(problem)
    with naming(resolved(problem).source):
        return write(system.derive(resolved(problem).definition, symbolic_m1), problem)
