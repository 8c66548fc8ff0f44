"""The comparison with the integrator, and the evidence on who is at fault if it fails."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from multiroot._questions.verify.differences import (
    Complexes,
    first_swap,
    relative_differences,
    scales,
)
from multiroot._questions.verify.integration import Setting
from multiroot._questions.verify.verification import Integration, Verification

LOOSE = Setting(1e-12)
TIGHT = Setting(3e-14)  # SciPy accepts no less than 100 rounding errors

# A thirtyfold tighter tolerance changes the result by more than the error that remains, unless
# rounding dominates; then the two are alike, and this margin allows for chance.
EXPLAINED_WITHIN = 10


def graded(unchecked: Verification, x: Complexes, exact: Complexes) -> Verification:
    """`unchecked`, with the differences of the positions `x` at its times."""
    differences = relative_differences(x, exact, scales(exact))
    swap = first_swap(unchecked.t, x, exact, differences, unchecked.tolerance)
    return replace(unchecked, differences=differences, swap=swap)


def against_integrator(
    unchecked: Verification,
    exact: Complexes,
    elapsed: NDArray[np.float64],
    run: Callable[[Setting], tuple[Complexes, float | None]],
) -> Verification:
    """Integrate, and again more tightly if that fails; if both fail, look for the cause."""
    lengths = scales(exact)

    def distance(a: Complexes, b: Complexes) -> float:
        sizes = relative_differences(a, b, lengths)
        return float(sizes[np.isfinite(sizes)].max(initial=0))

    def outcome(x: Complexes, *runs: Integration) -> Verification:
        reached = np.isfinite(x).all(axis=1)
        result = replace(unchecked, t=unchecked.t[reached], integrations=runs)
        return graded(result, x[reached], exact[reached])

    loose, stopped_at = run(LOOSE)
    result = outcome(loose, Integration(LOOSE.rtol, distance(loose, exact), None, stopped_at))
    if result.passed:
        return result

    tight, stopped_at = run(TIGHT)
    reached = np.isfinite(tight).all(axis=1)
    changes = relative_differences(tight, loose, lengths)[reached].max(axis=1)
    first = result.integrations[0]
    second = Integration(TIGHT.rtol, distance(tight, exact), distance(tight, loose), stopped_at)
    result = outcome(tight, first, second)
    if result.passed:
        return result

    if not _explained(result, changes, elapsed[reached]):
        # No tolerance changes the growth of the error with which the initial data were rounded.
        nudged, _ = run(TIGHT._replace(nudged=True))
        moves = relative_differences(tight, nudged, lengths)[reached].max(axis=1)
        result = outcome(tight, first, replace(second, sensitivity=distance(tight, nudged)))
        changes = np.maximum(changes, moves)
    return replace(result, integrator_at_fault=_explained(result, changes, elapsed[reached]))


def _explained(
    result: Verification, changes: NDArray[np.float64], elapsed: NDArray[np.float64]
) -> bool:
    """Whether each difference above the tolerance comes after a like change in the integration."""
    sizes = result.differences.max(axis=1)
    for side in elapsed >= 0, elapsed <= 0:
        unsettled = np.maximum.accumulate(changes[side])
        if (sizes[side] > np.maximum(result.tolerance, EXPLAINED_WITHIN * unsettled)).any():
            return False
    return True
