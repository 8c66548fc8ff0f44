"""What the solver needs from a generating model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

ClosedForm = Callable[[Any], Sequence[Any]]


class Model(Protocol):
    """A generating model that can be solved in closed form. Pass one as `Problem(solution=...)`.

    The numbers are python-flint's complex balls (`acb`), at a precision that multiroot chooses. The
    closed form is first called on a symbol for the time, which records the operators `+ - * / **`
    and the methods `exp`, `log`, `sqrt`, `sin`, `cos`, `tan`, `sinh`, `cosh` and `tanh`. It is then
    treated like a typed one: roots and logarithms are continued from their principal values at t0.

    A closed form that needs more, such as `t.erf()`, is called on balls and on power series of them
    (`acb_series`) instead. It is refused if it jumps at a branch cut.
    """

    def solve(self, t0: Any, initial: Sequence[Sequence[Any]]) -> ClosedForm:
        """The function from the time to the N driven coefficients, in ascending order.

        `initial[k][j]` is the k-th derivative of the j-th of them at the initial time `t0`.
        """
