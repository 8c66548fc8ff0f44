"""First guesses at the bodies along a coarse mesh.

Nothing here is trusted. A wrong guess costs time, since the step test cuts the window short of it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from multiroot._arithmetic.arrays import DOUBLE, Array, Floats, cast, centre, magnitude, ratio
from multiroot._arithmetic.polynomials import gaps, monic
from multiroot._models.piecewise import TaylorPatch
from multiroot._tracking import tuning
from multiroot._tracking.frames import Frame
from multiroot._tracking.routes import PaperRoute, Route

_CUBE_ROOTS_OF_UNITY = np.exp(2j * np.pi / 3 * np.arange(3))[:, None]
_QUARTERS = np.array([[0.25], [0.5], [0.75]])


def seeds(
    frame: Frame, start: Array, count: int, most: int, in_bulk: bool
) -> Iterator[tuple[Floats, Array]]:
    """Offsets and guesses, a block at a time, from the bodies `start` at offset 0 onwards.

    About `count` steps should cross the frame's interval, and no more than `most` are taken. With
    few bodies they may be found `in_bulk`, from all the roots at each time, which can go astray.
    """
    route, breaks = frame.route, frame.patch.breaks
    count = max(math.ceil(count * breaks[-1]), len(breaks) - 1)
    few = in_bulk and frame.bits == DOUBLE and len(start) <= tuning.LARGEST_PLAIN
    few = few and isinstance(route, PaperRoute) and count > tuning.SHORT_MESH
    if not (few and np.abs(start).max() < tuning.BULK_RANGE * route.gaps(start).min()):
        yield from _march(frame, start, breaks[-1] / count, most)
        return
    assert isinstance(route, PaperRoute)
    pieces = len(breaks) - 1
    # A Taylor polynomial lasts for many steps. Other pieces may be single steps already.
    parts = max(count // pieces, tuning.SHORT_MESH if isinstance(frame.patch, TaylorPatch) else 1)
    offsets = np.interp(np.arange(pieces * parts + 1) / parts, np.arange(pieces + 1), breaks)
    y = frame.patch.sample(frame.interval.at(offsets))
    if not route.system.multiple:
        roots, origin = _all_roots(monic(y.value)), None
        if len(roots) > 1:
            offsets, roots, origin = _resolved(frame, offsets, roots, most)
        yield offsets, _follow(roots, start, origin)
        return
    first, others = route.places
    x = np.empty_like(y.value)
    x[first] = _follow(_all_roots(route.derivative(y).value), start[first])
    x[others] = _follow(_all_roots(route.quotient(y, x[first][0]).value), start[others])
    yield offsets, x


def _march(frame: Frame, start: Array, step: float, most: int) -> Iterator[tuple[Floats, Array]]:
    """Predict and correct from node to node, with steps that keep the corrections modest."""
    route, end = frame.route, float(frame.patch.breaks[-1])
    offsets, found, given, room = [0.0], [start], 0, _room(route, start)
    # The first prediction is only the start itself.
    step /= 2
    while offsets[-1] < end and len(offsets) <= most and step > tuning.SHORTEST_STEP:
        offset = offsets[-1] + step if offsets[-1] + 1.2 * step < end else end
        guess = _extrapolated(offsets[-3:], found[-3:], offset)
        y = frame.patch.sample(frame.interval.at(np.array([offset])))
        change = route.correction(guess, y).change
        x = centre(guess - change)
        gaps = _room(route, x)
        miss = float(ratio(magnitude(change) * route.system.weights, np.minimum(room, gaps)).max())
        if route.system.leading and len(x) == 1:
            miss = 0  # Then the bodies depend linearly on y.
        elif miss < 3 * tuning.PREDICTOR_MISS and _turns(route, found[-1], x):
            miss = 8 * tuning.PREDICTOR_MISS
        order = min(len(offsets), 3)
        factor = (tuning.PREDICTOR_MISS / max(miss, 1e-9)) ** (1 / order) if miss < np.inf else 0
        step = (offset - offsets[-1]) * min(max(factor, 0.1), 2.5)
        if miss < 3 * tuning.PREDICTOR_MISS:
            offsets.append(offset)
            found.append(x)
            room = gaps
        if len(offsets) >= given + min(max(given, tuning.FIRST_BLOCK), tuning.LARGEST_BLOCK):
            yield np.array(offsets[given:]), np.concatenate(found[given:], axis=1)
            given = len(offsets)
    if offsets[given:]:
        yield np.array(offsets[given:]), np.concatenate(found[given:], axis=1)


def _turns(route: Route, before: Array, after: Array) -> bool:
    """Whether the line between two bodies turns by over a right angle.

    It seems to if the prediction carries them through each other, where in truth they turn back.
    """
    turns = route.differences(after) * route.differences(before).conjugate()
    return bool((cast(turns, DOUBLE).real < 0).any())


def _room(route: Route, x: Array) -> Array:
    return route.gaps(x) if len(x) > 1 else magnitude(x)


def _extrapolated(offsets: list[float], values: list[Array], offset: float) -> Array:
    """Lagrange's polynomial through the `values`."""
    result = values[-1]
    for own, value in zip(offsets[:-1], values, strict=False):
        weight = math.prod((offset - other) / (own - other) for other in offsets if other != own)
        result = result + (value - values[-1]) * weight
    return centre(result)


def _resolved(
    frame: Frame, offsets: Floats, roots: Array, most: int
) -> tuple[Floats, Array, Array]:
    """The simple `roots` at `offsets`, and at more where they pass too closely to be followed.

    The third result is a point that moves with their mean only where that helps to follow them.
    """
    for rounds in range(tuning.PASS_ROUNDS, -1, -1):
        room, drift = gaps(roots), np.diff(roots.sum(axis=0)) / len(roots)
        moves = roots[:, 1:] - roots[:, None, :-1]
        still, carried = (
            np.maximum(own.min(axis=1) / room[:, :-1], own.min(axis=0) / room[:, 1:]).max(axis=0)
            for own in (np.abs(moves), np.abs(moves - drift))
        )
        (steps,) = (np.minimum(still, carried) > tuning.PASS_STRAIN).nonzero()
        if not (rounds and len(steps) and len(offsets) + 3 * len(steps) <= 4 * most):
            break
        new = (offsets[steps] + np.diff(offsets)[steps] * _QUARTERS).T.ravel()
        found = _all_roots(monic(frame.patch.sample(frame.interval.at(new)).value))
        places = (steps + 1).repeat(len(_QUARTERS))
        offsets, roots = np.insert(offsets, places, new), np.insert(roots, places, found, axis=1)
    return offsets, roots, np.concatenate([[0], np.where(carried < still, drift, 0).cumsum()])


def _follow(roots: Array, start: Array, origin: Array | None = None) -> Array:
    """Go from each of `start` to the nearest of `roots` at each time, as seen from `origin`."""
    if len(roots) == 1:
        return roots
    # Roots that pass closely turn about their mean, so its motion would only mislead.
    relative = roots - (roots.sum(axis=0) / len(roots) if origin is None else origin)
    successors = np.abs(relative[:, None, 1:] - relative[:, :-1]).argmin(axis=0)
    # A formula keeps its roots in one order for long, so only the steps that change it are walked.
    changes = (successors != np.arange(len(roots))[:, None]).any(axis=0)
    moves, paths = successors.T[changes].tolist(), []
    for index in np.abs(roots[:, :1] - start.T).argmin(axis=0).tolist():
        paths.append([index, *[index := move[index] for move in moves]])
    places = np.array(paths).take(np.concatenate([[0], changes.cumsum()]), axis=1)
    result: Array = roots.take(places * roots.shape[1] + np.arange(roots.shape[1]))
    result[:, :1] = start
    return result


def _all_roots(polynomial: Array) -> Array:
    """The roots of monic polynomials, in no order."""
    degree = len(polynomial) - 1
    if degree == 1:
        return -polynomial[1:]
    if degree == 2:
        mean = -0.5 * polynomial[1]
        half = np.sqrt(mean * mean - polynomial[2])
        return np.array([mean + half, mean - half])
    if degree == 3:
        return _cardano(*polynomial[1:])
    companion = np.zeros((polynomial.shape[1], degree, degree), dtype=complex)
    companion[:, 0] = np.where(np.isfinite(polynomial[1:]), -polynomial[1:], 0).T
    companion[:, range(1, degree), range(degree - 1)] = 1
    try:
        return np.linalg.eigvals(companion).T
    except np.linalg.LinAlgError:
        return np.full_like(polynomial[1:], np.nan)


def _cardano(a: Array, b: Array, c: Array) -> Array:
    """With z = mean + u + v, the cubic becomes u v = p and u^3 + v^3 = 2 q."""
    mean = a * (-1 / 3)
    p = mean * mean - b * (1 / 3)
    q = -0.5 * (((mean + a) * mean + b) * mean + c)
    scale = 1 / (np.abs(q) + np.abs(p) ** 1.5)
    q, half = q * scale, np.sqrt((q * scale) ** 2 - (p * scale) ** 2 * p)
    cube = np.where((q * half.conj()).real < 0, q - half, q + half)
    u = np.cbrt(np.abs(cube) / scale) * np.exp(np.angle(cube) * (1j / 3))
    roots: Array = mean + u * _CUBE_ROOTS_OF_UNITY + p / u * _CUBE_ROOTS_OF_UNITY.conj()
    return roots
