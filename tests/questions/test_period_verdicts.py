"""A verdict of `period` is about the bodies, and time is folded only on a period that is proved."""

import cmath
import json
import math
import pickle

import mpmath
import numpy as np
import pytest

import multiroot
from multiroot import Problem, period, solve
from tests.commandline import run
from tests.references import miss

SETTLES = "asymptotically periodic"


def first_order(model, x, m1=0, **more):
    return Problem(model=model, x=x, m1=m1, **more)


@pytest.mark.parametrize(
    ("problem", "time"),
    [
        # The discriminant y1^2 - 4 y2 vanishes then.
        (first_order(["y1' = -y1", "y2' = 1 - y2"], [1, -1]), math.log(2)),
        (first_order("y' = -y", [1, 2]), math.log(9 / 8)),
        (first_order(["y1' = 0", "y2' = 1e-30 - y2"], [1, -1]), 30 * math.log(10)),
    ],
)
def test_a_collision_on_the_way_to_rest(problem, time):
    with pytest.raises(multiroot.CollisionError) as caught:
        period(problem)
    assert caught.value.time == pytest.approx(time)


@pytest.mark.parametrize(
    ("model", "x", "m1", "rate"),
    [
        # Into the origin, the bodies are as large as the largest |y_j|^(1/j).
        ("y' = -y", [1, "2i"], 0, 1 / 2),
        ("y' = -y", [1, "2i", "-1+i"], 3, 1 / 3),
        ("y' = -n^2*y", [1, "2i", "-1+i"], 0, 1),
        ("y2' = -y2", [1], 1, 1 / 2),
        # Towards (z - 1)^2, their distance is the root of the discriminant, unless x1 stays at 1.
        (["y1' = -2 - y1", "y2' = 1 - y2"], [3, "i"], 0, 1 / 2),
        (["y1' = -2 - y1", "y2' = 1 - y2"], [1, "i"], 0, 1),
        # A regular limit, however close its bodies, is approached as the coefficients' is.
        (["y1' = -3 - y1", "y2' = 2*(2 - y2)"], [3, "i"], 0, 1),
        (["y1' = -2 - y1", "y2' = 1 - 1e-30 - y2"], [3, "i"], 0, 1),
        (["y2' = 0", "y3' = -y3"], [5, "0.1+0.1i"], 1, 1),
    ],
)
def test_the_rate_is_that_of_the_bodies(model, x, m1, rate):
    found = period(first_order(model, x, m1))
    assert (found.kind, found.period, found.approach_rate) == (SETTLES, None, rate)


def test_a_rate_that_is_not_established_is_left_out():
    found = period(first_order(["y1' = -3 - y1", "y2' = 3 - y2"], [3, "i"], 1))
    assert (found.kind, found.approach_rate) == (SETTLES, None)
    assert "as far as they were followed" in str(found)


@pytest.mark.parametrize("law", ["y2' = 0", "y2' = i*y2"])
def test_a_body_escapes_while_the_coefficients_settle(law):
    # y2 = x1^2 + 2 x1 x2 and y3 = -x1^2 x2, so on this branch x2 is about -y2^2 / (4 y3).
    found = period(first_order([law, "y3' = -y3"], [1, "5+i"], 1))
    assert found.kind == "not periodic"
    assert "x2 escapes" in str(found)


def test_an_escape_with_a_power_of_t():
    model = ["y2'' = -y2'", "y3'' = -2*y3' - y3"]
    assert period(Problem(model=model, m1=1, x=[1, "5+i"], xdot=[0, 0])).kind == "not periodic"


def test_a_very_distant_limit_is_no_escape():
    # x2 stops near 1e30.
    assert period(first_order(["y2' = 0", "y3' = 1e-30 - y3"], [1, "5+i"], 1)).kind in (
        "unknown",
        SETTLES,
    )


def test_a_limit_that_cannot_be_followed_is_unknown():
    slow = Problem(model=["y1'' = -y1", "y2'' = -y2'/1e12"], m1=0, x=[1, "i"], xdot=["i", 2])
    found = period(slow)
    assert (found.kind, found.model_period, found.period) == ("unknown", 2 * math.pi, None)


@pytest.mark.parametrize("size", ["1e-70", "1e-700"])
def test_a_tiny_body_has_its_own_period(size):
    # x3 is about y4 / (x1^2 x2), which changes sign with x1 and x2 after one model period.
    found = period(first_order(["y1' = 0", "y2' = i*y2", "y4' = 0"], [1, -2, size], 1))
    assert found.body_periods == pytest.approx([4 * math.pi] * 3)
    assert "rest" not in str(found)


def test_bodies_at_rest_are_named():
    still = str(period(first_order(["y1' = 0", "y2' = i*y2", "y4' = 0"], [1, -2, 0], 1)))
    assert [line[10:12] for line in still.splitlines() if "at rest" in line] == ["x3"]
    fading = str(period(first_order(["y1' = i*y1", "y2' = -y2"], [3, "i"])))
    assert [line[10:12] for line in fading.splitlines() if "to rest" in line] == ["x2"]


def test_frequencies_in_a_long_ratio_are_not_called_incommensurate():
    with pytest.raises(multiroot.AccuracyError, match=r"period is 6\.28\d*e\+500"):
        period(first_order(["y1' = i*y1", "y2' = i*(1 + 1e-500)*y2"], [3, "i"]))


def test_frequencies_that_nearly_agree_are_not_folded():
    model = ["y1'' = 0", "y2'' = -y2 - 1 + cos((1 + 1e-150)*t)/50"]
    with pytest.raises(multiroot.CollisionError) as caught:
        solve(Problem(model=model, m1=0, x=[1, -1], xdot=[0, 0]), ["100*pi"])
    # The bodies meet where y2 = -1 + t sin(t)/100 first vanishes.
    exact = mpmath.findroot(lambda t: t * mpmath.sin(t) - 100, 101.9)
    assert caught.value.time == pytest.approx(float(exact), abs=1e-8)


def test_a_claimed_period_that_is_not_proved_is_not_used():
    problem = first_order(
        ["y1' = 0", "y2' = i*y2*(1 + pi/cosh(t - 200)^2)"],
        [1, -1],
        solution=["y1 = y_0", "y2 = y_0*exp(i*t + i*pi*(tanh(t - 200) + tanh(200)))"],
    )
    x = solve(problem, [400], model_period="2*pi").x
    assert miss(x, np.array([[1, -1]]) * cmath.exp(1j * (200 + math.pi))) < 1e-12


def test_a_period_that_only_fits_at_samples_is_unknown():
    bump = "exp(-(t - 200)^2)"
    problem = first_order(
        f"y' = y*(i - 2*(t - 200)*{bump})", [1], solution=f"y = y_0*exp(i*t + {bump})"
    )
    assert period(problem, model_period="2*pi").kind == "unknown"
    assert miss(solve(problem, [200], model_period="2*pi").x, [[cmath.exp(1 + 200j)]]) < 1e-12


def test_a_periodic_closed_form_of_a_model_that_is_not_periodic():
    problem = first_order("y' = i*y + exp(-1e4*(t - 1000.5)^2)", [1], solution="y = y_0*exp(i*t)")
    try:
        kind = period(problem).kind
    except multiroot.InputError:
        kind = "refused"
    assert kind in ("unknown", "refused")


def test_a_closed_form_that_grows_is_not_periodic():
    growing = first_order("y' = y*(1 + cos(t))", [1], solution="y = y_0*exp(t + sin(t))")
    assert period(growing).kind == "not periodic"


@pytest.mark.parametrize("exponent", [400, -400])
def test_a_period_beyond_the_range_of_doubles(exponent):
    model, exact = f"y' = i*1e{-exponent}*y", 2 * mpmath.pi * mpmath.mpf(10) ** exponent
    assert abs(period(first_order(model, [1])).period / exact - 1) < 1e-15
    printed = run("period", "--model", model, "--m1", "0", "--x", "1", "--format", "json").stdout
    assert abs(mpmath.mpf(json.loads(printed)["body_periods"][0]) / exact - 1) < 1e-15


def test_periods_as_text_and_in_a_notebook():
    found = pickle.loads(pickle.dumps(period(first_order("y' = 3*i*y", [1]))))
    assert found.exact_period == "2*pi/3"
    assert "2&pi;/3</td>" in found._repr_html_()
    assert period(first_order("y' = 2*pi*i*(1 + 1e-100)*y", [1])).exact_period == "1.00000000000000"
