"""Trajectories as CSV, JSON and NumPy archives, written a chunk of rows at a time."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Any, BinaryIO

import numpy as np
import orjson

from multiroot import Solution
from multiroot_cli._numerals import (
    DOUBLE_DIGITS,
    bound_for_digits,
    bounds_for_doubles,
    decimal_text,
)

# The shape of one row of each array of a Solution that is to be written after t, by the array's
# name and in the order of `Solution.columns`: (n,) for n complex numbers, () for a real one.
Widths = dict[str, tuple[int, ...]]
Writer = Callable[[BinaryIO, Iterable[Solution], Widths], None]

# So many numbers are formatted at once: their text, about 300 kB, stays in the cache.
_NUMBERS_IN_BLOCK = 16_384

# An array of an archive moves from memory to a temporary file at this size.
_SPOOL_BYTES = 1 << 22


def write_csv(file: BinaryIO, chunks: Iterable[Solution], widths: Widths) -> None:
    """A header line, then a line of real numbers for each time."""
    file.write(",".join(_columns(widths)).encode() + b"\n")
    for chunk in chunks:
        file.writelines(_lines(chunk, widths))
        file.flush()


def write_json(file: BinaryIO, chunks: Iterable[Solution], widths: Widths) -> None:
    """The table of the CSV, as `{"columns": [...], "data": [[...], ...]}`."""
    file.write(b'{"columns":' + orjson.dumps(_columns(widths)) + b',"data":[')
    separator = b"\n"
    for chunk in chunks:
        for lines in _lines(chunk, widths):
            file.write(separator + b"[" + bytes(lines[:-1]).replace(b"\n", b"],\n[") + b"]")
            separator = b",\n"
        file.flush()
    file.write(b"\n]}\n")


def write_npz(file: BinaryIO, chunks: Iterable[Solution], widths: Widths) -> None:
    """The arrays of a Solution, as `numpy.savez` would write them.

    An array's length comes before its data and is known only at the end, so the data is spooled.
    """
    from shutil import copyfileobj
    from tempfile import SpooledTemporaryFile
    from zipfile import ZipFile

    row_shapes = {"t": (), **widths}
    types = {name: "<c16" if shape else "<f8" for name, shape in row_shapes.items()}
    with ExitStack() as stack:
        spools = {name: stack.enter_context(SpooledTemporaryFile(_SPOOL_BYTES)) for name in types}
        rows = 0
        for chunk in chunks:
            rows += len(chunk.t)
            for name, spool in spools.items():
                spool.write(np.asarray(getattr(chunk, name), types[name]).tobytes())
        archive = stack.enter_context(ZipFile(_Unseekable(file), "w"))
        for name, spool in spools.items():
            shape = (rows, *row_shapes[name])
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                header = {"descr": types[name], "fortran_order": False, "shape": shape}
                np.lib.format.write_array_header_1_0(member, header)
                spool.seek(0)
                copyfileobj(spool, member)


WRITERS: dict[str, Writer] = {"csv": write_csv, "json": write_json, "npz": write_npz}


class _Unseekable(io.RawIOBase):
    """Keeps zipfile from seeking, which seems to succeed on /dev/null and after the shell's >>."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def write(self, data: Any) -> int:
        return self._file.write(data)


def _columns(widths: Widths) -> list[str]:
    arrays: dict[str, Any] = {name: np.empty((0, *shape)) for name, shape in widths.items()}
    no_rows = {"t": np.empty(0), "log10_error": np.empty(0), "xdot": None, "y": None, **arrays}
    return Solution(**no_rows, digits=None).columns


def _lines(chunk: Solution, widths: Widths) -> Iterator[bytes | bytearray]:
    """Blocks of whole lines of comma-separated numbers."""
    arrays = [getattr(chunk, name) for name, shape in widths.items() if shape]
    bounds, digits = chunk.error_bound, chunk.digits
    if digits is not None:
        for row, time in enumerate(chunk.t):
            # However few digits are asked for, times are told apart as well as doubles would.
            cells = [decimal_text(time, max(digits, DOUBLE_DIGITS))]
            values = (z for array in arrays for z in array[row])
            cells += [decimal_text(part, digits) for z in values for part in (z.real, z.imag)]
            if bounds is not None:
                cells.append(bound_for_digits(chunk.x[row], bounds[row], digits))
            yield ",".join(cells).encode() + b"\n"
        return
    parts = [chunk.t[:, None], *(np.ascontiguousarray(array).view(float) for array in arrays)]
    if bounds is not None:
        parts.append(bounds_for_doubles(chunk.x, bounds)[:, None])
    step = max(1, _NUMBERS_IN_BLOCK // sum(part.shape[1] for part in parts))
    for first in range(0, len(chunk.t), step):
        yield _double_lines(np.hstack([part[first : first + step] for part in parts]))


def _double_lines(table: np.ndarray[Any, Any]) -> bytearray:
    """Each number in the shortest form that reads back exactly.

    orjson writes `[a,b,c,d]` many times faster than `repr` could. Overwriting the commas that end
    rows takes a fifth of the time of replacing `],[` in the text of a nested list.
    """
    text = bytearray(orjson.dumps(table.ravel(), option=orjson.OPT_SERIALIZE_NUMPY))
    del text[0]
    characters = np.frombuffer(text, np.uint8)
    commas = np.flatnonzero(characters == ord(","))
    width = table.shape[1]
    characters[commas[width - 1 :: width]] = characters[-1] = ord("\n")
    return text
