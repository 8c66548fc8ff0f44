"""Periods, and far times folded back into them."""

import json
import math

import numpy as np
import pytest

import multiroot
from multiroot import Problem, period, solve
from tests.commandline import run
from tests.references import case, miss, reference

# By direct integration: the model's period, and each body's.
PERIODS = {
    "example-3.1.1": (6, (12, 12)),
    "example-3.1.2": (6, (12, 12)),
    "example-3.1.3": (12, (24, 24)),
    "example-3.2.1": (6, (12, 24, 24)),
    "example-3.2.2": (12, (12, 24, 24)),
    "goldfish": (1, (1, 4, 4, 4, 4)),
    "first-order": (6, (12, 12, 12)),
    "backward": (6, (6, 6)),
    "several-multiple-roots": (6, (18, 18, 18)),
    "third-order": (6, (6, 6)),
    "other-coefficients": (2, (2, 2)),
}


def two_bodies(model, **changes):
    return Problem(**{"model": model, "m1": 2, "x": [1, "2i"], "xdot": ["0.1", "0.1i"], **changes})


@pytest.mark.parametrize("name", PERIODS)
def test_periods(name):
    found = period(case(name))
    assert (found.kind, found.model_period, found.body_periods) == ("periodic", *PERIODS[name])
    assert found.period == math.lcm(*PERIODS[name][1])


@pytest.mark.parametrize("name", PERIODS)
@pytest.mark.parametrize("turns", [10**11 + 1, -(10**11)])
def test_far_times_keep_the_promise(name, turns):
    times, x = reference(name)
    shift = turns * math.lcm(*PERIODS[name][1])
    rows = multiroot.stream(case(name), [time + shift for time in times])
    assert miss(next(iter(rows)).x, x) < 1e-12
    assert rows.report().steps < 5000


def test_far_times_with_digits_velocities_and_an_exchange():
    times, x = reference("example-3.2.2")
    _, xdot = reference("example-3.2.2", "xdot")
    far = [time + 24 * 10**40 + 12 for time in times]
    result = solve(case("example-3.2.2"), far, velocities=True, digits=30)
    assert miss(result.x, x[:, [0, 2, 1]]) < 1e-29
    assert miss(result.xdot, xdot[:, [0, 2, 1]]) < 1e-27


@pytest.mark.parametrize("samples", [201, 100_001])
def test_a_far_grid(samples):
    times, x = reference("example-3.2.2")
    start = 24 * 10**12 + 12
    result = solve(case("example-3.2.2", start=start, stop=start + 24, samples=samples))
    rows = [int(time / 24 * (samples - 1)) for time in times]
    assert miss(result.x[rows], x[:, [0, 2, 1]]) < 1e-12


def test_exchanges_say_who_takes_whose_place():
    found = period(case("goldfish"))
    (ring,) = found.exchanges
    start, later = solve(case("goldfish"), [0, found.exchange_time]).x
    places = np.array(ring) - 1
    assert miss(later[places], start[np.roll(places, -1)]) < 1e-12


def test_a_body_may_repeat_before_the_polynomial_does():
    # With y4 = 0, x3 stays at the origin, while the double root needs two periods.
    model = ["y1' = 0", "y2' = i*y2", "y4' = 0"]
    found = period(Problem(model=model, m1=1, x=["1/2", -1, 0]))
    assert found.body_periods == pytest.approx((4 * math.pi, 4 * math.pi, 2 * math.pi))


def test_bodies_at_rest_have_no_least_period():
    found = period(two_bodies("y'' = i*y'", xdot=[0, 0]))
    assert (found.kind, found.period) == ("periodic", None)


def test_asymptotic_period_and_far_times():
    problem = case("example-3.1.4")
    found = period(problem)
    assert (found.kind, found.model_period, found.approach_rate) == (
        "asymptotically periodic",
        3,
        0.1,
    )
    # So many rows are tracked all the way, and the transients are gone by the end.
    tracked = solve(problem.replace(stop=600, samples=2401))
    assert miss(tracked.x[-1], tracked.x[-1 - 4 * int(found.period)]) < 1e-12
    picks = [0, 7, 210, 333, 801, 2400]
    folded = solve(problem, [*tracked.t[picks], 600 + 3 * 10**12])
    assert miss(folded.x, tracked.x[[*picks, 2400]]) < 1e-12


@pytest.mark.parametrize(
    ("model", "kind", "model_period"),
    [
        ("y'' = -y/4", "periodic", "4*pi"),
        ("y'' = -(4*pi/3)^2*y", "periodic", "3/2"),
        ("y'' = -2*n^2*y", "periodic", "sqrt(2)*pi"),
        (["y1'' = i*y1'", "y2'' = -y2' + cos(3*t)"], "asymptotically periodic", "2*pi"),
        ("y'' = -n*y", "not periodic", None),
        (["y1'' = -y1", "y2'' = -(1 + 1e-500*pi)*y2"], "not periodic", None),
        ("y'' = -y + cos(t)", "not periodic", None),
        ("y'' = 1e-500*y' - y", "not periodic", None),
        ("y'' = -y'", "asymptotically periodic", None),
    ],
)
def test_kinds_and_exact_forms(model, kind, model_period):
    found = period(two_bodies(model))
    assert found.kind == kind
    lines = dict(line.split(":", 1) for line in str(found).splitlines() if ":" in line)
    assert lines.get("Model period", "").strip() == (model_period or "")


def test_a_coefficient_at_rest_adds_no_period():
    # y1' = -(3 x1' + x2') is zero.
    problem = two_bodies(["y1'' = i*sqrt(2)*y1'", "y2'' = 2*pi*i*y2'"], xdot=["0.1", "-0.3"])
    assert period(problem).model_period == 1


def test_a_collision_on_the_way():
    with pytest.raises(multiroot.CollisionError) as caught:
        period(two_bodies("y'' = -y", xdot=[0, 0]))
    assert caught.value.time == pytest.approx(math.pi / 2)


def test_a_supplied_closed_form_shows_its_period():
    problem = case("logistic")
    assert period(problem).body_periods == (2, 2)
    assert period(problem, model_period=2).body_periods == (2, 2)
    for wrong in (1, "2 + 1e-30", -2):
        with pytest.raises(multiroot.InputError, match="--model-period"):
            period(problem, model_period=wrong)
    times, x = reference("logistic")
    for claim in (None, 2, 6):
        far = solve(problem, [time + 10**12 for time in times], model_period=claim)
        assert miss(far.x, x) < 1e-12


def test_what_is_too_long_to_follow_names_its_likely_cure():
    with pytest.raises(multiroot.AccuracyError, match='write it exactly, as in "1/3"'):
        period(case("example-3.1.1", parameters={"r": [1 / 2, 1 / 3]}))


def test_the_command():
    assert "x2 -> x3 -> x2, every 12" in run("period", "example-3.2.2").stdout
    found = json.loads(run("period", "example-3.2.2", "--format", "json").stdout)
    assert (found["kind"], found["model_period"], found["period"]) == ("periodic", 12, 24)
    assert found["body_periods"] == [12, 24, 24]
