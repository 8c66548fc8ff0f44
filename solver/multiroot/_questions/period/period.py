"""Find whether a motion is periodic, and the period of each body."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from multiroot._arithmetic.arrays import objects
from multiroot._arithmetic.balls import to_float
from multiroot._arithmetic.times import Listed
from multiroot._base.errors import AccuracyError
from multiroot._base.messages import naming
from multiroot._models.linear import DECISIVE_BITS
from multiroot._models.spectrum import CHECKED_PARTS, Spectrum, spectrum
from multiroot._problem.problem import Problem, Value, require_problem, resolved
from multiroot._questions.period.exact import exactly
from multiroot._questions.period.periods import Periods
from multiroot._rows.output import Rows
from multiroot._rows.precision import RowSolver
from multiroot._rows.side import Side
from multiroot._tracking.cycle import Cycle, find_cycle
from multiroot._tracking.effort import MAX_STEPS, Effort, TooLongError
from multiroot._tracking.engine import Engine

# A body may repeat before the configuration does. Its motion is analytic, so it does if it agrees
# with itself to this many digits at a few times that have no special place in the period.
REPEAT_DIGITS = 60

# After this many of their lifetimes, transients are far below those digits.
SETTLING_LIFETIMES = 400

# The search for a cycle ends by the limit on steps, long before this many periods.
ENDLESS = 2**4096


def period(
    problem: Problem,
    *,
    model_period: Value | None = None,
    max_steps: int = MAX_STEPS,
    max_precision: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Periods:
    """Whether the motion of `problem` is periodic, or becomes so, and its periods.

    They come from following every branch round the model's period. `model_period` is a period of a
    closed form that you supply; it is checked. The limits are those of `solve`. `progress` is
    called with the part of the present model period that is done.

    Raises:
        InputError: The problem is not valid, or `model_period` is no period of it.
        SingularityError: Bodies collide, or the motion ends otherwise, before it repeats.
        AccuracyError: Following the branches would pass a limit.
    """
    require_problem(problem)
    limits = Effort.given(max_steps, max_precision, None)
    with naming(resolved(problem).source):
        engine = Engine(problem, None, limits)
        found = spectrum(engine.curve, engine.t0, 1, engine.claimed(model_period), DECISIVE_BITS)
        if found.period is None:
            engine.path(engine.t0).index_at(engine.t0)  # The initial data must be regular.
            return _described(found, found.reason)
        unit = found.period

        def on_window() -> None:
            if progress is not None:
                progress(float(path.distance(path.frontier.time) / unit % 1))

        path = engine.path(engine.t0 + ENDLESS * unit, on_window)
        try:
            cycle = find_cycle(path, found)
        except TooLongError as refusal:
            if found.decay is not None:
                return _described(found, "The limit is too far off to follow; raise --max-steps.")
            raise AccuracyError(
                f"the model's period is {exactly(unit)}, and {refusal}. If a rate is a rounded "
                'fraction, write it exactly, as in "1/3"'
            ) from None
        assert cycle is not None
        return _described(found, "", cycle, _body_turns(engine, found, cycle))


def _body_turns(engine: Engine, found: Spectrum, cycle: Cycle) -> list[int]:
    """For each body, the least number of model periods after which it repeats."""
    whole = [cycle.turns * len(cycle.orbit(body)) for body in range(len(cycle.successor))]
    # At multiples of the cycle the exchanges say who repeats. Other divisors must be tried.
    trials = sorted({k for turns in whole for k in _divisors(turns) if k % cycle.turns})
    if not trials:
        return whole
    repeats = _repeat_test(engine, found, cycle, trials)
    return [
        next((k for k in trials if turns % k == 0 and repeats(body, k)), turns)
        for body, turns in enumerate(whole)
    ]


def _repeat_test(
    engine: Engine, found: Spectrum, cycle: Cycle, trials: list[int]
) -> Callable[[int, int], bool]:
    """Whether a body is the same after one of the numbers of model periods in `trials`."""
    solver = RowSolver(engine, REPEAT_DIGITS)
    side = Side(solver, cycle.path, cycle)
    start = cycle.path.start + (SETTLING_LIFETIMES / found.decay if found.decay else 0)
    shifts, parts = [0, *trials], CHECKED_PARTS[1:]
    times = Listed(objects(start + (k + part) * cycle.period for k in shifts for part in parts))
    (x,) = Rows.merged([rows for _, rows in side.chunks(times)]).columns
    x = x.reshape(len(shifts), len(parts), -1)
    changes = abs(x - x[0]).max(axis=1) * 10 ** (REPEAT_DIGITS - 1)
    size = abs(x).max()
    return lambda body, turns: bool(changes[shifts.index(turns), body] <= size)


def _divisors(number: int) -> set[int]:
    small = [k for k in range(1, math.isqrt(number) + 1) if number % k == 0]
    return {*small, *(number // k for k in small)}


def _described(
    found: Spectrum, note: str, cycle: Cycle | None = None, turns: list[int] | None = None
) -> Periods:
    unit = found.period or Fraction(0)
    lines = {"Motion": found.kind}
    if found.decay:
        lines["Approach"] = f"as exp(-rate*t), with rate {exactly(found.decay)}"
    if unit:
        lines["Model period"] = exactly(unit)
    rings: list[tuple[int, ...]] = []
    if cycle and turns:
        lines |= {f"Period of x{n}": exactly(k * unit) for n, k in enumerate(turns, 1)}
        lines["Whole motion"] = exactly(math.lcm(*turns) * unit)
        orbits = (cycle.orbit(body) for body in range(len(turns)))
        rings = [tuple(n + 1 for n in o) for o in orbits if len(o) > 1 and o[0] == min(o)]
        spelt = "; ".join(" -> ".join(f"x{n}" for n in (*ring, ring[0])) for ring in rings)
        lines["Exchanges"] = f"{spelt}, every {exactly(cycle.turns * unit)}" if rings else "none"
        if cycle.turns > 1:
            note = f"The polynomial itself comes back only after {cycle.turns} model periods."
    table = [f"{name + ':':<15} {value}" for name, value in lines.items()]
    return Periods(
        kind=found.kind,
        model_period=to_float(unit) if unit else None,
        body_periods=tuple(to_float(k * unit) for k in turns) if turns else None,
        period=to_float(math.lcm(*turns) * unit) if turns else None,
        exchanges=tuple(rings),
        exchange_time=to_float(cycle.turns * unit) if cycle and rings else None,
        approach_rate=to_float(found.decay) if found.decay else None,
        _text="\n".join([*table, note]).rstrip(),
    )
