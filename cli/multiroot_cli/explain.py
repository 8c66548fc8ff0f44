"""`multiroot explain`: the paper's five steps at one time."""

from __future__ import annotations

from typing import Any

import click

import multiroot
from multiroot_cli._files import replacing
from multiroot_cli._options import limit_options, problem_options
from multiroot_cli._progress import progress_bar
from multiroot_cli._values import joined_lists


def _one_time(ctx: click.Context, option: click.Parameter, texts: Any) -> str | None:
    times = joined_lists(ctx, option, texts)
    if times and len(times) > 1:
        raise click.BadParameter(
            "give one time, with a point for decimals. `solve --at` takes several."
        )
    return times[0] if times else None


@click.command("explain")
@problem_options
@click.option(
    "--at",
    "time",
    required=True,
    multiple=True,
    callback=_one_time,
    metavar="T",
    help="The time: a number or an expression.",
)
@limit_options
def command(problem: multiroot.Problem, time: str, **limits: Any) -> None:
    """Show the paper's five steps, with their values at one time.

    They are the initial coefficients; their closed form; the multiple root, from the derivative
    polynomial; the remaining coefficients; and the roots of the full polynomial.

    \b
    Examples:
      multiroot explain example-3.1.3 --at 1
      multiroot explain example-3.1.1 --at 6 --m1 2
    """
    with progress_bar("Following the roots") as progress:
        explanation = multiroot.explain(problem, time, progress=progress, **limits)
    with replacing("-") as output:
        output.write(f"{explanation}\n".encode())
