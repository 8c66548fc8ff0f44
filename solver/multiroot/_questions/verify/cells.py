"""The numbers in a table's cells, with a decimal point or a decimal comma."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from multiroot._base.errors import InputError
from multiroot._base.messages import quoted

_SPELLINGS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "d": "e"})  # Fortran's 1d-3
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)")
_SEPARATORS = ",. '_\N{RIGHT SINGLE QUOTATION MARK}"


def _pattern(mark: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?:[{_SEPARATORS.replace(mark, '')}]\d{{3}})+"
    mantissa = rf"(?:\d+|{groups})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{mantissa})(?:e[+-]?\d{{1,4}})?", re.ASCII)


# For each decimal mark, the numbers that are written with it, and how to make them plain.
_PATTERNS = {mark: _pattern(mark) for mark in ".,"}
_PLAIN = {mark: str.maketrans({**dict.fromkeys(_SEPARATORS), mark: "."}) for mark in ".,"}


class Cell(NamedTuple):
    """The `text` of a cell, and where it stands."""

    line: int
    column: str
    text: str

    def __str__(self) -> str:
        return f"line {self.line}, column {self.column}: {quoted(self.text)}"


def decimal_mark(cells: Iterable[Cell]) -> str:
    """The mark of the first number that can be read in only one way, as 1,234 cannot."""
    ambiguous = None
    for cell in cells:
        text = _normal(cell.text)
        marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
        if len(marks) == 1:
            return marks[0]
        if marks and "," in text:
            ambiguous = ambiguous or cell
    if ambiguous:
        raise InputError(
            f"{ambiguous} may have a decimal comma or a thousands separator. Use decimal points."
        )
    return "."


def plain_number(cell: Cell, mark: str) -> str:
    """The cell as Python writes a number, which may be nan or inf."""
    text = _normal(cell.text)
    if _PATTERNS[mark].fullmatch(text) or _NOT_FINITE.fullmatch(text):
        return text.translate(_PLAIN[mark])
    if any(pattern.fullmatch(text) for pattern in _PATTERNS.values()):
        raise InputError(
            f"{cell} does not have the decimal mark {quoted(mark)} of the numbers before it. "
            "Use one mark throughout."
        )
    raise InputError(f"{cell} is not a number. Write one such as -1{mark}25e-3, or remove the row.")


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().translate(_SPELLINGS)
