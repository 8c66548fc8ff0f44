"""Puts a problem's question to multiroot, by its public names."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

import multiroot
from benchmarks.campaign.cases import Case, Request


class Rows(NamedTuple):
    """`values` holds the array of positions, and then one for each derivative."""

    t: Any
    values: list[Any]
    error_bound: Any = None


class Answer(NamedTuple):
    """What multiroot gave, and its `failure` to give the rest."""

    rows: Rows | None = None
    periods: multiroot.Periods | None = None
    failure: Exception | None = None


def ask(case: Case, max_precision: int | None = None) -> Answer:
    """A crash of multiroot is left to the caller."""
    request, options = case.request, {"model_period": case.claim, "max_precision": max_precision}
    try:
        problem = multiroot.Problem(**case.typed)
        if request is None:
            return Answer(periods=multiroot.period(problem, **options))
        if request.calls:
            return _by_trajectory(
                multiroot.trajectory(problem, digits=request.digits, **options), request
            )
        solution = multiroot.solve(
            problem,
            None if request.form == "grid" else _given(request, request.times),
            velocities=request.derivatives == 1,
            derivatives=request.derivatives if request.derivatives > 1 else 0,
            digits=request.digits,
            certify=request.certify,
            **options,
        )
    except multiroot.IncompleteError as failure:
        return Answer(failure.partial and _rows(failure.partial), failure=failure)
    except multiroot.InputError as failure:
        return Answer(failure=failure)
    return Answer(_rows(solution))


def _given(request: Request, times: list[Fraction]) -> Any:
    return times if request.form == "list" else np.array(list(map(float, times)))


def _rows(solution: multiroot.Solution) -> Rows:
    arrays = solution.x, solution.xdot, solution.xddot, solution.xdddot
    return Rows(solution.t, [a for a in arrays if a is not None], solution.error_bound)


def _by_trajectory(motion: Any, request: Request) -> Answer:
    """The later times are asked for first, so that the others meet a mesh that is there."""
    count = len(request.times)
    cuts = sorted({count * k // request.calls for k in range(request.calls + 1)})
    parts = [request.times[a:b] for a, b in pairwise(cuts)]
    x = [
        motion(_given(request, part)) if len(part) > 1 else motion(_given(request, part)[0])[None]
        for part in reversed(parts)
    ]
    return Answer(Rows(np.array(list(map(float, request.times))), [np.concatenate(x[::-1])]))
