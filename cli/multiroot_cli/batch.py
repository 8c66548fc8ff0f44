"""`multiroot batch`: many runs, and a summary of them."""

from __future__ import annotations

import re
from contextlib import closing
from pathlib import Path
from typing import Any

import click

import multiroot
from multiroot_cli._batch import summary
from multiroot_cli._batch.directory import RECORDS
from multiroot_cli._batch.runner import Runner
from multiroot_cli._batch.sources import read_sources
from multiroot_cli._executors import executor_options, open_executor
from multiroot_cli._files import replacing
from multiroot_cli._options import changes, complete_problem, override_options
from multiroot_cli._progress import progress_bar
from multiroot_cli._trajectory import checked_request, trajectory_options
from multiroot_cli._values import positive_count, split_assignments, split_list, value_or_list

_VARIABLE_KEYS = ("m1", "t0", "N", "generations", "collisions")


class _TypedList(list[str]):
    """The value of a parameter that is a list. The summary shows it as it was typed."""

    def __init__(self, text: str) -> None:
        super().__init__(split_list(text))
        self._text = text

    def __str__(self) -> str:
        return self._text


def _values(text: str) -> str | list[str | _TypedList]:
    """The items of V1,V2,... The library reads FROM:TO:COUNT."""
    if ":" in text:
        return text
    items = split_list(text)
    return [item if isinstance(value_or_list(item), str) else _TypedList(item) for item in items]


def _vary(_ctx: click.Context, _option: click.Parameter, texts: Any) -> dict[str, Any]:
    return {name: _values(text) for name, text in split_assignments(texts).items()}


def _shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,18})\s*/\s*(\d{1,18})\s*", text)
    if not (match and 1 <= int(match[1]) <= int(match[2])):
        raise click.BadParameter(f"write K/N with K from 1 to N, such as 1/4, not {text!r}.")
    return int(match[1]), int(match[2])


@click.command("batch")
@click.argument("sources", metavar="[PROBLEM]...", nargs=-1, shell_complete=complete_problem)
@click.option(
    "--vary",
    metavar="NAME=VALUES",
    multiple=True,
    callback=_vary,
    help="Vary a parameter, m1, N or an initial value (x2, xdot1) over V1,V2,... or "
    "FROM:TO:COUNT. Several give their product.",
)
@click.option(
    "--out-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write each run's trajectory to a file in DIRECTORY.",
)
@executor_options
@click.option(
    "--shard", type=_shard, default="1/1", metavar="K/N", help="Do every N-th run, from the K-th."
)
@click.option("--resume", is_flag=True, help="Skip finished runs whose inputs are unchanged.")
@click.option(
    "--max-period-steps",
    type=positive_count,
    default="1e5",
    show_default=True,
    metavar="COUNT",
    help="The limit on the steps spent on each run's periods.",
)
@override_options
@trajectory_options
def command(
    sources: tuple[str, ...],
    vary: dict[str, Any],
    out_dir: Path | None,
    jobs: int | None,
    scheduler: str | None,
    shard: tuple[int, int],
    resume: bool,
    max_period_steps: int,
    format: str | None,
    **options: Any,
) -> None:
    """Solve many problems, and print a summary as CSV.

    A failed run does not stop the others; the exit status is then 1.

    \b
    Examples:
      multiroot batch example-3.1.1 --vary m1=1:20:20 --vary x2=-40,-50 > summary.csv
      multiroot batch problems/*.toml --out-dir results --resume > summary.csv
    """
    if out_dir is None and (resume or format):
        option = "--resume" if resume else "--format"
        raise click.UsageError(f"{option} concerns the files of the runs. Add --out-dir.")
    request = checked_request(format or "csv", options)
    fixed = {*changes().get("parameters", ()), *(changes().keys() & _VARIABLE_KEYS)}
    if both := [name for name in vary if name in fixed]:
        raise click.UsageError(f"{both[0]} is both set and varied. Give it once.")
    sweep = multiroot.Sweep(read_sources(sources, changes()), vary, shard=shard)
    if out_dir:
        (out_dir / RECORDS).mkdir(parents=True, exist_ok=True)
    runner = Runner(request, max_period_steps, out_dir, out_dir and out_dir.resolve(), resume)
    failures, first_failure = 0, ""
    with (
        open_executor(jobs, scheduler, sweep.size) as executor,
        closing(sweep.map(runner, executor, lost=runner.lost)) as results,
        replacing("-") as output,
        progress_bar("Solving", wanted=not output.isatty()) as progress,
    ):
        output.write(summary.header(vary))
        for done, (case, outcome) in enumerate(results, 1):
            output.write(summary.row(case, outcome))
            output.flush()
            if progress:
                progress(done / sweep.size)
            if outcome.status != "ok":
                failures += 1
                first_failure = first_failure or f"run {case.number}: {outcome.message}"
    if failures:
        raise click.ClickException(
            f"{failures} of {sweep.size} runs failed; the summary says why. "
            f"The first, {first_failure}"
        )
