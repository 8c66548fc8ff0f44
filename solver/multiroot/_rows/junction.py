"""Rows at the very time of a collision that is passed."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from multiroot._arithmetic.arrays import Array, magnitude, objects, widened, working_precision
from multiroot._arithmetic.balls import brief
from multiroot._arithmetic.times import Interval, Listed, Times
from multiroot._base.errors import AccuracyError
from multiroot._models.patches import Sample
from multiroot._rows import derived
from multiroot._rows.output import Rows
from multiroot._rows.precision import ZERO_BITS, RowSolver
from multiroot._rows.trial import POSITION_TOLERANCE, VELOCITY_TOLERANCE
from multiroot._tracking.collisions.junction import Junction
from multiroot._tracking.frames import Frame
from multiroot._tracking.iteration import THOROUGH, iterate
from multiroot._tracking.jacobian import System
from multiroot._tracking.routes import route_for

# A power of the time that is left grows by more than this between the ends, if it is negative.
GROWTH = 1 + 2.0**-12


def junction_rows(solver: RowSolver, junction: Junction, times: Times) -> Rows:
    """The rows at `times`, which lie in `junction`.

    They are the row at its start, wherever that agrees with the row at its end to within the
    promise. Bodies that meet are given one position.
    """
    (origin, span), wanted = junction.interval, {times.exact(k) for k in range(len(times))}
    # At t0 the positions are given, and the caller puts them in.
    first, wanted = times.exact(0), wanted - {solver.engine.t0}
    if solver.goal.proves and wanted:
        raise _refusal(first, "a row cannot be certified there")
    ends = solver.solve(junction, Listed(objects([origin, origin + span])))
    (x, other), *derivatives = ends.columns[: 1 + solver.goal.derivatives]
    scale = 10 ** (solver.digits + 1) if solver.digits else 1 / POSITION_TOLERANCE
    apart = abs(x[:, None] - x) + np.diag([abs(x).max()] * len(x))
    sizes = abs(x) if solver.digits else np.maximum(abs(x), apart.min(axis=1) / 2)
    spread = abs(x - other)
    for members in map(list, junction.clusters):
        spread[members] = max(spread[members].max(), abs(x[members] - x[members[0]]).max())
    # No relative error holds for bodies that meet at the origin, unless they are exactly there.
    unsettled = tuple(n for n in range(len(x)) if not spread[n] * scale <= sizes[n])
    if unsettled and not all(_meet_at_zero(solver, junction, unsettled, t) for t in wanted):
        reason = "the time is too close to that to place them; ask for more --digits"
        raise _refusal(first, reason)
    if derivatives and _is_infinite(solver, junction, len(derivatives)):
        raise _refusal(first, "a velocity or a higher derivative is infinite there")
    for before, after in derivatives:
        loose = scale if solver.digits else 1 / VELOCITY_TOLERANCE
        if not abs(before - after).max() * loose <= abs(before).max():
            raise _refusal(first, "a velocity or a higher derivative cannot be established there")
    for cluster in junction.clusters:
        x[list(cluster)] = x[cluster[0]]
    x[list(unsettled)] *= 0
    if ends.zeros is not None:
        ends.zeros[0] += len(unsettled)
    return ends.take(np.zeros(len(times), dtype=int))


def _is_infinite(solver: RowSolver, junction: Junction, order: int) -> bool:
    """Whether some derivative differs more within a cluster at the end where that is tighter."""
    frame, at = junction.frame, junction.interval.at(junction.nodes.offsets)
    with working_precision(4 * frame.bits):
        frame = Frame.in_balls(frame.route, solver.engine.curve, junction.interval, 4 * frame.bits)
        x, error = frame.solve(at, junction.nodes.x)
        found = derived.derivatives(frame, at, x, error, order)
        for members in map(list, junction.clusters):
            nearer = int(magnitude(x[members] - x[members[0]]).max(axis=0).argmin())
            for values, errors in found:
                spread = magnitude(values[members] - values[members[0]]).max(axis=0)
                if spread[nearer] > GROWTH * spread[1 - nearer] + 4 * errors.max():
                    return True
    return False


def _meet_at_zero(
    solver: RowSolver, junction: Junction, cluster: tuple[int, ...], time: Fraction
) -> bool:
    """Whether `cluster` is a root at zero at `time`, as far as the decisive precision shows."""
    if cluster not in junction.clusters:
        return False
    system, bits = solver.engine.route.system, ZERO_BITS + junction.frame.bits
    met = {n for own in junction.clusters for n in own}
    groups = [own for own in junction.clusters if own != cluster]
    groups += [(n,) for n in range(len(system.driven)) if n not in met]
    weights = tuple(sum(system.multiplicities[n] for n in own) for own in groups)
    interval = Interval(time, junction.interval.span)
    with working_precision(bits):
        y = solver.engine.curve.in_balls(interval, ZERO_BITS).sample(interval.at(np.zeros(1)))
        x: Array = junction.nodes.x[[own[0] for own in groups], :1]
        if groups:
            route = route_for(System(weights, system.driven[: len(groups)]))
            x = widened(
                *iterate(route.correction, x, Sample(*(own[: len(groups)] for own in y)), THOROUGH)
            )
        residual = y.value - System(weights, system.driven).coefficients(x)
        return all(own.is_finite() and own.contains(0) for own in residual.flat)


def _refusal(time: Fraction, reason: str) -> AccuracyError:
    return AccuracyError(f"bodies collide at t = {brief(time)}, and {reason}")
