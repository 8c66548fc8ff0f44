"""Holds the verdicts of `period` against what the reference sees the bodies do."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import multiroot
from benchmarks.campaign.answers import Answer
from benchmarks.campaign.cases import Case, Expect
from benchmarks.campaign.cycles import go_round
from benchmarks.campaign.outcomes import Outcome, Verdict
from benchmarks.campaign.reference import integrate
from benchmarks.campaign.series import log_size

TIME_TOLERANCE = 1e-9  # The time of a singularity is promised to 10 digits.
PERIOD_TOLERANCE = 1e-12
# A rate is measured between these times, in units of the slowest transient's. Faster ones still
# blur it there, but by less than the rates that could be confused differ.
LATE = (26, 34)
RATE_TOLERANCE = 0.1


def is_true(failure: Exception | None, singularities: Sequence[float], t0: Fraction) -> bool:
    """Whether `failure` names one of the `singularities`, and two bodies if it is a collision."""
    if isinstance(failure, multiroot.CollisionError) and len(failure.bodies) < 2:
        return False
    return isinstance(failure, multiroot.SingularityError) and any(
        abs(failure.time - time) <= TIME_TOLERANCE * abs(time - t0) + 4 * math.ulp(time)
        for time in singularities
    )


def judge_periods(case: Case, answer: Answer) -> Outcome:
    found, failure = answer.periods, answer.failure
    if case.expect is Expect.NO_PERIOD:
        truth, singularities = {"kind": "not periodic", "period": None}, []
    else:
        truth, singularities = (_cycle if case.expect is Expect.CYCLE else _limit)(case)
    if is_true(failure, singularities, Fraction(case.keys["t0"])):
        return Outcome(Verdict.SINGULAR, str(failure))
    detail = f"{failure or found!r}, but the reference has {singularities or truth}"
    if found is None:
        false = isinstance(failure, multiroot.SingularityError)
        return Outcome(Verdict.WRONG if false else Verdict.REFUSED, detail)
    if found.kind == "unknown":
        return Outcome(Verdict.RIGHT) if case.claim else Outcome(Verdict.REFUSED, detail)
    if found.approach_rate is None and case.expect is Expect.LIMIT:
        truth.pop("approach_rate", None)  # It is documented that a rate may be left out.
    tolerance = RATE_TOLERANCE if case.expect is Expect.LIMIT else PERIOD_TOLERANCE
    agrees = all(_agree(getattr(found, name), value, tolerance) for name, value in truth.items())
    return (
        Outcome(Verdict.RIGHT) if agrees and not singularities else Outcome(Verdict.WRONG, detail)
    )


def _cycle(case: Case) -> tuple[dict[str, Any], list[float]]:
    assert case.rhythm is not None
    turns, reference = go_round(case.keys, case.rhythm, depth=case.depth)
    period = float(case.rhythm.period)
    truth = {
        "kind": "asymptotically periodic" if case.rate else "periodic",
        "body_periods": tuple(count * period for count in turns),
        "period": math.lcm(*turns) * period,
        "model_period": period,
        "approach_rate": case.rate and float(case.rate),
    }
    if "generations" in case.keys:  # The last generation's model is its parent, not the seed.
        del truth["model_period"], truth["body_periods"]
    return truth, reference.singularities


def _limit(case: Case) -> tuple[dict[str, Any], list[float]]:
    """The bodies settle, or escape, at the rate at which the greatest speed falls, or grows."""
    assert case.rate is not None
    times = [Fraction(case.keys["t0"]) + late / case.rate for late in LATE]
    reference = integrate(case.keys, times, derivatives=1, depth=12)
    if reference.singularities:
        return {}, reference.singularities
    earlier, later = (max(map(log_size, reference.rows[time][1])) for time in times)
    rate = (earlier - later) / float(times[1] - times[0])
    if rate < 0:
        return {"kind": "not periodic", "period": None}, []
    return {"kind": "asymptotically periodic", "period": None, "approach_rate": rate}, []


def _agree(found: Any, true: Any, tolerance: float) -> bool:
    if isinstance(true, tuple) and found is not None:
        return all(_agree(a, b, tolerance) for a, b in zip(found, true, strict=True))
    if isinstance(true, float) and found is not None:
        return math.isclose(found, true, rel_tol=tolerance)
    return bool(found == true)
