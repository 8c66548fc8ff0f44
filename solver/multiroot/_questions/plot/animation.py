"""The motion in the plane, as a GIF. The still parts are rendered once and reused."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from multiroot._base.errors import InputError
from multiroot._questions.figures import Page, laid_out
from multiroot._questions.plot import layout, marks, panels
from multiroot._questions.plot.scene import Body, Scene

DPI = 90

# GIF counts hundredths of a second; this is 25 frames a second.
FRAME_MILLISECONDS = 40

# By default the fastest body crosses the plane in about a second, within these bounds.
FRAMES_PER_CROSSING = 25
LEAST_FRAMES = 100
MOST_FRAMES = 400

# Pillow holds every frame in memory, at a byte a pixel.
MAX_PIXELS = 6 * 10**8

TRAIL_FRAMES = 12
PATH_OPACITY = 0.25
DISC_SIZE = 7
MULTIPLE_DISC_SIZE = 12


def gif(scene: Scene, page: Page, frames: int | None, progress: Callable[[float], None]) -> bytes:
    """Frames at equal steps of time, with each body as a disc on its faint path."""
    count = 1 if len(scene.t) == 1 else frames or _frame_count(scene)
    figure = layout.draw(scene, "plane", replace(page, dpi=page.dpi or DPI), PATH_OPACITY)
    if count * figure.bbox.width * figure.bbox.height > MAX_PIXELS:
        raise InputError(
            f"frames: {count} frames of this size are more than {MAX_PIXELS // 10**6} million "
            "pixels; lower the frames, the dpi or the size"
        )
    pictures = _pictures(figure, scene, count, progress)
    opening = next(pictures)
    palette = _palette(opening)
    first = opening.quantize(palette=palette, dither=Image.Dither.NONE)
    rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=FRAME_MILLISECONDS, loop=0)
    return file.getvalue()


def _palette(picture: Image.Image) -> Image.Image:
    """One palette for all frames, so that the colours do not flicker."""
    # The 256th entry is left for the transparent pixels that stand for "as before".
    palette = picture.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    # Pillow matches colours by their top six bits, and would take a near white for the paper.
    palette.putpalette([255 if level >= 248 else level for level in palette.getpalette() or ()])
    return palette


def _frame_count(scene: Scene) -> int:
    side = max(body.extent for body in scene.bodies)
    crossings = max(np.abs(np.diff(body.x)).sum() for body in scene.bodies) / side
    return int(np.clip(FRAMES_PER_CROSSING * crossings, LEAST_FRAMES, MOST_FRAMES))


def _pictures(
    figure: Figure, scene: Scene, count: int, progress: Callable[[float], None]
) -> Iterator[Image.Image]:
    (axes,) = figure.axes
    clock = axes.text(0.02, 0.98, "", transform=axes.transAxes, va="top", animated=True)
    comets = [axes.add_line(_comet(body)) for body in scene.bodies]
    canvas: Any = figure.canvas
    with laid_out(figure):
        canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)

    direction = 1 if scene.t[0] <= scene.t[-1] else -1
    t = direction * scene.t
    times = np.linspace(t[0], t[-1], count)
    if not scene.joined:  # nothing is known between the rows
        times = t[np.searchsorted(t, times)]
    decimals = max(0, int(np.ceil(-np.log10(np.ptp(t) / count or 1e-3))))
    for frame, now in enumerate(times):
        since = times[max(0, frame - TRAIL_FRAMES)] if scene.joined else now
        trail = np.concatenate([[since], t[(t > since) & (t < now)], [now]])
        canvas.restore_region(background)
        for body, comet in zip(scene.bodies, comets, strict=True):
            x = np.interp(trail, t, body.x)
            comet.set_data(x.real, x.imag)
            axes.draw_artist(comet)
        clock.set_text(f"{scene.time_label} = {direction * now:z.{decimals}f}".replace("$", "", 2))
        axes.draw_artist(clock)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        progress((frame + 1) / count)


def _comet(body: Body) -> Line2D:
    """A trail with a disc at its end."""
    return Line2D(
        [],
        [],
        color=body.colour,
        linewidth=marks.points(panels.MULTIPLE_LINE_WIDTH),
        marker="o",
        markevery=[-1],
        markersize=marks.points(MULTIPLE_DISC_SIZE if body.multiplicity > 1 else DISC_SIZE),
        markeredgecolor="black",
        animated=True,
    )
