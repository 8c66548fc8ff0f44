"""`multiroot equations`: the equations of motion."""

from __future__ import annotations

from typing import Literal

import click

import multiroot
from multiroot_cli._files import refuse_overwriting, replacing
from multiroot_cli._options import problem_options


@click.command("equations")
@problem_options
@click.option(
    "--format",
    type=click.Choice(["text", "latex", "python"], case_sensitive=False),
    help="python is a module for scipy's solve_ivp.  [default: by the file's suffix, or text]",
)
@click.option("--symbolic-m1", is_flag=True, help="Write m1 as a symbol, not as a number.")
@click.option("-o", "--output", default="-", metavar="FILE", help="Write to this file.")
def command(
    problem: multiroot.Problem,
    format: Literal["text", "latex", "python"] | None,
    symbolic_m1: bool,
    output: str,
) -> None:
    """Print the equations of motion that the model generates.

    \b
    Examples:
      multiroot equations example-3.1.1 --symbolic-m1
      multiroot equations example-3.2.2 --format latex
      multiroot equations goldfish -o goldfish.py
    """
    refuse_overwriting({"-o": output})
    if format is None:
        name = output.lower()
        format = "python" if name.endswith(".py") else "latex" if name.endswith(".tex") else "text"
    document = multiroot.equations(problem, format, symbolic_m1=symbolic_m1)
    with replacing(output) as file:
        file.write(document.encode())
