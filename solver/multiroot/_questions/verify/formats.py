"""A trajectory in any format that `verify` reads: a table, or multiroot's own JSON and npz."""

from __future__ import annotations

import io
import json
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from multiroot._base.errors import InputError
from multiroot._questions.verify.columns import by_name, described
from multiroot._questions.verify.layout import Layout
from multiroot._questions.verify.source import Rows, Source, Trajectory
from multiroot._questions.verify.table import MAX_LINE, Reader, read_table

# A result keeps a difference for each position, and an archive is loaded whole.
MAX_POSITIONS = 10**7

# An archive from a pipe must be held in memory, since its index comes last.
MAX_PIPED_BYTES = 2**28

ARCHIVE_BLOCK_ROWS = 2**12

_NO_WHITESPACE = str.maketrans("", "", " \t\n")


def read_trajectory(source: Source, bodies: int) -> Trajectory:
    """The trajectory in `source`, whose content tells its format."""
    if isinstance(source.head, bytes) and source.head.startswith(b"PK\x03\x04"):
        return _read_archive(source, bodies)
    texts = source.texts()
    head = next(texts, "")
    read = _read_json if re.match(r'\s*(\[\s*)?\{\s*"', head) else read_table
    return read(chain([head], texts), bodies)


def _read_json(texts: Iterator[str], bodies: int) -> Trajectory:
    """The rows are turned into lines of CSV, so that they come in blocks and keep their digits."""
    head, data = "", None
    for text in texts:
        head += text
        if (data := re.search(r'"data"\s*:\s*\[', head)) or len(head) > MAX_LINE:
            break
    names = re.search(r'"columns"\s*:\s*(?=\[)', head)
    try:
        header = json.JSONDecoder().raw_decode(head, names.end())[0] if names else None
    except (ValueError, RecursionError):
        header = None
    if not (data and header):
        raise InputError(
            'JSON must have the form {"columns": [...], "data": [[...], ...]}, which `multiroot '
            'solve` writes, and pandas with orient="split".'
        )
    header = list(map(str, header))
    columns = by_name(header, bodies, 'the list "columns"')
    reading = f"JSON; {described(columns, header)}"
    reader = Reader(Layout(0, ",", columns, [""] * len(header), True, reading), "row")
    rows = reader.rows(_json_lines(chain([head[data.end() :]], texts)))
    return Trajectory(rows, reading, whole=columns.whole)


def _json_lines(texts: Iterator[str]) -> Iterator[str]:
    """The lists in a list, whose opening bracket has been read, as lines."""
    begun = ""
    for text in texts:
        begun += text.translate(_NO_WHITESPACE)
        if begun.startswith("]"):
            return
        rows, end, begun = begun.partition("]]") if "]]" in begun else begun.rpartition("],")
        if rows:
            yield rows.removeprefix("[").replace("],[", "\n").replace("null", "nan") + "\n"
        if end == "]]":
            return
        if len(begun) > MAX_LINE:
            break
    raise InputError('the JSON ends within its "data". Write the file again.')


def _read_archive(source: Source, bodies: int) -> Trajectory:
    file = source.file
    if source.size is None:
        file = io.BytesIO(source.head + file.read(MAX_PIPED_BYTES))
        if source.file.read(1):
            raise InputError("this archive is too large to come through a pipe. Give its name.")
    try:
        with zipfile.ZipFile(file) as archive:
            t, x = (_array(archive, name) for name in "tx")
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"the archive cannot be read ({error}). Write it again.") from None
    if t.ndim != 1 or x.shape != (len(t), bodies):
        raise InputError(
            f"the array x must have a row for each time in t and {bodies} columns, but their "
            f"shapes are {x.shape} and {t.shape}."
        )
    if not np.isfinite(t).all() or t.imag.any():
        raise InputError("the array t holds a time that is not finite and real. Remove its row.")

    def blocks() -> Iterator[Rows]:
        source.size = x.nbytes
        for first in range(0, len(t), ARCHIVE_BLOCK_ROWS):
            rows = slice(first, first + ARCHIVE_BLOCK_ROWS)
            source.consumed = x[: rows.stop].nbytes
            yield Rows(t[rows].real.astype(float), x[rows].astype(complex), None)

    return Trajectory(blocks(), "a NumPy archive; the arrays are t and x")


def _array(archive: zipfile.ZipFile, name: str) -> Any:
    """An array of numbers. Its size is checked before any memory is set aside for it."""
    if f"{name}.npy" not in archive.namelist():
        raise InputError(
            f"this archive has no array {name}. Save a spreadsheet as CSV, and arrays with "
            "numpy.savez(file, t=t, x=x)."
        )
    with archive.open(f"{name}.npy") as member:
        old = np.lib.format.read_magic(member) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, kind = read(member)
    if kind.kind not in "iufc" or math.prod(shape) > MAX_POSITIONS:
        raise InputError(f"the array {name} must hold numbers, and at most {MAX_POSITIONS:,}.")
    with archive.open(f"{name}.npy") as member:
        return np.lib.format.read_array(member)
