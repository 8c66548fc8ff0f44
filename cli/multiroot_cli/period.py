"""`multiroot period`: whether the motion repeats, and after how long."""

from __future__ import annotations

import dataclasses
from typing import Any

import click
import orjson

import multiroot
from multiroot_cli._options import limit_options, problem_options
from multiroot_cli._progress import progress_bar


@click.command("period")
@problem_options
@click.option(
    "--format",
    type=click.Choice(["text", "json"], case_sensitive=False),
    default="text",
    show_default=True,
    help="text gives periods exactly where it can, and json as numbers.",
)
@limit_options
def command(problem: multiroot.Problem, format: str, **limits: Any) -> None:
    """Say whether the motion repeats, and give each body's period.

    \b
    Examples:
      multiroot period example-3.2.2
      multiroot period logistic --format json
    """
    with progress_bar("Following a period") as progress:
        periods = multiroot.period(problem, progress=progress, **limits)
    if format == "text":
        click.echo(periods)
    else:
        names = (field.name for field in dataclasses.fields(periods))
        public = {name: getattr(periods, name) for name in names if not name.startswith("_")}
        click.echo(orjson.dumps(public, default=_beyond_doubles))


def _beyond_doubles(number: Any) -> str:
    """As a string, since readers of JSON would take such a number for zero or infinity."""
    return str(number.context.nstr(number, 17))
