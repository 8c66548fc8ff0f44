"""Collisions that are passed in any generation, against a continuation just off the real axis."""

import itertools
import math

import mpmath
import numpy as np
import pytest

import multiroot
from multiroot import AccuracyError, Problem, solve
from tests.references import miss

SIGNS = {"above": 1, "below": -1}


def run(problem, times, **options):
    rows = multiroot.stream(problem, times, **options)
    x = np.concatenate([chunk.x for chunk in rows])
    return x, [(own.time, own.bodies, own.generation) for own in rows.report().collisions]


def continued(seed, x, generations, side, end):
    """The last generation at `end`, by way of t + 1e-6 i, from its bodies `x` at 0."""
    chain = [np.array(x, dtype=complex)]
    for _ in range(1, generations):
        chain.insert(0, np.poly(chain[0])[1:])
    lift = 1e-6j * SIGNS[side]
    for start, stop in itertools.pairwise([0, lift, end + lift, end]):
        done, step = 0, 2.0**-8
        while done < 1:
            step = min(step, 1 - done)
            if found := stepped(chain, seed(start + (stop - start) * (done + step))):
                chain, done, step = found, done + step, min(2 * step, 2.0**-6)
            else:
                step /= 2
    return chain[-1]


def stepped(chain, y):
    """The roots of each generation in their old order, if none has moved far."""
    found = []
    for old in chain:
        roots = np.roots([1, *y])
        y = roots[abs(old[:, None] - roots).argmin(axis=1)]
        if abs(y - old).max() > min(abs(a - b) for a, b in itertools.combinations(old, 2)) / 10:
            return None
        found.append(y)
    return found


@pytest.mark.parametrize(
    ("x", "generations", "side", "sign"),
    [
        ([1, 3], 2, "above", 1),
        ([1, 3], 2, "below", -1),
        ([1, 3], 3, "above", -1),
        ([-1, 2, 4], 2, "below", 1),
    ],
)
def test_every_generation_is_continued_on_the_same_side(x, generations, side, sign):
    start = x
    for _ in range(generations):
        start = np.poly(start)[1:]
    rates = np.array([0, 40, -300][: len(x)]) * sign
    model = [f"y{n}' = {rate}" for n, rate in enumerate(rates, 1)]
    problem = Problem(model=model, m1=0, x=x, generations=generations, collisions=side)
    found, passed = run(problem, [2 * sign])
    true = continued(lambda t: start + rates * t, x, generations, side, 2 * sign)
    assert miss(found, [true]) < 1e-12
    assert 1 in {generation for _, _, generation in passed}


@pytest.mark.parametrize("side", SIGNS)
def test_a_collision_of_the_middle_generation(side):
    # The first has the bodies -4 and 3 + t, and so the second has 2 +- sqrt(1 - t).
    problem = Problem(polynomial="(z + 4)*(z - 3 - t)", generations=3, collisions=side)
    (start, end), passed = run(problem, [0, 2])
    assert miss([end], [continued(lambda t: [1 - t, -4 * (3 + t)], start, 3, side, 2)]) < 1e-12
    assert passed == [(pytest.approx(1), (1, 2), 2)]


def test_rows_at_and_after_a_parents_collision_keep_their_digits():
    problem = Problem(polynomial="(z - 3)^2 - (1 - t)/100", generations=2, collisions="above")
    rows = solve(problem, [1, 2], digits=25).x
    with mpmath.workdps(40):
        for row, shift in zip(rows, [0, mpmath.mpc(0, -1) / 10], strict=True):
            y1, y2 = 3 - shift, 3 + shift
            root = 1j * mpmath.sqrt(y2 - y1**2 / 4)
            assert miss([row], [[-y1 / 2 - root, -y1 / 2 + root]]) < 1e-24
    with pytest.raises(AccuracyError, match="collide at t = 1, and a velocity"):
        solve(problem, [1], velocities=True)


def test_two_generations_collide_at_one_time():
    # The first has the bodies 4 +- sqrt(1 - t), and z^2 + 4 z + 4 has a double root.
    problem = Problem(polynomial="(z - 4)^2 - 1 + t", generations=2, collisions="below")
    (start, end), passed = run(problem, [0, 2])
    assert miss([end], [continued(lambda t: [-8, 15 + t], start, 2, "below", 2)]) < 1e-12
    assert passed == [(pytest.approx(1), (1, 2), 1), (pytest.approx(1), (1, 2), None)]


def test_the_last_generation_may_start_at_a_collision():
    keys = {"model": ["y1' = 0", "y2' = 1"], "m1": 0, "generations": 2, "collisions": "above"}
    back, start, later = solve(Problem(**keys, x=[1, 1]), [-1, 0, 1]).x
    assert start.tolist() == [1, 1]
    for row, t in [(back, -1), (later, 1)]:
        root = math.sqrt(9 / 4 - t)
        assert np.poly(row)[1:] == pytest.approx([-0.5 - root, -0.5 + root], rel=1e-12)


def test_periods_and_far_times_count_a_parents_collisions():
    # The square root of cos(t) turns by a quarter at each zero, so it repeats after two periods.
    problem = Problem(polynomial="(z - 2)^2 - cos(t)/100", generations=2, collisions="above")
    assert multiroot.period(problem).body_periods == pytest.approx([4 * math.pi] * 2)
    (start, far), passed = run(problem, [0, "8 + 400*pi"])
    true = continued(lambda t: [-4, 4 - np.cos(t) / 100], start, 2, "above", 8)
    assert miss([far], [true]) < 1e-12
    assert passed == [(pytest.approx((k + 0.5) * math.pi), (1, 2), 1) for k in range(403)]
