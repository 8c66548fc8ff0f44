"""Follow the branches round the model's period until the configuration comes back.

After one period of the model the bodies are again a solution for the same coefficients, but it may
be another one. There are only so many, so after some turns they are the first again, in some order.
From then on, any time can be folded back into those turns.

If the coefficients only tend to a periodic motion, the turns are certified for every curve within
the remaining transients of this one, and so for every later turn as well.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count

import numpy as np

from multiroot._arithmetic.arrays import BALLS, Indices, working_precision
from multiroot._arithmetic.times import shortened
from multiroot._models.spectrum import Spectrum
from multiroot._tracking.frontier import Frontier
from multiroot._tracking.path import Path
from multiroot._tracking.survey import DriftError

# While transients are too large, wait for this many of their lifetimes, or for half as long again
# as so far, before the next try.
LIFETIMES = 2

# A part of the period that has no special place in it.
ORDINARY_PART = Fraction(89, 610)


@dataclass(frozen=True)
class Cycle:
    """After `turns` model periods along `path`, body n is where body `successor[n]` began.

    `stops[k]` is the frontier after k of those periods.
    """

    path: Path
    period: Fraction
    turns: int
    successor: tuple[int, ...]
    stops: tuple[Frontier, ...] = ()

    def fold(self, time: Fraction) -> tuple[int, Fraction]:
        """The whole cycles before `time`, and the time in the first cycle that is left over."""
        cycles, rest = divmod(self.path.distance(time), self.turns * self.period)
        return cycles, self.path.start + self.path.direction * rest

    def orbit(self, body: int) -> list[int]:
        """The bodies whose places `body` takes, cycle after cycle, starting with its own."""
        orbit = [body]
        while self.successor[orbit[-1]] != body:
            orbit.append(self.successor[orbit[-1]])
        return orbit

    def places(self, cycles: Sequence[int]) -> Indices:
        """For each number of cycles, and each body, the body whose place it has by then."""
        orbits = [self.orbit(body) for body in range(len(self.successor))]
        return np.array([[orbit[count % len(orbit)] for orbit in orbits] for count in cycles])


def find_cycle(path: Path, spectrum: Spectrum, patience: Fraction | None = None) -> Cycle | None:
    """The cycle of a motion that is or becomes periodic, if it closes before the path ends.

    Transients are waited for no longer than any `patience`.
    """
    assert spectrum.period is not None
    # No disc holds bodies that start together, so then the cycle starts at an ordinary time.
    waited = shortened(spectrum.period * ORDINARY_PART) if path.starts_together else Fraction(0)
    if spectrum.decay is None:
        path.track_to(path.start + path.direction * waited)
        return _close(
            Path(path.tracker, path.frontier, path.end) if waited else path, spectrum.period
        )
    while waited + spectrum.period < path.distance(path.end):
        path.track_to(path.start + path.direction * waited)
        with working_precision(BALLS):
            tracker = replace(path.tracker, drift=spectrum.drift(waited))
        try:
            return _close(
                Path(tracker, replace(path.frontier, wary=True), path.end), spectrum.period
            )
        except DriftError:
            if patience and waited >= patience:
                break
            waited += shortened(max(LIFETIMES / spectrum.decay, waited / 2))
            waited = min(waited, patience or waited)
    return None


def _close(path: Path, period: Fraction) -> Cycle | None:
    stops = [path.first]
    for turns in count(1):
        if turns * period > path.distance(path.end):
            break
        stops.append(path.frontier_at(path.start + path.direction * turns * period))
        if (successor := path.window(0).successors(stops[-1])) is not None:
            return Cycle(path, period, turns, successor, tuple(stops))
    return None
