"""What the commands that draw have in common."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import click

from multiroot_cli._options import stacked
from multiroot_cli._values import positive_count

_SIZE = re.compile(
    r"(\d+\.?\d*|\.\d+) *[x,\N{MULTIPLICATION SIGN}] *(\d+\.?\d*|\.\d+) *(in|cm|mm)?", re.IGNORECASE
)
_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4}


def _inches(text: str) -> tuple[float, float]:
    if not (match := _SIZE.fullmatch(text.strip())):
        raise click.BadParameter(
            f"write WIDTHxHEIGHT in inches, such as 3.4x2.5, or with a unit, such as 86x60mm; "
            f"not {text!r}."
        )
    per_inch = _PER_INCH[(match[3] or "in").lower()]
    return float(match[1]) / per_inch, float(match[2]) / per_inch


figure_options = stacked(
    click.option(
        "--size", type=_inches, metavar="WxH", help="The figure's size in inches, such as 3.4x2.5."
    ),
    click.option("--dpi", type=positive_count, metavar="COUNT", help="The pixels per inch."),
    click.option(
        "--title", metavar="TEXT", help='The title, in place of the problem\'s; "" for none.'
    ),
)


@contextmanager
def figure_notes() -> Iterator[None]:
    """Print what the library warns of while it draws, as plain lines after the block."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        click.echo(f"Warning: {message}", err=True)
