"""A file of any size, a block at a time."""

from __future__ import annotations

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import Floats
from multiroot._base.errors import InputError
from multiroot._problem.decoding import decode, tidy
from multiroot._questions.verify.cells import to_exact

# Large enough to hold the titles and the header; small enough to read in a fraction of a second.
BLOCK_BYTES = 2**20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_WIDE_MARKS = (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


class Rows(NamedTuple):
    """Rows of a file. `written` holds the times in ASCII, unless the file has them in binary."""

    t: Floats
    x: NDArray[np.complex128]
    written: NDArray[Any] | None

    @classmethod
    def joined(cls, blocks: list[Rows]) -> Rows:
        t, x, written = zip(*blocks, strict=True)
        texts = None if written[0] is None else np.concatenate(written)
        return cls(np.concatenate(t), np.concatenate(x), texts)

    def taken(self, which: NDArray[Any]) -> Rows:
        return Rows(
            self.t[which], self.x[which], None if self.written is None else self.written[which]
        )

    def exact_times(self) -> list[Fraction]:
        """The times as they are written."""
        if self.written is None:
            return list(map(Fraction, self.t.tolist()))
        return [to_exact(text.decode()) for text in self.written.tolist()]


class Trajectory(NamedTuple):
    """A file's rows, to be read once.

    Attributes:
        reading: How the file is understood, in words.
        paired: Whether unnamed columns were taken for real and imaginary parts, in turn.
        whole: Whether a single column was taken for each position.
    """

    blocks: Iterator[Rows]
    reading: str
    paired: bool = False
    whole: bool = False


class Source:
    """An open file, binary or text. `head` is its first block."""

    def __init__(self, file: IO[Any]) -> None:
        self.name = str(getattr(file, "name", "the trajectory"))
        self.file = file
        self.size = _remaining(file)
        self.consumed = 0
        self.head = self._read()

    def texts(self) -> Iterator[str]:
        """The text in blocks, which end with a line if one ends in them."""
        data = self.head
        mark, width = b"", 1
        if isinstance(data, bytes):
            mark = next((mark for mark in _WIDE_MARKS if data.startswith(mark)), b"")
            width = len(mark) or (2 if b"\0" in data[:100] else 1)
            data = data[len(mark) :]
        line_feed, carriage_return = ("\n", "\r") if isinstance(data, str) else (b"\n", b"\r")
        while data:
            more = self._read()
            end = len(data)
            if more:
                end = data.rfind(line_feed) + 1 or data.rfind(carriage_return) + 1 or end
                end += -end % width
            block, data = data[:end], data[end:] + more
            yield tidy(block) if isinstance(block, str) else self._decoded(mark + block)

    def _decoded(self, block: bytes) -> str:
        try:
            return decode(block, self.name)
        except InputError:
            raise InputError(
                "this is not text in a known encoding. Save it as CSV in UTF-8, or as an npz file."
            ) from None

    def _read(self) -> Any:
        try:
            data = self.file.read(BLOCK_BYTES)
            while 0 < len(data) < BLOCK_BYTES and (more := self.file.read(BLOCK_BYTES - len(data))):
                data += more  # a pipe may give less than it is asked for
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {self.name}: {error}") from error
        self.consumed += len(data)
        return data


@contextmanager
def opened(source: Any) -> Iterator[Source]:
    """A path, or a file that is open already and stays so."""
    if not isinstance(source, str | os.PathLike):
        yield Source(source)
        return
    try:
        file = Path(source).open("rb")  # noqa: SIM115 - only the opening is the user's fault
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {source}: {getattr(error, 'strerror', error)}") from error
    with file:
        yield Source(file)


def _remaining(file: IO[Any]) -> int | None:
    """The length of what is left to read; None for a pipe."""
    with suppress(OSError, ValueError, AttributeError):
        start = file.tell()
        end = file.seek(0, os.SEEK_END)
        file.seek(start)
        return end - start or None
    return None
