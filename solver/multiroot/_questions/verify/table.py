"""The rows of a table in text, as programs and spreadsheets save it.

NumPy reads the lines that it can. The others are read cell by cell, which is thirty times slower,
knows every spelling, and can say what is wrong.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from multiroot._base.errors import InputError
from multiroot._questions.verify import cells
from multiroot._questions.verify.cells import Cell
from multiroot._questions.verify.columns import key
from multiroot._questions.verify.layout import MAX_TITLE_LINES, Layout, find_layout, split
from multiroot._questions.verify.source import Rows, Trajectory

# A row of 500 bodies and their derivatives at 10,000 digits is shorter.
MAX_LINE = 2**26

# Lines that NumPy refuses are halved until they are this few, so that one comment costs little.
FEW_LINES = 16

# NumPy's field for a time's text: a complex one from numpy.savetxt has 54 characters.
TIME_CHARACTERS = 56

_EXPONENTS = {"*^": "e", "D": "e", "d": "e"}
_UNITS = {"*im": "j", "im": "j", "*I": "j", "i": "j", "jnf": "inf"}
_ZERO_IMAGINARY = re.compile(rb"[+-]0\.?0*(e[+-]0+)?j$")


def read_table(texts: Iterator[str], bodies: int) -> Trajectory:
    """The trajectory in a table, whose text comes in blocks."""
    blocks = _whole_lines(texts)
    head = next(blocks, "")
    if head.count("\n") <= MAX_TITLE_LINES:
        head += next(blocks, "")
    layout = find_layout(head.split("\n"), bodies)
    body = "".join(head.split("\n", layout.skipped)[layout.skipped :])
    reader = Reader(layout, "line")
    rows = reader.rows(chain([body], blocks))
    whole = layout.columns.whole
    return Trajectory(rows, layout.reading, paired=not (layout.named or whole), whole=whole)


class Reader:
    """Reads the rows below a header. Messages count them in the `unit` "line" or "row"."""

    def __init__(self, layout: Layout, unit: str) -> None:
        self._layout = layout
        self._columns = columns = layout.columns
        self._unit = unit
        self._mark: str | None = None
        kinds = dict.fromkeys(range(columns.width), "S1")
        kinds |= dict.fromkeys(columns.places, "c16" if columns.whole else "f8")
        kinds[columns.places[0]] = f"S{TIME_CHARACTERS}"
        self._record = np.dtype(",".join(kinds.values()))

    def rows(self, texts: Iterable[str]) -> Iterator[Rows]:
        """The rows of each of `texts`, which hold whole lines."""
        first = self._layout.skipped + 1
        for text in texts:
            if self._columns.whole:
                text = cells.closed_up(text)
            lines = text.split("\n")
            found = chain.from_iterable(self._cells(lines, first))
            self._mark = self._mark or cells.decimal_mark(found)
            if not self._mark and "." in text:  # 1.234 has been read as Python reads it
                self._mark = "."
            yield from (rows for rows in self._read(text, lines, first) if len(rows.t))
            first += len(lines) - 1

    def _read(self, text: str, lines: list[str], first: int) -> Iterator[Rows]:
        rows = self._by_numpy(text, lines) if len(lines) > FEW_LINES else None
        if rows is not None:
            yield rows
        elif len(lines) <= FEW_LINES or any(line.count('"') % 2 for line in lines):
            yield self._by_cell(lines, first)  # a cell in quotes may run over several lines
        else:
            half = len(lines) // 2
            for part, start in (lines[:half], first), (lines[half:], first + half):
                yield from self._read("\n".join(part), part, start)

    def _by_numpy(self, text: str, lines: list[str]) -> Rows | None:
        """What `_by_cell` would give, or None."""
        delimiter, columns = self._layout.delimiter, self._columns
        if "#" in text or not any(map(str.strip, lines)) or (self._mark == "," and "." in text):
            return None
        spellings = _EXPONENTS | (_UNITS if columns.whole else {})
        if self._mark == "," and delimiter != ",":
            spellings[","] = "."
        if lines[0].endswith(delimiter) and lines[0].count(delimiter) == columns.width:
            spellings[delimiter + "\n"] = "\n"
        respelled = text
        for theirs, ours in spellings.items():
            if all(character in respelled for character in theirs):  # far quicker than a search
                respelled = respelled.replace(theirs, ours)
        try:
            table = np.loadtxt(
                lines if respelled is text else respelled.split("\n"),
                self._record,
                comments=None,
                delimiter=None if delimiter == " " else delimiter,
                quotechar='"',
                ndmin=1,
            )
            time, *parts = (table[f"f{place}"] for place in columns.places)
            written = _real_texts(time)
            t = written.astype(float)
        except ValueError:
            return None
        # An underflow would hide an exponent of any size.
        zeros = np.unique(written[t == 0]).tolist()
        if not (np.isfinite(t).all() and all(cells.is_number(zero.decode()) for zero in zeros)):
            return None
        return Rows(t, np.column_stack(parts).view(complex), written)

    def _by_cell(self, lines: list[str], first: int) -> Rows:
        mark, whole = self._mark or ".", self._columns.whole
        written: list[str] = []
        values: list[complex] = []
        for time, *others in self._cells(lines, first):
            written.append(cells.plain_real(time, mark))
            if not math.isfinite(cells.to_double(written[-1])):
                raise InputError(f"{time} is not a finite time. Remove the row.")
            if whole:
                values += [cells.to_complex(cell, mark) for cell in others]
            else:
                values += [cells.to_double(cells.plain_real(cell, mark)) for cell in others]
        x = np.array(values, complex if whole else float).reshape(-1, len(self._columns.places) - 1)
        short = all(len(text) < TIME_CHARACTERS for text in written)
        texts = np.array([text.encode() for text in written], "S" if short else object)
        return Rows(np.array(list(map(cells.to_double, written))), x.view(complex), texts)

    def _cells(self, lines: list[str], first: int) -> Iterator[list[Cell]]:
        """The cells of the time and the positions, row by row."""
        delimiter, (places, names, width, _) = self._layout.delimiter, self._columns
        # Between spaces an empty cell cannot show, so any that is missing shifts the others.
        least = width if delimiter == " " else max(places) + 1
        for number, row in split(lines, delimiter, first):
            if self._holds_no_data(row):
                continue
            where = f"{self._unit} {number}"
            if len(row) < least or "".join(row[width:]).strip():
                before = "header" if len(self._layout.header) == width else "first row"
                raise InputError(
                    f"{where}: the {before} has {width} cells, but this row has {len(row)}. Give "
                    "each column a cell; with decimal commas, separate the cells by semicolons."
                )
            yield [Cell(where, name, row[k].strip()) for name, k in zip(names, places, strict=True)]

    def _holds_no_data(self, row: list[str]) -> bool:
        """Whether `row` is empty, a comment, a Markdown fence or the header of a further file."""
        if not "".join(row).strip() or row[0].startswith("```"):
            return True
        # A spreadsheet's #N/A or #DIV/0! at the start of a full row is a fault, not a comment.
        if row[0].startswith("#") and (row[0][1:2] in ("", " ") or len(row) != self._columns.width):
            return True
        pairs = zip_longest(row, self._layout.header, fillvalue="")
        return self._layout.named and all(key(cell) == name for cell, name in pairs)


def _real_texts(column: Any) -> Any:
    """Times as texts of real numbers. In a complex array, NumPy writes 0.5 as (0.5+0j)."""
    length = np.strings.str_len(column).max()
    if not 0 < length < TIME_CHARACTERS:
        raise ValueError("the times are missing, or may have been cut short")
    texts = np.strings.strip(column.astype(f"S{length}"), b" ")
    if texts[0].endswith((b"j", b"j)")):
        texts = np.strings.strip(texts, b"()")
        if (zero := _ZERO_IMAGINARY.search(texts[0])) and np.strings.endswith(texts, zero[0]).all():
            characters = texts.view(np.uint8).reshape(len(texts), -1)
            ends = np.strings.str_len(texts) - len(zero[0])
            characters *= np.arange(texts.itemsize) < ends[:, None]
            texts = texts.astype(f"S{max(1, ends.max())}")
    if b"_" in texts.tobytes():
        raise ValueError("Python would drop the underscores wherever they stand")
    return texts


def _whole_lines(texts: Iterable[str]) -> Iterator[str]:
    begun = ""
    for text in texts:
        lines, end, rest = text.rpartition("\n")
        if end:
            yield begun + lines + end
            begun = ""
        begun += rest
        if len(begun) > MAX_LINE:
            raise InputError(f"a line is longer than {MAX_LINE >> 20} MiB. Put each time in a row.")
    if begun:
        yield begun
