"""From the driven coefficients to the bodies, given a guess. Start at `five_steps`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from operator import mul
from typing import ClassVar

import numpy as np
from flint import arb, ctx

from multiroot._arithmetic.arrays import (
    BALLS,
    DOUBLE,
    ROUNDING,
    UNDERFLOW,
    Array,
    Floats,
    Indices,
    cast,
    centre,
    each,
    floats,
    holds_balls,
    magnitude,
    objects,
    radii,
    rounding,
)
from multiroot._arithmetic.balls import from_fraction
from multiroot._arithmetic.polynomials import (
    binomial,
    differences,
    gaps,
    interpolated,
    monic,
    multiply,
    partial_values,
    slopes,
    value,
)
from multiroot._models.patches import Sample
from multiroot._tracking.iteration import Plan, Step, iterate
from multiroot._tracking.jacobian import Jacobian, Scattered, System, Vandermonde

# Evaluates the driven coefficients at the times in question.
Sampler = Callable[[], Sample]

# The Jacobian may be in doubles if the powers of the bodies take up at most so many bits of their
# range, and its rounding spoils at most this part of a correction.
REFINED_BITS = 400
REFINED_SLIP = 1e-4


@dataclass(frozen=True)
class Route:
    """Newton's method on the square system, for any multiplicities and any coefficients.

    Attributes:
        proves: Whether errors are proved bounds, and not estimates. That takes balls.
    """

    system: System
    proves: ClassVar[bool] = False

    # Each correction doubles the digits that are right. A guess between two nodes of a mesh has
    # about three, so this many corrections are needed before one is worth measuring.
    blind: ClassVar[int] = 2

    def bodies(self, closed_form: Sampler, guess: Array, plan: Plan) -> tuple[Array, Array]:
        """The solution near `guess` at some times, and its error."""
        return iterate(self.correction, guess, closed_form(), plan)

    def correction(self, x: Array, y: Sample) -> Step:
        """What to subtract from `x`."""
        system = self.system
        residual = y.value - system.coefficients(x)
        if holds_balls(x) and ctx.prec <= BALLS and (step := self._refinement(x, residual)):
            return step
        jacobian = self.linearise(x)

        def noise() -> Array:
            error = rounding(residual, lambda: y.majorant + system.coefficients(-np.abs(x)))
            return np.asarray(jacobian.bound(error) / system.weights)

        return Step(jacobian.apply(residual) / system.weights, noise, jacobian.second_order)

    def _refinement(self, x: Array, residual: Array) -> Step | None:
        """Iterative refinement: only the residual is in balls, if doubles can invert the map."""
        rounded, weights = cast(x, DOUBLE), self.system.weights
        if not (np.abs(np.log2(np.abs(rounded))) * self.system.driven[-1] < REFINED_BITS).all():
            return None
        jacobian, size = self.linearise(rounded), floats(residual)
        change = jacobian.apply(cast(residual, DOUBLE)) / weights
        # Rounding a body changes its j-th power by j roundoffs.
        slip = jacobian.majorant(size) * (ROUNDING * self.system.driven[-1] / weights)
        if not (slip <= REFINED_SLIP * jacobian.bound(size) / weights).all():
            return None
        noise = jacobian.bound(floats(radii(residual)) + UNDERFLOW) / weights
        remainder = jacobian.second_order(np.abs(change)) + slip
        return Step(cast(change, BALLS), lambda: each(arb, noise), lambda _: each(arb, remainder))

    def linearise(self, x: Array) -> Jacobian:
        return (Vandermonde if self.system.leading else Scattered)(self.system, x)

    def guess(self, nodes: Floats, x: Array, offsets: Floats) -> Array:
        """Positions between the ascending `nodes`, at which they are `x`."""
        return interpolated(nodes, x, offsets, 2)

    def differences(self, x: Array) -> Array:
        return differences(x)

    def gaps(self, x: Array) -> Array:
        return gaps(x)


@dataclass(frozen=True)
class LeadingRoute(Route):
    """For the first N coefficients, Newton's correction is Weierstrass's, on a quotient of P."""

    blind = 3  # It takes one more to show that the others have converged.

    def correction(self, x: Array, y: Sample) -> Step:
        quotient = _divided(y, x, lambda roots: self.system.divisor(roots, len(x) + 1))
        return _step(value(quotient.value, x), slopes(x) * self.system.weights, x, quotient)


@dataclass(frozen=True)
class PaperRoute(LeadingRoute):
    """The paper's route, for the first N coefficients and at most one multiple root."""

    def bodies(self, closed_form: Sampler, guess: Array, plan: Plan) -> tuple[Array, Array]:
        return five_steps(self, closed_form, guess, plan)

    @cached_property
    def places(self) -> tuple[slice, slice | Indices]:
        """Where the multiple body stands among the bodies, and where the others do."""
        (n,) = self.system.multiple
        others = np.delete(np.arange(len(self.system.driven)), n) if n else slice(1, None)
        return slice(n, n + 1), others

    def derivative(self, y: Sample) -> Sample:
        """The m1-th derivative of the polynomial, made monic."""
        if holds_balls(y.value):
            exact = monic(y.value * objects(map(from_fraction, self._factors))[:, None])
            return Sample(exact, exact)
        factors = self._rounded_factors
        return Sample(
            monic(y.value * factors), monic(y.majorant * (factors + UNDERFLOW / ROUNDING))
        )

    def quotient(self, y: Sample, x1: Array) -> Sample:
        """The polynomial divided by (z - x1)^(m1+1), which takes only y_1..y_(N-1)."""
        count, multiplicity = len(y.value), max(self.system.multiplicities)
        return _divided(y, x1, lambda root: binomial(root, -multiplicity, count))

    @cached_property
    def _rounded_factors(self) -> Array:
        return np.array(self._factors, dtype=float)[:, None]

    @cached_property
    def _factors(self) -> list[Fraction]:
        """C(N + m1 - j, m1) / C(N + m1, m1), for j = 1..N."""
        count, degree = len(self.system.driven), sum(self.system.multiplicities)
        return list(accumulate((Fraction(count - k, degree - k) for k in range(count)), mul))


def five_steps(
    route: PaperRoute, closed_form: Sampler, guess: Array, plan: Plan
) -> tuple[Array, Array]:
    """The paper's method: the bodies at some times, on the branch of `guess`, and their errors."""
    # Steps 1 and 2: y(t) in closed form, which starts from the coefficients of the initial x.
    y = closed_form()
    if not route.system.multiple:
        return _simple_roots(Sample(*map(monic, y)), guess, plan)
    first, others = route.places
    x, error = np.empty_like(guess), np.empty(guess.shape, guess.real.dtype)
    # Step 3: x1 is a root of the m1-th derivative of the polynomial.
    x[first], error[first] = iterate(_newton, guess[first], route.derivative(y), Plan(plan.blind))
    # Step 4: the later coefficients are those that make (z - x1)^(m1+1) a factor. Divide it out.
    quotient = route.quotient(y, x[first][0])
    # Step 5: the other bodies are the roots of the quotient.
    x[others], error[others] = _simple_roots(quotient, guess[others], plan.for_bodies(others))
    # An error in x1 moves x_l by mu_1 |Q_1 / Q_l| times as much.
    sizes = magnitude(slopes(x))
    error[others] += (
        error[first] * max(route.system.multiplicities) * (sizes[first] / sizes[others])
    )
    return x, error


def route_for(system: System) -> Route:
    """The paper's route wherever it applies."""
    if not system.leading:
        return Route(system)
    return (PaperRoute if len(system.multiple) <= 1 < len(system.driven) else LeadingRoute)(system)


def _divided(y: Sample, roots: Array, divisor: Callable[[Array], Array]) -> Sample:
    """The monic polynomial of `y`, times the series that `divisor` makes of `roots`."""

    def quotient(coefficients: Array, series: Array) -> Array:
        return multiply(monic(coefficients), series, len(series))

    values = quotient(y.value, divisor(roots))
    if holds_balls(roots):
        return Sample(values, values)
    return Sample(values, quotient(y.majorant, divisor(np.abs(roots))))


def _simple_roots(polynomial: Sample, guess: Array, plan: Plan) -> tuple[Array, Array]:
    if len(guess) == 1:
        root = -polynomial.value[1:]
        return centre(root), rounding(root, lambda: polynomial.majorant[1:])
    return iterate(_weierstrass, guess, polynomial, plan)


def _newton(z: Array, polynomial: Sample) -> Step:
    *partials, residual = partial_values(polynomial.value, z)
    slope = z + partials[0]
    for partial in partials[1:]:
        slope = slope * z + partial
    return _step(residual, slope, z, polynomial)


def _weierstrass(z: Array, polynomial: Sample) -> Step:
    """Newton's correction for all the roots at once, which keeps them from merging."""
    return _step(value(polynomial.value, z), slopes(z), z, polynomial)


def _step(residual: Array, slope: Array, z: Array, polynomial: Sample) -> Step:
    def noise() -> Array:
        error = rounding(residual, lambda: value(polynomial.majorant, np.abs(z)))
        return np.asarray(error / magnitude(slope))

    return Step(residual / slope, noise)
