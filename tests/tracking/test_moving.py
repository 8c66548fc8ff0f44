"""Steps whose discs move with the bodies."""

import mpmath
import numpy as np
import pytest

import multiroot
from multiroot import Problem, solve
from multiroot._arithmetic.arrays import BALLS, cast, magnitude, working_precision
from multiroot._arithmetic.polynomials import differences
from multiroot._tracking import moving, tuning
from multiroot._tracking.jacobian import Swept, System, Vandermonde
from tests.references import case, miss, reference


def rotating_pair(gap, **keys):
    """The solution is x(0) exp(i t), since y_n is homogeneous of degree n."""
    return Problem(model="y' = i*n*y", m1=1, x=[1, f"1 + {gap}"], **keys)


def rebounding_pair(least):
    """The solution is t +- 1e-6 sqrt((t - 1)^2 + least^2)."""
    return Problem(
        model=["y1'' = 0", "y2'' = 2 - 2e-12"],
        m1=0,
        parameters={"root": f"sqrt(1 + ({least})^2)"},
        x=["1e-6*root", "-1e-6*root"],
        xdot=["1 - 1e-6/root", "1 + 1e-6/root"],
    )


@pytest.mark.parametrize(
    "name",
    [
        "backward",
        "example-3.1.1",
        "hairline-miss",
        "logistic",
        "near-miss-above",
        "near-miss-below",
        "resonant",
        "spare-roots-meet",
    ],
)
def test_references_with_moving_discs_wherever_they_can_be(name, monkeypatch):
    monkeypatch.setattr(moving, "COST", 1e-5)
    monkeypatch.setattr(tuning, "FIRST_STEPS_PER_RADIAN", 10**5)
    monkeypatch.setattr(tuning, "SHORT_MESH", 10**5)
    used, locate = [], moving.MovingWindow.locate
    monkeypatch.setattr(
        moving.MovingWindow, "locate", lambda *given: used.append(1) or locate(*given)
    )
    times, x = reference(name)
    assert miss(solve(case(name), times).x, x) < 1e-12
    assert used


@pytest.mark.parametrize("gap", ["1e-7", "1e-18"])
def test_a_tight_pair_travels_far_in_few_steps(gap):
    times = ["0.7", "5", "1e12"]
    result = solve(rotating_pair(gap), times, digits=30, max_steps=5000)
    with mpmath.workdps(60):
        turns = [mpmath.expj(mpmath.mpf(time)) for time in times]
        assert miss(result.x, [[z, z * (1 + mpmath.mpf(gap))] for z in turns]) < 1e-29


@pytest.mark.parametrize("start", [0, 10**9])
def test_a_fine_grid_follows_a_tight_pair(start):
    problem = rotating_pair("1e-9", start=start, stop=start + 8, samples=2**14 + 1)
    result = solve(problem, velocities=True)
    x = np.exp(1j * result.t)[:, None] * [1, 1 + 1e-9]
    assert miss(result.x, x) < 1e-12
    assert miss(result.xdot, 1j * x) < 1e-10


def test_a_travelling_pair_rebounds_and_does_not_cross():
    stream = multiroot.stream(rebounding_pair("1e-9"), [2], max_steps=20_000)
    (result,) = stream
    assert miss(result.x, [[2 + 1e-6, 2 - 1e-6]]) < 1e-12
    assert stream.report().closest_approach.distance == pytest.approx(2e-15, rel=1e-6, abs=0)


def test_a_travelling_pair_collides():
    with pytest.raises(multiroot.CollisionError) as collision:
        solve(rebounding_pair(0), [0.5, 2], max_steps=20_000)
    assert collision.value.time == pytest.approx(1, abs=1e-12)
    assert miss(collision.value.partial.x, [[0.5 + 0.5e-6, 0.5 - 0.5e-6]]) < 1e-12


def test_a_tight_pair_that_shrinks_does_not_collide():
    result = solve(Problem(model="y' = -n*y", m1=1, x=[1, "1 + 1e-15"]), [15])
    assert miss(result.x, np.full((1, 2), np.exp(-15))) < 1e-12


def test_a_tight_pair_that_falls_into_the_origin_collides():
    model = ["y1'' = 0", "y2'' = 2*(1 + 1e-7)"]
    with pytest.raises(multiroot.CollisionError) as collision:
        solve(Problem(model=model, m1=0, x=[1, "1 + 1e-7"], xdot=[-1, "-1 - 1e-7"]), [2])
    assert collision.value.time == pytest.approx(1, abs=1e-12)


def test_an_exact_axis_leaves_room_for_the_rows():
    problem = Problem(model=["y1'' = 0", "y2'' = 2"], m1=0, x=[0, 1], xdot=[1, 1])
    assert miss(solve(problem, ["3000.1", 4096]).x, [[3000.1, 3001.1], [4096, 4097]]) < 1e-12


def test_a_pole_ahead_of_a_tight_pair_is_found_in_time():
    keys = {"model": "y' = n*y/(1 - t)", "solution": "y = y_0/(1 - t)^n", "m1": 1}
    with pytest.raises(multiroot.SingularityError, match="pole") as pole:
        solve(Problem(**keys, x=[1, "1 + 1e-7"]), ["0.9999", 2], max_steps=2000)
    assert pole.value.time == pytest.approx(1, abs=1e-12)
    assert miss(pole.value.partial.x, [[1e4, 1e4 + 1e-3]]) < 1e-12


@pytest.mark.parametrize("seed", range(10))
def test_swept_bounds_hold_all_over_their_range(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 5)
    system = System((7, *rng.choice([1, 2, 20], count - 1).tolist()), tuple(range(1, count + 1)))
    centres, shift = rng.normal(size=(2, count, 2)).view(complex)
    wander = abs(differences(centres)).min() / 8
    x = centres + shift[0] * rng.random(50) + wander * np.exp(7j * rng.random((count, 50)))
    change = abs(differences(x) - differences(centres)).max(axis=2, keepdims=True)
    weights = rng.random((count, 1))
    with working_precision(BALLS):
        unit = magnitude(cast(weights, BALLS))
        size, change = (magnitude(cast(a, BALLS)) for a in (abs(x).max(1, keepdims=True), change))
        swept = Swept(system, size, cast(differences(centres), BALLS), change)
        bounds = [swept.bound(unit), swept.nearness, swept.curvature]
    exact = Vandermonde(system, x)
    for bound, value in zip(
        bounds, [exact.bound(weights), exact.nearness, exact.curvature], strict=True
    ):
        assert (abs(value) <= bound.astype(float) * (1 + 1e-12)).all()
