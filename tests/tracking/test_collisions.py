"""Motion through collisions, against roots that can be written down."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import multiroot
from multiroot import AccuracyError, CollisionError, InputError, Problem, SingularityError, solve
from tests.references import case, miss

SIDES = pytest.mark.parametrize(("side", "sign"), [("above", 1), ("below", -1)])


def passed(problem, times=None):
    rows = multiroot.stream(problem, times)
    list(rows)
    return [(own.time, own.bodies) for own in rows.report().collisions]


@SIDES
@pytest.mark.parametrize("count", [2, 3, 5])
@pytest.mark.parametrize("middle", [0, 2])
def test_a_root_of_the_time_turns_as_its_side_says(side, sign, count, middle):
    # Each root of (z - middle)^count = -t turns by half of 1/count as t passes 0.
    problem = Problem(polynomial=f"(z - {middle})^{count} + t", t0=-1, collisions=side)
    start, at, end = solve(problem, [-1, 0, 1]).x
    assert end - middle == pytest.approx((start - middle) * np.exp(-1j * sign * np.pi / count))
    assert len(set(at.tolist())) == 1
    assert at[0] == pytest.approx(middle, rel=1e-12, abs=0)
    assert passed(problem, [1]) == [(pytest.approx(0, abs=1e-15), tuple(range(1, count + 1)))]


def test_guesses_do_not_jump_over_a_collision_of_many_bodies():
    problem = Problem(polynomial="z^10 - (1 - t)", collisions="above")
    start, end = solve(problem, [0, 2], max_steps=9000).x
    assert end == pytest.approx(start * np.exp(-1j * np.pi / 10))


def test_collisions_that_repeat_are_tracked_once():
    # x = ±sqrt(cos t), and each collision turns the pair by a right angle.
    problem = Problem(model="y'' = -y", m1=0, x=[1, -1], xdot=[0, 0], collisions="above")
    times = np.linspace(0, 100, 1001)
    turns = np.exp(-0.5j * np.pi * np.floor(times / np.pi + 0.5))
    wanted = np.sqrt(abs(np.cos(times))) * turns
    assert miss(solve(problem, times, max_steps=4000).x, np.outer(wanted, [1, -1])) < 1e-12


@SIDES
def test_going_back_retraces_the_way(side, sign):
    problem = Problem(polynomial="z^2 + t", t0=1, collisions=side)
    assert solve(problem, [-1]).x[0] == pytest.approx([sign, -sign])


@pytest.mark.parametrize("power", [1, 2, 7])
def test_bodies_that_touch_or_cross_go_straight_on(power):
    problem = Problem(polynomial=f"(z - 3)*(z - 3 - (1 - t)^{power})", collisions="above")
    assert miss(solve(problem, [1, 3]).x, [[3, 3], [3, 3 + (-2) ** power]]) < 1e-12


def test_a_finite_velocity_is_given_and_an_infinite_one_is_refused():
    crossing = solve(case("collision-crossing", collisions="below"), [1], velocities=True)
    assert miss(crossing.xdot, [[1, 0]]) < 1e-10
    with pytest.raises(AccuracyError, match="infinite") as refusal:
        solve(Problem(polynomial="z^2 - 1 + t", collisions="above"), [0.5, 1], velocities=True)
    assert refusal.value.partial.t.tolist() == [0.5]


def test_a_body_crosses_a_multiple_root_at_a_finite_speed():
    # The polynomial is (z + 1)^3 (z^2 + z - 2 - t (4 z + 2)).
    problem = Problem(model="y'' = 0", m1=2, x=[-1, 1, -2], xdot=[0, 2, 2], collisions="below")
    found = solve(problem, [1], velocities=True)
    assert np.abs(found.x - [-1, 4, -1]).max() < 1e-12
    assert np.abs(found.xdot - [0, 3.6, 0.4]).max() < 1e-10


def test_a_time_beside_a_collision_at_the_origin_is_right_or_refused():
    problem = Problem(polynomial="z^2 + t", t0=-1, collisions="above")
    assert solve(problem, ["-1e-30"]).x[0] == pytest.approx([-1e-15, 1e-15], rel=1e-12, abs=0)
    with pytest.raises(AccuracyError, match="too close"):
        solve(problem, ["-1e-200"])


def test_for_real_data_the_two_sides_are_conjugate():
    above, below = (solve(case("through-collisions", collisions=own)) for own in ("above", "below"))
    assert miss(above.x, below.x.conj()) < 1e-12
    with pytest.raises(CollisionError, match="--collisions above") as stop:
        solve(case("through-collisions", collisions="stop"))
    before = stop.value.partial.x
    assert len(before) > 1
    assert miss(above.x[: len(before)], before) < 1e-12


def test_two_collisions_at_one_time():
    problem = Problem(polynomial="((z - 5)^2 - 1 + t)*(z + 1)*(z + 2 - t)", collisions="above")
    assert miss(solve(problem, [2]).x, [[0, -1, 5 + 1j, 5 - 1j]]) < 1e-12
    assert [bodies for _, bodies in passed(problem, [2])] == [(1, 2), (3, 4)]


def test_a_near_miss_on_the_other_side_is_not_gone_round():
    # One pair collides at t = 1. The other's branch point lies 1e-30 above it, and is passed below.
    problem = Problem(polynomial="((z - 5)^2 - 1 + t)*((z + 5)^2 - 1 - 1e-30*i + t)")
    x = solve(problem.replace(collisions="above"), [2]).x
    assert miss(x, [[-5 - 1j, -5 + 1j, 5 + 1j, 5 - 1j]]) < 1e-12


@pytest.mark.parametrize("count", [2, 5, 8])
@pytest.mark.parametrize("middle", [0, "1/3"])
def test_the_heat_flow_from_one_point_gives_the_zeros_of_hermite(count, middle):
    model = "y' = -(N-n+2)*(N-n+1)/4*y[n-2]"
    problem = Problem(model=model, m1=0, x=[middle] * count, collisions="above")
    zeros = np.polynomial.hermite.hermroots([0] * count + [1])
    back, start, later = solve(problem, [-4, 0, 4]).x - float(Fraction(middle))
    assert later == pytest.approx(2 * zeros, abs=1e-12)
    assert back == pytest.approx(2j * zeros, abs=1e-12)
    assert not start.any()


@pytest.mark.parametrize(("multiplicities", "x"), [([2, 1], [-1, 2]), ([1, 2], [-2, 1])])
def test_a_multiple_root_leaves_on_the_side_of_its_number(multiplicities, x):
    # The sum of mu x is 0, and that of mu x^2 is 6 t.
    keys = {"model": ["y1' = 0", "y2' = -3"], "x": [0, 0], "collisions": "below"}
    assert solve(Problem(**keys, multiplicities=multiplicities), [1]).x[0] == pytest.approx(x)


def test_a_branch_point_just_after_the_start_is_not_jumped():
    # x2 = sqrt(t) at first, and turns with t - 1e-60 i on its way to the far side of the origin.
    problem = Problem(polynomial="z^2 - t*(1 + 1e60*i*t)^3", collisions="above")
    expected = 1e90 * np.exp(0.75j * np.pi)
    assert miss(solve(problem, [1]).x, [[-expected, expected]]) < 1e-12


def test_bodies_that_stay_together_are_refused():
    with pytest.raises(InputError, match="stay together"):
        solve(Problem(polynomial="(z - t)^2*(z - 5)", collisions="above"), [1])


def test_many_digits_at_and_after_a_collision():
    problem = Problem(polynomial="(3*z - 1)^2 - 1 + t", collisions="above")
    at, after = solve(problem, [1, 3], digits=40).x
    with mpmath.workdps(50):
        third, root = mpmath.mpf(1) / 3, 1j * mpmath.sqrt(2) / 3
        assert miss([at, after], [[third, third], [third + root, third - root]]) < 1e-39
    assert at[0] == at[1]


@pytest.mark.parametrize("t0", [0, "pi/2"])
def test_periods_and_far_times_count_with_the_convention(t0):
    # The square root of cos(t) turns by a quarter at each zero, so it repeats after two periods.
    problem = Problem(polynomial="z^2 - cos(t)", t0=t0, collisions="above")
    assert multiroot.period(problem).body_periods == pytest.approx([4 * math.pi] * 2)
    near, far, at = solve(problem, [2, "2 + 2002*pi", "4000*pi + pi/2"]).x
    assert miss([far], [-near]) < 1e-12
    assert not at.any()
    assert len(passed(problem, ["1000*pi"])) == 1000


def test_a_supplied_closed_form_is_continued_round_a_collision():
    problem = Problem(polynomial="z^2 - log(2 - t)", collisions="above")
    root = np.sqrt(math.log(2)) * 1j
    assert miss(solve(problem, [1.5]).x, [[root, -root]]) < 1e-12
    with pytest.raises(SingularityError, match="branch point"):
        solve(problem, [3])


def test_a_pole_still_stops_the_motion():
    with pytest.raises(SingularityError, match="infinity") as pole:
        solve(Problem(polynomial="(2 - t)*z^2 - 1 + t", collisions="above"), [1.5, 3])
    assert (pole.value.time, len(pole.value.partial.t)) == (pytest.approx(2), 1)
