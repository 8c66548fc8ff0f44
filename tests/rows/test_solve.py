"""Trajectories against references, and what must not depend on how they are asked for."""

from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest

import multiroot
from multiroot import Problem, solve
from multiroot._tracking import path
from multiroot._tracking.routes import Route
from tests.references import EXAMPLES, NAMES, case, miss, reference


def random_problem(seed, **changes):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 5)
    x, xdot = rng.normal(size=(2, count, 2)).view(complex)[..., 0]
    keys = {"model": "y'' = i*r*y' - y/4", "m1": int(rng.integers(0, 9)), "x": x, "xdot": xdot}
    return Problem(**{**keys, "parameters": {"r": rng.normal(size=count)}, **changes})


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("digits", "bound"), [(None, 1e-12), (30, 1e-29)])
def test_references(name, digits, bound):
    times, x = reference(name)
    _, xdot = reference(name, "xdot")
    result = solve(case(name), times, velocities=True, digits=digits)
    assert miss(result.x, x) < bound
    assert not xdot.size or miss(result.xdot, xdot) < 100 * bound
    assert 10 ** result.log10_error.max() < bound


@pytest.mark.parametrize("name", [name for name in NAMES if name != "thirty-bodies"])
@pytest.mark.parametrize("samples", [2, 101])
def test_references_on_a_grid(name, samples):
    times, x = reference(name)
    result = solve(case(name, samples=samples))
    shared = [k for k, time in enumerate(times) if float(time) in result.t]
    assert len(shared) >= 2
    assert (
        miss(result.x[[list(result.t).index(float(times[k])) for k in shared]], x[shared]) < 1e-12
    )


@pytest.mark.parametrize("name", EXAMPLES)
def test_general_route_gives_the_same_rows(name, monkeypatch):
    problem = case(name, samples=51)
    expected = solve(problem, velocities=True)
    monkeypatch.setattr("multiroot._tracking.engine.route_for", Route)
    result = solve(problem, velocities=True)
    assert miss(result.x, expected.x) < 1e-12
    assert miss(result.xdot, expected.xdot) < 1e-10


@pytest.mark.parametrize("name", ["example-3.2.2", "near-miss-above", "far-cluster", "logistic"])
def test_interpolated_rows_keep_the_promise(name):
    problem = case(name, samples=200_001, stop=1)
    result = solve(problem, velocities=True)
    picks = np.random.default_rng(1).integers(0, 200_001, 40)
    exact = solve(
        problem, [Fraction(k, 200_000) for k in picks.tolist()], velocities=True, digits=20
    )
    assert miss(result.x[picks], exact.x) < 1e-12
    assert miss(result.xdot[picks], exact.xdot) < 1e-10


def test_interpolation_does_not_miss_a_faint_and_narrow_feature():
    pole = "(t - 0.5371 + 1e-5*i)"
    bump = f"1e-16/{pole} - 1e-16/(-0.5371 + 1e-5*i)"
    problem = Problem(model=f"y' = -1e-16/{pole}^2", solution=f"y = y_0 + {bump}", m1=0, x=[1])
    result = solve(problem.replace(stop=1, samples=100_001))
    exact = 1 - 1e-16 / (result.t - 0.5371 + 1e-5j) + 1e-16 / (-0.5371 + 1e-5j)
    assert miss(result.x, exact[:, None]) < 1e-12


@pytest.mark.parametrize("seed", range(10))
def test_any_grid_gives_the_same_rows(seed):
    problem = random_problem(seed, start=-3, stop=5)
    coarse = solve(problem.replace(samples=9))
    assert miss(solve(problem.replace(samples=801)).x[::100], coarse.x) < 1e-12
    assert miss(solve(problem.replace(start=5, stop=-3, samples=17)).x[::-2], coarse.x) < 1e-12
    order = np.random.default_rng(seed).integers(0, 9, 12)
    assert miss(solve(problem, coarse.t[order]).x, coarse.x[order]) < 1e-12
    assert miss(solve(problem, [5]).x, coarse.x[-1:]) < 1e-12


@pytest.mark.parametrize("seed", range(10))
def test_forward_then_backward_returns_to_the_start(seed):
    problem = random_problem(seed)
    there = solve(problem, [0, 7], velocities=True, digits=40)
    back = solve(problem.replace(t0=7, x=there.x[1], xdot=there.xdot[1]), [0], velocities=True)
    assert miss(back.x, there.x[:1]) < 1e-12
    assert miss(back.xdot, there.xdot[:1]) < 1e-10


@pytest.mark.parametrize("exponent", [-300, -90, 90, 300])
@pytest.mark.parametrize("name", ["goldfish", "several-multiple-roots"])
def test_any_scale_gives_the_same_shape_in_doubles(name, exponent):
    times, x = reference(name)
    _, xdot = reference(name, "xdot")
    scale = mpmath.mpf(10) ** exponent
    with mpmath.workdps(40):
        problem = case(name, x=x[0] * scale, xdot=xdot[0] * scale)
    rows = multiroot.stream(problem, times, velocities=True)
    (result,) = rows
    assert miss(result.x, x * scale) < 1e-12
    assert miss(result.xdot, xdot * scale) < 1e-10
    assert rows.report().precision == 15


def test_the_multiple_body_may_stand_anywhere():
    times, x = reference("example-3.2.1")
    _, xdot = reference("example-3.2.1", "xdot")
    order = [1, 2, 0]
    problem = case("example-3.2.1", multiplicities=[1, 1, 6], x=x[0, order], xdot=xdot[0, order])
    assert miss(solve(problem, times).x, x[:, order]) < 1e-12


def test_a_thousand_digits():
    # y1 = -1 - t and y2 = 2 i t, so the bodies are the roots of a quadratic.
    problem = Problem(model="y'' = 0", m1=0, x=[0, 1], xdot=["2i", "1-2i"])
    (found,) = solve(problem, ["1/3"], digits=1000).x
    with mpmath.workdps(1010):
        half = mpmath.sqrt(mpmath.mpc(4, -6) / 9)
        assert miss(found, [mpmath.mpf(2) / 3 - half, mpmath.mpf(2) / 3 + half]) < mpmath.mpf(
            "1e-999"
        )


def test_coefficients_are_those_of_the_polynomial():
    times, x = reference("several-multiple-roots")
    result = solve(case("several-multiple-roots"), times, coefficients=True)
    for row, y in zip(x.astype(complex), result.y, strict=True):
        assert miss(y, np.poly(row.repeat([4, 3, 1]))[1:]) < 1e-12


def test_the_first_row_is_the_initial_data_and_times_are_rounded_once():
    result = solve(case("example-3.1.1", stop="0.3", step="0.1"), velocities=True)
    assert result.t.tolist() == [0, 0.1, 0.2, 0.3]
    assert result.x[0].tolist() == [3.19 + 3.67j, -47.46 - 23.83j]
    assert result.xdot[0].tolist() == [0.56 + 4.97j, 27.85 - 52.55j]
    t = solve(case("example-3.1.1", start="-7/3", stop="14/3", samples=3001)).t
    assert t.tolist() == [float(Fraction(7 * (k - 1000), 3000)) for k in range(3001)]


def test_no_times_and_no_span():
    assert solve(case("goldfish"), [], velocities=True).xdot.shape == (0, 5)
    assert solve(case("collision", stop=0, samples=None)).x.tolist() == [[0, 1]]


def test_a_late_initial_time_loses_no_phase():
    times, x = reference("example-3.1.2")
    result = solve(case("example-3.1.2", t0=10**30), [10**30 + time for time in times])
    assert miss(result.x, x) < 1e-12


@pytest.mark.parametrize("method", ["fast", "paper"])
def test_what_is_zero_is_printed_as_zero(method):
    problem = Problem(model="y'' = -y", m1=2, x=[0], xdot=[1], stop="2*pi", samples=5)
    result = solve(problem, velocities=True, method=method)
    assert result.x[::2, 0].tolist() == [0, 0, 0]
    assert result.xdot[1::2, 0].tolist() == [0, 0]


@pytest.mark.parametrize(("sign", "word"), [("", "large"), ("-", "small")])
def test_a_result_outside_the_range_of_doubles_is_refused(sign, word):
    problem = Problem(model=f"y' = {sign}n*y", m1=1, x=[1, 2j], stop=800, step=100)
    with pytest.raises(multiroot.AccuracyError, match=f"too {word}.*--digits") as refusal:
        solve(problem)
    assert refusal.value.partial.t.tolist() == list(range(0, 800, 100))
    growth = mpmath.exp(int(f"{sign}800"))
    assert miss(solve(problem, [800], digits=17).x, [[growth, 2j * growth]]) < 1e-15


def test_windows_that_were_dropped_are_laid_again(monkeypatch):
    times, x = reference("quasi-periodic")
    monkeypatch.setattr(path, "KEPT_WORK", 0)
    result = solve(case("quasi-periodic", start=1000, stop=0, samples=201))
    assert miss(result.x[[200 - int(time / 5) for time in times]], x) < 1e-12


def test_limits_name_their_options():
    with pytest.raises(multiroot.AccuracyError, match="--max-precision") as refusal:
        solve(case("hairline-miss", samples=11), max_precision=20)
    assert refusal.value.partial.t.tolist() == [0, 0.1, 0.2]
    with pytest.raises(multiroot.AccuracyError, match=r"about .* steps.*--max-steps") as refusal:
        solve(case("quasi-periodic", stop=1e12))
    assert len(refusal.value.partial.t) == 0
    with pytest.raises(multiroot.AccuracyError, match="--max-steps"):
        solve(case("goldfish"), max_steps=1e1)


def test_a_tight_pair_under_other_coefficients_is_refused_up_front(monkeypatch):
    monkeypatch.setattr(path, "LONGEST_PILOT_WORK", 2 * path.PILOT_WORK)
    with pytest.raises(multiroot.AccuracyError, match=r"about .* steps"):
        solve(Problem(model=["y1' = i*y1", "y3' = 3i*y3"], m1=1, x=[1, "1 + 1e-6"], stop=600))


@pytest.mark.parametrize(
    "arguments",
    [{"digits": 0}, {"digits": 10**5}, {"digits": 1.5}, {"method": "slow"}, {"max_steps": 0}],
)
def test_bad_arguments(arguments):
    with pytest.raises(multiroot.InputError, match=next(iter(arguments))):
        solve(case("goldfish"), **arguments)


def test_report_and_progress():
    # x1 = t + i/1000 passes x2 = 1 at t = 1.
    problem = Problem(model="y'' = 0", m1=0, x=["i/1000", 1], xdot=[1, 0], stop=3)
    shares = []
    rows = multiroot.stream(problem, progress=shares.append)
    assert sum(len(chunk.t) for chunk in rows) == rows.rows == rows.report().rows == 1001
    approach = rows.report().closest_approach
    assert approach.bodies == (1, 2)
    assert (approach.time, approach.distance) == pytest.approx((1, 1e-3), rel=1e-6)
    assert rows.report().steps < 500
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_the_callers_precision_is_left_alone():
    before = mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap
    solve(case("logistic"), [1], digits=60)
    assert (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap) == before
