"""Holds multiroot's answer to a problem against the reference and the promise."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from random import Random
from typing import Any

import numpy as np
from flint import acb, arb, ctx

import multiroot
from benchmarks.campaign.answers import Answer, Rows
from benchmarks.campaign.cases import Case, Expect, Request
from benchmarks.campaign.cycles import integrate_far
from benchmarks.campaign.fates import TIME_TOLERANCE, is_true, judge_periods
from benchmarks.campaign.outcomes import Outcome, Verdict
from benchmarks.campaign.reference import DOUBLE_DIGITS, Reference, Row, integrate
from benchmarks.campaign.walker import Unjudged

DERIVATIVE_SLACK = 100  # The promise for derivatives is this much looser.
RANDOM_ROWS = 24  # Of a longer answer, these are compared, with its ends and its roughest rows.
ROUGH_ROWS = 6


def judge(case: Case, answer: Answer) -> Outcome:
    refused = isinstance(answer.failure, multiroot.InputError)
    if refused and (case.expect is Expect.REFUSAL or case.claim):
        return Outcome(Verdict.RIGHT)
    if case.expect is Expect.REFUSAL:
        verdict = Verdict.REFUSED if answer.failure else Verdict.WRONG
        return Outcome(verdict, f"a false closed form is not called so: {answer.failure}")
    try:
        return (
            _judge_rows(case, case.request, answer) if case.request else judge_periods(case, answer)
        )
    except Unjudged as reason:
        return Outcome(Verdict.UNJUDGED, str(reason))


def _judge_rows(case: Case, request: Request, answer: Answer) -> Outcome:
    rows, failure = answer.rows or Rows([], []), answer.failure
    if failure is None and len(rows.t) != len(request.times):
        return Outcome(Verdict.WRONG, f"{len(rows.t)} rows, not {len(request.times)}")
    meant = _meant_times(request.times, rows.t)
    if not all(meant):
        return Outcome(Verdict.WRONG, f"no row was asked for at t = {rows.t[meant.index([])]}")
    chosen = _chosen(rows)
    times = [time for k in chosen for time in meant[k]]
    if failure:
        times += [min(request.times), max(request.times)]
    if case.rhythm:
        reference = integrate_far(case.keys, times, case.rhythm, request.derivatives)
    else:
        digits = request.digits or DOUBLE_DIGITS
        reference = integrate(case.keys, times, digits, request.derivatives, case.depth)

    with ctx.workprec(128 + 4 * (request.digits or DOUBLE_DIGITS)):
        errors = {
            k: min(_error(request, rows, k, reference.rows.get(time)) for time in meant[k])
            for k in chosen
        }
    wrong = [k for k, (error, _) in errors.items() if not error <= 1]
    if wrong:
        error, what = errors[wrong[0]]
        verdict = Verdict.WRONG
        detail = f"row {wrong[0]}, t = {rows.t[wrong[0]]}: {what} is {error:.1e} times the promise"
    elif failure:
        verdict, detail = _judge_failure(case, request, failure, len(rows.t), reference)
    else:
        verdict, detail = Verdict.RIGHT, ""
    worst = max((error for error, _ in errors.values()), default=0.0)
    return Outcome(verdict, detail, len(errors), len(wrong), worst, reference.closest)


def _judge_failure(
    case: Case, request: Request, failure: Exception, count: int, reference: Reference
) -> tuple[Verdict, str]:
    t0, said = Fraction(case.keys.get("t0", 0)), f"{type(failure).__name__}: {failure}"
    before = max((end for end in reference.singularities if end < t0), default=-math.inf)
    after = min((end for end in reference.singularities if end > t0), default=math.inf)
    # Whether there is a row at the singularity itself is left open.
    margin = TIME_TOLERANCE * float(max(abs(time - t0) for time in request.times))
    reachable = sum(before + margin < float(time) < after - margin for time in request.times)
    if is_true(failure, reference.singularities, t0) and (request.calls or count >= reachable):
        return Verdict.SINGULAR, said
    # To name a singularity that is not there is to say something false, and no mere refusal.
    false = isinstance(failure, multiroot.SingularityError)
    return Verdict.WRONG if false else Verdict.REFUSED, (
        f"{said} [after {count} of {reachable} rows; closest pass {reference.closest:.1e}; "
        f"true singularities {reference.singularities}]"
    )


def _meant_times(times: Sequence[Fraction], rounded: Sequence[Any]) -> list[list[Fraction]]:
    """For each row, the times that it may be for. If rows are missing, only rounding tells."""
    if len(rounded) == len(times):
        return [[time] * (float(t) == float(time)) for t, time in zip(rounded, times, strict=True)]
    candidates = defaultdict(list)
    for time in times:
        candidates[float(time)].append(time)
    return [candidates[float(t)] for t in rounded]


def _chosen(rows: Rows) -> list[int]:
    """The rows to compare. One that is swapped, far off or not finite stands out as rough."""
    count = len(rows.t)
    if count <= RANDOM_ROWS + ROUGH_ROWS:
        return list(range(count))
    t, order = np.unique(np.asarray(rows.t, float), return_index=True)
    chosen = {order[0], order[-1], *Random(count).sample(range(count), RANDOM_ROWS)}
    with np.errstate(all="ignore"):
        share = ((t[1:-1] - t[:-2]) / (t[2:] - t[:-2]))[:, None]
        roughness = np.zeros(len(share))
        for array in rows.values:
            x = np.asarray(array, complex)[order]
            off = abs(x[1:-1] - x[:-2] - share * (x[2:] - x[:-2]))
            roughness += (off / (abs(x[1:-1]) + off + np.finfo(float).tiny)).max(axis=1)
    return sorted(map(int, chosen.union(order[1:-1][roughness.argsort()[-ROUGH_ROWS:]])))


def _error(request: Request, rows: Rows, k: int, true: Row | None) -> tuple[float, str]:
    """The largest error in row k over the promised one, and whose it is."""
    if true is None:
        return math.inf, "a row beyond a singularity"
    if not len(rows.values) == len(true) == request.derivatives + 1:
        return math.inf, "a derivative that is missing, or should be"
    tolerance = arb(10) ** (1 - (request.digits or DOUBLE_DIGITS))
    misses = [
        [_miss(a, b) for a, b in zip(array[k], values, strict=True)]
        for array, values in zip(rows.values, true, strict=True)
    ]
    sizes = [x.abs_upper() for x in true[0]]
    if request.digits is None and len(sizes) > 1:
        for n, x in enumerate(true[0]):
            nearest = min((x - other).abs_upper() for other in true[0] if other is not x)
            sizes[n] = max(sizes[n], nearest)
    largest = max(x.abs_upper() for x in true[0])
    errors = [
        (_ratio(miss, tolerance * min(size, largest)), f"the error of x{n}")
        for n, (miss, size) in enumerate(zip(misses[0], sizes, strict=True), 1)
    ]
    for order, values in enumerate(true[1:], 1):
        allowed = DERIVATIVE_SLACK * tolerance * max(value.abs_upper() for value in values)
        errors.append((_ratio(max(misses[order]), allowed), f"the error of derivative {order}"))
    if request.certify:
        bound = arb(rows.error_bound[k])
        errors.append((_ratio(bound, tolerance * largest), "the error bound"))
        if not max(misses[0]) <= bound:
            errors.append((math.inf, "a position outside its error bound"))
    return max(errors)


def _miss(found: Any, true: acb) -> arb:
    """The distance from a NumPy or mpmath number to the reference's ball; infinite for a NaN."""
    value = acb(arb(found.real), arb(found.imag))
    return (value - true).abs_lower() if value.is_finite() else arb.pos_inf()


def _ratio(miss: arb, allowed: arb) -> float:
    if miss.is_zero():
        return 0.0
    return float(miss / allowed) if miss.is_finite() and allowed > 0 else math.inf
