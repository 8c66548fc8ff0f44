"""The pieces of a worksheet: headings, paragraphs, tables and sums."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable
from typing import Any

from multiroot._base.messages import blanked
from multiroot._questions.explain.numerals import factor_text, parts_text, signed

WIDTH = 88
INDENT = "    "

# A name, a value, and a remark.
Row = tuple[str, Any, str]


def step_title(number: int, text: str) -> list[str]:
    title = f"Step {number}. {text}"
    return [title, "-" * len(title)]


def prose(text: str) -> list[str]:
    """Lines of text, never broken beside the sign in a formula."""
    glued = re.sub(r" ([-+=]) ", "\0\\1\0", text)
    return textwrap.fill(glued, WIDTH, break_on_hyphens=False).replace("\0", " ").splitlines()


def plain(text: str) -> str:
    """A user's text, printable and with single spaces."""
    return " ".join(blanked(text).split())


def table_of(rows: Iterable[Row], place: int | None = None) -> list[str]:
    """Aligned lines `name = value  remark`, for values known relative to 10^place."""
    cells = []
    for name, value, remark in rows:
        real, imaginary = parts_text(value, place)
        cells.append(
            (name, real if real[0] == "-" else f" {real}", f"{signed(imaginary)}i", remark)
        )
    a, b, c, _ = (max(map(len, column)) for column in zip(*cells, strict=True))
    return [f"{INDENT}{n:{a}} = {x:{b}} {y:{c}}   {note}".rstrip() for n, x, y, note in cells]


def sum_of(left: str, terms: Iterable[str]) -> list[str]:
    """An equation with one term to a line."""
    first, *rest = list(terms) or ["0"]
    return [f"{INDENT}{left} = {first}", *(f"{INDENT}{'':{len(left)}} {signed(t)}" for t in rest)]


def term_text(amplitude: Any, power: int, rate: Any, s: str) -> str:
    growth = f"exp({product_text(factor_text(rate), 1, s)})" if rate else ""
    return product_text(factor_text(amplitude), power, s, growth)


def product_text(number: str, power: int, variable: str = "z", last: str = "") -> str:
    """number * variable^power * last, without the factors that are 1 or empty."""
    factors = [f for f in ({0: "", 1: variable}.get(power, f"{variable}^{power}"), last) if f]
    if factors and number in ("", "1", "-1"):
        return number.removesuffix("1") + "*".join(factors)
    return "*".join([number, *factors])
