"""`multiroot map`: the period of the whole motion on a grid."""

from __future__ import annotations

import re
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

import multiroot
from multiroot_cli._executors import (
    executor_options,
    open_executor,
)
from multiroot_cli._figure_options import figure_notes, figure_options
from multiroot_cli._files import refuse_overwriting, replacing
from multiroot_cli._options import limit_options, problem_options
from multiroot_cli._progress import progress_bar
from multiroot_cli._values import positive_count, split_assignments

_FIGURES = ("png", "svg", "pdf")
_TABLES = ("npz", "csv")
_FORMATS = (*_TABLES, *_FIGURES)


def _grid(text: str) -> tuple[int, int]:
    counts = re.split(r"[xX\N{MULTIPLICATION SIGN}]", text)
    if len(counts) > 2:
        raise click.BadParameter(f"write COUNT or COLUMNSxROWS, such as 200x100, not {text!r}.")
    return positive_count(counts[0]), positive_count(counts[-1])


@click.command("map")
@problem_options
@click.option(
    "--vary",
    metavar="NAME=FROM:TO",
    multiple=True,
    required=True,
    callback=lambda _ctx, _option, texts: split_assignments(texts),
    help="Vary a parameter or an initial value (x2, xdot1). Given once, FROM and TO are opposite "
    "corners in the complex plane; given twice, they are the ends of two real ranges.",
)
@click.option(
    "--grid",
    type=_grid,
    default="64",
    show_default=True,
    metavar="COUNT",
    help="The points on each side, ends included; or COLUMNSxROWS.",
)
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    type=click.Path(dir_okay=False, readable=False, allow_dash=True),
    help="Write to FILE: .csv, .npz, .png, .svg or .pdf. Repeat it to get the data and a figure.",
)
@click.option(
    "--format",
    type=click.Choice(_FORMATS, case_sensitive=False),
    help="The format, if the suffix of FILE does not give it.  [default: csv]",
)
@figure_options
@executor_options
@limit_options
def command(
    problem: multiroot.Problem,
    vary: dict[str, str],
    grid: tuple[int, int],
    outputs: tuple[str, ...],
    format: str | None,
    jobs: int | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Find the period of the whole motion at each point of a grid.

    A point that fails, as by a collision, has its own status and does not stop the map.

    \b
    Examples:
      multiroot map example-3.2.1 --vary x2=-60-60i:60+60i --grid 200 -o map.png -o map.csv
      multiroot map example-3.1.1 --vary x2=-60:-20 --vary xdot2=0:40 --grid 40x20
    """
    paths = _by_format(outputs or ("-",), format)
    page = {name: options.pop(name) for name in ("size", "dpi", "title")}
    if paths.keys() & _FIGURES:
        multiroot.PeriodMap.check_plot(**page)
    elif given := [name for name, value in page.items() if value is not None]:
        raise click.UsageError(f"--{given[0]} concerns a figure. Add one, as in -o map.png.")
    with open_executor(jobs, scheduler, grid[0] * grid[1]) as executor, ExitStack() as figures:
        # All are opened first, so that none proves unwritable after hours of work. The data is
        # completed first, so that a figure that cannot be drawn does not cost it.
        files = {f: figures.enter_context(replacing(paths[f])) for f in _FIGURES if f in paths}
        with ExitStack() as data:
            tables = {f: data.enter_context(replacing(paths[f])) for f in _TABLES if f in paths}
            csv = tables.get("csv")
            with progress_bar("Mapping", wanted=not (csv and csv.isatty())) as progress:
                found = multiroot.period_map(
                    problem, vary, grid, executor, csv=csv, progress=progress, **options
                )
            if "npz" in tables:
                found.save(tables["npz"])
        with figure_notes():
            for name, file in files.items():
                found.plot(file, format=name, **page)
    _report_failures(found)


def _by_format(outputs: tuple[str, ...], format: str | None) -> dict[str, str]:
    """The file for each format that is asked for."""
    paths: dict[str, str] = {}
    for path in outputs:
        suffix = Path(path).suffix.lower().removeprefix(".")
        own = suffix if suffix in _FORMATS and len(outputs) > 1 else format or suffix or "csv"
        if own not in _FORMATS:
            raise click.UsageError(
                f"Cannot tell the format of {path}. End its name in .csv, .npz, .png, .svg or "
                ".pdf, or give --format."
            )
        if own in paths:
            raise click.UsageError(f"{paths[own]} and {path} are both {own}. Give only one.")
        if path == "-" and own != "csv" and sys.stdout and sys.stdout.isatty():
            raise click.UsageError(f"{own} is not for a terminal. Name a file with -o.")
        paths[own] = path
    refuse_overwriting({"-o" if len(paths) == 1 else f"-o {path}": path for path in outputs})
    return paths


def _report_failures(found: multiroot.PeriodMap) -> None:
    """A collision is a finding, and a lost worker is a failure of the command."""
    for status, message in found.messages.items():
        count = (found.status == status).sum()
        share = f"{count} of {found.period.size} points {'has' if count == 1 else 'have'}"
        click.echo(f"Note: {share} the status {status}. The first: {message}", err=True)
    if "error" in found.messages:
        raise click.ClickException("the map is incomplete; its status says where.")
