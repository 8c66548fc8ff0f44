"""Read a trajectory from a CSV file, as programs and spreadsheets save it."""

from __future__ import annotations

import csv
import math
import os
import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._problem.decoding import decode, tidy
from multiroot._questions.verify.cells import Cell, decimal_mark, plain_number

MAX_TABLE_BYTES = 2**28
MAX_TITLE_LINES = 1000

_DELIMITERS = ",;\t| "


class _Header(NamedTuple):
    line: int
    delimiter: str
    keys: list[str]


def read_trajectory(source: Any, bodies: int) -> tuple[list[Decimal], NDArray[np.complex128]]:
    """The exact times and the positions in a path or an open file. Positions may be NaN."""
    name, text = _read(source)
    lines = text.split("\n")
    columns = ["t", *(f"x{n}_{part}" for n in range(1, bodies + 1) for part in ("re", "im"))]
    times, parts = [], array("d")
    with naming(name):
        header = _find_header(lines, columns)
        mark = decimal_mark(chain.from_iterable(_rows(lines, header, columns)))
        for time, *cells in _rows(lines, header, columns):
            times.append(Decimal(plain_number(time, mark)))
            if not math.isfinite(times[-1]):
                raise InputError(f"{time} is not a finite time. Remove the row.")
            parts.extend(float(plain_number(cell, mark)) for cell in cells)
        if not times:
            raise InputError("there are no rows below the header")
    return times, np.array(parts).view(complex).reshape(-1, bodies)


def _read(source: Any) -> tuple[str, str]:
    """The name and the text of a path or an open file."""
    if isinstance(source, str | os.PathLike):
        try:
            with Path(source).open("rb") as file:
                return _read(file)
        except OSError as error:
            raise InputError(f"cannot read {source}: {error.strerror or error}") from error
    name = str(getattr(source, "name", "the trajectory"))
    data = source.read(MAX_TABLE_BYTES + 1)
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(f"{name} is larger than {MAX_TABLE_BYTES >> 20} MiB. Keep fewer rows.")
    return name, tidy(data) if isinstance(data, str) else decode(data, name)


def _find_header(lines: list[str], columns: list[str]) -> _Header:
    """The line, and the way of splitting it, that names the most of the `columns`."""
    wanted = {_key(column): column for column in columns}
    candidates = (
        _Header(number, delimiter, [_key(cell) for cell in row])
        for number, line in enumerate(lines[:MAX_TITLE_LINES], start=1)
        for delimiter in _DELIMITERS
        # numpy.savetxt makes a comment of the header.
        for _, row in _split([line.lstrip("#% ")], delimiter, number)
    )
    header = max(candidates, key=lambda candidate: len(wanted.keys() & candidate.keys))
    if missing := [column for key, column in wanted.items() if key not in header.keys]:
        fault = f"line {header.line} has no column {missing[0]}"
        shown = columns if len(columns) <= 7 else [*columns[:3], "...", columns[-1]]
        raise InputError(
            f"{'there is no header' if missing == columns else fault}. "
            f"The header must name the columns {', '.join(shown)}."
        )
    for key, column in wanted.items():
        if header.keys.count(key) > 1:
            raise InputError(f"line {header.line} names the column {column} twice. Rename one.")
    return header


def _rows(lines: list[str], header: _Header, columns: list[str]) -> Iterator[list[Cell]]:
    """The cells of the wanted `columns`, row by row."""
    places = [header.keys.index(_key(column)) for column in columns]
    width = len(header.keys)
    # Between spaces an empty cell cannot show, so any that is missing shifts the others.
    least = width if header.delimiter == " " else max(places) + 1
    for line, row in _split(islice(lines, header.line, None), header.delimiter, header.line + 1):
        if _holds_no_data(row, header):
            continue
        if len(row) < least or "".join(row[width:]).strip():
            raise InputError(
                f"line {line}: the header has {width} cells, but this row has {len(row)}. "
                "Give each column a cell; with decimal commas, separate the cells by semicolons."
            )
        yield [
            Cell(line, column, row[place].strip())
            for column, place in zip(columns, places, strict=True)
        ]


def _holds_no_data(row: list[str], header: _Header) -> bool:
    """Whether `row` is empty, a comment, a Markdown fence or the header of a further file."""
    if not "".join(row).strip() or row[0].startswith("```"):
        return True
    # A spreadsheet's #N/A or #DIV/0! at the start of a full row is a fault, not a comment.
    if row[0].startswith("#") and (row[0][1:2] in ("", " ") or len(row) != len(header.keys)):
        return True
    return all(_key(cell) == key for cell, key in zip_longest(row, header.keys, fillvalue=""))


def _split(lines: Iterable[str], delimiter: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """The rows, each with the number of its line, given that of the `first`."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield first + reader.line_num - 1, row
    except csv.Error as error:
        raise InputError(f"line {first + reader.line_num - 1} is not CSV: {error}") from None


def _key(name: str) -> str:
    """A column's name without its case, spaces and joining marks: `X1 Re` is `x1_re`."""
    key = re.sub(r"[\s_.#%\"'-]", "", unicodedata.normalize("NFKC", name).lower())
    return "t" if key == "time" else key
