"""What `period_map` returns."""

from __future__ import annotations

import io
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import Floats
from multiroot._base.errors import InputError
from multiroot._questions.figures import Page, blank, drawing, load_matplotlib, rendered, write
from multiroot._questions.sweeps.colours import paint
from multiroot._questions.sweeps.picture import INCHES, draw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

File = str | os.PathLike[str] | BinaryIO


def axis_names(inputs: tuple[str, ...]) -> tuple[str, str]:
    """The names of the two axes in a table, which differ from those of its other columns."""
    if len(inputs) == 1:
        return f"{inputs[0]}_re", f"{inputs[0]}_im"
    first, second = (f"{n} (varied)" if n in ("status", "kind", "period") else n for n in inputs)
    return first, second


@dataclass(frozen=True, eq=False)
class PeriodMap:
    """The period of the whole motion on a grid.

    `period[row, column]` belongs to the point `axes[0][column], axes[1][row]`, as in an image.

    Attributes:
        inputs: The varied inputs: one complex, or two real.
        axes: The coordinates of the columns and of the rows, rounded.
        period: The period at each point, or NaN if there is none.
        exact_periods: Each period that occurs, with its exact form; empty if there are over 24.
        messages: For each status of failure that occurs, the message of its first point.
        start: The coordinates of the problem itself, if it lies in the plane of the map.
        title: The problem's title.
        outcomes: The pairs of a status and a kind that occur.
        codes: For each point, the place of its pair in `outcomes`.
    """

    inputs: tuple[str, ...]
    axes: tuple[Floats, Floats] = field(repr=False)
    period: Floats = field(repr=False)
    exact_periods: dict[float, str]
    messages: dict[str, str]
    start: tuple[float, float] | None
    title: str | None
    outcomes: tuple[tuple[str, str], ...] = field(repr=False)
    codes: NDArray[np.uint8] = field(repr=False)

    @cached_property
    def status(self) -> NDArray[np.str_]:
        """For each point, "ok", "collision", "singularity", "limit", "invalid" or "error"."""
        return self._words(0)

    @cached_property
    def kind(self) -> NDArray[np.str_]:
        """For each point, the `kind` of its `Periods`, or "" if its status is not "ok"."""
        return self._words(1)

    def save(self, file: File) -> None:
        """Write a NumPy archive of the two axes, `status`, `kind` and `period`."""
        from zipfile import ZIP_DEFLATED, ZipFile

        archive = io.BytesIO()
        with ZipFile(archive, "w", ZIP_DEFLATED) as members:

            def add(name: str, array: NDArray[Any]) -> None:
                with members.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, array)

            # One at a time, unlike numpy.savez: an array of words takes up to 92 bytes a point.
            for name, axis in zip(axis_names(self.inputs), self.axes, strict=True):
                add(name, axis)
            add("status", self._words(0))
            add("kind", self._words(1))
            add("period", self.period)
        write(file, archive.getvalue())

    def plot(
        self,
        file: File | None = None,
        *,
        format: str | None = None,
        size: tuple[float, float] | None = None,
        dpi: int | None = None,
        title: str | None = None,
    ) -> Figure:
        """Draw the map, and write it to `file` if that is given. This needs the extra `plot`.

        `format` is "png", "svg" or "pdf"; by default, the suffix of `file`. `size` is in inches.
        """
        if format is None and isinstance(file, str | os.PathLike):
            format = Path(file).suffix.lower().removeprefix(".")
        if file is not None and format not in ("png", "svg", "pdf"):
            raise InputError("end the file's name in .png, .svg or .pdf, or give one as `format`")
        page = Page.checked(size, dpi, title)
        with drawing(page):
            figure = blank(page, INCHES, self.title)
            painting = paint(self.period, self.exact_periods, self.outcomes, self.codes)
            draw(figure, painting, self.inputs, self.axes, self.start)
            if file is not None and format:
                write(file, rendered(figure, format))
        return figure

    @staticmethod
    def check_plot(
        size: tuple[float, float] | None = None, dpi: int | None = None, title: str | None = None
    ) -> None:
        """Raise now what `plot` would raise for these arguments after a long computation."""
        Page.checked(size or INCHES, dpi, title)
        load_matplotlib()

    def _words(self, place: int) -> NDArray[np.str_]:
        words: NDArray[np.str_] = np.array([pair[place] for pair in self.outcomes])[self.codes]
        return words
