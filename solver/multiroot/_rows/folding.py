"""Whether to fold far times back into a cycle, or to track all the way to them."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from multiroot._arithmetic.balls import log2
from multiroot._tracking.engine import Engine
from multiroot._tracking.path import Path

if TYPE_CHECKING:
    from multiroot._tracking.cycle import Cycle

# A lone folded row costs about as much as tracking one radian of the fastest term. So a cycle is
# sought if the span has more radians than rows, with the rows counted within these bounds: a short
# span is not worth the search, and a very long one would pass the limit on steps.
FEWEST_RADIANS = 200
MOST_RADIANS = 100_000

# Rates are compared at this precision and more, so that a false period would stay unnoticed only
# where it changes nothing.
FOLDING_BITS = 384


def cycle_if_worthwhile(
    engine: Engine, path: Path, rows: int, claimed_period: Fraction | None
) -> Cycle | None:
    """The cycle for so many `rows` along `path`. A claimed period is checked in any case."""
    span, scale = path.distance(path.end), engine.curve.time_scale
    radians = span / scale if scale else Fraction(1)
    if claimed_period is None and radians <= max(FEWEST_RADIANS, min(rows, MOST_RADIANS)):
        return None
    from multiroot._models.spectrum import spectrum
    from multiroot._tracking.cycle import find_cycle

    bits = FOLDING_BITS + engine.time_bits + max(0, log2(radians))
    found = spectrum(engine.curve, engine.t0, path.direction, claimed_period, bits)
    return find_cycle(path, found) if found.period and span > 2 * found.period else None
