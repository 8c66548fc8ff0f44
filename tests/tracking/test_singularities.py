"""Collisions, near misses, poles, and singular points of the map from x to y."""

import math
from fractions import Fraction

import numpy as np
import pytest

from multiroot import (
    AccuracyError,
    CollisionError,
    InputError,
    Problem,
    SingularityError,
    solve,
    stream,
)
from tests.references import case, miss


def failure(kind, problem, *arguments, **keywords):
    with pytest.raises(kind) as caught:
        solve(problem, *arguments, **keywords)
    assert type(caught.value) is kind
    return caught.value


def passing(distance):
    """x1 = t + i distance, and x2 = 1."""
    return Problem(model="y'' = 0", m1=0, x=[f"{distance}*i", 1], xdot=[1, 0])


@pytest.mark.parametrize(("name", "time"), [("collision", 2 - 3**0.5), ("collision-crossing", 1)])
def test_collision_gives_its_time_its_bodies_and_the_rows_before(name, time):
    error = failure(CollisionError, case(name))
    assert error.time == pytest.approx(time, rel=1e-13)
    assert error.bodies == (1, 2)
    assert float(str(error).split("t = ")[1]) == pytest.approx(time, rel=1e-11)
    assert len(error.partial.t) == 3


def test_a_collision_matters_only_if_it_is_on_the_way():
    problem = case("collision-crossing")
    assert miss(solve(problem, [1 - Fraction(1, 10**18)]).x, [[1, 1]]) < 1e-12
    assert len(failure(CollisionError, problem.replace(start=2)).partial.t) == 0
    assert failure(CollisionError, problem, [2, 0.5, 1, -1]).partial.t.tolist() == [0.5, -1]
    backwards = problem.replace(start=2, stop=-1, samples=7)
    assert failure(CollisionError, backwards).partial.t.tolist() == [0.5, 0, -0.5, -1]


def test_the_line_between_a_miss_and_a_collision():
    assert miss(solve(passing("2e-20"), [2]).x, [[2, 1]]) < 1e-12
    failure(CollisionError, passing("5e-21"), [2])
    assert miss(solve(passing("1e-34"), [2], digits=30).x, [[2 + 1e-34j, 1]]) < 1e-29
    failure(CollisionError, passing("1e-36"), [2], digits=30)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("depth", [6, 20, 38])
def test_a_rebound_is_followed_on_its_own_side(depth, side):
    # x^2 = 1 - t + i e t, which passes zero above or below.
    problem = Problem(model=["y1' = 0", f"y2' = 1 - ({side}e-{depth})*i"], m1=0, x=[1, -1])
    root = np.sqrt(-1 + 2j * side * 10.0**-depth)
    assert miss(solve(problem, [2]).x, [[root, -root]]) < 1e-12


def test_bodies_that_all_fall_into_the_origin_collide():
    problem = Problem(
        model=["y1' = 0", "y2' = 0", "y3' = 1"], m1=0, x=[1, "exp(2*pi*i/3)", "exp(4*pi*i/3)"]
    )
    error = failure(CollisionError, problem, [2])
    assert (error.time, error.bodies) == (pytest.approx(1, rel=1e-13), (1, 2, 3))


def test_a_slow_approach_collides_when_it_crosses_the_line():
    # x1, x2 = 1 +- exp(-t), whose distance is 1e-20 of their modulus at t = log(2e20).
    problem = Problem(model=["y1' = 0", "y2' = 2 - 2*y2"], m1=0, x=[2, 0])
    error = failure(CollisionError, problem, [100])
    assert (error.time, error.bodies) == (pytest.approx(math.log(2e20), rel=1e-11), (1, 2))


def test_a_pair_that_shrinks_beside_a_large_body_does_not_collide():
    problem = Problem(model=["y1' = 0", "y2' = -2*y2", "y3' = -2*y3"], m1=0, x=[2, 1, -1])
    expected = [2, math.exp(-100), -math.exp(-100)]
    assert solve(problem, [100]).x[0] == pytest.approx(expected, rel=1e-12, abs=0)


def test_initial_data_may_be_close_but_not_too_close():
    x = [f"1 + {k}e-17*exp({k}i)" for k in range(6)]
    assert miss(solve(Problem(model="y' = 0", m1=2, x=x), [1]).x, np.ones((1, 6))) < 1e-12
    with pytest.raises(InputError, match="x1 and x2 coincide"):
        stream(Problem(model="y' = y", m1=2, x=[1, "1 + 1e-25"]), [1])


@pytest.mark.parametrize("count", [1, 3])
def test_a_pole_is_a_singularity(count):
    # y1 = 1/(2 - t)^2 + constant, and the other coefficients rest.
    rest = range(2, count + 1)
    problem = Problem(
        model=["y1' = 2/(2 - t)^3", *(f"y{n}' = 0" for n in rest)],
        solution=["y1 = y1_0 - 1/4 + 1/(2 - t)^2", *(f"y{n} = y{n}_0" for n in rest)],
        m1=0,
        x=["1+i", "2-3i", -1][:count],
    )
    error = failure(SingularityError, problem, [1, 1.999, 3])
    assert error.time == pytest.approx(2, rel=1e-13)
    assert "pole of y1" in str(error)
    assert error.partial.t.tolist() == [1, 1.999]


def test_a_faint_pole_is_still_a_pole():
    keys = {"model": "y' = 1e-40/(1 - t)^2", "solution": "y = y_0 + 1e-40*t/(1 - t)"}
    assert failure(SingularityError, Problem(**keys, m1=0, x=[1]), [2]).time == pytest.approx(1)


def test_a_removable_singularity_is_refused_and_not_called_a_pole():
    problem = Problem(model="y' = 1", solution="y = y_0 - 1 + (t^2 - 1)/(t - 1)", m1=0, x=[5])
    assert "rewrite" in str(failure(AccuracyError, problem, [2]))


def test_the_map_can_be_singular_without_a_collision():
    # y3 = -x1^2 x2 falls to zero at t = 1, and so does the double root.
    keys = {"model": ["y1' = 0", "y3' = 1/10"], "m1": 1}
    error = failure(SingularityError, Problem(**keys, x=["1/10", 10]), [0.5, 2])
    assert (error.time, error.bodies) == (pytest.approx(1, rel=1e-13), (1,))
    assert "no collision" in str(error)
    with pytest.raises(InputError, match="initial data is singular"):
        stream(Problem(**keys, x=[0, 10]), [1])


def test_leaving_a_near_miss_takes_few_steps():
    rows = stream(Problem(model=["y2' = -1 + 1e-30*i"], m1=1, x=[1]), [2])
    assert miss(next(iter(rows)).x, [[1j]]) < 1e-12
    assert rows.report().steps < 2000


@pytest.mark.parametrize("m1", [0, 2])
def test_a_body_that_rests_at_the_origin_is_run_into(m1):
    error = failure(CollisionError, Problem(model="y'' = -y", m1=m1, x=[0, -1], xdot=[0, 1]), [1])
    assert (error.time, error.bodies) == (pytest.approx(math.pi / 4, rel=1e-13), (1, 2))
