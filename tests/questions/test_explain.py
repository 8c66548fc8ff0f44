"""`explain`: its values against hand-worked problems and the references, and its text."""

import cmath
import pickle
import re
from math import comb

import mpmath
import numpy as np
import pytest

import multiroot
from tests.commandline import CASES, run, table

# p = (z - 1)^3 (z - 3) = z^4 - 6 z^3 + 12 z^2 - 10 z + 3 at t = 0, and x(t) = x(0) exp(i t).
ROTATION = multiroot.Problem(model="y' = i*n*y", m1=2, x=[1, 3])


def values(numbers):
    return [complex(z) for z in numbers]


def test_every_step_of_a_rigid_rotation():
    steps = multiroot.explain(ROTATION, "0.7")
    w = cmath.exp(0.7j)
    assert values(steps.initial_y[0]) == [-6, 12]
    assert [[values(term) for term in row] for row in steps.terms] == [[[-6, 0, 1j]], [[12, 0, 2j]]]
    assert values(steps.y) == pytest.approx([-6 * w, 12 * w**2], rel=1e-14)
    assert values(steps.derivative_polynomial) == pytest.approx([1, -3 * w, 2 * w**2], rel=1e-14)
    assert values(steps.derivative_roots) == pytest.approx([w, 2 * w], rel=1e-14)
    assert values(steps.remaining_y) == pytest.approx([-10 * w**3, 3 * w**4], rel=1e-14)
    assert values(steps.x) == pytest.approx([w, 3 * w], rel=1e-14)


def test_the_text_shows_exact_values_without_noise():
    text = re.sub(" +", " ", str(multiroot.explain(ROTATION, "pi")))
    assert re.findall(r"Step (\d)\.", text) == list("12345")
    for line in (
        "y1 = -6 + 0i",
        "y2(t) = 12*exp(2i*t)",
        "0 = z^2\n + 3*z\n + 2",
        "z = -1 + 0i <- chosen: x1",
        "z = -2 + 0i spare",
        "y3 = 10 + 0i",
        "x1 = -1 + 0i multiplicity 3",
        "x2 = -3 + 0i",
    ):
        assert line in text


@pytest.mark.parametrize(
    "name",
    ["example-3.2.1", "goldfish", "coupled", "resonant", "logistic", "third-order", "backward"],
)
def test_every_kind_of_model_against_the_reference(name):
    problem = multiroot.load(CASES / f"{name}.toml")
    row = table((CASES / f"{name}.csv").read_text())[3]
    bodies = range(1, len(problem.multiplicities) + 1)
    x = [complex(float(row[f"x{n}_re"]), float(row[f"x{n}_im"])) for n in bodies]
    steps = multiroot.explain(problem, row["t"])
    assert values(steps.x) == pytest.approx(x, rel=1e-12)
    assert complex(steps.derivative_roots[0]) == pytest.approx(x[0], rel=1e-12)
    coefficients = np.poly(np.repeat(x, problem.multiplicities))[1:]
    assert values(steps.y + steps.remaining_y) == pytest.approx(coefficients, rel=1e-10)
    assert max(map(len, str(steps).splitlines())) <= 120


def test_after_one_model_period_the_other_root_is_chosen():
    before, after = (multiroot.explain(multiroot.load("example-3.1.1"), t) for t in (0, 6))
    assert values(after.y) == pytest.approx(values(before.y))
    assert values(after.derivative_roots) == pytest.approx(values(before.derivative_roots[::-1]))


def test_a_model_in_python():
    class Rotation:
        def solve(self, t0, initial):
            return lambda t: [y * (1j * n * (t - t0)).exp() for n, y in enumerate(initial[0], 1)]

    steps = multiroot.explain(ROTATION.replace(solution=Rotation()), "pi")
    assert values(steps.x) == pytest.approx([-1, -3])
    assert "Rotation object" in str(steps)


def test_the_multiple_body_need_not_be_first():
    steps = multiroot.explain(ROTATION.replace(x=[3, 1], multiplicities=[1, 3]), 0)
    assert values(steps.remaining_y) == [-10, 3]
    assert "chosen: x2" in str(steps)


def test_spare_roots_that_coincide():
    # The derivative of z^2 (z^2 - 8z/3 + 2) is 4 z (z - 1)^2.
    problem = ROTATION.replace(m1=1, x=[0, "(4 + sqrt(2)*i)/3", "(4 - sqrt(2)*i)/3"])
    steps = multiroot.explain(problem, 0)
    assert values(steps.derivative_roots) == pytest.approx([0, 1, 1], abs=1e-14)
    assert values(steps.remaining_y) == [0]


def test_bodies_closer_than_doubles_can_tell():
    steps = multiroot.explain(ROTATION.replace(m1=1, x=["1e-18", "-1e-18", 1]), 0)
    assert values(steps.remaining_y) == pytest.approx([-1e-54], rel=1e-14, abs=0)


def test_values_beyond_the_range_of_doubles():
    text = str(multiroot.explain(ROTATION.replace(x=["1e90", "3e90"]), 0))
    assert re.search(r"y4 = +3e360 ", text)


def test_a_degree_too_high_to_root_whole():
    m1 = 10**6
    steps = multiroot.explain(ROTATION.replace(m1=m1), 0)
    assert complex(steps.remaining_y[0]) == pytest.approx(-comb(m1 + 1, 3) - 3 * comb(m1 + 1, 2))
    assert "divided out" in " ".join(str(steps).split())
    assert len(str(steps).splitlines()) < 120


def test_many_spare_roots_in_a_tight_group():
    m1, x = 10**6, [cmath.rect(1 + k % 3 / 9, k / 4) for k in range(24)]
    steps = multiroot.explain(ROTATION.replace(m1=m1, x=x), 0)
    mean = (m1 * x[0] + sum(x)) / (m1 + len(x))  # differentiation keeps the mean of the roots
    assert np.mean(values(steps.derivative_roots)) == pytest.approx(mean, rel=1e-14)


def test_the_callers_precision_does_not_matter():
    expected = str(multiroot.explain(ROTATION, "1/3"))
    with mpmath.workdps(3):
        assert str(multiroot.explain(ROTATION, "1/3")) == expected


def test_the_values_survive_pickling():
    steps = multiroot.explain(ROTATION, "1/3")
    twin = pickle.loads(pickle.dumps(steps))
    assert (twin.t, twin.y, twin.terms, twin.x) == (steps.t, steps.y, steps.terms, steps.x)
    assert str(twin) == str(steps)


def test_initial_coefficients():
    steps = multiroot.explain(multiroot.Problem(model="y' = i*n*y", y=[-4, 3]), "pi")
    assert values(steps.initial_x[0]) == [1, 3]
    assert values(steps.x) == pytest.approx([-1, -3])
    assert "taken backwards" in str(steps)


@pytest.mark.parametrize(
    ("keywords", "x", "phrase"),
    [
        ({"polynomial": "2*z^2 - 2*t - 2"}, [-2, 2], "given outright"),
        ({"model": "y' = -y^2", "y": [1]}, [-1 / 4], "Riccati"),
        ({"model": "y' = -y^3", "y": [1]}, [-(7**-0.5)], "Bernoulli"),
    ],
)
def test_polynomials_and_nonlinear_models(keywords, x, phrase):
    steps = multiroot.explain(multiroot.Problem(**keywords), 3)
    assert values(steps.x) == pytest.approx(x, rel=1e-14)
    assert phrase in str(steps)


def test_a_small_body_shows_its_own_digits():
    text = re.sub(" +", " ", str(multiroot.explain(ROTATION.replace(m1=0, x=[1, "3e-30"]), "pi")))
    assert "z = -3e-30 + 0i another body" in text
    assert "x2 = -3e-30 + 0i" in text


@pytest.mark.parametrize("generations", [2, 3])
def test_each_generation_is_shown(generations):
    problem = ROTATION.replace(model="y' = i*y", x=[1, "2i"], generations=generations)
    steps = multiroot.explain(problem, "1/2")

    def coefficients(x):
        y = [np.poly(np.repeat(values(x), [3, 1]))[1:3]]
        while len(y) < generations:
            y.insert(0, np.poly(y[0])[1:])
        return np.array(y)

    before, after = coefficients([1, 2j]), coefficients(steps.x)
    assert after[0] == pytest.approx(before[0] * cmath.exp(0.5j))
    assert np.array([values(y) for y in (*steps.earlier_y, steps.y)]) == pytest.approx(after)
    assert np.array([values(y) for (y,) in steps.earlier_initial_y]) == pytest.approx(before[:-1])
    assert f"y2_g{generations - 1} = " in str(steps)


def test_a_time_exactly_at_a_collision():
    problem = multiroot.Problem(polynomial="(z - 2)^2 + t - 1", collisions="above")
    steps = multiroot.explain(problem, 1)
    assert values(steps.x) == values(steps.derivative_roots) == pytest.approx([2, 2])
    assert values(multiroot.solve(problem, [1], method="paper").x[0]) == pytest.approx([2, 2])


def test_a_title_cannot_command_the_terminal():
    assert "\x1b" not in str(multiroot.explain(ROTATION.replace(title="\x1b[2Jtitle"), 0))


def test_the_command_prints_the_librarys_text():
    expected = multiroot.explain(multiroot.load("example-3.1.3"), "-1e-3")
    assert run("explain", "example-3.1.3", "--at", "-1e-3").stdout == f"{expected}\n"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["several-multiple-roots", "--at", 1], 2, "outside the paper's five steps"),
        (["other-coefficients", "--at", 1], 2, "outside the paper's five steps"),
        (["goldfish"], 2, "--at"),
        (["goldfish", "--at", "1,2"], 2, "one time"),
        (["goldfish", "--at", "i"], 2, "real"),
        ([CASES / "collision.toml", "--at", 1], 3, "t = 0.267949192"),
    ],
)
def test_failures(arguments, status, message):
    result = run("explain", *arguments, status=status)
    assert message in result.stderr
    assert not result.stdout
