"""First guesses at the bodies along a coarse mesh.

Nothing here is trusted. A wrong guess costs time, since the step test cuts the window short of it.
"""

from __future__ import annotations

import numpy as np

from multiroot._arithmetic.arrays import Array, centre, holds_balls, magnitude, ratio
from multiroot._arithmetic.polynomials import gaps, monic
from multiroot._models.patches import Sample
from multiroot._tracking.iteration import Plan
from multiroot._tracking.routes import PaperRoute, Route

# A mesh this short is marched through, which never fails if the steps are small enough.
SHORT_MESH = 8

# Above this degree, eigenvalues cost more than marching.
LARGEST_COMPANION = 16

_CUBE_ROOTS_OF_UNITY = np.exp(2j * np.pi / 3 * np.arange(3))[:, None]


def seeds(route: Route, y: Sample, start: Array) -> Array:
    """Guesses for the first few or all of the times of `y`. At the first, they are `start`."""
    count, nodes = y.value.shape
    in_bulk = not holds_balls(start) and count <= LARGEST_COMPANION and nodes > SHORT_MESH + 1
    if not (in_bulk and isinstance(route, PaperRoute)):
        return _march(route, y, start)
    if not route.system.multiple:
        return _follow(_all_roots(monic(y.value)), start)
    first, others = route.places
    x = np.empty_like(y.value)
    x[first] = _follow(_all_roots(route.derivative(y).value), start[first])
    x[others] = _follow(_all_roots(route.quotient(y, x[first][0]).value), start[others])
    return x


def _march(route: Route, y: Sample, start: Array) -> Array:
    """Extrapolate and correct from node to node, for as long as the corrections are modest."""
    found = [start, start]
    for node in range(1, y.value.shape[1]):
        guess = centre(2 * found[-1] - found[-2])
        here = Sample(y.value[:, node, None], y.majorant[:, node, None])
        x, _ = route.bodies(here, guess, Plan(most=1))
        moves = magnitude(x - guess) * route.system.weights
        if len(x) > 1 and not (ratio(moves, gaps(x)) < 0.5).all():
            break
        found.append(x)
    return np.concatenate(found[1:], axis=1)


def _follow(roots: Array, start: Array) -> Array:
    """Go from each of `start` to the nearest of `roots` at one time after another."""
    if len(roots) == 1:
        return roots
    # Roots that pass closely turn about their mean, so its motion would only mislead.
    relative = roots - roots.sum(axis=0) / len(roots)
    successors = np.abs(relative.T[1:, None] - relative.T[:-1, :, None]).argmin(axis=2).tolist()
    paths = []
    for index in np.abs(roots[:, :1] - start.T).argmin(axis=0).tolist():
        paths.append([index, *[index := successor[index] for successor in successors]])
    result: Array = roots[paths, np.arange(roots.shape[1])]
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
