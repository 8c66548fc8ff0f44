"""The reference at far times: integrate until every body is back, and count the turns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from benchmarks.campaign.reference import Reference, Unjudged, integrate, log_gap
from benchmarks.campaign.series import log_size

# At the same coefficients, bodies this near, relative to their least gap, are the same solution.
LOG_RETURN = math.log(1e-9)


class Rhythm(NamedTuple):
    """From `start` on, the first N coefficients repeat with this signed `period`."""

    start: Fraction
    period: Fraction


def integrate_far(keys: Mapping[str, Any], times: Sequence[Fraction], rhythm: Rhythm) -> Reference:
    """The rows at `times`, all beyond `rhythm.start`, each from its place in the first cycle."""
    start, period = rhythm
    most = math.factorial(len(keys["x"]))  # The solutions for given coefficients, by Bezout.
    marks = [start + turn * period for turn in range(most + 1)]
    near = integrate(
        keys, marks + [mark + (t - start) % period for mark in marks[:-1] for t in times]
    )
    if near.singularities:
        return Reference({}, near.singularities, near.closest)
    first = near.rows[start].x
    for turns in range(1, most + 1):
        moves = [a - b for a, b in zip(near.rows[marks[turns]].x, first, strict=True)]
        if log_size(*moves) < LOG_RETURN + min(log_gap(first), log_size(*first)):
            rows = {t: near.rows[start + (t - start) % (turns * period)] for t in times}
            return Reference(rows, [], near.closest)
    raise Unjudged("the bodies do not come back")
