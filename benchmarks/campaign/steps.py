"""One step of the reference: a Taylor polynomial predicts, and Newton's method corrects."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations, islice

from flint import acb, acb_poly, arb

from benchmarks.campaign.model import Piece
from benchmarks.campaign.motion import Bodies, Configuration
from benchmarks.campaign.series import log_size, reach

ORDER = 7
# These count against a body's scale, which is its distance to the nearest other body.
LOG_STEP_ERROR = math.log(1e-4)  # Aimed at. It also counts against the step's motion.
LOG_MAX_DRIFT = math.log(3e-3)  # Accepted: far too little to change a label.
LOG_NODE_ERROR = math.log(1e-7)  # Left at a node from which the next step starts.
LOG_MAX_ROUNDING = math.log(1e-12)
LOG_CONTRACTION = math.log(0.1)  # Each of Newton's corrections is smaller than the last by this.


class Node:
    """The bodies of every generation at one time, which may be complex.

    Attributes:
        x: For each generation, the positions. They are balls, if the node was made exactly.
    """

    def __init__(self, time: acb, configurations: list[Configuration], x: list[list[acb]]) -> None:
        self.time = time
        self.configurations = configurations
        self.x = x

    def taylor_terms(self, piece: Piece, order: int) -> list[list[list[acb]]]:
        """For each generation, the terms 0 to `order` of the bodies' series."""
        found, driving = [], [piece.term(self.time, k) for k in range(1, order + 1)]
        for configuration, x in zip(self.configurations, self.x, strict=True):
            driving = list(islice(configuration.taylor_terms(iter(driving)), order))
            found.append([x, *driving])
        return found


class Prediction:
    """The Taylor polynomials of one generation at a node.

    Attributes:
        scales: For each body, the logarithm of its distance to the nearest other.
        closest: The least distance of a pair, relative to the larger of its two moduli.
        reach: A step within which the series converge, and no distance changes by more than half.
    """

    def __init__(self, terms: Sequence[Sequence[acb]]) -> None:
        series = [[term.mid() for term in body] for body in zip(*terms, strict=True)]
        sizes = [list(map(log_size, body)) for body in series]
        gaps = {
            (a, b): log_size(series[a][0] - series[b][0])
            for a, b in combinations(range(len(series)), 2)
        }
        self.paths = list(map(acb_poly, series))
        self.scales = log_scales(terms[0])
        ratios = (gap - max(sizes[a][0], sizes[b][0]) for (a, b), gap in gaps.items())
        self.closest = math.exp(min(ratios, default=math.inf))

        step = math.log(reach(list(map(max, zip(*sizes, strict=True))), 2, LOG_STEP_ERROR))
        for body, scale in zip(sizes, self.scales, strict=True):
            step = min(step, *((LOG_STEP_ERROR + scale - body[k]) / k for k in (ORDER - 1, ORDER)))
        # Convergence does not keep the bodies apart: from afar, the series of two bodies that will
        # rebound at 1e-18 is that of two bodies that pass through each other.
        travel = [_log_travel(body, step) for body in sizes]
        for (a, b), gap in sorted(gaps.items(), key=lambda pair: pair[1]):
            if max(travel[a], travel[b]) > gap - math.log(4):
                closing = [log_size(p - q) for p, q in zip(series[a], series[b], strict=True)]
                allowed = gap - math.log(2)
                step = min(step, *((allowed - closing[k]) / k for k in range(1, ORDER + 1)))
                while _log_travel(closing, step) > allowed:
                    step -= 0.15
        self.reach = math.exp(step)


def _log_travel(sizes: Sequence[float], log_step: float) -> float:
    """The logarithm of the sum of the moduli of a series' terms, all but the first."""
    terms = [size + k * log_step for k, size in enumerate(sizes) if k]
    if (largest := max(terms)) == -math.inf:
        return largest
    return largest + math.log(sum(math.exp(term - largest) for term in terms))


def log_scales(x: Sequence[acb]) -> list[float]:
    """For each body, the distance to the nearest other, but no more than the largest modulus."""
    scales = [max(map(log_size, x))] * len(x)
    for a, b in combinations(range(len(x)), 2):
        gap = log_size(x[a] - x[b])
        scales[a], scales[b] = min(scales[a], gap), min(scales[b], gap)
    return scales


def correct(
    bodies: Bodies, x: Sequence[acb], driven: Sequence[acb], scales: Sequence[float], exactly: bool
) -> tuple[Configuration, list[acb]] | None:
    """The solution next to `x`, or None if `x` is too far from one to leave no doubt.

    With `exactly`, the iteration goes on to the working precision, and the positions are balls that
    hold its rounding errors and its last correction.

    Raises:
        FloatingPointError: The working precision is too low.
    """
    allowed = LOG_MAX_DRIFT
    while True:
        here = Configuration(bodies, x)
        try:
            drift = here.drift(driven)
        except ZeroDivisionError:
            raise FloatingPointError from None
        size = max(log_size(part) - scale for part, scale in zip(drift, scales, strict=True))
        x = [position + part for position, part in zip(here.x, drift, strict=True)]
        if not exactly and size <= LOG_NODE_ERROR:
            return here, x
        noise = max(log_size(part.rad()) - scale for part, scale in zip(x, scales, strict=True))
        if not noise <= LOG_MAX_ROUNDING:
            raise FloatingPointError
        if size <= noise:
            return here, [widened(ball, part) for ball, part in zip(x, drift, strict=True)]
        if not size <= allowed:
            return None
        allowed = size + LOG_CONTRACTION


def widened(ball: acb, error: acb | arb) -> acb:
    radius = arb(0, error.abs_upper())
    return ball + acb(radius, radius)
