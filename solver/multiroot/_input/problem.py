"""A validated initial value problem."""

from __future__ import annotations

from typing import Any, NamedTuple

from multiroot._expressions.tree import Expression


class Definition(NamedTuple):
    """A problem's mathematics, with every name resolved and every number still exact.

    Attributes:
        multiplicities: One for each body.
        driven: The indices, ascending, of the N coefficients that the model drives.
        laws: For each driven coefficient, the right side of its equation.
        initial: `initial[k][n]` is the k-th derivative of body n + 1; the order is its length.
        t0: The initial time, a real constant.
        solution: For each driven coefficient its closed form; or the user's `Model`; or None.
    """

    multiplicities: tuple[int, ...]
    driven: tuple[int, ...]
    laws: tuple[Expression, ...]
    initial: tuple[tuple[Expression, ...], ...]
    t0: Expression
    solution: tuple[Expression, ...] | Any | None
