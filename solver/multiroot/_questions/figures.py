"""What every figure needs: Matplotlib in a state that works, a blank page, and a publishable file.

    page = Page.checked(size, dpi, title)
    with drawing(page):
        figure = blank(page, (6, 4), problem.title)
        ...
        write(file, rendered(figure, "pdf"))

Figures are made without pyplot, so they need no display and leave Matplotlib's state alone.
"""

from __future__ import annotations

import io
import logging
import os
import re
import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from multiroot._base.errors import InputError
from multiroot._base.extras import require
from multiroot._base.messages import blanked, excerpt
from multiroot._problem.arguments import whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DPI = 120
LEAST_DPI, MOST_DPI = 10, 2400
LEAST_INCHES, MOST_INCHES = 1, 100

# Drawing takes four bytes a pixel, several times over.
MAX_PIXELS = 5 * 10**7

# A size is given for print, where the lettering of figures is smaller than Matplotlib's 10 points.
# Pages at least this large on both sides, in inches, keep Matplotlib's.
ROOMY_INCHES = 6
PRINT_POINTS = 8

# The average width of a character, a little overstated, relative to the size of its font.
CHARACTER_WIDTH = 0.6
MAX_TITLE_LINES = 3

_SETTINGS: dict[str, Any] = {
    "pdf.fonttype": 42,  # TrueType; publishers reject the default, Type 3
    "svg.hashsalt": "multiroot",  # the names inside an SVG are random otherwise
}
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@dataclass(frozen=True)
class Page:
    """The user's wishes for a figure; None leaves the choice to it. `size` is in inches."""

    size: tuple[float, float] | None = None
    dpi: int | None = None
    title: str | None = None

    @classmethod
    def checked(cls, size: Any, dpi: Any, title: Any) -> Page:
        """The page for the arguments of a public function."""
        if not isinstance(title, str | None):
            raise InputError(f"title: give a string, not {excerpt(repr(title))}")
        dots = None if dpi is None else whole("dpi", dpi, LEAST_DPI, MOST_DPI)
        page = cls(None if size is None else _inches(size), dots, title)
        if page.size:
            _check_pixels(page.size, page.dpi or DPI)
        return page


def load_matplotlib() -> None:
    """Import Matplotlib, which fails if MPLBACKEND names a backend of another environment."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        matplotlib = require("matplotlib", "plot")
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):  # the caller may go on to use pyplot
            matplotlib.rcParams["backend"] = backend


@contextmanager
def drawing(page: Page) -> Iterator[None]:
    """The settings under which a figure is made and saved. The user's style otherwise holds.

    Matplotlib complains each time that it measures or draws a text. Here each complaint comes once.
    """
    load_matplotlib()
    import matplotlib

    settings: dict[Any, Any] = dict(_SETTINGS)
    if page.size:
        settings["savefig.bbox"] = "standard"  # "tight" would change the size
        unstyled = matplotlib.rcParams["font.size"] == matplotlib.rcParamsDefault["font.size"]
        if unstyled and min(page.size) < ROOMY_INCHES:
            settings["font.size"] = PRINT_POINTS
    if matplotlib.rcParams["text.usetex"] and not _latex_works():
        settings["text.usetex"] = False
        _note("text.usetex is set, but LaTeX cannot be run; Matplotlib's own fonts are used")
    with matplotlib.rc_context(settings), _complaining_once():
        yield


def blank(page: Page, size: tuple[float, float], title: str | None, note: str = "") -> Figure:
    """A figure with a title above and a note below. The page overrules `size` and `title`."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    size, dpi = page.size or size, page.dpi or DPI
    _check_pixels(size, dpi)
    figure = Figure(figsize=size, dpi=dpi, layout="constrained")
    FigureCanvasAgg(figure)
    title = blanked((title or "") if page.title is None else page.title)
    plain: dict[str, Any] = {"parse_math": False, "usetex": False}
    texts = [figure.suptitle(title, **plain)] if title.strip() else []
    texts += [figure.supxlabel(note, fontsize="medium", **plain)] if note else []
    for text in texts:
        width = int(size[0] * 72 / (CHARACTER_WIDTH * float(text.get_fontsize())))
        lines = MAX_TITLE_LINES if text.get_text() == title else None
        text.set_text(textwrap.fill(text.get_text(), max(width, 10), max_lines=lines))
    return figure


def rendered(figure: Figure, format: str) -> bytes:
    """The file in `format`: "png", "svg" or "pdf". The same figure gives the same bytes."""
    picture = io.BytesIO()
    with laid_out(figure):
        figure.savefig(picture, format=format, dpi=figure.dpi, metadata=_UNDATED.get(format))
    return picture.getvalue()


@contextmanager
def laid_out(figure: Figure) -> Iterator[None]:
    """Hold the panels in rounded places; the layout's last digits differ from run to run."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "constrained_layout not applied")
        try:
            figure.draw_without_rendering()
        except UserWarning as warning:
            if "constrained_layout" not in str(warning):
                raise
            raise InputError(
                "size: the panels do not fit; give a larger size, a shorter title or fewer panels"
            ) from None
    for axes in figure.axes:
        left, bottom, width, height = axes.get_position(original=True).bounds
        axes.set_position((round(left, 5), round(bottom, 5), round(width, 5), round(height, 5)))
        axes.set_in_layout(True)
    engine = figure.get_layout_engine()
    figure.set_layout_engine("none")
    try:
        yield
    finally:
        figure.set_layout_engine(engine)


def write(file: str | os.PathLike[str] | BinaryIO, picture: bytes) -> None:
    """Write a finished picture, so that a failure to draw leaves an earlier file as it was."""
    if isinstance(file, str | os.PathLike):
        Path(file).write_bytes(picture)
    else:
        file.write(picture)


def _inches(size: Any) -> tuple[float, float]:
    with suppress(TypeError, ValueError):
        width, height = size
        if all(LEAST_INCHES <= side <= MOST_INCHES for side in size):
            return float(width), float(height)
    raise InputError(
        f"size: give a width and a height in inches, each from {LEAST_INCHES} to {MOST_INCHES}, "
        f"not {excerpt(repr(size))}"
    )


def _check_pixels(size: tuple[float, float], dpi: int) -> None:
    if size[0] * size[1] * dpi**2 > MAX_PIXELS:
        raise InputError(
            f"dpi: {size[0]:g} by {size[1]:g} inches at {dpi} dots per inch is more than "
            f"{MAX_PIXELS // 10**6} million pixels; lower the dpi or the size"
        )


def _latex_works() -> bool:
    from matplotlib.texmanager import TexManager

    try:
        TexManager().get_grey("$x$")
    except (RuntimeError, OSError):
        return False
    return True


@contextmanager
def _complaining_once() -> Iterator[None]:
    logged: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        count = len(logged)
        logged.add(record.getMessage())
        return len(logged) > count

    fonts = logging.getLogger("matplotlib.font_manager")
    fonts.addFilter(is_new)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
    finally:
        fonts.removeFilter(is_new)
    missing: dict[str, None] = {}
    for text, warning in {str(warning.message): warning for warning in caught}.items():
        if glyph := re.match(r"Glyph (\d+) ", text):
            missing[chr(int(glyph[1]))] = None
        elif not re.match(r"Matplotlib currently does not support \w+ natively", text):
            warnings.warn_explicit(text, warning.category, warning.filename, warning.lineno)
    if missing:
        _note(
            f"the font lacks {excerpt(' '.join(missing))}, so boxes are drawn instead; give "
            "another title, or set font.family in a matplotlibrc"
        )


def _note(text: str) -> None:
    warnings.warn(text, UserWarning, stacklevel=2)
