"""What the solver needs from a generating model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

ClosedForm = Callable[[Any], Sequence[Any]]


class Model(Protocol):
    """A generating model that can be solved in closed form. Pass one as `Problem(solution=...)`.

    The numbers are python-flint's complex balls (`acb`), at a precision that multiroot chooses, and
    the time may also be a power series of them (`acb_series`), which is how the derivatives and
    error bounds are found. Both have the operators `+ - * / **` and the methods `exp`, `sin`, `cos`
    and `tan`. The closed form must be analytic along the real axis except for poles: take no root
    or logarithm of anything that depends on the time.
    """

    def solve(self, t0: Any, initial: Sequence[Sequence[Any]]) -> ClosedForm:
        """The function from the time to the N driven coefficients, in ascending order.

        `initial[k][j]` is the k-th derivative of the j-th of them at the initial time `t0`.
        """
