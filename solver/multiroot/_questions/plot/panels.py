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
from matplotlib.patheffects import withStroke

from multiroot._questions.plot.scene import COLOURS, Body, Scene

# Widths and sizes are in points.
LINE_WIDTH = 1.3
MULTIPLE_LINE_WIDTH = 2.2
SQUARE_SIZE = 6
RING_SIZE = 13

# The empty border of a plane, as a part of its side.
BORDER = 0.07

# Real and imaginary parts further apart than this many times their range would look like two flat
# lines, so their change since the start is drawn instead.
FLAT_DISTANCE = 50

# The slices of time in which the paths in one plane are laid over each other.
LAYERS = 120


def against_time(axes: Axes, scene: Scene, body: Body) -> None:
    """The real part, solid, and the imaginary part, dashed."""
    real, imaginary = _stroke(scene, body.colour), _stroke(scene, "0.25")
    if scene.joined:
        imaginary |= {"linestyle": "--", "linewidth": 1.0}
    x, name = body.x, body.symbol
    if body.moves and abs(x[0].real - x[0].imag) > FLAT_DISTANCE * body.extent:
        x, name = x - x[0], f"({name} \N{MINUS SIGN} start)"
    axes.plot(scene.t, x.real, label="Re", **real)
    axes.plot(scene.t, x.imag, label="Im", **imaginary)
    axes.margins(x=0)
    axes.set(xlabel=scene.time_label, ylabel=name + scene.unit)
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


def path(axes: Axes, scene: Scene, body: Body) -> None:
    """One body in the complex plane, with a square at its start."""
    axes.plot(body.x.real, body.x.imag, **_stroke(scene, body.colour))
    _mark_ends(axes, scene, body)
    _frame(axes, [body], body.symbol + scene.unit, ticks=3)


def plane(axes: Axes, scene: Scene, opacity: float = 1) -> None:
    """All the bodies. Multiple ones are drawn heavier, and have a ring round their start."""
    if scene.joined:
        axes.add_collection(_layered_paths(scene, opacity))
    for body in scene.bodies:
        if not scene.joined:
            axes.plot(body.x.real, body.x.imag, alpha=opacity, **_stroke(scene, body.colour))
        _mark_ends(axes, scene, body)
        start = body.x[0].real, body.x[0].imag
        if body.multiplicity > 1:
            axes.plot(*start, "ko", markersize=RING_SIZE, fillstyle="none", zorder=4)
        name = axes.annotate(body.symbol, start, (7, 7), textcoords="offset points", zorder=5)
        name.set_path_effects([withStroke(linewidth=3, foreground="white")])
    _frame(axes, scene.bodies, "$x$" + scene.unit, ticks=6)
    _legend(axes, scene)


def _layered_paths(scene: Scene, opacity: float) -> LineCollection:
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
        linewidths=[_width(body) for _, body in pieces],
        capstyle="round",
    )


def _frame(axes: Axes, bodies: Sequence[Body], name: str, ticks: int) -> None:
    """Equal axes round the paths of `bodies`."""
    x = np.concatenate([body.x for body in bodies])
    side = max(np.ptp(x.real), np.ptp(x.imag), *(body.extent for body in bodies))
    reach = (0.5 + BORDER) * side * np.array([-1, 1])
    axes.set(
        xlim=(x.real.min() + x.real.max()) / 2 + reach,
        ylim=(x.imag.min() + x.imag.max()) / 2 + reach,
        xlabel=f"Re {name}",
        ylabel=f"Im {name}",
        aspect="equal",
    )
    axes.locator_params(nbins=ticks, min_n_ticks=2, steps=[1, 2, 3, 5, 10])
    _rule(axes)


def _rule(axes: Axes) -> None:
    """A faint grid, and a common power of ten wherever the ticks' labels would be long."""
    axes.grid(True, color="0.92")
    axes.set_axisbelow(True)
    axes.ticklabel_format(scilimits=(-3, 4))


def _mark_ends(axes: Axes, scene: Scene, body: Body) -> None:
    start, end = body.x[0], body.x[scene.last]
    axes.plot(start.real, start.imag, zorder=3, **_square(body))
    if body.collides:
        axes.plot(end.real, end.imag, marker="x", markersize=9, color="black", zorder=4)


def _legend(axes: Axes, scene: Scene) -> None:
    """Once the colours repeat, the names at the starts must do, and only multiples are listed."""
    repeated = len({body.colour for body in scene.bodies}) < len(scene.bodies)
    listed = [body for body in scene.bodies if body.multiplicity > 1 or not repeated]
    if 0 < len(listed) <= len(COLOURS):
        axes.legend(
            [Line2D([], [], linewidth=_width(body), **_square(body)) for body in listed],
            [body.label for body in listed],
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=3 if sum(body.multiplicity > 1 for body in listed) > 1 else 5,
            frameon=False,
            columnspacing=1.2,
        )


def _width(body: Body) -> float:
    return MULTIPLE_LINE_WIDTH if body.multiplicity > 1 else LINE_WIDTH


def _square(body: Body) -> dict[str, Any]:
    return {
        "marker": "s",
        "markersize": SQUARE_SIZE,
        "color": body.colour,
        "markeredgecolor": "black",
        "markeredgewidth": 0.8,
    }


def _stroke(scene: Scene, colour: str) -> dict[str, Any]:
    if len(scene.t) == 1:
        return {"color": colour, "linestyle": "none", "marker": "o"}
    if scene.joined:
        return {"color": colour, "linestyle": "-", "linewidth": LINE_WIDTH}
    # As vectors, so many dots would take megabytes of SVG or PDF.
    dots = {"marker": "o", "markersize": 0.8, "markeredgewidth": 0, "rasterized": True}
    return {"color": colour, "linestyle": "none", **dots}
