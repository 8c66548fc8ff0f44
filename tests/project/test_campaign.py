"""The campaign: its reference is right, its judge is strict, and a sample of it passes."""

import csv
import math
import tomllib
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import acb, ctx

import multiroot
from benchmarks.campaign.__main__ import as_toml
from benchmarks.campaign.far import Rhythm, integrate_far
from benchmarks.campaign.judge import Verdict, compare, judge, true_motion
from benchmarks.campaign.problems import Case, generate
from benchmarks.campaign.reference import integrate
from benchmarks.campaign.teeth import MAX_PRECISION, nearest_root_matching
from tests.commandline import CASES

SEED = 1
# Quick problems that cover every family of models, far times, digits, a collision and near misses.
SAMPLE = [0, 1, 7, 8, 10, 12, 16, 21, 25, 29, 30, 31, 32, 37, 52, 61, 69, 86, 91, 96, 99, 220]
# Bodies that travel together: two that close in on each other, and one that passes a heavy one.
SAMPLE += [867, 1954]
# Planted misses. Which of them fool nearest-root matching depends on where the mesh has its nodes.
TRAPS = [104, 679, 336, 633, 486, 136, 142]


def keywords(name):
    keys = tomllib.loads((CASES / f"{name}.toml").read_text(), parse_float=str)
    initial = keys.pop("initial")
    keys.pop("time")
    return {**keys, "t0": initial.pop("t", 0), **initial}


def stored_rows(name):
    with (CASES / f"{name}.csv").open() as file:
        return {Fraction(row["t"]): row for row in csv.DictReader(file)}


def distance(found, stored, prefix):
    with ctx.workprec(200):
        misses = [
            abs(value - acb(stored[f"{prefix}{n}_re"], stored[f"{prefix}{n}_im"]))
            for n, value in enumerate(found, 1)
        ]
    return max(map(float, misses)) / max(float(abs(value)) for value in found)


@pytest.mark.parametrize(
    ("name", "digits"),
    [
        ("backward", 13),
        ("far-cluster", 13),
        ("hairline-miss", 30),
        ("high-multiplicity", 13),
        ("near-miss-below", 13),
        ("other-coefficients", 13),
        ("resonant", 30),
        ("several-multiple-roots", 13),
        ("third-order", 13),
    ],
)
def test_reference_beats_the_promise_a_thousandfold(name, digits):
    stored = stored_rows(name)
    reference = integrate(keywords(name), list(stored), digits)
    for time, row in stored.items():
        assert distance(reference.rows[time].x, row, "x") < 10.0 ** (-2 - digits)
        assert distance(reference.rows[time].xdot, row, "xdot") < 10.0**-digits


def test_reference_folds_far_times_by_the_period_of_the_bodies():
    # The model has period 6 and the bodies 12.
    stored = stored_rows("example-3.1.1")
    far = [time + 12 * 10**9 for time in stored]
    reference = integrate_far(keywords("example-3.1.1"), far, Rhythm(Fraction(0), Fraction(6)))
    for time, row in zip(far, stored.values(), strict=True):
        assert distance(reference.rows[time].x, row, "x") < 1e-15


@pytest.mark.parametrize(("name", "time"), [("collision", 2 - 3**0.5), ("collision-crossing", 1)])
def test_reference_stops_at_a_collision(name, time):
    reference = integrate(keywords(name), [Fraction(1, 5), Fraction(3)])
    assert reference.singularities == [pytest.approx(time, rel=1e-14)]
    assert list(reference.rows) == [Fraction(1, 5)]


def test_reference_raises_its_precision_for_a_velocity_that_has_decayed():
    keys = {"model": "y'' = -y'", "m1": 0, "x": ["1"], "xdot": ["1"]}
    (velocity,) = integrate(keys, [Fraction(200)]).rows[200].xdot
    assert complex(velocity) == pytest.approx(math.exp(-200), rel=1e-13, abs=0)


def test_judge_tells_right_from_wrong_and_refused():
    times = [Fraction(1, 10), Fraction(1)]
    case = Case("given", keywords("near-miss-above"), times, velocities=True, digits=None, depth=6)
    reference = true_motion(case)
    solution = multiroot.solve(multiroot.Problem(**case.keys), times, velocities=True)
    first = replace(solution, t=solution.t[:1], x=solution.x[:1], xdot=solution.xdot[:1])

    def verdict(solution, failure=None):
        return compare(case, solution, failure, reference).verdict

    assert verdict(solution) is Verdict.RIGHT
    for change in (
        {"x": solution.x[:, ::-1]},
        {"x": solution.x * (1 + 2e-12)},
        {"x": solution.x * [1, math.nan]},
        {"xdot": solution.xdot * (1 + 2e-10)},
        {"t": solution.t + 1e-15},
    ):
        assert verdict(replace(solution, **change)) is Verdict.WRONG
    assert verdict(first) is Verdict.WRONG
    assert verdict(first, multiroot.CollisionError("false", 0.268, (1, 2))) is Verdict.REFUSED


def test_a_problem_is_reproducible_and_can_be_shown(tmp_path):
    case = generate(SEED, SAMPLE[0])
    assert case == generate(SEED, SAMPLE[0])
    (tmp_path / "shown.toml").write_text(as_toml(case))
    assert multiroot.load(tmp_path / "shown.toml").title == case.family


@pytest.mark.parametrize("index", SAMPLE)
def test_sample_of_the_campaign(index):
    case = generate(SEED, index)
    outcome = judge(case)
    assert outcome.verdict in (Verdict.RIGHT, Verdict.SINGULAR), outcome.detail
    assert not case.depth or outcome.closest < 2 * 10.0**-case.depth


def test_campaign_fails_with_nearest_root_matching():
    def is_fooled(case):
        with nearest_root_matching():
            return judge(case, MAX_PRECISION).verdict is Verdict.WRONG

    case = next(filter(is_fooled, (generate(SEED, index) for index in TRAPS)))
    assert judge(case).verdict is Verdict.RIGHT
