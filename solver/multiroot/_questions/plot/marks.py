"""What is drawn on top of the paths: starts, arrows, collisions and near misses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import IdentityTransform

from multiroot._questions.plot import strokes
from multiroot._questions.plot.curves import Meeting
from multiroot._questions.plot.scene import Body, Scene

# Sizes are in points, beside lettering of 10 points.
SQUARE_SIZE = 6
RING_SIZE = 13
CROSS_SIZE = 8
MISS_SIZE = 9
ARROW_SIZE = 9.5

# A label stands on the left of a place that is further right than this part of the panel.
NAME_FLIP = 0.88
MISS_FLIP = 0.5

_ARROWHEAD = np.array([0.6, -0.5 + 0.42j, -0.22, -0.5 - 0.42j, 0.6])


def points(size: float) -> float:
    """A size in proportion to the lettering."""
    return float(size * matplotlib.rcParams["font.size"] / 10)


def square(body: Body) -> dict[str, Any]:
    """The marker of a body's start."""
    return {
        "marker": "s",
        "markersize": points(SQUARE_SIZE),
        "color": body.colour,
        "markeredgecolor": "black",
        "markeredgewidth": points(0.8),
    }


def start(axes: Axes, body: Body) -> None:
    axes.plot(body.x[0].real, body.x[0].imag, zorder=3, **square(body))


def names(axes: Axes, bodies: Sequence[Body]) -> None:
    """Each start's name, and a ring round that of a multiple body. Shared starts share a name."""
    sharing: dict[complex, list[Body]] = {}
    for body in bodies:
        sharing.setdefault(complex(body.x[0]), []).append(body)
    for place, together in sharing.items():
        if any(body.multiplicity > 1 for body in together):
            ring: dict[str, Any] = {"markersize": points(RING_SIZE), "markeredgewidth": points(1)}
            axes.plot(place.real, place.imag, "ko", fillstyle="none", zorder=4, **ring)
        symbols = [body.symbol for body in together]
        text = ", ".join(symbols if len(symbols) <= 3 else [symbols[0], "...", symbols[-1]])
        _label(axes, text, place, NAME_FLIP, above=True)


def directions(axes: Axes, scene: Scene, bodies: Sequence[Body], side: float) -> None:
    """Arrows along the paths, in a panel with equal axes that is `side` across."""
    arrows = strokes.arrows(scene.t, [body.x for body in bodies], side) if scene.joined else []
    if not arrows:
        return
    heads = [_ARROWHEAD * np.exp(1j * np.angle(arrow.heading)) for arrow in arrows]
    collection = PathCollection(
        [Path(np.column_stack([head.real, head.imag]), closed=True) for head in heads],
        sizes=[points(ARROW_SIZE) ** 2],
        offsets=[(arrow.place.real, arrow.place.imag) for arrow in arrows],
        offset_transform=axes.transData,
        facecolors=[bodies[arrow.path].colour for arrow in arrows],
        edgecolors="white",
        linewidths=points(0.4),
        zorder=2.5,
    )
    collection.set_transform(IdentityTransform())
    axes.add_collection(collection, autolim=False)


def meetings(axes: Axes, scene: Scene, bodies: Sequence[Body], words: str = "") -> None:
    """A cross at each collision of one of `bodies`, and a diamond at each near miss.

    Its label is its distance, after any `words`.
    """
    numbers = {body.number for body in bodies}
    own = [meeting for meeting in scene.meetings if numbers.intersection(meeting.bodies)]
    crosses = np.array([meeting.place for meeting in own if meeting.distance is None])
    style: dict[str, Any] = {"markeredgewidth": points(1.1), "zorder": 4}
    if crosses.size:
        axes.plot(crosses.real, crosses.imag, "kx", markersize=points(CROSS_SIZE), **style)
    for miss in (meeting for meeting in own if meeting.distance is not None):
        place = miss.place
        axes.plot(
            place.real, place.imag, "kD", markersize=points(MISS_SIZE), fillstyle="none", **style
        )
        _label(axes, words + _gap(miss), place, MISS_FLIP, above=False)


def _gap(miss: Meeting) -> str:
    from mpmath import mpf, nstr  # a distance may be too small for a double

    digits, _, exponent = nstr(mpf(miss.distance), 2, min_fixed=-4, max_fixed=2).partition("e")
    power = rf" \times 10^{{{int(exponent)}}}" if exponent else ""
    return f"${'' if miss.settled else '< '}{digits}{power}$"


def _label(axes: Axes, text: str, place: complex, flip: float, above: bool) -> None:
    low, high = axes.get_xlim()
    left = place.real > low + flip * (high - low)
    label = axes.annotate(
        text,
        (place.real, place.imag),
        (points(-6 if left else 6), points(6 if above else -6)),
        textcoords="offset points",
        ha="right" if left else "left",
        va="baseline" if above else "top",
        zorder=5,
    )
    label.set_path_effects([withStroke(linewidth=points(3), foreground="white")])
    label.set_in_layout(False)
