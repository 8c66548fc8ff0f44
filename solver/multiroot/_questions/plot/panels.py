"""The three kinds of panel: a body against time, a body's path, and all bodies in one plane."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from multiroot._questions.plot import marks, strokes
from multiroot._questions.plot.chords import side_of
from multiroot._questions.plot.scene import COLOURS, Body, Scene

# Widths are in points, beside lettering of 10 points.
LINE_WIDTH = 1.3
MULTIPLE_LINE_WIDTH = 2.2

# The empty border of a plane, as a part of its side.
BORDER = 0.07

# Real and imaginary parts further apart than this many times their range would look like two flat
# lines, so their change since the start is drawn instead.
FLAT_DISTANCE = 50

# The slices of time in which the paths in one plane are laid over each other.
LAYERS = 120

# The room for a tick's label, and for an entry of the legend, in points beside lettering of 10.
TICK_ROOM = 36
ENTRY_ROOM = 52
MULTIPLE_ENTRY_ROOM = 135

# A narrower panel has no room for a title beside its legend, and a smaller one gets fewer arrows.
TITLE_ROOM = 215
ARROWS_ROOM = 150


def against_time(axes: Axes, scene: Scene, body: Body, room: float) -> None:
    """The real part, solid, and the imaginary part, dashed, in a width of about `room` points."""
    real, imaginary = _stroke(scene, body.colour), _stroke(scene, "0.25")
    if scene.joined:
        imaginary |= {"linestyle": "--", "linewidth": marks.points(1)}
    x, name = body.x, body.symbol
    if body.moves and abs(x[0].real - x[0].imag) > FLAT_DISTANCE * body.extent:
        x, name = x - x[0], f"({name} \N{MINUS SIGN} start)"
    axes.plot(scene.t, x.real, label="Re", **real)
    axes.plot(scene.t, x.imag, label="Im", **imaginary)
    axes.margins(x=0)
    axes.set(xlabel=scene.time_label, ylabel=name + scene.unit)
    if room > marks.points(TITLE_ROOM):
        axes.set_title(body.label, loc="left", fontsize="medium")
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=2,
        frameon=False,
        borderaxespad=0,
        borderpad=0.1,
        markerscale=1 if len(scene.t) == 1 else 8,
    )
    _rule(axes)


def path(axes: Axes, scene: Scene, body: Body, side: float) -> None:
    """One body in a plane that is about `side` points across, with a square at its start."""
    span = _frame(axes, [body], body.symbol + scene.unit, (side, side))
    width = _width(body, LINE_WIDTH, side / span)
    axes.plot(body.x.real, body.x.imag, **_stroke(scene, body.colour, width))
    marks.start(axes, body)
    marks.directions(axes, scene, [body], span * max(1, marks.points(ARROWS_ROOM) / side))
    marks.meetings(axes, scene, [body])


def plane(axes: Axes, scene: Scene, room: tuple[float, float], opacity: float = 1) -> None:
    """All the bodies, in about `room` points. Faint paths, for an animation, have no arrows.

    A multiple body has a ring round its start, and a heavier line if its path can bear one.
    """
    span = _frame(axes, scene.bodies, "$x$" + scene.unit, room)
    widths = {
        body.number: _width(
            body, MULTIPLE_LINE_WIDTH if body.multiplicity > 1 else LINE_WIDTH, min(room) / span
        )
        for body in scene.bodies
    }
    if scene.joined:
        axes.add_collection(_layered_paths(scene, widths, opacity))
    for body in scene.bodies:
        if not scene.joined:
            axes.plot(body.x.real, body.x.imag, alpha=opacity, **_stroke(scene, body.colour))
        marks.start(axes, body)
    marks.names(axes, scene.bodies)
    if opacity == 1:
        marks.directions(axes, scene, scene.bodies, span)
    marks.meetings(axes, scene, scene.bodies, "misses by ")
    _legend(axes, scene, widths, room[0])


def _layered_paths(scene: Scene, widths: dict[int, float], opacity: float) -> LineCollection:
    """The paths in slices of time, the earliest on top.

    Bodies that exchange places share one path. This way each colours the part that it runs first.
    """
    progress = np.abs(scene.t - scene.t[0])
    cuts = np.unique(np.searchsorted(progress, np.linspace(0, progress[-1], LAYERS + 1)))
    slices = [slice(first, last + 1) for first, last in pairwise(cuts)]
    # A multiple body moves least, and would be buried by the others.
    pieces = sorted(product(reversed(slices), scene.bodies), key=lambda p: p[1].multiplicity > 1)
    return LineCollection(
        [np.column_stack([body.x[rows].real, body.x[rows].imag]) for rows, body in pieces],
        # Blended with white, since a translucent path would darken wherever it is run again.
        colors=[1 - opacity * (1 - np.array(to_rgb(body.colour))) for _, body in pieces],
        linewidths=[marks.points(widths[body.number]) for _, body in pieces],
        capstyle="round",
    )


def _frame(axes: Axes, bodies: Sequence[Body], name: str, room: tuple[float, float]) -> float:
    """Equal axes round the paths of `bodies`, shaped like `room`. Gives their shorter range."""
    x = np.column_stack([body.x for body in bodies])
    shape = np.array(room) / min(room)
    least = max(np.ptp(x.real) / shape[0], np.ptp(x.imag) / shape[1], side_of(x) / shape.max())
    span = float((1 + 2 * BORDER) * least)
    reach = span * np.array([-0.5, 0.5])
    axes.set(
        xlim=(x.real.min() + x.real.max()) / 2 + shape[0] * reach,
        ylim=(x.imag.min() + x.imag.max()) / 2 + shape[1] * reach,
        xlabel=f"Re {name}",
        ylabel=f"Im {name}",
        aspect="equal",
    )
    for axis, side in zip((axes.xaxis, axes.yaxis), room, strict=True):
        ticks = int(np.clip(side / marks.points(TICK_ROOM), 3, 6))
        axis.set_major_locator(MaxNLocator(ticks, min_n_ticks=2, steps=[1, 2, 3, 5, 10]))
    _rule(axes)
    return span


def _rule(axes: Axes) -> None:
    """A faint grid, and a common power of ten wherever the ticks' labels would be long."""
    axes.grid(True, color="0.92")
    axes.set_axisbelow(True)
    axes.ticklabel_format(scilimits=(-3, 4))


def _legend(axes: Axes, scene: Scene, widths: dict[int, float], room: float) -> None:
    """Once the colours repeat, the names at the starts must do, and only multiples are listed."""
    repeated = len({body.colour for body in scene.bodies}) < len(scene.bodies)
    listed = [body for body in scene.bodies if body.multiplicity > 1 or not repeated]
    if not 0 < len(listed) <= len(COLOURS):
        return
    needs = [MULTIPLE_ENTRY_ROOM if body.multiplicity > 1 else ENTRY_ROOM for body in listed]
    fitting = np.cumsum(sorted(needs, reverse=True)) * marks.points(1) <= room + ENTRY_ROOM
    axes.legend(
        [
            Line2D([], [], linewidth=marks.points(widths[body.number]), **marks.square(body))
            for body in listed
        ],
        [body.label for body in listed],
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=max(1, int(fitting.sum())),
        frameon=False,
        borderaxespad=0.1,
        columnspacing=1.2,
        handletextpad=0.5,
    )


def _width(body: Body, widest: float, magnification: float) -> float:
    """The width of the line for a path that is drawn at `magnification` points to the unit."""
    return strokes.line_width((body.x - body.x[0]) * (magnification / marks.points(1)), widest)


def _stroke(scene: Scene, colour: str, width: float = LINE_WIDTH) -> dict[str, Any]:
    if len(scene.t) == 1:
        return {"color": colour, "linestyle": "none", "marker": "o"}
    if scene.joined:
        return {"color": colour, "linestyle": "-", "linewidth": marks.points(width)}
    # As vectors, so many dots would take megabytes of SVG or PDF.
    dots = {"marker": "o", "markersize": 0.8, "markeredgewidth": 0, "rasterized": True}
    return {"color": colour, "linestyle": "none", **dots}
