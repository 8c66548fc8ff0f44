"""The reference: the true motion of a problem, by a Taylor method that measures its own error."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cmp_to_key
from typing import Any, TypeVar

from flint import acb, acb_poly, arb, ctx, fmpq

from benchmarks.campaign.formulas import evaluate
from benchmarks.campaign.model import Model
from benchmarks.campaign.motion import Bodies
from benchmarks.campaign.series import log_size
from benchmarks.campaign.walker import Singular, Unjudged, Walker

T = TypeVar("T")
Keys = Mapping[str, Any]
Row = list[list[acb]]  # The positions, then their first derivatives, and so on.

INITIAL_KEYS = ("x", "xdot", "xddot", "xdddot")
COEFFICIENT_KEYS = ("y", "ydot", "yddot", "ydddot")
DOUBLE_DIGITS = 13  # The promise for doubles, 1e-12, is that for this many digits.
BITS_PER_BODY = 10  # About what each body costs in the way through the coefficients.
MARGIN_DIGITS = 6  # Rows are this much better than the promise that they judge.

# Both are parts of the span. A branch point of random data is hardly ever so near the real axis.
SHIFTS = {"stop": 0, "above": 1e-6j, "below": -1e-6j}
JUST_AFTER = 1e-12  # Bodies that start together are numbered this much later.


@dataclass
class Reference:
    """The true motion, as far as it goes.

    Attributes:
        rows: By time. A time beyond a singularity has no row.
        singularities: The times at which the integration ended early, one at most on either side.
        closest: The least distance of a pair on the way, relative to its modulus.
    """

    rows: dict[Fraction, Row] = field(default_factory=dict)
    singularities: list[float] = field(default_factory=list)
    closest: float = math.inf


def integrate(
    keys: Keys,
    times: Sequence[Fraction],
    digits: int = DOUBLE_DIGITS,
    derivatives: int = 0,
    depth: int = 0,
) -> Reference:
    """Integrate the problem with these keywords, well enough to judge a promise of `digits`.

    If about 2 `depth` digits will cancel, no attempt is wasted on too low a precision.
    """
    t0 = Fraction(keys.get("t0", 0))
    later = sorted({t for t in times if t >= t0})
    earlier = sorted({t for t in times if t < t0}, reverse=True)

    def both_ways(last_attempt: bool) -> Reference:
        reference = Reference()
        for side in filter(None, (later, earlier)):
            walker = set_out(keys, side[-1], digits)
            try:
                for time in side:
                    row = reference.rows[time] = walker.row(moment(time), derivatives)
                    require_sharp(row, digits, zeros=last_attempt or time == t0)
            except Singular as end:
                reference.singularities.append(end.time)
            reference.closest = min(reference.closest, walker.closest)
        return reference

    bits = first_precision(digits, depth) + BITS_PER_BODY * len(keys.get("x", keys["model"]))
    return with_enough_bits(both_ways, bits)


def with_enough_bits(work: Callable[[bool], T], bits: int) -> T:
    """Do `work` at rising precisions until one is enough. It is told if the attempt is the last."""
    for attempt in (bits, 2 * bits, 4 * bits):
        with ctx.workprec(attempt):
            try:
                return work(attempt == 4 * bits)
            except FloatingPointError:
                continue
    raise Unjudged(f"the rounding errors stay too large at {4 * bits} bits")


def first_precision(digits: int, depth: int) -> int:
    """In bits. The square of a gap responds linearly to the data, so its digits count twice."""
    return 96 + 4 * (digits + 2 * depth)


def require_sharp(row: Row, digits: int, zeros: bool) -> None:
    """Each position must be sharp by its own modulus, and each derivative by the largest.

    With `zeros`, a ball that holds zero will do: no precision makes a true zero sharp.
    """
    for group in (*([x] for x in row[0]), *row[1:]):
        error, size = max(log_size(value.rad()) for value in group), max(map(log_size, group))
        sharp = error <= size + (1 - digits - MARGIN_DIGITS) * math.log(10)
        if not (sharp or (zeros and all(value.contains(0) for value in group))):
            raise FloatingPointError


def set_out(keys: Keys, stop: Fraction, digits: int = DOUBLE_DIGITS) -> Walker:
    """A walker at the initial time, which may go as far as `stop`."""
    model, t0 = Model(keys), Fraction(keys.get("t0", 0))
    generations = hierarchy(keys, model.driven)
    span = float(stop - t0) or 1.0
    if "x" in keys:
        state, x = taylor_terms(keys, INITIAL_KEYS[: model.order]), []
        for bodies in reversed(generations):
            x.insert(0, state[0])
            state = bodies.model_state(state)
    else:
        state = taylor_terms(keys, COEFFICIENT_KEYS[: model.order])
    pieces = model.pieces(moment(t0), state, moment(t0 + (stop - t0 or 1)))
    shift = SHIFTS[keys.get("collisions", "stop")] * abs(span)
    walker = Walker(generations, pieces, abs(span), collision_distance(digits), shift)
    start = moment(t0)
    if "x" not in keys:
        start = (start + abs(span) * JUST_AFTER).mid() if shift else start
        x = [walker.piece.term(acb(start), 0)]
        for _ in generations:
            x.append(numbered_roots(x[-1]))
        del x[0]
    walker.start(start, x)
    return walker


def collision_distance(digits: int) -> float:
    return 10.0 ** -max(20, digits + 5)


def taylor_terms(keys: Keys, names: Sequence[str]) -> list[list[acb]]:
    return [
        [evaluate(value, {}) / math.factorial(k) for value in keys[name]]
        for k, name in enumerate(names)
    ]


def hierarchy(keys: Keys, driven: Sequence[int]) -> list[Bodies]:
    """The bodies of each generation. Only the last has multiple roots."""
    simple = [1] * len(driven)
    last = keys.get("multiplicities") or [keys.get("m1", 0) + 1, *simple[1:]]
    return [Bodies(simple, driven)] * (keys.get("generations", 1) - 1) + [Bodies(last, driven)]


def numbered_roots(coefficients: Sequence[acb]) -> list[acb]:
    """The roots of a monic polynomial of moderate scale, by real part and then imaginary part."""
    tie = arb(2) ** (-ctx.prec // 3)

    def order(a: acb, b: acb) -> float:
        return float((a - b).imag if abs((a - b).real) < tie else (a - b).real)

    polynomial = acb_poly([*(y.mid() for y in reversed(coefficients)), 1])
    return sorted(polynomial.roots(tol=tie**2, maxprec=8 * ctx.prec), key=cmp_to_key(order))


def moment(time: Fraction) -> arb:
    return arb(fmpq(time.numerator, time.denominator)).mid()
