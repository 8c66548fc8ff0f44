"""One run of a batch: what goes in, and what comes of it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from multiroot._base.errors import (
    AccuracyError,
    CollisionError,
    IncompleteError,
    InputError,
    SingularityError,
)
from multiroot._base.failure import MultirootError
from multiroot._problem.problem import Problem
from multiroot._questions.period.period import periods_after
from multiroot._questions.solve import opened
from multiroot._questions.sweeps.inputs import Template, changes
from multiroot._rows.sides import Sides
from multiroot._rows.stream import Stream

# A run's periods are a by-product, so they get far fewer steps than its rows.
MAX_PERIOD_STEPS = 10**5

# The first that fits counts.
_STATUSES = {
    CollisionError: "collision",
    SingularityError: "singularity",
    AccuracyError: "limit",
    InputError: "invalid",
}


@dataclass(frozen=True)
class Run:
    """What came of one run: a row of the summary of `multiroot batch`. What is not known is None.

    Attributes:
        number: The run's place in the batch, from 1.
        values: The value of each varied input.
        status: "ok", "collision", "singularity", "limit", "invalid" or "error".
        rows: The number of rows computed.
        kind, model_period, period, body_periods: As in `Periods`.
        closest_distance, closest_time, closest_bodies: The closest approach of two bodies.
        log10_error: As in `Report`.
        message: Why the run failed, or has no periods.
    """

    number: int
    values: dict[str, Any]
    status: str
    rows: int | None = None
    kind: str | None = None
    model_period: float | None = None
    period: float | None = None
    body_periods: tuple[float, ...] | None = None
    closest_distance: float | None = None
    closest_time: float | None = None
    closest_bodies: tuple[int, int] | None = None
    log10_error: float | None = None
    message: str | None = None


@dataclass(frozen=True)
class Case:
    """One problem of a `Sweep`, with one value for each varied input.

    Attributes:
        number: Its place in the sweep, from 1.
        template: The problem as it was given.
        values: The value of each varied input.
        labels: The same as text to show. A value of a range, such as 1/3, is rounded there.
    """

    number: int
    template: Template
    values: dict[str, Any]
    labels: dict[str, str]

    @property
    def changes(self) -> dict[str, Any]:
        """The values, as keywords for `Problem.replace`."""
        return changes(self.template, self.values)

    @cached_property
    def problem(self) -> Problem:
        """The problem with these values. Raises `InputError` if they make it invalid."""
        return self.template.replace(**self.changes)

    def run(
        self,
        save: Callable[[Stream], object] | None = None,
        max_period_steps: int = MAX_PERIOD_STEPS,
        **options: Any,
    ) -> Run:
        """Solve with the `options` of `solve`, give the rows to `save`, and find the periods.

        A failure is recorded and not raised, so that it cannot stop the other runs.
        """
        try:
            sides, rows = opened(self.problem, **options)
            run = self._solved(rows, save)
            if run.status != "ok":
                return run
            return self._with_periods(run, sides, max_period_steps, options)
        except Exception as error:
            return Run(self.number, self.values, status_of(error), message=message_of(error))

    def _solved(self, rows: Stream, save: Callable[[Stream], object] | None) -> Run:
        status, message = "ok", None
        try:
            save(rows) if save else deque(rows, maxlen=0)
        except IncompleteError as stop:
            status, message = status_of(stop), str(stop)
        report = rows.report()
        approach = report.closest_approach
        return Run(
            self.number,
            self.values,
            status,
            rows=report.rows,
            closest_distance=approach.distance if approach else None,
            closest_time=approach.time if approach else None,
            closest_bodies=approach.bodies if approach else None,
            log10_error=report.log10_error,
            message=message,
        )

    def _with_periods(self, run: Run, sides: Sides, steps: int, options: dict[str, Any]) -> Run:
        """The periods may need times past the last row. Trouble there does not fail the run."""
        claimed, precision = options.get("model_period"), options.get("max_precision")
        try:
            found = periods_after(sides, self.problem, claimed, steps, precision)
        except MultirootError as error:
            reason = str(error).replace("--max-steps", "--max-period-steps")
            reason = reason.replace("Python, max_steps", "Python, max_period_steps")
            return replace(run, kind="unknown", message=f"no periods: {reason}")
        return replace(
            run,
            kind=found.kind,
            model_period=found.model_period,
            period=found.period,
            body_periods=found.body_periods,
        )


def status_of(error: Exception) -> str:
    """A word for how a run, or a point of a map, failed."""
    return next((word for kind, word in _STATUSES.items() if isinstance(error, kind)), "error")


def message_of(error: Exception) -> str:
    """The text of a failure, with its type if it is none that multiroot foresees."""
    return str(error) if isinstance(error, MultirootError | OSError) else repr(error)
