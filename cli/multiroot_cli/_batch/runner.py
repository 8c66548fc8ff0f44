"""Carrying out one run."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

import multiroot
from multiroot_cli._batch.plan import Run
from multiroot_cli._batch.records import recall, remember
from multiroot_cli._batch.summary import Outcome
from multiroot_cli._options import unused_warning
from multiroot_cli._trajectory import Request, error_estimate, save, status


@dataclass(frozen=True)
class Runner:
    """The settings that all runs share."""

    overrides: dict[str, Any]
    request: Request
    period_steps: int
    directory: Path | None
    resume: bool

    def __call__(self, run: Run) -> Outcome:
        """The outcome of `run`. No failure escapes, so that none can stop the other runs."""
        try:
            return self._finish(run)
        except (multiroot.MultirootError, click.ClickException) as error:
            return Outcome(status(error), message=str(error))
        except Exception as error:
            return Outcome(status(error), message=repr(error))

    def _finish(self, run: Run) -> Outcome:
        problem = run.problem(self.overrides)
        if self.directory is None:
            return self._solve(problem, None)
        path = self.directory / f"{run.stem(self.overrides, self.directory)}.{self.request.format}"
        inputs = f"{multiroot.__version__} {self.request} {self.period_steps}\n{problem.to_toml()}"
        outcome = recall(path, inputs) if self.resume else None
        if outcome is None:
            outcome = self._solve(problem, path)
            remember(path, inputs, outcome)
        return outcome

    def _solve(self, problem: multiroot.Problem, path: Path | None) -> Outcome:
        stream = self.request.stream(problem)
        stop = None
        try:
            if path:
                save(stream, self.request.widths(problem), self.request.format, str(path))
            else:
                deque(stream, maxlen=0)
        except multiroot.IncompleteError as error:
            stop = error
        report = stream.report()
        outcome = Outcome(
            status(stop),
            rows=report.rows,
            error_estimate=error_estimate(report.log10_error),
            file=str(path) if path and report.rows else None,
            message=str(stop) if stop else unused_warning(problem, self.request),
        )
        if approach := report.closest_approach:
            outcome = outcome._replace(
                closest_distance=approach.distance,
                closest_time=approach.time,
                closest_bodies=" ".join(map(str, approach.bodies)),
            )
        return outcome if stop else self._with_periods(problem, outcome)

    def _with_periods(self, problem: multiroot.Problem, outcome: Outcome) -> Outcome:
        """The periods may need times past the last row. Trouble there does not fail the run."""
        try:
            periods = multiroot.period(
                problem,
                model_period=self.request.model_period,
                max_steps=self.period_steps,
                max_precision=self.request.max_precision,
            )
        except multiroot.MultirootError as error:
            reason = str(error).replace("--max-steps", "--max-period-steps")
            return outcome._replace(kind="unknown", message=f"no periods: {reason}")
        return outcome._replace(
            kind=periods.kind,
            model_period=periods.model_period,
            period=periods.period,
            body_periods=" ".join(map(str, periods.body_periods or ())),
        )
