"""`multiroot solve`: the trajectory."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click
import orjson

import multiroot
from multiroot_cli._files import refuse_overwriting, replacing
from multiroot_cli._formats import WRITERS
from multiroot_cli._numerals import json_number
from multiroot_cli._options import problem_options
from multiroot_cli._progress import progress_bar
from multiroot_cli._trajectory import (
    checked_request,
    error_estimate,
    save,
    status,
    trajectory_options,
)

_OUTPUT = click.Path(dir_okay=False, readable=False, allow_dash=True)

# Nobody expects another format than CSV under these.
_TEXT_SUFFIXES = ("", "txt", "dat", "out")


@click.command("solve")
@problem_options
@trajectory_options
@click.option("-o", "--output", type=_OUTPUT, default="-", help="Write the trajectory to FILE.")
@click.option("--report", type=_OUTPUT, help="Write diagnostics to FILE, as JSON.")
def command(
    problem: multiroot.Problem, format: str | None, output: str, report: str | None, **options: Any
) -> None:
    """Compute the trajectory.

    PROBLEM is a TOML file, - for standard input, or the name of a preset. The options override
    it, and with enough of them it can be left out.

    \b
    Examples:
      multiroot solve example-3.1.1 -o trajectory.csv
      multiroot solve example-3.2.1 --at 1/3,1e12 --digits 50
      multiroot solve --model "y' = i*y" --m1 2 --x 1,2+i --stop 2*pi
    """
    request = checked_request(format or _format_of(output), options)
    _refuse_shared_files(output, report)
    stop = None
    with ExitStack() as files, ExitStack() as bar:
        stream = request.stream(problem, bar.enter_context(progress_bar("Solving")))
        # Opened before the work, so that a bad name does not waste it.
        report_file = None if report is None else files.enter_context(replacing(report))
        on_screen = output == "-" and sys.stdout and sys.stdout.isatty()
        make_room = bar.close if on_screen else None
        try:
            save(stream, request.widths(problem), request.format, output, make_room)
        except multiroot.IncompleteError as error:
            stop = error
        if report_file:
            report_file.write(_report_json(stream.report(), stop))
    if stop:
        raise stop


def _format_of(output: str) -> str:
    suffix = Path(output).suffix.lower().removeprefix(".")
    if suffix in WRITERS:
        return suffix
    if suffix not in _TEXT_SUFFIXES:
        click.echo(
            f"Warning: {output} will hold CSV, whatever its name says. The formats are "
            f"{', '.join(WRITERS)}; with --format csv this warning is left out.",
            err=True,
        )
    return "csv"


def _refuse_shared_files(output: str, report: str | None) -> None:
    if output == report == "-":
        raise click.UsageError("--report - needs standard output. Move the trajectory with -o.")
    refuse_overwriting({"-o": output, "--report": report})


def _report_json(report: multiroot.Report, stop: Exception | None) -> bytes:
    estimate = error_estimate(report.log10_error)
    approach = report.closest_approach
    fields = {
        "status": status(stop),
        "message": stop and str(stop).encode(errors="backslashreplace").decode(),
        "rows": report.rows,
        "error_estimate": estimate and orjson.Fragment(estimate),
        "log10_error": report.log10_error,
        "precision": report.precision,
        "steps": report.steps,
        "closest_approach": approach,
        "collisions": report.collisions,
        "unproved_zeros": report.unproved_zeros,
    }
    style = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY
    return orjson.dumps(fields, default=json_number, option=style)
