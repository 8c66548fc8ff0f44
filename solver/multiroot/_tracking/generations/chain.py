"""From the last generation's initial positions to the chain of generations that drives it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from multiroot._arithmetic.arrays import Array, least, radii
from multiroot._arithmetic.polynomials import differences
from multiroot._models.curve import Driver
from multiroot._tracking.effort import Effort
from multiroot._tracking.events import Events
from multiroot._tracking.generations.parent import Parent
from multiroot._tracking.jacobian import System
from multiroot._tracking.proof import ProvingRoute
from multiroot._tracking.routes import route_for
from multiroot._tracking.tracker import Tracker

# Balls name their bodies beyond doubt if the distances are so many times their radii.
CLEARANCE = 2**16


class UnresolvedError(ArithmeticError):
    """The balls of two `bodies` of an earlier `generation` are too wide to tell them apart."""

    def __init__(self, generation: int, bodies: tuple[int, int]) -> None:
        super().__init__(generation, bodies)
        self.generation, self.bodies = generation, bodies


def chain(
    seed: Driver, generations: int, x: Array, events: Events, limits: Effort, *, proves: bool
) -> Driver:
    """The y of the last of so many generations, whose bodies lie in the balls `x` at `events.t0`.

    `seed` is the y of the first generation, and `events` are those of the last. The balls need
    only say which root is which: all digits come from the seed. Call this at their precision.

    Raises:
        UnresolvedError: They are too wide for that.
    """
    simple = System((1,) * len(x), events.system.driven)
    route = ProvingRoute(simple, route_for(simple)) if proves else route_for(simple)
    curve = seed
    for generation, bodies in enumerate(ancestors(events.system, x, generations), 1):
        _require_resolved(bodies, generation)
        own = replace(events, system=simple, generation=generation)
        # Cauchy's estimate allows the next generation no longer steps than those of still discs.
        curve = Parent(Tracker(route, curve, own, limits, still=True), bodies)
    return curve


def ancestors(system: System, x: Array, generations: int) -> list[Array]:
    """Step 1 over and over: the bodies of the earlier generations, the first one first."""
    found: list[Array] = []
    for _ in range(1, generations):
        x, system = system.coefficients(x), System((1,) * len(x), system.driven)
        found.insert(0, x)
    return found


def _require_resolved(x: Array, generation: int) -> None:
    widths = radii(x) + radii(x).T
    doubtful = np.triu(~(least(differences(x)[..., 0]) > CLEARANCE * widths), 1)
    if doubtful.any():
        j, k = (np.argwhere(doubtful)[0] + 1).tolist()
        raise UnresolvedError(generation, (j, k))
