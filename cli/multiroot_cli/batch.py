"""`multiroot batch`: many runs, and a summary of them."""

from __future__ import annotations

import re
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from multiroot_cli._batch import summary
from multiroot_cli._batch.axes import Axis, parse_axes
from multiroot_cli._batch.plan import make_plan
from multiroot_cli._batch.records import RECORDS
from multiroot_cli._batch.runner import Runner
from multiroot_cli._batch.workers import available_cores, ordered_map
from multiroot_cli._files import replacing
from multiroot_cli._options import changes, complete_problem, override_options
from multiroot_cli._progress import progress_bar
from multiroot_cli._trajectory import checked_request, trajectory_options
from multiroot_cli._values import positive_count


def _shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,18})\s*/\s*(\d{1,18})\s*", text)
    if not (match and 1 <= int(match[1]) <= int(match[2])):
        raise click.BadParameter(f"write K/N with K from 1 to N, such as 1/4, not {text!r}.")
    return int(match[1]), int(match[2])


@click.command("batch")
@click.argument("sources", metavar="[PROBLEM]...", nargs=-1, shell_complete=complete_problem)
@click.option(
    "--vary",
    "axes",
    metavar="NAME=VALUES",
    multiple=True,
    callback=lambda _ctx, _option, texts: parse_axes(texts),
    help="Vary a parameter, m1 or an initial value (x2, xdot1) over V1,V2,... or FROM:TO:COUNT. "
    "Several give their product.",
)
@click.option(
    "--out-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write each run's trajectory to a file in DIRECTORY.",
)
@click.option(
    "-j",
    "--jobs",
    type=positive_count,
    metavar="COUNT",
    help="The number of runs at a time.  [default: the available cores]",
)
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
    axes: tuple[Axis, ...],
    out_dir: Path | None,
    jobs: int | None,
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
    plan = make_plan(sources, axes, changes())
    if out_dir:
        (out_dir / RECORDS).mkdir(parents=True, exist_ok=True)
    runner = Runner(changes(), request, max_period_steps, out_dir, resume)
    first, stride = shard
    runs = map(plan.run, range(first, plan.size + 1, stride))
    total = (plan.size - first) // stride + 1
    results = ordered_map(runner, runs, min(jobs or available_cores(), total), _crashed)
    failures, first_failure = 0, ""
    with replacing("-") as output, progress_bar("Solving") as progress, closing(results):
        output.write(summary.header(plan))
        for done, (run, outcome) in enumerate(results, 1):
            output.write(summary.row(run, outcome))
            output.flush()
            if progress and not output.isatty():  # on a screen, the rows show the progress
                progress(done / total)
            if outcome.status != "ok":
                failures += 1
                first_failure = first_failure or f"run {run.number}: {outcome.message}"
    if failures:
        raise click.ClickException(
            f"{failures} of {total} runs failed; the summary says why. The first, {first_failure}"
        )


def _crashed(exit_code: int | None) -> summary.Outcome:
    return summary.Outcome("error", message=f"its process died with exit code {exit_code}")
