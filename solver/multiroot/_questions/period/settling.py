"""Where the bodies go while the transients of the coefficients die away.

A regular limit is proved by a cycle that holds for all later time. In any other, bodies meet or run
away. No step holds for ever there, so the verdict says how far the bodies were followed.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import Any

from flint import acb

from multiroot._arithmetic.arrays import Array, objects
from multiroot._arithmetic.balls import brief, to_mpmath, working_bits
from multiroot._arithmetic.times import shortened
from multiroot._base.errors import CollisionError, SingularityError
from multiroot._models.exponentials import DECISIVE_BITS, ExponentialSum
from multiroot._models.spectrum import NOT_PERIODIC, UNKNOWN, Spectrum
from multiroot._questions.period.escape import final_growth
from multiroot._questions.period.periods import Findings
from multiroot._questions.period.sampling import positions
from multiroot._questions.period.transients import fading_rate, meeting_rate, settling_time
from multiroot._tracking.cycle import Cycle
from multiroot._tracking.engine import Engine
from multiroot._tracking.generations.chain import ancestors
from multiroot._tracking.generations.cycles import cycle_from_seed
from multiroot._tracking.path import Path

# If the tracker stops before the transients are this far down, much may still happen afterwards.
SETTLED_DIGITS = 12

# Bodies that close in exponentially, by 1e20 in all, gain 5% in the last thousandth of that time.
# If they gain over this factor in it, or under this factor before it, they truly collide.
LAST_PART = Fraction(1, 1000)
SUDDEN = 1000

# Enough digits to measure the distance between bodies that count as colliding.
GAP_DIGITS = 30

# A measured rate is a fraction of the coefficients', with a denominator up to the first of these,
# if the two agree to one part in the second.
LARGEST_DENOMINATOR, AGREEMENT = 2**16, 2**128

_FADE = "The bodies fade into the origin"


def limit(engine: Engine, found: Spectrum, path: Path, horizon: Fraction) -> Cycle | Findings:
    """The cycle that the motion tends to, or else what is known by the `horizon`."""
    assert found.decay is not None
    driven = engine.definition.driven
    # A state of rest has any period, and a short one is the quickest to follow.
    period = found.period or shortened((engine.curve.time_scale or 1 / found.decay) / 8)
    try:
        if not any(found.lasting):
            path.track_to(path.start + horizon)
        elif cycle := cycle_from_seed(path, replace(found, period=period), horizon):
            rest = Findings(found.kind, "The bodies come to rest.", rate=found.decay)
            return cycle if found.period else rest
    except SingularityError as ending:
        # A trial cycle, which is a path of its own, may have met it first.
        with suppress(SingularityError):
            path.track_to(path.start + horizon + period)
        reached = path.distance(path.frontier.time)
        settled = reached >= settling_time(found, driven, SETTLED_DIGITS)
        may_be_limit = settled and not isinstance(ending, CollisionError)
        if not may_be_limit and not _is_gradual(engine, path, reached, ending):
            raise
        if runaway := _runaway(engine, found, path, reached):
            return runaway
        return _degenerate(engine, found, reached) if settled else _unknown(engine, found, reached)
    return _runaway(engine, found, path, horizon) or _degenerate(engine, found, horizon)


def known_period(engine: Engine, found: Spectrum) -> Fraction | None:
    """The model period without a cycle. That of a later generation needs one."""
    return found.period if engine.definition.generations == 1 else None


def _is_gradual(engine: Engine, path: Path, reached: Fraction, ending: SingularityError) -> bool:
    """Whether its bodies closed in exponentially on each other, or a lone one on the origin."""
    bodies = ending.bodies

    def gap(row: Array) -> Any:
        if ending.generation is not None:
            with working_bits(DECISIVE_BITS):
                x = objects(map(acb, row))[:, None]
                earlier = ancestors(engine.route.system, x, engine.definition.generations)
            row = objects(map(to_mpmath, earlier[ending.generation - 1].flat))
        points = [row[n - 1] for n in bodies] + [0] * (len(bodies) == 1)
        return min(abs(a - b) for a, b in combinations(points, 2)) / abs(row).max()

    times = [path.start + reached * part for part in (0, 1 - LAST_PART, 1)]
    first, late, last = map(gap, positions(engine, path, times, GAP_DIGITS))
    return bool(late < SUDDEN * last < first)


def _runaway(engine: Engine, found: Spectrum, path: Path, reached: Fraction) -> Findings | None:
    """The verdict if some body escapes or all fade, with other coefficients than the first N."""
    if engine.route.system.leading or not reached:
        return None
    if (growth := final_growth(engine, found, path, reached)) is None:
        return None
    # The last jump lasts over a hundred lifetimes, so a body with a limit gains nothing in it.
    if escaping := [f"x{n}" for n, gain in enumerate(growth.logarithms, 1) if gain > 1]:
        verb = "escape" if escaping[1:] else "escapes"
        note = f"The driven coefficients settle, but {' and '.join(escaping)} {verb} to infinity."
        return Findings(NOT_PERIODIC, note)
    if max(growth.logarithms) < -1:
        rate = -max(growth.logarithms) / growth.jump
        return Findings(found.kind, _caveat(_FADE, engine, reached), rate=_snapped(rate, found))
    return None


def _snapped(rate: Fraction, found: Spectrum) -> Fraction | None:
    """The simple multiple of the coefficients' rate that a measured one is, if any."""
    assert found.decay is not None
    ratio = (rate / found.decay).limit_denominator(LARGEST_DENOMINATOR)
    return ratio * found.decay if abs(ratio * found.decay - rate) * AGREEMENT < rate else None


def _degenerate(engine: Engine, found: Spectrum, reached: Fraction) -> Findings:
    """The first N coefficients bound the bodies, so these have a limit if those are constant."""
    assert found.decay is not None
    if found.period is not None or not engine.route.system.leading:
        return _unknown(engine, found, reached)
    is_seed = engine.definition.generations == 1  # The rates below hold for no other.
    if not any(found.lasting):
        rate = fading_rate(found, engine.definition.driven) if is_seed else None
        return Findings(found.kind, _caveat(_FADE, engine, reached), rate=rate)
    note = _caveat("The bodies come to rest, some too close to tell apart", engine, reached)
    if engine.route.system.multiple or not is_seed:
        return Findings(found.kind, note)
    form = engine.seed.form(DECISIVE_BITS)
    assert isinstance(form, ExponentialSum)
    return Findings(found.kind, note, rate=meeting_rate(form, found.decay))


def _unknown(engine: Engine, found: Spectrum, reached: Fraction) -> Findings:
    time = brief(engine.t0 + reached, 4)
    return Findings(
        UNKNOWN,
        f"The driven coefficients {'become periodic' if found.period else 'come to rest'}, but "
        f"the bodies near a singularity. They were followed to t = {time}.",
        known_period(engine, found),
    )


def _caveat(verdict: str, engine: Engine, reached: Fraction) -> str:
    time = brief(engine.t0 + reached, 4)
    return f"{verdict}. None collide before t = {time}, which is as far as they were followed."
