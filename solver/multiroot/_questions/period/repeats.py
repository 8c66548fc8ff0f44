"""Which bodies repeat before the configuration does, and which are at rest.

One time at which a body differs from itself rules a period out, and most often doubles show one.
The motion is analytic, so a period that survives at times with no special place in it, and with as
many digits as decide any other equality, is taken to hold.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from multiroot._arithmetic.arrays import magnitude
from multiroot._arithmetic.balls import digits_in, log2, to_fraction
from multiroot._base.errors import AccuracyError
from multiroot._models.claims import CHECKED_PARTS
from multiroot._models.spectrum import Spectrum
from multiroot._questions.period.sampling import positions
from multiroot._questions.period.transients import settling_time
from multiroot._tracking.cycle import Cycle
from multiroot._tracking.engine import Engine

# Suspects are compared at each of these numbers of digits in turn, the first in doubles. The last
# is past the least number that a problem can hold, and short of the digits of the model's period.
DOUBLE_DIGITS, COARSE_DIGITS, DECISIVE_DIGITS = 10, 60, 1100

# Transients must be this many more digits down, since close bodies magnify them.
SETTLING_DIGITS = 60

# The tracker's own positions plainly differ if they are this many of their errors apart.
PLAIN = 1000

# In place of a number of periods: the suspicion that a body is at rest.
REST = 0

Suspects = set[tuple[int, int]]


class Repeats(NamedTuple):
    """For each body the least number of model periods; the bodies at rest; and any caveat."""

    turns: tuple[int, ...]
    resting: frozenset[int]
    note: str


def repeats(engine: Engine, found: Spectrum, cycle: Cycle) -> Repeats:
    whole = [cycle.turns * len(cycle.orbit(body)) for body in range(len(cycle.successor))]
    # At multiples of the cycle the exchanges say who repeats. Other divisors must be tried.
    suspects = {
        (n, k) for n, turns in enumerate(whole) for k in _divisors(turns) if k % cycle.turns
    }
    suspects |= {(n, REST) for n, successor in enumerate(cycle.successor) if n == successor}
    if found.decay is None:
        suspects = _unrefuted(engine, cycle, suspects)
    note = ""
    for digits in (DOUBLE_DIGITS, COARSE_DIGITS, DECISIVE_DIGITS):
        try:
            suspects = suspects and _agreeing(engine, found, cycle, suspects, digits)
        except AccuracyError:
            # Doubles may lack the range, and the limit on precision may be low.
            if digits == COARSE_DIGITS:
                raise
            if digits == DECISIVE_DIGITS:
                note = f"Repeats were checked to {COARSE_DIGITS} digits; raise --max-precision."
    for n, k in suspects:
        whole[n] = min(whole[n], k or 1)
    return Repeats(tuple(whole), frozenset(n + 1 for n, k in suspects if k == REST), note)


def _unrefuted(engine: Engine, cycle: Cycle, suspects: Suspects) -> Suspects:
    """Those that the initial velocities and the ends of the tracked periods do not rule out."""
    start, velocities = cycle.stops[0], engine.initial_data(1)

    def differs(n: int, k: int) -> bool:
        cycles, left = divmod(k, cycle.turns)
        orbit, stop = cycle.orbit(n), cycle.stops[left]
        place = orbit[cycles % len(orbit)]
        error = stop.error[place, 0] + start.error[n, 0]
        return bool(abs(stop.x[place, 0] - start.x[n, 0]) > PLAIN * error)

    def moves(n: int) -> bool:
        return (velocities is not None and velocities[n, 0] != 0) or (
            cycle.turns > 1 and differs(n, 1)
        )

    return {(n, k) for n, k in suspects if not (moves(n) if k == REST else differs(n, k))}


def _agreeing(
    engine: Engine, found: Spectrum, cycle: Cycle, suspects: Suspects, digits: int
) -> Suspects:
    """Those that hold to so many digits."""
    if digits == DECISIVE_DIGITS:
        digits = max(digits, _spread(engine) + COARSE_DIGITS)
    start = cycle.path.start
    if found.decay is not None:
        start += settling_time(found, engine.definition.driven, digits + SETTLING_DIGITS)
    shifts, parts = sorted({0, *(k for _, k in suspects)}), CHECKED_PARTS[1:]
    times = (start + (k + part) * cycle.period for k in shifts for part in parts)
    x = positions(engine, cycle.path, times, None if digits == DOUBLE_DIGITS else digits + 1, cycle)
    x = x.reshape(len(shifts), len(parts), -1)
    changes = abs(x - x[0]).max(axis=1)
    changes[0] = abs(x[0, 1] - x[0, 0])
    tolerance = abs(x).max() / 10**digits
    return {(n, k) for n, k in suspects if changes[shifts.index(k), n] <= tolerance}


def _spread(engine: Engine) -> int:
    """The digits by which the smallest body that is not at the origin starts below the largest."""
    sizes = [to_fraction(size) for size in magnitude(engine.initial_positions).flat]
    return digits_in(log2(max(sizes) / min(filter(None, sizes)))) if any(sizes) else 0


def _divisors(number: int) -> set[int]:
    small = [k for k in range(1, math.isqrt(number) + 1) if number % k == 0]
    return {*small, *(number // k for k in small)}
