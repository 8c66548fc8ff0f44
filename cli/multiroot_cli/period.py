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
    """Say whether the motion is periodic, and give each body's period.

    \b
    Examples:
      multiroot period example-3.2.2
      multiroot period logistic --model-period 2 --format json
    """
    with progress_bar("Following a period") as progress:
        periods = multiroot.period(problem, progress=progress, **limits)
    if format == "text":
        click.echo(periods)
    else:
        fields = dataclasses.asdict(periods)
        public = {name: value for name, value in fields.items() if not name.startswith("_")}
        click.echo(orjson.dumps(public))
