"""How a table is laid out, from its first lines: the header, the separators, the row names."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from multiroot._base.errors import InputError
from multiroot._questions.verify import columns as heads
from multiroot._questions.verify.cells import closed_up, is_complex, is_number
from multiroot._questions.verify.columns import Columns

MAX_TITLE_LINES = 1000

# So many rows show whether there are complex cells, or a column that counts the rows.
SAMPLE_ROWS = 20

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


class Layout(NamedTuple):
    """The rows begin after `skipped` lines. `header` holds the keys of its names, if any."""

    skipped: int
    delimiter: str
    columns: Columns
    header: list[str]
    named: bool
    reading: str


class _Line(NamedTuple):
    """The line `number`, counted from 1, as `delimiter` splits it."""

    number: int
    delimiter: str
    cells: list[str]


def find_layout(lines: list[str], bodies: int) -> Layout:
    """The layout of the table that begins with `lines`."""
    titles = lines[:MAX_TITLE_LINES]
    headers = [
        _header(number, line, delimiter)
        for number, line in enumerate(titles, 1)
        if re.search("[tx]|[^ -~\t]", line, re.IGNORECASE)
        for delimiter in DELIMITERS
    ]
    best = max(headers, key=lambda line: heads.recognised(line.cells, bodies), default=None)
    complete, count = heads.recognised(best.cells, bodies) if best else (False, 0)
    if best and (complete or (count > 1 and not heads.are_placeholders(best.cells))):
        return _named(lines, best, bodies)
    return _unnamed(lines, bodies)


def split(lines: Iterable[str], delimiter: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """The rows, each with the number of its line, given that of the `first`."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield first + reader.line_num - 1, row
    except csv.Error as error:
        raise InputError(f"line {first + reader.line_num - 1} is not CSV: {error}") from None


def _named(lines: list[str], header: _Line, bodies: int) -> Layout:
    columns = heads.by_name(header.cells, bodies, f"line {header.number}")
    delimiter, skipped, remarks = header.delimiter, header.number, []
    for below in _sample(lines, skipped, delimiter)[:1]:
        if len(below.cells) == columns.width and all(map(_is_unit, below.cells)):
            skipped = below.number
            remarks.append(f"line {skipped} is taken for units, and skipped")
    for candidate in dict.fromkeys([header.delimiter, *DELIMITERS]):
        sample = _sample(lines, skipped, candidate)
        if _have_row_names(sample, columns.width, lines):
            delimiter, columns = candidate, columns.shifted()
            remarks.append("the first cell of each row is its name")
            break
        least = max(columns.places) + 1 if candidate == header.delimiter else columns.width
        if any(_fits(row.cells, columns, least) for row in sample):
            delimiter = candidate
            break
    reading = [_table(delimiter), *remarks, heads.described(columns, header.cells)]
    keys = list(map(heads.key, header.cells))
    return Layout(skipped, delimiter, columns, keys, True, "; ".join(reading))


def _unnamed(lines: list[str], bodies: int) -> Layout:
    first = _first_numbers(lines, bodies)
    skipped, width = first.number - 1, len(_filled(first.cells))
    header: list[str] = []
    sample = _sample(lines, skipped, first.delimiter)
    if len(sample) > 1 and first.cells == list(map(str, range(width))):  # pandas' own names
        skipped, header, sample = first.number, first.cells, sample[1:]
    elif above := _names_above(lines, first, width):
        header = above.cells
        if not heads.are_placeholders(header[not header[0] :]):
            heads.by_name(header, bodies, f"line {above.number}")  # says which name is lacking
    unlabelled = header[not header[0] :] if header else []
    indexed = len(unlabelled) == width - 1 and _have_row_names(sample, width - 1, lines)
    has_complex = any(is_complex(cell) for row in sample for cell in row.cells)
    count = width - indexed
    # Julia's solvers write the whole state, which has the positions first in `right_hand_side`.
    is_state = has_complex and "value1" in map(heads.key, header) and (count - 1) % bodies == 0
    row = f"line {sample[0].number}"
    columns = heads.by_number(1 + bodies if is_state else count, bodies, has_complex, row)
    columns = columns._replace(width=count)
    if is_state:
        columns = columns._replace(names=unlabelled[: 1 + bodies])
    reading = [_table(first.delimiter), heads.described(columns, unlabelled if is_state else None)]
    if indexed:
        columns = columns.shifted()
        reading.insert(1, "the first cell of each row is its name")
    keys = list(map(heads.key, header))
    return Layout(skipped, first.delimiter, columns, keys, False, "; ".join(reading))


def _first_numbers(lines: list[str], bodies: int) -> _Line:
    """The first line that holds only numbers; if possible, one that is wide enough."""
    narrow = None
    for number, line in enumerate(lines[:MAX_TITLE_LINES], 1):
        for delimiter in DELIMITERS:
            for _, cells in split([closed_up(line)], delimiter, number):
                filled = _filled(cells)
                if len(filled) > 1 and all(map(is_number, filled)):
                    if len(filled) > bodies:
                        return _Line(number, delimiter, cells)
                    narrow = narrow or _Line(number, delimiter, cells)
    if narrow is None:
        raise InputError(f"there is no header, and no row of numbers. {heads.advice(bodies)}")
    return narrow


def _names_above(lines: list[str], first: _Line, width: int) -> _Line | None:
    """The line before the `first` row, if it has a cell for each column."""
    above = [(number, line) for number, line in enumerate(lines[: first.number - 1], 1) if line]
    for number, line in above[-1:]:
        for delimiter in dict.fromkeys([first.delimiter, *DELIMITERS]):
            header = _header(number, line, delimiter)
            if heads.are_placeholders(header.cells) and len(header.cells) == width - 1:
                return header
            is_prose = delimiter == " " and list(map(heads.meaning, header.cells[:1])) != ["t"]
            if len(header.cells) == width and (
                not is_prose or heads.are_placeholders(header.cells)
            ):
                return header
    return None


def _header(number: int, line: str, delimiter: str) -> _Line:
    line = line.lstrip("#% ")  # numpy.savetxt makes a comment of the header
    if delimiter == " ":
        line = re.sub(r"(?<=\S)[ \t]+(?=[\[(])", "", line)  # a unit belongs to the name before it
    cells = [cell for _, row in split([line], delimiter, number) for cell in row]
    return _Line(number, delimiter, cells)


def _sample(lines: list[str], skipped: int, delimiter: str) -> list[_Line]:
    """The first few lines after those `skipped` that are neither empty nor comments."""
    numbered = enumerate(islice(lines, skipped, None), skipped + 1)
    full = ((number, line) for number, line in numbered if line.strip()[:1] not in ("", "#"))
    return [
        _Line(number, delimiter, cells)
        for number, line in islice(full, SAMPLE_ROWS)
        for _, cells in split([closed_up(line)], delimiter, number)
        if _filled(cells)
    ]


def _have_row_names(sample: list[_Line], width: int, lines: list[str]) -> bool:
    """Whether each row has one cell more than `width`, and the first is a name or a count."""
    if not sample or any(len(_filled(row.cells)) != width + 1 for row in sample):
        return False
    if not any(all(map(is_number, row.cells[1:3])) for row in sample):
        return False
    names = [row.cells[0] for row in sample]
    counts = [list(map(str, range(start, start + len(names)))) for start in (0, 1)]
    quoted = re.match(r' *"[^"]*"[^"]', lines[sample[0].number - 1])
    return bool(quoted) or (len(names) > 1 and names in counts) or not any(map(is_number, names))


def _is_unit(cell: str) -> bool:
    return not (is_number(cell) or re.search(r"\d\d|^\W?\d(?!/)|#|^n/?a$", cell, re.IGNORECASE))


def _fits(cells: list[str], columns: Columns, least: int) -> bool:
    return (
        len(cells) >= least
        and len(_filled(cells)) <= columns.width
        and all(is_number(cells[place]) for place in columns.places)
    )


def _filled(cells: list[str]) -> list[str]:
    """The cells, without the empty ones at the end."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell.strip()), default=0)]


def _table(delimiter: str) -> str:
    return f"a table separated by {DELIMITERS[delimiter]}"
