"""The colour of each point of a map, and what the colours mean."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.cm import ScalarMappable

# Past this many periods a legend cannot be read, and a colour bar takes its place.
MAX_NAMED_PERIODS = 24

# Okabe and Ito's colours for the colour-blind, less black, ordered so that neighbours contrast.
PALETTE = ("#0072b2", "#f0e442", "#009e73", "#e69f00", "#56b4e9", "#d55e00", "#cc79a7")

# For more periods. Its lightness rises evenly, so its order survives any colour-blindness.
RAMP = "viridis"

# What has no period has no hue.
GREYS = {
    "collision": "0",
    "singularity": "0.22",
    "limit": "0.36",
    "error": "0.48",
    "unknown": "0.6",
    "not periodic": "0.72",
    "limit has no period": "0.82",
    "at rest": "0.91",
    "invalid": "1",
}

_ASYMPTOTIC = "asymptotically periodic"
_WITHOUT_PERIOD = {"periodic": "at rest", _ASYMPTOTIC: "limit has no period"}


class Painting(NamedTuple):
    """RGBA `pixels`, the colour of each label of the legend, and a `scale` for a colour bar."""

    pixels: NDArray[np.uint8]
    legend: dict[str, Any]
    scale: ScalarMappable | None
    heading: str


def paint(
    period: Floats,
    exact: dict[float, str],
    outcomes: tuple[tuple[str, str], ...],
    codes: NDArray[np.uint8],
) -> Painting:
    """The colours for these attributes of a `PeriodMap`."""
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LogNorm, to_rgba

    pixels = np.zeros((*period.shape, 4), np.uint8)
    legend, scale, known = {}, None, ~np.isnan(period)

    def fill(where: NDArray[np.bool_], label: str, colour: Any) -> None:
        pixels[where] = np.round(255 * np.array(to_rgba(colour)))
        legend[label] = colour

    ramp = colormaps[RAMP](np.linspace(0, 1, len(exact)))
    colours = PALETTE if len(exact) <= len(PALETTE) else ramp
    for (value, text), colour in zip(exact.items(), colours, strict=False):
        fill(period == value, _typeset(text), colour)
    if known.any() and not exact:
        finite = period[np.isfinite(period) & (period > 0)]
        least, most = finite.min(), finite.max()
        scale = ScalarMappable(LogNorm(least, most), RAMP)
        pixels[known] = scale.to_rgba(period[known].clip(least, most), bytes=True)
    for label, grey in GREYS.items():
        own = [code for code, outcome in enumerate(outcomes) if _label(*outcome) == label]
        if (where := ~known & np.isin(codes, own)).any():
            fill(where, label, grey)
    limits = {outcomes[code][1] == _ASYMPTOTIC for code in np.unique(codes[known])}
    heading = "Period of\nthe limit" if all(limits) else "Period, or that\nof the limit"
    return Painting(pixels, legend, scale, heading if any(limits) else "Period")


def _label(status: str, kind: str) -> str:
    return _WITHOUT_PERIOD.get(kind, kind) if status == "ok" else status


def _typeset(exact: str) -> str:
    """An exact period, such as 3*sqrt(2)*pi/2, as a formula."""
    formula = re.sub(r"sqrt\((\d+)\)", r"\\sqrt{\1}", exact).replace("pi", r"\pi")
    return f"${formula.replace('*', '')}$" if "\\" in formula else exact
