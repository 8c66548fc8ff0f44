"""One run of the library's batch, with its files."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import click

import multiroot
from multiroot_cli._batch.directory import recall, remember, set_aside, stem
from multiroot_cli._batch.summary import Outcome, outcome_of
from multiroot_cli._options import unused_warning
from multiroot_cli._trajectory import Request, save


@dataclass(frozen=True)
class Runner:
    """The settings that all runs share.

    `directory` is as typed. `real_directory` is the same for a worker that has started elsewhere.
    """

    request: Request
    period_steps: int
    directory: Path | None
    real_directory: Path | None
    resume: bool

    def __call__(self, case: multiroot.Case) -> Outcome:
        """The outcome of a run."""
        path = self._path(case)
        try:
            outcome = self._resumed(case, path) if path else self._solved(case, None)
        except multiroot.InputError as error:
            outcome = Outcome("invalid", message=str(error))
        except (OSError, click.ClickException) as error:
            outcome = Outcome("error", message=str(error))
        return self._settled(outcome, path)

    def lost(self, case: multiroot.Case, reason: str) -> Outcome:
        """The outcome of a run that no worker could finish."""
        return self._settled(Outcome("error", message=reason), self._path(case))

    def _path(self, case: multiroot.Case) -> Path | None:
        place = self.real_directory
        return place and place / f"{stem(case, place)}.{self.request.format}"

    def _resumed(self, case: multiroot.Case, path: Path) -> Outcome:
        problem = case.problem.to_toml()
        inputs = f"{multiroot.__version__} {self.request} {self.period_steps}\n{problem}"
        outcome = recall(path, inputs) if self.resume else None
        if outcome is None:
            outcome = self._solved(case, path)
            if outcome.status not in ("invalid", "error"):
                remember(path, inputs, outcome)
        return outcome

    def _solved(self, case: multiroot.Case, path: Path | None) -> Outcome:
        request, problem = self.request, case.problem

        def write(rows: multiroot.Stream) -> None:
            try:
                save(rows, request.widths(problem), request.format, str(path))
            except click.ClickException as error:
                raise OSError(error.message) from error

        options = {name: value for name, value in request._asdict().items() if value}
        del options["format"]
        run = case.run(write if path else None, self.period_steps, **options)
        return outcome_of(run)._replace(
            file=path.name if path and run.rows else None,
            message=run.message or unused_warning(problem, request),
        )

    def _settled(self, outcome: Outcome, path: Path | None) -> Outcome:
        """Name the run's file. If it has none, see that no other stands in its place."""
        if path is None or self.directory is None:
            return outcome
        if outcome.file:
            return outcome._replace(file=str(self.directory / path.name))
        remarks = filter(None, [outcome.message, set_aside(path)])
        return outcome._replace(message="; ".join(remarks))
