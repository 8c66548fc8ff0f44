"""Holds multiroot's answer to a problem against the reference and the promise."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from fractions import Fraction
from typing import Any, NamedTuple

from flint import acb, arb, ctx

import multiroot
from benchmarks.campaign.far import integrate_far
from benchmarks.campaign.problems import Case
from benchmarks.campaign.reference import (
    DOUBLE_DIGITS,
    VELOCITY_SLACK,
    Reference,
    Unjudged,
    integrate,
)

TIME_TOLERANCE = 1e-9  # The time of a singularity is promised to 10 digits.


class Verdict(Enum):
    RIGHT = "right"
    SINGULAR = "right, up to a true singularity"
    REFUSED = "refused"
    UNJUDGED = "not judged"
    WRONG = "WRONG"
    SLOW = "TOO SLOW"
    CRASHED = "CRASHED"


class Outcome(NamedTuple):
    """`error` is the largest error of a row, as a fraction of what is promised."""

    verdict: Verdict
    detail: str = ""
    rows: int = 0
    wrong_rows: int = 0
    error: float = 0.0
    closest: float = math.inf


def judge(case: Case, max_precision: int | None = None) -> Outcome:
    """Solve the problem both ways and compare. A crash of multiroot is left to the caller."""
    solution, failure = _answer(case, max_precision)
    try:
        reference = true_motion(case)
    except Unjudged as reason:
        return Outcome(Verdict.UNJUDGED, str(reason))
    return compare(case, solution, failure, reference)


def true_motion(case: Case) -> Reference:
    if case.rhythm:
        return integrate_far(case.keys, case.times, case.rhythm)
    return integrate(case.keys, case.times, case.digits or DOUBLE_DIGITS, case.depth)


def compare(
    case: Case, solution: multiroot.Solution | None, failure: Exception | None, reference: Reference
) -> Outcome:
    """The verdict on the rows that multiroot gave, and on its `failure` to give the others."""
    errors = [] if solution is None else _row_errors(case, solution, reference)
    wrong = [row for row, error in enumerate(errors) if not error <= 1]
    reachable = sum(time in reference.rows for time in case.times)
    said = f"{type(failure).__name__}: {failure}"
    if wrong:
        row = wrong[0]
        verdict = Verdict.WRONG
        detail = f"row {row}, t = {solution.t[row]}: {errors[row]:.1e} times the promise"
    elif failure is None and len(errors) == len(case.times):
        verdict, detail = Verdict.RIGHT, ""
    elif failure is None:
        verdict, detail = Verdict.WRONG, f"{len(errors)} rows, not {len(case.times)}"
    elif len(errors) == reachable and _is_true(failure, reference):
        verdict, detail = Verdict.SINGULAR, said
    else:
        verdict = Verdict.REFUSED
        detail = (
            f"{said} [after {len(errors)} of {reachable} rows; closest pass "
            f"{reference.closest:.1e}; true singularities {reference.singularities}]"
        )
    worst = max(errors, default=0.0)
    return Outcome(verdict, detail, len(errors), len(wrong), worst, reference.closest)


def _answer(
    case: Case, max_precision: int | None
) -> tuple[multiroot.Solution | None, Exception | None]:
    times = None if "stop" in case.keys else case.times
    try:
        problem = multiroot.Problem(**case.keys)
        solution = multiroot.solve(
            problem,
            times,
            velocities=case.velocities,
            digits=case.digits,
            max_precision=max_precision,
        )
    except multiroot.IncompleteError as failure:
        return failure.partial, failure
    except multiroot.InputError as failure:
        return None, failure
    return solution, None


def _is_true(failure: Exception, reference: Reference) -> bool:
    return isinstance(failure, multiroot.SingularityError) and any(
        math.isclose(failure.time, time, rel_tol=TIME_TOLERANCE) for time in reference.singularities
    )


def _row_errors(case: Case, solution: multiroot.Solution, reference: Reference) -> list[float]:
    """For each row, its error over the promised one; infinite if there should be no such row."""
    digits = case.digits or DOUBLE_DIGITS

    def error(k: int, time: Fraction) -> float:
        row = reference.rows.get(time)
        if row is None or float(solution.t[k]) != float(time):
            return math.inf
        found = _distance(solution.x[k], row.x)
        if case.velocities:
            found = max(found, _distance(solution.xdot[k], row.xdot) / VELOCITY_SLACK)
        return found / 10.0 ** (1 - digits)

    with ctx.workprec(64 + 4 * digits):
        if len(solution.t) == len(case.times):
            return [error(k, time) for k, time in enumerate(case.times)]
        # Rows are missing, so the others are known only by their rounded times.
        candidates = defaultdict(list)
        for time in case.times:
            candidates[float(time)].append(time)
        return [
            min((error(k, time) for time in candidates[float(t)]), default=math.inf)
            for k, t in enumerate(solution.t)
        ]


def _distance(found: Sequence[Any], true: Sequence[acb]) -> float:
    """The largest distance, relative to the largest true modulus; infinite for a NaN."""
    misses = [abs(_ball(a) - b).mid() for a, b in zip(found, true, strict=True)]
    if all(miss.is_zero() for miss in misses):
        return 0.0
    size = max(abs(b).mid() for b in true)
    ratios = [float(miss / size) for miss in misses]
    return max(ratios) if all(map(math.isfinite, ratios)) else math.inf


def _ball(value: Any) -> acb:
    """A NumPy or mpmath number, exactly."""
    return acb(arb(value.real), arb(value.imag))
