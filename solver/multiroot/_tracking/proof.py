"""A route whose errors are proved, for `certify`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import arb

from multiroot._arithmetic.arrays import Array, magnitude, objects
from multiroot._models.patches import Sample
from multiroot._tracking.inclusion import enclose
from multiroot._tracking.iteration import Plan, Step
from multiroot._tracking.routes import Route, Sampler


@dataclass(frozen=True)
class ProvingRoute(Route):
    """Finds the bodies as `route` does, in balls, and then takes a step of no length from them.

    The test of `inclusion` shows that its discs hold a solution, so their radii bound the errors.
    """

    route: Route
    proves = True

    def bodies(self, closed_form: Sampler, guess: Array, plan: Plan) -> tuple[Array, Array]:
        y = closed_form()
        x, _ = self.route.bodies(lambda: y, guess, plan)
        jacobian = self.linearise(x)
        reach, load = enclose(
            jacobian, magnitude(jacobian.apply(y.value - self.system.coefficients(x)))
        )
        exact = (reach == 0).all(axis=0)
        return x, np.where(
            exact | (load < 1), magnitude(reach / self.system.weights), objects([arb("inf")])
        )

    def correction(self, x: Array, y: Sample) -> Step:
        return self.route.correction(x, y)
