"""The three kinds of panel: a body against time, a body's path, and all bodies in one plane."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from multiroot._figures.scene import COLOURS, Body, Scene

# Widths and sizes are in points.
LINE_WIDTH = 1.3
MULTIPLE_LINE_WIDTH = 2.2
SQUARE_SIZE = 6
RING_SIZE = 13

# The empty border of a plane, as a part of its side.
BORDER = 0.07


def against_time(axes: Axes, scene: Scene, body: Body) -> None:
    """The real part, solid, and the imaginary part, dashed."""
    real, imaginary = _stroke(scene, body.colour), _stroke(scene, "0.25")
    if scene.joined:
        imaginary |= {"linestyle": "--", "linewidth": 1.0}
    axes.plot(scene.t, body.x.real, label=f"Re {body.symbol}", **real)
    axes.plot(scene.t, body.x.imag, label=f"Im {body.symbol}", **imaginary)
    axes.margins(x=0)
    axes.set(xlabel=scene.time_label, ylabel=body.symbol + scene.unit)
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
    axes.grid(True, color="0.92")


def path(axes: Axes, scene: Scene, body: Body) -> None:
    """One body in the complex plane, with a square at its start."""
    _draw_path(axes, scene, body, LINE_WIDTH)
    frame(axes, [body], body.symbol + scene.unit)
    axes.locator_params(nbins=4)


def plane(axes: Axes, scene: Scene) -> list[Line2D]:
    """All the bodies. Multiple ones are drawn heavier, and have a ring round their start.

    Returns:
        The bodies' curves.
    """
    lines = []
    for body in scene.bodies:
        multiple = body.multiplicity > 1
        lines.append(_draw_path(axes, scene, body, MULTIPLE_LINE_WIDTH if multiple else LINE_WIDTH))
        start = body.x[0].real, body.x[0].imag
        if multiple:
            lines[-1].set_zorder(2.5)  # a multiple body moves least, and would be buried
            axes.plot(*start, "ko", markersize=RING_SIZE, fillstyle="none", zorder=4)
        axes.annotate(body.symbol, start, xytext=(7, 6), textcoords="offset points", zorder=5)
    frame(axes, scene.bodies, "$x$" + scene.unit)
    _legend(axes, scene)
    return lines


def frame(axes: Axes, bodies: Sequence[Body], name: str) -> None:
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
    axes.grid(True, color="0.92")


def _draw_path(axes: Axes, scene: Scene, body: Body, width: float) -> Line2D:
    (line,) = axes.plot(body.x.real, body.x.imag, label=body.label, **_stroke(scene, body.colour))
    line.set_linewidth(width)
    start, end = body.x[0], body.x[scene.last]
    axes.plot(start.real, start.imag, zorder=3, **_square(body))
    if body.collides:
        axes.plot(end.real, end.imag, marker="x", markersize=9, color="black", zorder=4)
    return line


def _legend(axes: Axes, scene: Scene) -> None:
    """Once the colours repeat, the names at the starts must do, and only multiples are listed."""
    repeated = len({body.colour for body in scene.bodies}) < len(scene.bodies)
    listed = [body for body in scene.bodies if body.multiplicity > 1 or not repeated]
    if 0 < len(listed) <= len(COLOURS):
        widths = (MULTIPLE_LINE_WIDTH if b.multiplicity > 1 else LINE_WIDTH for b in listed)
        axes.legend(
            [
                Line2D([], [], linewidth=w, **_square(b))
                for b, w in zip(listed, widths, strict=True)
            ],
            [body.label for body in listed],
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=3 if sum(body.multiplicity > 1 for body in listed) > 1 else 5,
            frameon=False,
            columnspacing=1.2,
        )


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
