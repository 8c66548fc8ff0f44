"""`method="paper"`: the literal steps against the references, and against the fast method."""

import random
from fractions import Fraction

import mpmath
import pytest
from flint import acb

import multiroot
from multiroot._arithmetic.balls import working_bits
from multiroot._rows.paper import polynomials
from multiroot._rows.paper.steps import literal_positions
from tests.commandline import CASES, run
from tests.references import miss, reference

OUTSIDE = {"several-multiple-roots", "other-coefficients", "high-multiplicity"}
INSIDE = sorted(path.stem for path in CASES.glob("*.csv") if path.stem not in OUTSIDE)


@pytest.mark.parametrize("name", INSIDE)
def test_reference_trajectory_to_30_digits(name):
    problem = multiroot.load(CASES / f"{name}.toml")
    times, x = reference(name)
    solution = multiroot.solve(problem, times[:3], digits=30, method="paper")
    with mpmath.workdps(50):
        assert miss(solution.x, x[:3]) < 1e-29
    assert solution.log10_error.max() < -29


@pytest.mark.parametrize("seed", range(6))
def test_the_two_methods_agree_on_random_problems(seed):
    generator = random.Random(seed)
    bodies = generator.randint(2, 5)
    multiplicities = [1] * bodies
    multiplicities[generator.randrange(bodies)] = generator.choice([1, 2, 5, 12])
    scale = [-90, 0, 90][seed % 3]

    def numbers():
        pairs = [(generator.uniform(-1, 1), generator.uniform(-1, 1)) for _ in range(bodies)]
        return [f"({a:.3f}{b:+.3f}i)*1e{scale}" for a, b in pairs]

    problem = multiroot.Problem(
        model="y'' = i*r*y' - y/n",
        parameters={"r": [generator.randint(-3, 3) for _ in range(bodies)]},
        multiplicities=multiplicities,
        x=numbers(),
        xdot=numbers(),
        stop=generator.choice([-2, 2]),
        samples=4,
    )
    fast, paper = (multiroot.solve(problem, velocities=True, method=m) for m in ("fast", "paper"))
    assert miss(paper.x, fast.x) < 2e-12
    assert miss(paper.xdot, fast.xdot) < 2e-10


def test_the_two_methods_agree_at_300_digits_and_a_far_time():
    problem = multiroot.load("example-3.1.1")
    fast, paper = (
        multiroot.solve(problem, ["1e12 + 1/3"], digits=300, method=m) for m in ("fast", "paper")
    )
    with mpmath.workdps(320):
        assert miss(paper.x, fast.x) < mpmath.mpf("2e-299")


def test_the_two_methods_agree_in_the_middle_of_a_hairline_miss():
    problem = multiroot.load(CASES / "hairline-miss.toml")
    fast, paper = (
        multiroot.solve(problem, ["2 - sqrt(3)"], velocities=True, method=method)
        for method in ("fast", "paper")
    )
    assert abs(fast.x[0, 0] - fast.x[0, 1]) < 1e-14
    assert miss(paper.x, fast.x) < 2e-12
    assert miss(paper.xdot, fast.xdot) < 2e-10


def at_rest(x, **keywords):
    return multiroot.Problem(model="y' = 0", x=x, **keywords)._resolved.definition


@pytest.mark.parametrize("x", [[0], [3], [0, 1], [1, 0], [1, 2, 3, 4, 5]])
def test_a_polynomial_that_no_rounding_disturbs(x):
    positions, _ = literal_positions(at_rest(x, m1=8), Fraction(1), list(map(acb, x)), 15, 10**4)
    assert list(map(complex, positions)) == pytest.approx(x, abs=1e-15)


def test_the_digits_come_from_the_steps_and_not_from_the_tracker():
    rough = [acb(1 + 1e-6), acb(-2, 1e-6)]
    positions, error = literal_positions(at_rest([1, -2], m1=4), Fraction(1), rough, 40, 10**4)
    assert all(abs(x - exact) < 1e-40 for x, exact in zip(positions, [1, -2], strict=True))
    assert error < -40


def test_a_small_body_keeps_its_own_digits():
    tracked = [acb(1), acb(0, 2), acb(1e-30)]
    definition = at_rest([1, "2i", "1e-30"], m1=1)
    positions, _ = literal_positions(definition, Fraction(1), tracked, 20, 10**4)
    with working_bits(200):
        assert abs(positions[2] * 10**30 - 1) < 1e-20


@pytest.mark.parametrize(("generations", "t"), [(3, 1), (2, 40)])
def test_generations(generations, t):
    problem = multiroot.Problem(model="y' = y", m1=0, x=[1, "2i", -3], generations=generations)
    fast, paper = (multiroot.solve(problem, [t], digits=20, method=m) for m in ("fast", "paper"))
    assert (abs(paper.x - fast.x) < 1e-18 * abs(fast.x)).all()


def test_a_wrong_table_gives_no_rows(monkeypatch):
    weights = polynomials.weights
    monkeypatch.setattr(polynomials, "weights", lambda *key: (0, *weights(*key)[1:]))
    with pytest.raises(multiroot.AccuracyError):
        literal_positions(at_rest([1, -2], m1=4), Fraction(1), [acb(1), acb(-2)], 15, 2000)


def test_the_limit_on_precision_names_its_option():
    arguments = "example-3.1.1", "--method", "paper", "--at", 1, "--max-precision", 50
    assert "--max-precision" in run("solve", *arguments, status=4).stderr


def test_the_callers_precision_is_left_alone():
    with mpmath.workdps(5):
        paper = multiroot.solve(multiroot.load("example-3.1.3"), [1], method="paper")
        assert mpmath.mp.dps == 5
    assert miss(paper.x, multiroot.solve(multiroot.load("example-3.1.3"), [1]).x) < 2e-12


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("several-multiple-roots", "outside the paper's five steps.*one multiple root"),
        ("other-coefficients", "outside the paper's five steps.*drives y1, y3"),
        ("high-multiplicity", "1004 is past the limit.*default method"),
    ],
)
def test_what_the_steps_cannot_do_is_refused_before_any_row(name, reason):
    with pytest.raises(multiroot.InputError, match=reason):
        multiroot.stream(multiroot.load(CASES / f"{name}.toml"), method="paper")
