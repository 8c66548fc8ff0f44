"""Panels arranged into figures."""

from __future__ import annotations

import math

from matplotlib.figure import Figure

from multiroot._questions.figures import Page, blank
from multiroot._questions.plot import marks, panels
from multiroot._questions.plot.scene import Scene

# Sizes are in inches, labels included.
ROW_HEIGHT = 2.3
TIME_WIDTH = 5.0
PATH_WIDTH = 2.7
PLANE_SIDE = 6.0

# A figure with a single kind of panel has room for larger ones.
ALONE_ZOOM = 1.5

# Unless they are asked for, each body's own panels are left out for more bodies than this, and on
# a page that would shrink them to less than this part of their size.
FEW_BODIES = 6
LEAST_ZOOM = 0.45

# The room that ticks and labels take beside a plane, and a line of text above it, in points
# beside lettering of 10 points.
MARGIN_WIDTH = 58
MARGIN_HEIGHT = 64
LINE_HEIGHT = 16

_WIDTHS = {"all": [TIME_WIDTH, PATH_WIDTH], "time": [TIME_WIDTH], "path": [PATH_WIDTH]}


def default_kind(bodies: int, page: Page) -> str:
    """All the panels if they can be read, and otherwise the plane alone."""
    natural = _size("all", *_shape(bodies, "all", 1))
    cramped = page.size and min(page.size[k] / natural[k] for k in (0, 1)) < LEAST_ZOOM
    return "plane" if bodies > FEW_BODIES or cramped else "all"


def draw(scene: Scene, kind: str, page: Page, opacity: float = 1) -> Figure:
    """The figure of one `kind`: "all", "time", "path" or "plane"."""
    if kind == "plane":
        figure = blank(page, (PLANE_SIDE, PLANE_SIDE), scene.title, scene.note)
        room = _room(figure, 1, 1)
        panels.plane(figure.add_subplot(), scene, room if page.size else (min(room),) * 2, opacity)
        return figure

    aspect = page.size[0] / page.size[1] if page.size and kind != "all" else 1
    rows, columns = _shape(len(scene.bodies), kind, aspect)
    widths, size = _WIDTHS[kind], _size(kind, rows, columns)
    figure = blank(page, size, scene.title, scene.note)
    own = columns * sum(widths) / size[0] if kind == "all" else 1
    if kind == "all":
        halves = figure.add_gridspec(1, 2, width_ratios=[1 - own, own])
        side = min(_room(figure, 1 - own, 1))
        panels.plane(figure.add_subplot(halves[0]), scene, (side, side))
        grid = halves[1].subgridspec(rows, columns * len(widths), width_ratios=widths * columns)
    else:
        grid = figure.add_gridspec(1, 1)[0].subgridspec(rows, columns)

    side = min(_room(figure, own / columns * widths[-1] / sum(widths), 1 / rows))
    length, _ = _room(figure, own / columns * widths[0] / sum(widths), 1 / rows)
    for place, body in enumerate(scene.bodies):
        row, column = divmod(place, columns)
        first = column * len(widths)
        if kind != "path":
            panels.against_time(figure.add_subplot(grid[row, first]), scene, body, length)
        if kind != "time":
            axes = figure.add_subplot(grid[row, first + len(widths) - 1])
            panels.path(axes, scene, body, side)
            if kind == "path":
                axes.set_title(body.label, fontsize="medium")
    return figure


def _shape(count: int, kind: str, aspect: float) -> tuple[int, int]:
    """Rows and columns for the panels of `count` bodies, about `aspect` times as wide as high."""
    ideal = math.sqrt(aspect * count * ROW_HEIGHT / sum(_WIDTHS[kind]))
    columns = min(count, max(1, round(ideal)))
    return math.ceil(count / columns), columns


def _size(kind: str, rows: int, columns: int) -> tuple[float, float]:
    width, height = columns * sum(_WIDTHS[kind]), rows * ROW_HEIGHT
    if kind != "all":
        return ALONE_ZOOM * width, ALONE_ZOOM * height
    side = min(max(height, 2 * ROW_HEIGHT), 2 * PLANE_SIDE)
    return side + width, max(side, height)


def _room(figure: Figure, across: float, down: float) -> tuple[float, float]:
    """About how many points are left for a plane in these shares of the figure's sides."""
    width, height = 72 * figure.get_size_inches()
    lines = sum(1 + text.get_text().count("\n") for text in figure.texts)
    height -= lines * marks.points(LINE_HEIGHT)
    sides = across * width - marks.points(MARGIN_WIDTH), down * height - marks.points(MARGIN_HEIGHT)
    return max(sides[0], LINE_HEIGHT), max(sides[1], LINE_HEIGHT)
