"""Find whether a motion is periodic, and the period of each body."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from multiroot._base.errors import AccuracyError
from multiroot._base.messages import naming
from multiroot._models.exponentials import DECISIVE_BITS
from multiroot._models.spectrum import PERIODIC, UNKNOWN, Spectrum, spectrum
from multiroot._problem.arguments import require_callback
from multiroot._problem.problem import Problem, Value, require_problem, resolved
from multiroot._questions.period.exact import exactly
from multiroot._questions.period.periods import Findings, Periods, described
from multiroot._questions.period.repeats import repeats
from multiroot._questions.period.settling import known_period, limit
from multiroot._questions.period.transients import horizon
from multiroot._rows.sides import Sides
from multiroot._tracking.cycle import Cycle
from multiroot._tracking.effort import MAX_STEPS, Effort, TooLongError
from multiroot._tracking.engine import Engine
from multiroot._tracking.generations.cycles import cycle_from_seed
from multiroot._tracking.path import Path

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
    closed form in Python: it is checked at three times, and otherwise taken at your word. The
    limits are those of `solve`. `progress` is called with the part of the present model period, or
    of the wait for a state of rest, that is done.

    Raises:
        InputError: The problem is not valid, or `model_period` is no period of it.
        SingularityError: Bodies collide, or the motion ends otherwise, before it repeats.
        AccuracyError: Following the branches would pass a limit.
    """
    require_problem(problem)
    require_callback("progress", progress)
    limits = Effort.given(max_steps, max_precision, None)
    with naming(resolved(problem).source):
        return _periods(Engine(problem, None, limits), model_period, progress)


def periods_after(
    sides: Sides,
    problem: Problem,
    model_period: Value | None,
    max_steps: int,
    max_precision: int | None,
) -> Periods:
    """As `period`, but going on from the steps that `sides` have taken, where they serve."""
    engine, side = sides.solver.engine, sides.opened.get(1)
    limits = Effort.given(max_steps, max_precision, None)
    plain = not (engine.digits or engine.route.proves) and engine.definition.generations == 1
    if not (
        plain
        and side
        and side.cycle is None
        and engine.instant < side.path.distance(side.path.end)
        and 2 * side.path.steps < limits.steps
    ):
        return period(
            problem, model_period=model_period, max_steps=max_steps, max_precision=max_precision
        )
    side.path.tracker = replace(side.path.tracker, limits=limits)
    with naming(resolved(problem).source):
        return _periods(engine.within(limits), model_period, None, side.path)


def _periods(
    engine: Engine,
    model_period: Value | None,
    progress: Callable[[float], None] | None,
    begun: Path | None = None,
) -> Periods:
    found = spectrum(engine.seed, engine.definition, 1, engine.claimed(model_period), DECISIVE_BITS)
    return described(_of_bodies(engine, found, progress, begun))


def _of_bodies(
    engine: Engine, found: Spectrum, progress: Callable[[float], None] | None, begun: Path | None
) -> Findings:
    """What the bodies do, given what the coefficients of the first generation do."""
    if found.period is None and found.decay is None:
        engine.path(engine.t0).index_at(engine.t0)  # The initial data must be regular.
        note = "The bodies are at rest." if found.kind == PERIODIC else found.reason
        return Findings(found.kind, note)
    patience = found.decay and horizon(found, engine.definition.driven)
    unit = found.period or patience
    assert unit is not None

    def on_window() -> None:
        if progress is not None:
            progress(float(path.distance(path.frontier.time) / unit % 1))

    if begun is None or patience or begun.starts_together:
        path = engine.path(engine.t0 + ENDLESS * unit, on_window)
    else:
        path, begun.end = begun, engine.t0 + ENDLESS * unit
    try:
        outcome = limit(engine, found, path, patience) if patience else cycle_from_seed(path, found)
    except TooLongError as refusal:
        if found.decay is not None:
            note = "The coefficients settle too slowly to follow the bodies; raise --max-steps."
            return Findings(UNKNOWN, note, known_period(engine, found))
        raise AccuracyError(
            f"the model's period is {exactly(unit)}, and {refusal}. If a rate is a rounded "
            'fraction, write it exactly, as in "1/3"'
        ) from None
    assert outcome is not None
    return _of_cycle(engine, found, outcome) if isinstance(outcome, Cycle) else outcome


def _of_cycle(engine: Engine, found: Spectrum, cycle: Cycle) -> Findings:
    """At a regular limit the map from y to x is invertible, so the bodies settle as y does."""
    turns, resting, note = repeats(engine, found, cycle)
    if cycle.turns > 1:
        note = f"The polynomial itself comes back only after {cycle.turns} model periods. {note}"
    orbits = map(cycle.orbit, range(len(turns)))
    rings = tuple(tuple(n + 1 for n in o) for o in orbits if len(o) > 1 and o[0] == min(o))
    return Findings(
        found.kind, note.strip(), cycle.period, found.decay, turns, cycle.turns, rings, resting
    )
