"""The dense output, and the motion as a function of time."""

from fractions import Fraction

import numpy as np
import pytest

import multiroot
from multiroot import CollisionError, InputError, Problem, solve, trajectory
from multiroot._rows.precision import RowSolver
from tests.references import case, miss, reference


@pytest.fixture
def solved(monkeypatch):
    """The numbers of rows that have been solved, and not interpolated."""
    counts, original = [], RowSolver.solve

    def counting(self, window, times, *others, **keywords):
        counts.append(len(times))
        return original(self, window, times, *others, **keywords)

    monkeypatch.setattr(RowSolver, "solve", counting)
    return counts


@pytest.mark.parametrize("name", ["example-3.2.1", "twelve-bodies", "hairline-miss", "bernoulli"])
@pytest.mark.parametrize("order", ["even", "uneven", "shuffled"])
def test_many_times_in_any_order_are_interpolated(name, order, solved):
    times, x = reference(name)
    rng, known = np.random.default_rng(1), np.array(times, dtype=float)
    exact = [k for k, time in enumerate(times) if Fraction(known[k]) == time]
    others = rng.uniform(0, known[-1], 10**5)
    t = np.sort([*known, *(np.linspace(0, known[-1], 10**5) if order == "even" else others)])
    t = rng.permutation(t) if order == "shuffled" else t
    result = solve(case(name), t)
    assert (result.t == t).all()
    assert miss(result.x[[(t == known[k]).argmax() for k in exact]], x[exact]) < 1e-12
    assert sum(solved) < len(t) / 5


@pytest.mark.parametrize("name", ["example-3.1.4", "far-cluster", "several-multiple-roots"])
def test_a_trajectory_gives_the_references_in_any_order(name):
    times, x = reference(name)
    f = trajectory(case(name))
    for k in np.random.default_rng(2).permutation(len(times)):
        assert miss(f(times[k]), x[k]) < 1e-12
    assert miss(f(times), x) < 1e-12


def test_its_shapes_are_those_of_its_times():
    f = trajectory(Problem(model="y' = i*n*y", m1=2, x=[1, "2i"]))
    for t in (0.2, np.float32(-0.5), np.array(3.0), [], [1, -1], np.arange(6.0).reshape(2, 3)):
        expected = np.exp(1j * np.array(t, dtype=float))[..., None] * [1, 2j]
        assert f(t).shape == expected.shape
        assert np.allclose(f(t), expected, rtol=1e-12, atol=0)
    assert f("pi") == pytest.approx([-1, -2j], rel=1e-12)
    assert f(1e12) == pytest.approx(np.exp(1e12j) * np.array([1, 2j]), rel=1e-12)
    with pytest.raises(InputError):
        f(None)


def test_it_keeps_its_work_between_calls(solved):
    f = trajectory(multiroot.load("example-3.2.1"))
    first = f(np.linspace(0, 6, 5000))
    solved.clear()
    assert miss(f(6.0), first[-1]) < 1e-15
    f(1.2345)
    assert not solved


def test_a_collision_bars_only_the_times_beyond_it():
    f = trajectory(case("collision-crossing"))
    with pytest.raises(CollisionError):
        f(2)
    assert miss(f([0.5, -7]), [[0.5, 1], [-7, 1]]) < 1e-12


def test_a_lone_body_keeps_its_digits_through_zero():
    t = np.linspace(3.14, 3.143, 30001)
    x = solve(Problem(model="y'' = -y", m1=4, x=[0], xdot=[1]), t).x[:, 0]
    assert np.max(abs(x / np.sin(t) - 1)) < 1e-12


def test_a_narrow_feature_of_the_acceleration_alone_is_not_interpolated_over():
    centre = "1 + t + 1e-280*(t^2 + (1e6*(t - 1))^5*exp(1e6*(t - 1)))"
    times = np.append(np.linspace(0, 1, 1001)[:-1], [1 - 2.0**-18, 1])
    found = solve(Problem(polynomial=f"(z - ({centre}))^2 - 1e-14"), times, derivatives=2)
    u = -1e6 * 2.0**-18
    wanted = 1e-280 * (2 + 1e12 * (20 * u**3 + 10 * u**4 + u**5) * np.exp(u))
    assert abs(found.xddot[-2] / wanted - 1).max() < 1e-10
