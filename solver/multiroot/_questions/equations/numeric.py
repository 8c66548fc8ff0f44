"""The right-hand side of the equations of motion, for a numerical integrator.

The terms that come from the laws cancel badly: by twelve digits for three bodies a million from the
origin. They are therefore formed in ball arithmetic, at whatever precision leaves a full double.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from flint import acb, arb
from numpy.typing import ArrayLike, NDArray

from multiroot._arithmetic.arrays import DOUBLE
from multiroot._arithmetic.balls import working_bits
from multiroot._base.errors import CollisionError, InputError, SingularityError
from multiroot._base.messages import naming
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.constants import DEEPEST_CANCELLATION_BITS, ball
from multiroot._problem.expressions.folding import ZERO
from multiroot._problem.expressions.tree import Expression
from multiroot._problem.problem import Problem, require_problem, resolved
from multiroot._questions.equations import formulas
from multiroot._questions.equations.branches import Angles, branches
from multiroot._questions.equations.drift import split_drift
from multiroot._questions.equations.forces import Forces, needs_c

FIRST_BITS = 128  # two machine words: fewer bits are no faster
UNDERFLOW = arb(2) ** -1075  # a smaller error cannot show in a double


def right_hand_side(problem: Problem) -> RightHandSide:
    """The equations of motion as a first-order system, ready for `scipy.integrate.solve_ivp`.

    Example:
        rhs = right_hand_side(problem)
        solve_ivp(rhs, (rhs.t0, 12), rhs.initial_state, method="DOP853")
    """
    return RightHandSide(problem)


class RightHandSide:
    """Call it as `rhs(t, state)` for the derivative of the state.

    A state is a complex vector: the N positions, then the N velocities, and so on up to the
    derivative below the model's order. Where the derivative is not finite, the call raises
    `SingularityError`.

    A state does not tell which value a root, logarithm or fractional power in the model has. The
    call takes the branch on which the problem's own motion is at the time `t`.

    Attributes:
        t0: The initial time.
        initial_state: The state at that time.
    """

    def __init__(self, problem: Problem) -> None:
        require_problem(problem)
        self._definition = definition = resolved(problem).definition
        drift, self._laws = split_drift(definition)
        with naming(resolved(problem).source):
            self.t0, state = initial_values(definition)
            self._drift = to_double(drift, "model")
        self.initial_state: NDArray[np.complex128] = np.array(state)
        self._order = len(definition.initial)
        self._has_pair_terms = self._order == 2 and not needs_c(definition)
        self._forced = needs_c(definition) or any(law != ZERO for law in self._laws)
        self._angles = Angles(definition, branches(self._laws))
        self._by_precision: dict[int, Forces] = {}

    def __call__(self, t: float, state: ArrayLike) -> NDArray[np.complex128]:
        return self._derivative(t, state, since_start=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_by_precision": {}}  # balls cannot be pickled

    def _derivative(self, t: float, state: ArrayLike, since_start: bool) -> NDArray[np.complex128]:
        mu = self._definition.multiplicities
        count = len(mu)
        array = np.asarray(state, dtype=complex)
        if array.shape != self.initial_state.shape:
            raise InputError(
                f"state: expected a vector of {self.initial_state.size} numbers, like "
                f"initial_state, not an array of shape {array.shape}"
            )
        values = array.tolist()
        x = [values[k * count : (k + 1) * count] for k in range(self._order)]
        try:
            highest = self._forces(float(t), x, since_start) if self._forced else [0j] * count
            if self._order > 1:
                ratio = partial(_ratio, x[0])
                for n in range(count):
                    highest[n] += self._drift * x[1][n]
                    if self._has_pair_terms:
                        highest[n] += sum(formulas.pair_terms(n, x[0], x[1], mu, ratio))
        except ArithmeticError:
            raise _singularity(t, x[0]) from None
        if not all(map(cmath.isfinite, highest)):
            raise _singularity(t, x[0])
        return np.array(values[count:] + highest)

    def _forces(self, t: float, x: list[list[complex]], since_start: bool) -> list[complex]:
        """The highest derivatives, but for the drift and the pair terms, right to a double."""
        balls = [[acb(value) for value in derivative] for derivative in x]
        angles = self._angles(t, since_start)
        bits = FIRST_BITS
        while bits <= DEEPEST_CANCELLATION_BITS:
            with working_bits(bits):
                if bits not in self._by_precision:
                    self._by_precision[bits] = Forces(self._definition, self._laws)
                enclose = self._by_precision[bits]
                forces = enclose(enclose.t0 + t if since_start else acb(t), balls, angles)
                allowed = max(force.abs_lower() for force in forces) / 2**DOUBLE + UNDERFLOW
                if all(force.rad() < allowed for force in forces):
                    return [complex(force) for force in forces]
            bits *= 2
        raise FloatingPointError


def since_start(rhs: RightHandSide) -> Callable[[float, ArrayLike], NDArray[np.complex128]]:
    """`rhs` as a function of t - t0 and the state, for times t that a double cannot hold."""
    return partial(rhs._derivative, since_start=True)


def initial_values(definition: Definition) -> tuple[float, list[complex]]:
    """The initial time and state, rounded to doubles."""
    state = [to_double(value, "initial") for values in definition.initial for value in values]
    return to_double(definition.t0, "initial.t").real, state


def to_double(constant: Expression, key: str) -> complex:
    """The nearest complex double. `key` names the constant if there is none."""
    exact = ball(constant, 2 * DOUBLE)
    value = complex(exact)
    if not cmath.isfinite(value) or (value == 0 and exact != 0):
        raise InputError(
            f"{key}: an integrator works in doubles, which cannot hold a number of size "
            f"{abs(exact).str(3, radius=False)}. Rescale the problem."
        )
    return value


def _ratio(x: list[complex], n: int, m: int) -> complex:
    # Quotient by quotient, since the product of the differences may overflow.
    return math.prod([(x[m] - z) / (x[n] - z) for k, z in enumerate(x) if k != n and k != m])


def _singularity(t: float, x: list[complex]) -> SingularityError:
    for n, m in combinations(range(len(x)), 2):
        if x[n] == x[m]:
            message = f"x{n + 1} and x{m + 1} coincide in the state given for t = {t}"
            return CollisionError(message, t, (n + 1, m + 1))
    message = f"the equations of motion have no finite value in the state given for t = {t}"
    return SingularityError(message, t, ())
