"""The campaign: its reference is right, its judge is strict, and a sample of it passes."""

import csv
import json
import math
import subprocess
import sys
import tomllib
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from flint import acb, ctx

import multiroot
from benchmarks.campaign.__main__ import Task, as_script, attempt
from benchmarks.campaign.answers import Answer, ask
from benchmarks.campaign.cases import Case, Expect, Request
from benchmarks.campaign.cycles import Rhythm, go_round, integrate_far
from benchmarks.campaign.judge import judge
from benchmarks.campaign.outcomes import GOOD, Verdict
from benchmarks.campaign.problems import KINDS, generate
from benchmarks.campaign.reference import integrate
from benchmarks.campaign.teeth import MAX_PRECISION, nearest_root_matching
from tests.commandline import CASES

SEED = 1
# One problem of every kind, and some that once stalled or were refused.
SAMPLE = [(kind, 2) for kind in KINDS]
SAMPLE += [("round numbers", 41), ("root loci", 7), ("root loci", 16)]
# Planted misses. Which of them fool nearest-root matching depends on where the mesh has its nodes.
TRAPS = [21, 2, 16, 35, 5]

# The reference reads only models that are written out.
WRITTEN_OUT = {
    "root-locus": ["y1 = 3", "y2 = 2", "y3 = t"],
    "kdv-poles": ["y1 = 0", "y2 = 0", "y3 = 60*t", "y4 = 0", "y5 = 0", "y6 = -720*t^2"],
}


def keywords(name):
    keys = tomllib.loads((CASES / f"{name}.toml").read_text(), parse_float=str)
    initial = keys.pop("initial", {})
    keys.pop("time")
    if name in WRITTEN_OUT:
        keys["model"] = WRITTEN_OUT[name]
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


def verdict(case, answer=None):
    return judge(case, answer or ask(case)).verdict


def with_values(answer, *values, **changes):
    return Answer(answer.rows._replace(values=list(values), **changes))


@pytest.mark.parametrize(
    ("name", "digits"),
    [
        ("backward", 13),
        ("bernoulli", 13),
        ("far-cluster", 13),
        ("fractional-power", 13),
        ("hairline-miss", 30),
        ("high-multiplicity", 13),
        ("kdv-poles", 13),
        ("near-miss-below", 13),
        ("other-coefficients", 13),
        ("resonant", 30),
        ("root-locus", 13),
        ("second-generation", 13),
        ("several-multiple-roots", 13),
        ("third-order", 13),
        ("through-collisions", 13),
    ],
)
def test_reference_beats_the_promise_a_thousandfold(name, digits):
    stored = stored_rows(name)
    reference = integrate(keywords(name), list(stored), digits, derivatives=1)
    for time, row in stored.items():
        x, xdot = reference.rows[time]
        assert distance(x, row, "x") < 10.0 ** (-2 - digits)
        assert "xdot1_re" not in row or distance(xdot, row, "xdot") < 10.0**-digits


@pytest.mark.parametrize(("side", "sign"), [("above", 1), ("below", -1)])
def test_reference_passes_a_collision_on_the_given_side(side, sign):
    # x2 = sqrt(1 - t), and at t + i0 the argument of 1 - t falls to -pi.
    keys = {"model": ["y1 = 0", "y2 = t - 1"], "collisions": side}
    (x,) = integrate(keys, [Fraction(5)]).rows[5]
    assert list(map(complex, x)) == pytest.approx([2j * sign, -2j * sign], abs=1e-15)


def test_reference_folds_far_times_by_the_period_of_the_bodies():
    # The model has period 6 and the bodies 12.
    stored = stored_rows("example-3.1.1")
    far = [time + 12 * 10**9 for time in stored]
    reference = integrate_far(keywords("example-3.1.1"), far, Rhythm(Fraction(0), Fraction(6)))
    for time, row in zip(far, stored.values(), strict=True):
        assert distance(reference.rows[time][0], row, "x") < 1e-15


def test_reference_finds_the_periods_of_the_paper():
    rhythm = Rhythm(Fraction(0), Fraction(12))
    assert go_round(keywords("example-3.2.2"), rhythm).turns == (1, 2, 2)


def test_reference_has_the_velocities_at_a_crossing():
    # The polynomial is (z + 1)^3 (z^2 + z - 2 - t (4 z + 2)), which is (z + 1)^4 (z - 4) at t = 1.
    keys = {"model": ["y1'' = 0", "y2'' = 0", "y3'' = 0"], "m1": 2, "collisions": "below"}
    keys |= {"x": ["-1", "1", "-2"], "xdot": ["0", "2", "2"]}
    row = integrate(keys, [Fraction(1)], derivatives=1).rows[1]
    assert np.abs(np.array(row, dtype=complex) - [[-1, 4, -1], [0, 3.6, 0.4]]).max() < 1e-15


@pytest.mark.parametrize(("name", "time"), [("collision", 2 - 3**0.5), ("collision-crossing", 1)])
def test_reference_stops_at_a_collision(name, time):
    reference = integrate(keywords(name), [Fraction(1, 5), Fraction(3)])
    assert reference.singularities == [pytest.approx(time, rel=1e-14)]
    assert list(reference.rows) == [Fraction(1, 5)]


def test_reference_stops_at_a_pole():
    reference = integrate({"model": "y' = y^2", "x": ["-1/2"]}, [Fraction(3)])
    assert reference.singularities == [pytest.approx(2, rel=1e-10)]


def test_reference_raises_its_precision_for_a_velocity_that_has_decayed():
    keys = {"model": "y'' = -y'", "m1": 0, "x": ["1"], "xdot": ["1"]}
    _, (velocity,) = integrate(keys, [Fraction(200)], derivatives=1).rows[200]
    assert complex(velocity) == pytest.approx(math.exp(-200), rel=1e-13, abs=0)


def test_judge_tells_right_from_wrong_and_refused():
    case = Case(keywords("near-miss-above"), Request([Fraction(1, 10), Fraction(1)], derivatives=1))
    answer = ask(case)
    t, (x, xdot), _ = answer.rows
    assert verdict(case, answer) is Verdict.RIGHT
    for values in (
        (x[:, ::-1], xdot),
        (x * (1 + 2e-12), xdot),
        (x * [1, math.nan], xdot),
        (x, xdot * (1 + 2e-10)),
        (x,),
    ):
        assert verdict(case, with_values(answer, *values)) is Verdict.WRONG
    assert verdict(case, with_values(answer, x, xdot, t=t + 1e-15)) is Verdict.WRONG
    first = with_values(answer, x[:1], xdot[:1], t=t[:1])
    for failure, expected in (
        (None, Verdict.WRONG),
        (multiroot.CollisionError("false", 0.268, (1, 2)), Verdict.WRONG),
        (multiroot.AccuracyError("out of reach"), Verdict.REFUSED),
    ):
        assert verdict(case, first._replace(failure=failure)) is expected


def test_judge_holds_a_small_body_to_its_own_size():
    keys = {"model": "y' = i*n*y", "m1": 0, "x": ["1", "2i", "1e20"]}
    case = Case(keys, Request([Fraction(1)]))
    answer = ask(case)
    assert verdict(case, answer) is Verdict.RIGHT
    assert verdict(case, with_values(answer, answer.rows.values[0] + 1e-11)) is Verdict.WRONG


def test_judge_finds_one_swapped_row_among_thousands():
    times = [Fraction(k, 1000) for k in range(3001)]
    case = Case({"model": "y' = i*y", "m1": 2, "x": ["1", "2i"]}, Request(times, "grid"))
    answer = ask(case)
    (x,) = answer.rows.values
    x[1234] = x[1234, ::-1].copy()
    assert judge(case, answer).wrong_rows == 1


def test_judge_holds_certified_rows_to_their_bounds():
    keys = {"model": "y' = i*y", "m1": 2, "x": ["1", "2i"]}
    case = Case(keys, Request([Fraction(1)], certify=True))
    answer = ask(case)
    assert verdict(case, answer) is Verdict.RIGHT
    for bound in (1e-20, 1e-10):
        false = Answer(answer.rows._replace(error_bound=np.array([bound])))
        assert verdict(case, false) is Verdict.WRONG


@pytest.mark.parametrize(
    ("model", "x", "false"),
    [
        (["y1' = -y1", "y2' = 1 - y2"], ["1", "-1"], {}),  # They collide on the way.
        ("y' = -y", ["1", "2i"], {"approach_rate": 1.0}),  # They fade at half that rate.
        (["y2' = 0", "y3' = -y3"], ["1", "5+i"], {}),  # x2 escapes.
    ],
)
def test_judge_rejects_a_verdict_on_the_coefficients_alone(model, x, false):
    keys = {"model": model, "m1": int("y3" in model[1]), "x": x, "t0": 0}
    case = Case(keys, None, Expect.LIMIT, rate=Fraction(1))
    assert verdict(case) in GOOD
    claim = Answer(periods=multiroot.Periods("asymptotically periodic", **false))
    assert verdict(case, claim) is Verdict.WRONG


def test_judge_rejects_a_false_period_of_a_body():
    case = generate(SEED, 0, "winding forms")
    found = ask(case).periods
    doubled = replace(found, body_periods=tuple(2 * period for period in found.body_periods))
    assert verdict(case, Answer(periods=doubled)) is Verdict.WRONG


def test_judge_rejects_rows_of_a_corrupted_form():
    case = replace(generate(SEED, 0, "closed forms"), expect=Expect.REFUSAL)
    assert verdict(case) is Verdict.WRONG


def test_a_problem_is_reproducible_and_can_be_shown():
    case = generate(SEED, 0, "indices and sums")
    assert case == generate(SEED, 0, "indices and sums")
    names = {}
    exec(as_script(case), names)
    assert names["problem"].model == case.spelling["model"]


def test_a_problem_has_a_time_limit():
    outcome = attempt(Task(SEED, 1, "heavy bodies", nearest_root=False), patience=1e-3)
    assert "no answer within" in outcome.detail


def test_a_run_resumes_from_its_log(tmp_path):
    log = tmp_path / "log.jsonl"
    log.write_text(json.dumps([[SEED, 0, "limits", False], ["WRONG", "as logged"]]) + "\n")
    command = [sys.executable, "-m", "benchmarks.campaign", "--kind", "limits", "--count", "2"]
    root = Path(__file__).parents[2]
    done = subprocess.run([*command, "--log", log], cwd=root, capture_output=True, text=True)
    assert done.returncode == 1
    assert "problem 0 (limits): WRONG: as logged" in done.stdout
    assert "| Limits | 2 |" in done.stdout
    assert len(log.read_text().splitlines()) == 2


@pytest.mark.parametrize(("kind", "number"), SAMPLE)
def test_sample_of_the_campaign(kind, number):
    case = generate(SEED, number, kind)
    outcome = judge(case, ask(case))
    assert outcome.verdict in GOOD, outcome.detail
    assert kind != "near misses" or outcome.closest < 2 * 10.0**-case.depth


def test_campaign_fails_with_nearest_root_matching():
    def is_fooled(case):
        with nearest_root_matching():
            return judge(case, ask(case, MAX_PRECISION)).wrong_rows

    case = next(filter(is_fooled, (generate(SEED, n, "near misses") for n in TRAPS)))
    assert verdict(case) is Verdict.RIGHT
