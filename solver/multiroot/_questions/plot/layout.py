"""Panels arranged into figures.

Figures are made without pyplot, so they need no display and leave Matplotlib's state alone.
"""

from __future__ import annotations

import math
import textwrap

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, FigureBase

from multiroot._questions.plot import panels
from multiroot._questions.plot.scene import Scene

# Sizes are in inches, labels included.
ROW_HEIGHT = 2.3
TIME_WIDTH = 5.0
PATH_WIDTH = 2.7
PLANE_SIDE = 6.0

# A figure with a single kind of panel has room for larger ones.
ALONE_ZOOM = 1.5

# Average widths of a character, a little overstated, in inches.
TITLE_CHARACTER = 0.12
NOTE_CHARACTER = 0.08
MAX_TITLE_LINES = 3


def draw(scene: Scene, kind: str) -> Figure:
    """The figure of one `kind`: "all", "time", "path" or "plane"."""
    if kind == "plane":
        figure = blank(scene, PLANE_SIDE, PLANE_SIDE)
        panels.plane(figure.add_subplot(), scene)
        return figure

    widths = {"all": [TIME_WIDTH, PATH_WIDTH], "time": [TIME_WIDTH], "path": [PATH_WIDTH]}[kind]
    rows, columns = _shape(len(scene.bodies), sum(widths))
    width, height = columns * sum(widths), rows * ROW_HEIGHT
    if kind == "all":
        side = min(max(height, 2 * ROW_HEIGHT), 2 * PLANE_SIDE)
        figure = blank(scene, side + width, max(side, height))
        halves = figure.add_gridspec(1, 2, width_ratios=[side, width])
        panels.plane(figure.add_subfigure(halves[0]).add_subplot(), scene)
        right: FigureBase = figure.add_subfigure(halves[1])
    else:
        figure = right = blank(scene, ALONE_ZOOM * width, ALONE_ZOOM * height)

    grid = right.add_gridspec(rows, columns * len(widths), width_ratios=widths * columns)
    for place, body in enumerate(scene.bodies):
        row, column = divmod(place, columns)
        first = column * len(widths)
        if kind != "path":
            panels.against_time(right.add_subplot(grid[row, first]), scene, body)
        if kind != "time":
            axes = right.add_subplot(grid[row, first + len(widths) - 1])
            panels.path(axes, scene, body)
            if kind == "path":
                axes.set_title(body.label, fontsize="medium")
    return figure


def blank(scene: Scene, width: float, height: float) -> Figure:
    """A figure with the scene's title above and its note below."""
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    if scene.title.strip():
        title = textwrap.fill(scene.title, int(width / TITLE_CHARACTER), max_lines=MAX_TITLE_LINES)
        figure.suptitle(title, parse_math=False, usetex=False)
    if scene.note:
        figure.supxlabel(textwrap.fill(scene.note, int(width / NOTE_CHARACTER)), fontsize="medium")
    return figure


def _shape(count: int, width: float) -> tuple[int, int]:
    """Rows and columns for `count` blocks of `width`, about as wide as high in all."""
    columns = min(count, max(1, round(math.sqrt(count * ROW_HEIGHT / width))))
    return math.ceil(count / columns), columns
