"""The comparison with the integrator, and the evidence on who is at fault if it fails."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multiroot._questions.verify.integration import Setting
from multiroot._questions.verify.verification import Integration, Verification

LOOSE = Setting(1e-12)
TIGHT = Setting(3e-14)  # SciPy accepts no less than 100 rounding errors

# A thirtyfold tighter tolerance changes the result by more than the error that remains, unless
# rounding dominates; then the two are alike, and this margin allows for chance.
EXPLAINED_WITHIN = 10


def relative_differences(a: Any, b: Any, exact: NDArray[Any]) -> NDArray[np.float64]:
    """|a - b| relative to the largest exact position of its row; infinite in place of NaN."""
    size = np.abs(exact).max(axis=1, keepdims=True)
    size[size == 0] = size.max() or 1  # a lone body at the origin
    with np.errstate(all="ignore"):
        differences = np.abs(a - b) / size
    return np.where(np.isnan(differences), np.inf, differences)


def against_integrator(
    unchecked: Verification,
    exact: NDArray[np.complex128],
    elapsed: NDArray[np.float64],
    run: Callable[[Setting], tuple[NDArray[np.complex128], float | None]],
) -> Verification:
    """Integrate, and again more tightly if that fails; if both fail, look for the cause."""

    def distance(a: NDArray[np.complex128], b: NDArray[np.complex128]) -> float:
        sizes = relative_differences(a, b, exact)
        return float(sizes[np.isfinite(sizes)].max(initial=0))

    def graded(x: NDArray[np.complex128], *runs: Integration) -> Verification:
        reached = np.isfinite(x).all(axis=1)
        differences = relative_differences(x, exact, exact)[reached]
        return replace(
            unchecked, t=unchecked.t[reached], differences=differences, integrations=runs
        )

    loose, stopped_at = run(LOOSE)
    result = graded(loose, Integration(LOOSE.rtol, distance(loose, exact), None, stopped_at))
    if result.passed:
        return result

    tight, stopped_at = run(TIGHT)
    reached = np.isfinite(tight).all(axis=1)
    changes = relative_differences(tight, loose, exact)[reached].max(axis=1)
    first = result.integrations[0]
    second = Integration(TIGHT.rtol, distance(tight, exact), distance(tight, loose), stopped_at)
    result = graded(tight, first, second)
    if result.passed:
        return result

    if not _explained(result, changes, elapsed[reached]):
        # No tolerance changes the growth of the error with which the initial data were rounded.
        nudged, _ = run(TIGHT._replace(nudged=True))
        moves = relative_differences(tight, nudged, exact)[reached].max(axis=1)
        result = graded(tight, first, replace(second, sensitivity=distance(tight, nudged)))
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
