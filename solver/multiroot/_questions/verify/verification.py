"""What `verify` returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from multiroot._base.errors import InputError
from multiroot._base.solution import Approach


@dataclass(frozen=True)
class Difference:
    """At `time`, the two positions of `body`, counted from 1, differ by the relative `size`."""

    size: float
    time: float
    body: int


@dataclass(frozen=True)
class Swap:
    """At `time`, each of the `bodies` is in the exact place of the matching one of `places`."""

    time: float
    bodies: tuple[int, ...]
    places: tuple[int, ...]


@dataclass(frozen=True)
class Integration:
    """One run of the integrator.

    Attributes:
        rtol: Its relative tolerance.
        difference: Its largest difference from the exact solution, over the rows that it reached.
        change: Its largest difference from the run before it; None for the first run.
        stopped_at: The time at which it gave up; None if it reached every row.
        sensitivity: How far a rounding error in its initial data moves it; None if not tried.
    """

    rtol: float
    difference: float
    change: float | None
    stopped_at: float | None
    sensitivity: float | None = None


@dataclass(frozen=True, eq=False)
class Verification:
    """How a trajectory differs from the exact solution.

    Attributes:
        t: The times compared, in order of their distance from the initial time.
        differences: For each time and body, the distance between the two positions, relative to the
            body's size at that time: its exact modulus, or its distance to the nearest other body
            if that is more, but at most the largest modulus. It is infinite where a position is
            not finite.
        tolerance: The largest difference that passes.
        integrations: The integrator's runs, of which `differences` describes the last. Empty if a
            trajectory was given.
        integrator_at_fault: Whether the check failed only where the integrator gave up, or where
            a tighter tolerance, or a rounding error in its data, moved it by a comparable amount.
        closest_approach: The least distance between two bodies; None for a single body.
        swap: The first failing row in which bodies have each other's labels, if there is one.
        reading: How a file was understood, in words; None without a file.
        rounded_time_digits: If each failing row of a file passes at a time that rounds to the
            printed one, the significant digits of the printed times; otherwise None.
    """

    t: NDArray[np.float64]
    differences: NDArray[np.float64]
    tolerance: float
    integrations: tuple[Integration, ...]
    integrator_at_fault: bool
    closest_approach: Approach | None
    swap: Swap | None = None
    reading: str | None = None
    rounded_time_digits: int | None = None

    @property
    def passed(self) -> bool:
        """Whether every time was compared, and every difference is within the tolerance."""
        complete = not self.integrations or self.integrations[-1].stopped_at is None
        return complete and self.first_failure() is None

    def largest(self, body: int | None = None) -> Difference | None:
        """The largest difference, of one `body` (counted from 1) or of all; None without rows."""
        if not self.t.size:
            return None
        return self._worst(int(self._of(body).argmax()), body)

    def first_failure(self, body: int | None = None) -> Difference | None:
        """The difference above the tolerance that is nearest to the initial time, if any."""
        (rows,) = np.nonzero(self._of(body) > self.tolerance)
        return self._worst(int(rows[0]), body) if rows.size else None

    def _of(self, body: int | None) -> NDArray[np.float64]:
        count = self.differences.shape[1]
        if body is not None and not 1 <= body <= count:
            raise InputError(f"body: use a number from 1 to {count}, not {body}")
        sizes: NDArray[np.float64] = (
            self.differences.max(axis=1) if body is None else self.differences[:, body - 1]
        )
        return sizes

    def _worst(self, row: int, body: int | None) -> Difference:
        body = body or int(self.differences[row].argmax()) + 1
        return Difference(float(self.differences[row, body - 1]), float(self.t[row]), body)
