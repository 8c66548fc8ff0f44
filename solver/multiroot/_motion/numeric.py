"""The right-hand side of the equations of motion, for a numerical integrator.

The terms that come from the laws cancel badly: by twelve digits for three bodies a million from the
origin. They are therefore formed in ball arithmetic, at whatever precision leaves a full double.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from flint import acb, acb_mat, acb_poly, acb_series, arb, ctx
from numpy.typing import ArrayLike, NDArray

from multiroot._balls import working_bits
from multiroot._errors import CollisionError, InputError, SingularityError
from multiroot._expressions.constants import DEEPEST_CANCELLATION_BITS, ball, enclosure
from multiroot._expressions.tree import TIME, Coefficient, Expression, Leaf, evaluate
from multiroot._input.problem import Definition, Problem
from multiroot._messages import naming
from multiroot._motion import formulas
from multiroot._motion.drift import ZERO, split_drift

DOUBLE_BITS = 53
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

    Attributes:
        t0: The initial time.
        initial_state: The state at that time.
    """

    def __init__(self, problem: Problem) -> None:
        self._definition = definition = problem._definition
        drift, self._laws = split_drift(definition)
        with naming(problem._source):
            self.t0, state = initial_values(definition)
            self._drift = to_double(drift, "model")
        self.initial_state: NDArray[np.complex128] = np.array(state)
        self._order = len(definition.initial)
        self._leading = formulas.drives_first_coefficients(definition.driven)
        self._pairs_known = self._leading and self._order <= 2
        self._forced = not self._pairs_known or any(law != ZERO for law in self._laws)
        # By identity, since hashing a tree costs more than evaluating a law.
        self._constants: dict[tuple[int, int], acb] = {}

    def __call__(self, t: float, state: ArrayLike) -> NDArray[np.complex128]:
        return self._derivative(ZERO, t, state)

    def _since_start(self, elapsed: float, state: ArrayLike) -> NDArray[np.complex128]:
        """The derivative at t0 + `elapsed`, a time that a double may not hold."""
        return self._derivative(self._definition.t0, elapsed, state)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_constants": {}}

    def _derivative(self, origin: Expression, t: float, state: ArrayLike) -> NDArray[np.complex128]:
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
            highest = self._forces(origin, float(t), x) if self._forced else [0j] * count
            if self._order > 1:
                ratio = partial(_ratio, x[0])
                for n in range(count):
                    highest[n] += self._drift * x[1][n]
                    if self._pairs_known:
                        highest[n] += sum(formulas.pair_terms(n, x[0], x[1], mu, ratio))
        except ArithmeticError:
            raise _singularity(t, x[0]) from None
        if not all(map(cmath.isfinite, highest)):
            raise _singularity(t, x[0])
        return np.array(values[count:] + highest)

    def _forces(self, origin: Expression, t: float, x: list[list[complex]]) -> list[complex]:
        """The highest derivatives, but for the drift and the pair terms, right to a double."""
        balls = [[acb(value) for value in derivative] for derivative in x]
        bits = FIRST_BITS
        while bits <= DEEPEST_CANCELLATION_BITS:
            with working_bits(bits):
                forces = self._enclosed_forces(self._constant(origin) + t, balls)
                allowed = max(force.abs_lower() for force in forces) / 2**DOUBLE_BITS + UNDERFLOW
                if all(force.rad() < allowed for force in forces):
                    return [complex(force) for force in forces]
            bits *= 2
        raise FloatingPointError

    def _enclosed_forces(self, t: acb, x: list[list[acb]]) -> list[acb]:
        mu, driven = self._definition.multiplicities, self._definition.driven
        y = _coefficient_derivatives(x, mu, driven, self._order + (not self._pairs_known))

        def leaf(node: Leaf) -> acb:
            if isinstance(node, Coefficient):
                return y[node.n][node.derivative]
            return t if node == TIME else self._constant(node)

        laws = [evaluate(law, leaf, lambda name, z: getattr(z, name)()) for law in self._laws]
        if not self._pairs_known:
            laws = [law - y[j][-1] for j, law in zip(driven, laws, strict=True)]
        if self._leading:
            return _invert_leading(x[0], mu, laws)
        matrix = acb_mat(formulas.jacobian(x[0], mu, driven))
        return list(matrix.solve(acb_mat([[law] for law in laws]), nonstop=True).entries())

    def _constant(self, constant: Expression) -> acb:
        key = id(constant), ctx.prec
        if key not in self._constants:
            self._constants[key] = enclosure(constant)
        return self._constants[key]


def initial_values(definition: Definition) -> tuple[float, list[complex]]:
    """The initial time and state, rounded to doubles."""
    state = [to_double(value, "initial") for values in definition.initial for value in values]
    return to_double(definition.t0, "initial.t").real, state


def to_double(constant: Expression, key: str) -> complex:
    """The nearest complex double. `key` names the constant if there is none."""
    exact = ball(constant, 2 * DOUBLE_BITS)
    value = complex(exact)
    if not cmath.isfinite(value) or (value == 0 and exact != 0):
        raise InputError(
            f"{key}: an integrator works in doubles, which cannot hold a number of size "
            f"{abs(exact).str(3, radius=False)}. Rescale the problem."
        )
    return value


def _coefficient_derivatives(
    x: list[list[acb]], mu: Sequence[int], driven: Sequence[int], count: int
) -> dict[int, list[acb]]:
    """The first `count` derivatives of each driven y_j. Those of x past the given ones are zero."""
    factorials = [math.factorial(k) for k in range(count)]
    paths = [
        acb_series([value / factorials[k] for k, value in enumerate(body)], prec=count)
        for body in zip(*x, strict=True)
    ]
    cap, ctx.cap = ctx.cap, count  # flint cuts every series at this global length
    try:
        series = formulas.product_coefficients(paths, mu, driven)
    finally:
        ctx.cap = cap
    return {
        j: [y[k] * factorial for k, factorial in enumerate(factorials)]
        for j, y in zip(driven, series, strict=True)
    }


def _invert_leading(x: list[acb], mu: Sequence[int], rates: list[acb]) -> list[acb]:
    """The rates of x that give y_1..y_N these `rates`: -R(x_n) / (mu_n Q_n)."""
    count = len(x)
    h = formulas.product_coefficients(x, [1 - m for m in mu], range(count))
    product = acb_poly(h) * acb_poly(rates)
    r = acb_poly([product[k] for k in reversed(range(count))])
    return [
        -r(z) / math.prod([z - other for other in x if other is not z], start=acb(m))
        for z, m in zip(x, mu, strict=True)
    ]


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
