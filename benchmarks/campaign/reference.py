"""The reference: a Taylor integration of the equations of motion that measures its own error.

Rows are values of the Taylor polynomials. After each step the drift of the first integrals gives
the step's error. A step with too large an error is halved; otherwise the drift is projected out,
so that errors do not add up and a pass at 1e-18 needs no higher order than any other motion.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, count, islice
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq

from benchmarks.campaign.formulas import evaluate
from benchmarks.campaign.model import Model, Piece, advance
from benchmarks.campaign.motion import Bodies, Configuration
from benchmarks.campaign.series import log_size, reach

INITIAL_KEYS = ("x", "xdot", "xddot", "xdddot")
DOUBLE_DIGITS = 13  # The promise for doubles, 1e-12, is that for this many digits.
VELOCITY_SLACK = 100  # The promise for velocities is this much looser.

STEP_ORDER = 8
LOG_STEP_ERROR = math.log(1e-5)  # Aimed at, relative to the least gap and to the step's motion.
LOG_MAX_DRIFT = math.log(1e-3)  # Accepted, likewise: far too little to change a label.
LOG_MARGIN = math.log(1e-3)  # Rows are this much better than the promise that they judge.
LOG_ROUNDING = math.log(2**-40)  # Rounding stays this far below the tolerance, as it adds up in y.
MAX_STEPS = 10_000
MAX_HALVINGS = 8


class Unjudged(Exception):
    """The reference cannot vouch for its own result."""


class Row(NamedTuple):
    x: list[acb]
    xdot: list[acb]


@dataclass
class Reference:
    """The true motion, as far as it goes.

    Attributes:
        rows: By time. A time beyond a singularity has no row.
        singularities: The times at which the integration ended early, one at most on either side.
        closest: The least gap on the way, relative to the largest |x_n| at that time.
    """

    rows: dict[Fraction, Row] = field(default_factory=dict)
    singularities: list[float] = field(default_factory=list)
    closest: float = math.inf


def integrate(
    keys: Mapping[str, Any], times: Sequence[Fraction], digits: int = DOUBLE_DIGITS, depth: int = 0
) -> Reference:
    """Integrate the problem with these keywords, well enough to judge a promise of `digits`.

    If a pass at about 10^-`depth` is foreseen, no attempt is wasted on too low a precision.
    """
    bits = first_precision(digits, depth)
    for attempt in (bits, 2 * bits, 4 * bits):
        with ctx.workprec(attempt):
            try:
                return _both_ways(keys, times, digits)
            except FloatingPointError:
                continue
    raise Unjudged(f"the residuals stay too large at {4 * bits} bits")


def first_precision(digits: int, depth: int) -> int:
    """In bits. The square of a gap responds linearly to the data, so its digits count twice."""
    return 128 + 4 * (digits + 2 * depth)


def _both_ways(keys: Mapping[str, Any], times: Sequence[Fraction], digits: int) -> Reference:
    model = Model(keys)
    bodies = Bodies(multiplicities(keys), model.driven)
    t0 = Fraction(keys.get("t0", 0))
    initial = [[evaluate(x, {}) for x in keys[name]] for name in INITIAL_KEYS[: model.order]]
    reference = Reference()
    later = sorted({t for t in times if t >= t0})
    earlier = sorted({t for t in times if t < t0}, reverse=True)
    for side in filter(None, (later, earlier)):
        pieces = model.pieces(moment(t0), bodies.model_state(initial), moment(side[-1]))
        Integrator(bodies, digits, reference).run(initial[0], pieces, side)
    return reference


def multiplicities(keys: Mapping[str, Any]) -> list[int]:
    return keys.get("multiplicities") or [keys["m1"] + 1] + [1] * (len(keys["x"]) - 1)


def moment(time: Fraction) -> arb:
    return arb(fmpq(time.numerator, time.denominator)).mid()


class Integrator:
    """Steps in one direction, and writes what it finds into `reference`."""

    def __init__(self, bodies: Bodies, digits: int, reference: Reference) -> None:
        self.bodies = bodies
        self.reference = reference
        self.log_tolerance = (1 - digits) * math.log(10) + LOG_MARGIN
        self.collision = 10.0 ** -max(20, digits + 5)

    def run(self, x: Sequence[acb], pieces: Iterator[Piece], times: Sequence[Fraction]) -> None:
        """Start from `x`, and record rows at `times`, which come in the order they are met."""
        piece = next(pieces)
        time, waiting = piece.start, [(t, moment(t)) for t in reversed(times)]
        # Next to a fold, distances go as the square root of the time that is left.
        stall = abs(waiting[0][1] - time) * self.collision**2 * 1e-8
        here = self.project(x, piece.term(time, 0))
        if here is None:
            raise FloatingPointError
        for _ in range(MAX_STEPS):
            gap = math.exp(log_gap(here.x) - log_size(*here.x)) if len(x) > 1 else math.inf
            self.reference.closest = min(self.reference.closest, gap)
            if gap < self.collision:
                break
            before = time
            time, here = self._step(here, piece, time, waiting)
            if not waiting:
                return
            if time == piece.end:
                piece = next(pieces)
            elif abs(time - before) < stall:
                break
        else:
            raise Unjudged(f"more than {MAX_STEPS} steps")
        self.reference.singularities.append(float(time))

    def _step(
        self, here: Configuration, piece: Piece, time: arb, waiting: list[tuple[Fraction, arb]]
    ) -> tuple[arb, Configuration]:
        """Take one step, and record the rows within it, which are the last ones of `waiting`."""
        more = here.taylor_terms(piece.term(time, k) for k in count(1))
        terms = [here.x, *islice(more, STEP_ORDER)]
        step = step_length(terms)
        if abs(waiting[-1][1] - time) < step:
            step /= 2  # Rows need many more terms, and fewer of them in a shorter step.
        for _ in range(MAX_HALVINGS):
            end = advance(time, step, piece.end)
            length = abs(end - time).mid()
            within = 0
            while within < len(waiting) and abs(waiting[-1 - within][1] - time).mid() <= length:
                within += 1
            if within:
                self._extend(terms, more, waiting[-within][1] - time)
            paths = [acb_poly(list(body)) for body in zip(*terms, strict=True)]
            there = self.project([path(end - time) for path in paths], piece.term(end, 0))
            if there is not None:
                due = [waiting.pop() for _ in range(within)]
                self._record(paths, piece, time, due)
                return end, there
            step = float(length) / 2
        raise FloatingPointError

    def _extend(self, terms: list[list[acb]], more: Iterator[list[acb]], offset: arb) -> None:
        """Add terms until the series of both positions and velocities converge at `offset`."""
        log_offset = log_size(acb(offset))
        sizes = [log_size(*term) + (k and k * log_offset) for k, term in enumerate(terms)]
        # The velocities' promise is looser by 100, which pays for the factor k in their series.
        wanted = self.log_tolerance + LOG_MARGIN + min(max(sizes), max(sizes[1:]))
        while max(sizes[-3:]) > wanted and len(terms) < ctx.prec // 2:
            terms.append(next(more))
            sizes.append(log_size(*terms[-1]) + len(sizes) * log_offset)

    def _record(
        self, paths: list[acb_poly], piece: Piece, start: arb, due: list[tuple[Fraction, arb]]
    ) -> None:
        slopes = [path.derivative() for path in paths]
        for key, time in due:
            offset = acb(time - start)
            row = Row([path(offset) for path in paths], [slope(offset) for slope in slopes])
            self.reference.rows[key] = row
        if due:  # The last row is the furthest, and has the largest error.
            there = Configuration(self.bodies, row.x)
            velocity = there.response(piece.term(time, 1))
            slips = [a - b for a, b in zip(velocity, row.xdot, strict=True)]
            errors = there.drift(piece.term(time, 0)), [slip / VELOCITY_SLACK for slip in slips]
            for error, values in zip(errors, row, strict=True):
                largest = log_size(*(acb(part.abs_upper()) for part in error))
                if not largest <= self.log_tolerance + log_size(*values):
                    raise FloatingPointError

    def project(self, x: Sequence[acb], driven: Sequence[acb]) -> Configuration | None:
        """Remove the drift from `x`; None if it is too large to be removed beyond doubt."""
        log_scale = min(log_gap(x), log_size(*x))
        allowed = log_scale + LOG_MAX_DRIFT
        wanted = log_scale + self.log_tolerance + LOG_MARGIN
        while True:
            try:
                here = Configuration(self.bodies, x)
            except ZeroDivisionError:
                raise FloatingPointError from None
            drift = here.drift(driven)
            if log_size(*(acb(part.rad()) for part in drift)) > wanted + LOG_ROUNDING:
                raise FloatingPointError
            size = log_size(*drift)
            if size <= wanted:
                return here
            if not size <= allowed:
                return None
            x = [position + part for position, part in zip(here.x, drift, strict=True)]
            allowed = size + LOG_MAX_DRIFT / 2


def log_gap(x: Sequence[acb]) -> float:
    gaps = [abs(a - b).mid() for a, b in combinations(x, 2)]
    return log_size(acb(min(gaps))) if gaps else math.inf


def step_length(terms: Sequence[Sequence[acb]]) -> float:
    """A step within which the series converges and no gap between two bodies closes.

    The second condition does not follow from the first: from afar, the series of two bodies that
    will rebound at 1e-18 is that of two bodies that pass through each other.
    """
    sizes = [log_size(*term) for term in terms]
    step = reach(sizes, 2, LOG_STEP_ERROR)
    log_error = LOG_STEP_ERROR + log_gap(terms[0])
    for k in (STEP_ORDER - 1, STEP_ORDER):
        step = math.exp(min(math.log(step), (log_error - sizes[k]) / k))
    for a, b in combinations(zip(*terms, strict=True), 2):
        gap = abs(a[0] - b[0])
        closing = arb_poly([0, *(abs(p - q) for p, q in zip(a[1:], b[1:], strict=True))])
        while closing(step) > gap / 2:
            step *= 0.8
    return step
