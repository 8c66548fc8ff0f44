"""The figure of a map: a cell for each point, the problem's own start, and a legend."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

from multiroot._arithmetic.arrays import Floats
from multiroot._questions.sweeps.colours import Painting

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

INCHES = (6.2, 5)

# The height of a line of the legend, relative to the size of its font, and the lines that the
# title, the legend's heading and the margins take up.
LINE_HEIGHT = 1.6
RESERVED_LINES = 5

_ACCENTS = {"": "{}", "dot": r"\dot {}", "ddot": r"\ddot {}", "dddot": r"\dddot {}"}
_GREEK = "alpha|beta|gamma|delta|epsilon|theta|kappa|lambda|mu|nu|rho|sigma|tau|phi|omega"


def draw(
    figure: Figure,
    painting: Painting,
    inputs: tuple[str, ...],
    coordinates: tuple[Floats, Floats],
    start: tuple[float, float] | None,
) -> None:
    """Draw a map on a blank figure."""
    from matplotlib import rcParams
    from matplotlib.patches import Patch

    axes = figure.add_subplot()
    across, up = map(_edges, coordinates)
    is_complex = len(inputs) == 1
    axes.imshow(
        painting.pixels,
        origin="lower",
        extent=(*across, *up),
        aspect="equal" if is_complex and min(painting.pixels.shape[:2]) > 1 else "auto",
        interpolation="none",  # a blend of two colours would be a period that is not there
    )
    axes.set(xlim=sorted(across), ylim=sorted(up))
    axes.grid(False)
    prefixes = ("Re ", "Im ") if is_complex else ("", "")
    names = inputs[0], inputs[-1]
    for axis, values, prefix, name in zip(
        (axes.xaxis, axes.yaxis), coordinates, prefixes, names, strict=True
    ):
        symbol = _symbol(name)
        plain: dict[str, Any] = {} if symbol else {"usetex": False}
        axis.set_label_text(prefix + (symbol or name), **plain)
        if len(values) == 1:
            axis.set_ticks(values)
    handles: list[Artist] = [
        Patch(facecolor=colour, edgecolor="0.3", linewidth=0.5, label=label)
        for label, colour in painting.legend.items()
    ]
    if start and min(across) <= start[0] <= max(across) and min(up) <= start[1] <= max(up):
        marker: dict[str, Any] = {"mfc": "white", "mec": "black", "mew": 0.7, "clip_on": False}
        handles += axes.plot(*start, "*", markersize=11, label="start", **marker)
    if painting.scale:
        figure.colorbar(painting.scale, ax=axes, label=painting.heading.replace("\n", " "))
    if handles:
        lines = figure.get_figheight() * 72 / (LINE_HEIGHT * rcParams["font.size"])
        figure.legend(
            handles=handles,
            title=None if painting.scale else painting.heading,
            loc="outside right center",
            ncols=math.ceil(len(handles) / max(1, int(lines) - RESERVED_LINES)),
            frameon=False,
            handlelength=1.2,
            columnspacing=1,
        )
    figure.set_layout_engine("compressed")  # keeps the legend beside axes of a fixed shape


def _edges(centres: Floats) -> tuple[float, float]:
    """The outer edges of the first and the last cell."""
    first, last = float(centres[0]), float(centres[-1])
    step = (last - first) / (len(centres) - 1) if len(centres) > 1 else abs(first) or 1
    return first - step / 2, last + step / 2


def _symbol(name: str) -> str | None:
    """The name of an input as the paper would print it, if it has such a form."""
    if match := re.fullmatch(r"([xy])(d{1,3}ot)?([0-9]+)", name):
        return f"${_ACCENTS[match[2] or ''].format(match[1])}_{{{match[3]}}}$"
    if match := re.fullmatch(rf"(?:([A-Za-z])|({_GREEK}))([0-9]*)", name):
        letter = match[1] or f"\\{match[2]}"
        return f"${letter}_{{{match[3]}}}$" if match[3] else f"${letter}$"
    return None
