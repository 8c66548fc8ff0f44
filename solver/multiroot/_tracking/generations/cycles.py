"""The cycle of the last generation: each one's cycle gives the period of the next one's y."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from flint import arb

from multiroot._arithmetic.arrays import Array, magnitude
from multiroot._base.errors import SingularityError
from multiroot._models.spectrum import Spectrum
from multiroot._tracking.cycle import Cycle, find_cycle
from multiroot._tracking.generations.parent import Parent
from multiroot._tracking.path import Path

# If a generation's motion ends, the next is followed for this part of the way: it may end sooner.
NEARLY = 1 - Fraction(1, 2**40)


def cycle_from_seed(path: Path, seed: Spectrum, patience: Fraction | None = None) -> Cycle | None:
    """As `find_cycle`, given the spectrum of the first generation's y.

    Earlier generations keep their cycles, and fold far times into them from then on.
    """
    found = _spectrum(path, seed, patience)
    return None if found is None else find_cycle(path, found, patience)


def _spectrum(path: Path, seed: Spectrum, patience: Fraction | None) -> Spectrum | None:
    """That of the y which drives `path`, if it has a period that shows before the path ends."""
    if not isinstance(parent := path.tracker.curve, Parent):
        return seed
    course = parent.course(path.end)
    own = course.fresh_path(path.end)
    try:
        before = _spectrum(own, seed, patience)
        cycle = None if before is None else find_cycle(own, before, patience)
    except SingularityError:
        path.track_to(path.start + (own.frontier.time - path.start) * NEARLY)
        raise
    if before is None or cycle is None:
        return None
    # Windows that the next generation has been built on must stay; a finer period may be needed.
    if course.cycle is not None and course.cycle.path.start == cycle.path.start:
        cycle = replace(cycle, path=course.cycle.path)
    course.cycle = cycle
    rings = (len(cycle.orbit(body)) for body in range(len(cycle.successor)))
    period = cycle.period * cycle.turns * math.lcm(*rings)
    if before.decay is None:
        return Spectrum(before.kind, period)
    waited, radius = own.distance(cycle.path.start), _largest_radius(cycle.path)
    return _Settling(
        before.kind, period, seed.transients, before=before, waited=waited, radius=radius
    )


@dataclass(frozen=True, kw_only=True)
class _Settling(Spectrum):
    """Bodies that tend to a cycle, as the next generation's y. The `transients` are the seed's.

    Attributes:
        before: The spectrum of their own y.
        waited: The time from t0 to the cycle; `radius` is that of its largest disc.
    """

    before: Spectrum
    waited: Fraction
    radius: arb

    def drift(self, elapsed: Fraction) -> Array:
        """The discs hold the bodies, which are analytic in y, for all y within the cycle's drift.

        By Schwarz's lemma, a part of that drift moves them by at most that part of a diameter.
        """
        now, allowed = self.before.drift(elapsed), self.before.drift(self.waited)
        parts = magnitude(now[allowed != 0] / allowed[allowed != 0])
        bound = 4 * self.radius * parts.max() if elapsed >= self.waited else arb("inf")
        return np.full(now.shape, bound.abs_upper(), dtype=object)


def _largest_radius(path: Path) -> arb:
    radii = (arb(window.radius.max()) * arb((1, window.frame.scale)) for window in path.windows())
    return max(radius.abs_upper() for radius in radii)
