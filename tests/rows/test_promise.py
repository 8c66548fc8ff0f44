"""Each body is accurate by its own size, and `certify` proves it."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import multiroot
from multiroot import AccuracyError, InputError, Problem, solve
from tests.references import NAMES, case, miss, reference


def own_miss(found, wanted):
    return np.max(abs(np.asarray(found) - wanted) / abs(np.asarray(wanted)))


@pytest.mark.parametrize("time", [30, 50, 600])
def test_a_body_that_runs_away_costs_the_others_nothing(time):
    x = solve(Problem(model="y' = y", m1=0, x=[1, "2i", -3]), [time]).x[0]
    # The polynomial is z^3 + e^t q(z). Two roots tend to those of q, and the third takes the rest.
    q = np.poly([1, 2j, -3])[1:]
    near = sorted(np.roots(q), key=lambda root: -root.real)
    assert own_miss(x, [*near, -q[0] * math.exp(time) - sum(near)]) < 1e-12


@pytest.mark.parametrize(
    ("m1", "x"),
    [(1, ["1", "2j", "1e-30"]), (0, ["2e-8", "-3e-8", "2e17"]), (3, ["1e-90", "1", "3e-90"])],
)
@pytest.mark.parametrize(("digits", "bound"), [(None, 1e-12), (20, 1e-19)])
def test_bodies_of_very_unequal_size_turn_rigidly(m1, x, digits, bound):
    found = solve(Problem(model="y' = i*n*y", m1=m1, x=x), [1], digits=digits).x[0]
    with mpmath.workdps(40):
        wanted = np.array([mpmath.mpmathify(own) * mpmath.expj(1) for own in x])
        sizes = abs(wanted) if digits else np.sort(abs(wanted[:, None] - wanted))[:, 1]
        assert (abs(found - wanted) < bound * np.maximum(sizes, abs(wanted))).all()


def test_a_tiny_value_is_not_taken_for_zero():
    problem = Problem(model="y' = -y*(2 - y)", solution="y = 1 - tanh(t)", m1=0, x=[-1])
    rows = multiroot.stream(problem, [600], digits=20)
    with mpmath.workdps(30):
        assert own_miss(next(iter(rows)).x[0], -2 / (1 + mpmath.exp(1200))) < 1e-19
    assert rows.unproved_zeros == 0


def test_a_zero_without_proof_is_counted():
    rows = multiroot.stream(Problem(model="y'' = -y", m1=0, x=[0], xdot=[1]), [0, "pi"], digits=20)
    assert [x for chunk in rows for x in chunk.x.flat] == [0, 0]
    assert rows.unproved_zeros == rows.report().unproved_zeros == 1


@pytest.mark.parametrize("t0", [0, "1e999*pi/3"])
def test_an_irrational_time_is_rounded_with_the_rates_in_mind(t0):
    problem = Problem(model="y' = i*1e300*y", m1=0, x=[1], t0=t0)
    assert abs(solve(problem, ["t0 + 1e999*pi"], digits=17).x[0, 0] - 1) < 1e-16


@pytest.mark.parametrize(("sign", "word"), [("", "large"), ("-", "small")])
def test_the_closed_form_shows_at_once_what_doubles_cannot_hold(sign, word):
    rows = multiroot.stream(Problem(model=f"y' = {sign}n*y", m1=2, x=[1, "-1+i"]), [1e6])
    with pytest.raises(AccuracyError, match=f"too {word}"):
        list(rows)
    assert rows.report().steps < 10**5


def test_two_bodies_that_both_underflow_are_refused():
    with pytest.raises(AccuracyError, match="too small"):
        solve(Problem(model="y' = 0", m1=0, x=[1, "1e-400", "2e-400"]), [1])


@pytest.mark.parametrize("digits", [None, 25])
@pytest.mark.parametrize(
    "name", ["example-3.2.1", "far-cluster", "near-miss-above", "other-coefficients", "riccati"]
)
def test_a_certified_row_holds_the_reference(name, digits):
    assert name in NAMES
    times, x = reference(name)
    result = solve(case(name), times[:3], certify=True, digits=digits)
    with mpmath.workdps(50):
        for found, wanted, bound in zip(result.x, x, result.error_bound, strict=False):
            size = abs(wanted).max()
            assert abs(wanted - found).max() <= bound + 1e-32 * size
            assert bound < size * (1e-24 if digits else 1e-12)


def test_a_certified_bound_covers_the_rounding_of_typed_numbers():
    result = solve(Problem(model="y' = 0", m1=1, x=["0.1", 1]), [0, 1], certify=True)
    assert (result.error_bound >= Fraction(0.1) - Fraction(1, 10)).all()
    assert solve(case("goldfish"), [1]).error_bound is None
    with pytest.raises(InputError, match="certify"):
        solve(case("goldfish"), certify=True, method="paper")


@pytest.mark.parametrize("samples", [3, 3001])
def test_higher_derivatives_of_a_rigid_rotation(samples):
    problem = Problem(model="y' = i*n*y", multiplicities=[3, 2, 1], x=[1, "2i", -1], stop=2)
    result = solve(problem.replace(samples=samples), derivatives=3)
    x = np.exp(1j * result.t)[:, None] * [1, 2j, -1]
    for order, found in enumerate([result.x, result.xdot, result.xddot, result.xdddot]):
        assert miss(found, 1j**order * x) < 1e-10


def test_a_third_order_problem_restarts_from_a_row():
    times, x = reference("third-order")
    row = solve(case("third-order"), times[2:3], derivatives=2, digits=30)
    again = case("third-order", t0=times[2], x=row.x[0], xdot=row.xdot[0], xddot=row.xddot[0])
    assert miss(solve(again, times).x, x) < 1e-12
