"""`multiroot plot`: figures and animations."""

from __future__ import annotations

import io
import sys
from pathlib import Path
from typing import Any

import click

import multiroot
from multiroot_cli._figure_options import figure_notes, figure_options
from multiroot_cli._files import refuse_overwriting, replacing
from multiroot_cli._options import grid_options, limit_options, problem_options
from multiroot_cli._progress import progress_bar
from multiroot_cli._values import joined_lists, positive_count

_FORMATS = ("png", "svg", "pdf", "gif")


def _bodies(ctx: click.Context, option: click.Parameter, texts: Any) -> list[int] | None:
    names = joined_lists(ctx, option, texts)
    return [positive_count(name.lower().removeprefix("x")) for name in names] if names else None


@click.command("plot")
@problem_options
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(dir_okay=False, readable=False, allow_dash=True),
    help="Write the figure to FILE: .png, .svg, .pdf, or .gif for an animation.",
)
@click.option(
    "--format",
    type=click.Choice(_FORMATS, case_sensitive=False),
    help="The format, if the suffix of FILE does not give it.",
)
@click.option(
    "--kind",
    type=click.Choice(["all", "time", "path", "plane"], case_sensitive=False),
    help="Each body against time, each body's path, or all bodies in one plane.  "
    "[default: all; plane for many bodies or a small size]",
)
@click.option(
    "--bodies", multiple=True, callback=_bodies, metavar="1,2,...", help="Draw only these."
)
@click.option("--frames", type=positive_count, metavar="COUNT", help="The frames of a GIF.")
@figure_options
@grid_options
@limit_options
def command(problem: multiroot.Problem, output: str, format: str | None, **options: Any) -> None:
    """Draw the motion, or animate it.

    The curves are sampled where the motion is fast, whatever the problem's grid. If the motion
    meets a singularity, what came before is drawn and the exit status is 3.

    \b
    Examples:
      multiroot plot example-3.2.1 -o figure.png
      multiroot plot example-3.1.1 --kind path --bodies 2 -o x2.pdf
      multiroot plot example-3.1.4 --size 3.4x2.5 --title "" -o column.pdf
      multiroot plot goldfish --stop 4 -o goldfish.gif
    """
    format = format or Path(output).suffix.lower().removeprefix(".")
    if format not in _FORMATS:
        raise click.UsageError(
            f"Cannot tell the format of {output}. End its name in .png, .svg, .pdf or .gif, "
            "or give --format."
        )
    if output == "-" and sys.stdout and sys.stdout.isatty():
        raise click.UsageError("A figure cannot go to a terminal. Give -o FILE, or redirect it.")
    refuse_overwriting({"-o": output})
    stop = None
    picture = io.BytesIO()
    with figure_notes(), replacing(output) as file, progress_bar("Plotting") as progress:
        try:
            multiroot.plot(problem, picture, format=format, progress=progress, **options)
        except multiroot.IncompleteError as error:
            if not picture.tell():
                raise
            stop = error
        file.write(picture.getvalue())
    if stop:
        raise stop


# A figure chooses its own times. The options are accepted, so that `solve`'s line can be reused.
for _option in command.params:
    if isinstance(_option, click.Option) and _option.name in ("samples", "step"):
        _option.hidden = True
