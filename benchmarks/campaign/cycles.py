"""The reference for motion that repeats: go round until every body is back, and count the turns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb

from benchmarks.campaign.reference import (
    DOUBLE_DIGITS,
    Keys,
    Reference,
    Row,
    first_precision,
    moment,
    require_sharp,
    set_out,
    with_enough_bits,
)
from benchmarks.campaign.series import log_size
from benchmarks.campaign.walker import Singular, Unjudged

MAX_TURNS = 24
PROBES = (Fraction(137, 1000), Fraction(611, 1000))  # Places in the period with no symmetry.


class Rhythm(NamedTuple):
    """From `start` on, the driven coefficients repeat with this signed `period`."""

    start: Fraction
    period: Fraction


class Cycle(NamedTuple):
    """For each body the least number of periods after which it repeats, and the rows on the way."""

    turns: tuple[int, ...]
    reference: Reference


def go_round(
    keys: Keys,
    rhythm: Rhythm,
    phases: Sequence[Fraction] = (),
    derivatives: int = 0,
    depth: int = 0,
) -> Cycle:
    """Follow the motion until it repeats, with rows at these `phases` of each period.

    Positions are the same if they agree to 15 + 2 `depth` digits of their own modulus.
    """
    start, period = rhythm
    digits = DOUBLE_DIGITS + 2 * depth
    tolerance = -(digits + 2) * math.log(10)

    def same(a: acb, b: acb) -> bool:
        return log_size(a - b) <= tolerance + log_size(a)

    def attempt(last: bool) -> Cycle:
        walker, found = set_out(keys, start + (MAX_TURNS + 1) * period), Reference()
        probed: list[Row] = []
        try:
            for turn in range(MAX_TURNS + 1):
                probed.append([])
                for phase in sorted({*PROBES, *phases}):
                    time = start + (turn + phase) * period
                    row = found.rows[time] = walker.row(moment(time), derivatives)
                    require_sharp(row, digits, zeros=last)
                    found.closest = walker.closest
                    if phase in PROBES:
                        probed[-1].append(row[0])
                    if turn and phase == PROBES[0] and all(map(same, row[0], probed[0][0])):
                        return Cycle(least_turns(probed[:-1]), found)
        except Singular as end:
            return Cycle((), Reference({}, [end.time], walker.closest))
        raise Unjudged(f"the bodies are not back after {MAX_TURNS} periods")

    def least_turns(probed: list[Row]) -> tuple[int, ...]:
        def repeats(body: int, turns: int) -> bool:
            later = probed[turns:] + probed[:turns]
            return all(
                same(a[body], b[body])
                for one, other in zip(probed, later, strict=True)
                for a, b in zip(one, other, strict=True)
            )

        counts = range(1, len(probed) + 1)
        return tuple(next(k for k in counts if repeats(n, k)) for n in range(len(probed[0][0])))

    return with_enough_bits(attempt, first_precision(digits, depth) + 32)


def integrate_far(
    keys: Keys, times: Sequence[Fraction], rhythm: Rhythm, derivatives: int = 0
) -> Reference:
    """The rows at `times`, all beyond `rhythm.start`, each from its place in the first cycle."""
    start, period = rhythm
    turns, near = go_round(keys, rhythm, [(t - start) / period % 1 for t in times], derivatives)
    if near.singularities:
        return near
    whole = math.lcm(*turns) * period
    return Reference({t: near.rows[start + (t - start) % whole] for t in times}, [], near.closest)
