"""The equations of motion, written out."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, get_args

from multiroot._base.errors import InputError
from multiroot._base.extras import require
from multiroot._base.messages import naming
from multiroot._problem.arguments import flag
from multiroot._problem.problem import Problem, require_problem, resolved

Format = Literal["text", "latex", "python"]

# A browser takes seconds to typeset more characters than this.
LONGEST_TYPESET = 20_000


def equations(problem: Problem, format: Format = "text", *, symbolic_m1: bool = False) -> str:
    """The equations of motion that the problem's model generates. This needs SymPy.

    Args:
        problem: The problem. Its parameters stay symbolic.
        format: "text"; "latex", for amsmath; or "python", the source of a module whose `rhs`,
            `t0` and `initial_state` go straight into `scipy.integrate.solve_ivp`.
        symbolic_m1: Write the multiplicity of the first body as m1 + 1, not as a number.

    Returns:
        The text. As the value of a notebook's cell it is typeset, unless it is Python or very long.
    """
    if not (isinstance(format, str) and format in get_args(Format)):
        raise InputError(f"format: use 'text', 'latex' or 'python', not {format!r}")
    symbolic_m1 = flag("symbolic_m1", symbolic_m1)
    require("sympy", "equations")
    from multiroot._questions.equations import documents, system

    write = {"text": documents.text, "latex": documents.latex, "python": documents.python}[format]
    require_problem(problem)
    with naming(resolved(problem).source):
        derived = system.derive(resolved(problem).definition, symbolic_m1)
        document = _Document(write(derived, problem))
    if format != "python" and len(document) <= LONGEST_TYPESET:
        document.typeset = partial(documents.formula, derived, problem)
    return document


class _Document(str):
    """A string that IPython and Jupyter show as a page, and not in quotes."""

    typeset: Callable[[], str] | None = None

    def _repr_latex_(self) -> str | None:
        return self.typeset() if self.typeset else None

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(self.rstrip())

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)
