"""Whether to fold far times back into a cycle, or to track all the way to them."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from multiroot._arithmetic.balls import log2
from multiroot._models.exponentials import DECISIVE_BITS
from multiroot._tracking.engine import Engine
from multiroot._tracking.path import Path

if TYPE_CHECKING:
    from multiroot._tracking.cycle import Cycle

# A lone folded row costs about as much as tracking one radian of the fastest term. So a cycle is
# sought if the span has more radians than rows, with the rows counted within these bounds: a short
# span is not worth the search, and a very long one would pass the limit on steps.
FEWEST_RADIANS = 200
MOST_RADIANS = 100_000

# To pass a collision costs as much as thousands of rows, so there two periods are reason enough.
COLLIDING_RADIANS = 12

# Rates are compared at DECISIVE_BITS, or with this many bits beyond those of the times if that is
# more. The phase of a folded time is then far finer than any miss that is followed.
PHASE_GUARD_BITS = DECISIVE_BITS // 2

# Nothing rests on a period that is claimed for an expression, so its check need only catch slips.
CLAIM_BITS = 384

# A closed form that does not show its fastest term is taken to have so many radians in a period.
RADIANS_PER_PERIOD = 32


def cycle_if_worthwhile(
    engine: Engine, path: Path, rows: int, claimed_period: Fraction | None
) -> Cycle | None:
    """The cycle for so many `rows` along `path`. A claimed period is checked in any case."""
    curve, span = engine.seed, path.distance(path.end)
    radians = span / curve.time_scale if curve.time_scale else Fraction(1)
    enough = max(FEWEST_RADIANS, min(rows, MOST_RADIANS))
    if path.tracker.events.side:
        enough = COLLIDING_RADIANS
    if claimed_period is None and radians <= enough and not curve.is_supplied:
        return None
    from multiroot._models.claims import is_in_python, require_period
    from multiroot._models.spectrum import rough_period, spectrum
    from multiroot._tracking.generations.cycles import cycle_from_seed

    if claimed_period and curve.is_supplied and not is_in_python(engine.definition):
        require_period(curve, engine.definition, claimed_period, CLAIM_BITS)
        claimed_period = None
    if (rough := claimed_period or rough_period(curve, path.direction)) is None:
        return None
    if curve.is_supplied:
        radians = max(radians, RADIANS_PER_PERIOD * span / rough)
    if claimed_period is None and (radians <= enough or span <= 2 * rough):
        return None
    bits = max(DECISIVE_BITS, PHASE_GUARD_BITS + engine.time_bits + log2(radians))
    found = spectrum(curve, engine.definition, path.direction, claimed_period, bits)
    return cycle_from_seed(path, found) if found.period and span > 2 * found.period else None
