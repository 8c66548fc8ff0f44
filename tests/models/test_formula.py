"""Closed forms on balls and series: logarithms continued along t, and tight enclosures."""

import cmath
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb_series, arb

from multiroot import Problem, solve
from multiroot._arithmetic.balls import to_mpmath, working_bits
from multiroot._models.closed_form import closed_form
from multiroot._models.exponentials import ExponentialSum
from multiroot._models.structure import proved_period
from tests.models.forms import definition, domain, given, series, values
from tests.references import case, miss


def winding_log(t):
    """log(exp(i t) + 1/2) along the axis, and near it: the second factor stays near 1."""
    return 1j * t + mpmath.log(1 + mpmath.exp(-1j * t) / 2)


CONTINUED = {
    "log(exp(i*t) + 1/2)": winding_log,
    "sqrt(exp(i*t) + 1/2)": lambda t: mpmath.exp(winding_log(t) / 2),
    "(cos(t) + i*sin(t) + 1/2)^(pi/3)": lambda t: mpmath.exp(winding_log(t) * mpmath.pi / 3),
    "(exp(i*t) + 1/2)^sin(t)": lambda t: (
        mpmath.exp(1j * t * mpmath.sin(t)) * (1 + mpmath.exp(-1j * t) / 2) ** mpmath.sin(t)
    ),
    "log(9*sqrt(exp(i*t) + 1/2) + 1)": lambda t: (
        winding_log(t) / 2 + mpmath.log(9 + mpmath.exp(-winding_log(t) / 2))
    ),
    "sqrt(-exp(i*t))": lambda t: 1j * mpmath.exp(1j * t / 2),
    "log(-2 - sin(t))": lambda t: mpmath.log(2 + mpmath.sin(t)) + 1j * mpmath.pi,
    "log((t + i)^5)": lambda t: 5 * mpmath.log(t + 1j) - 2j * mpmath.pi,
}


@pytest.mark.parametrize("text", CONTINUED)
@pytest.mark.parametrize("t", [0, 2, 3.25, 40, -17, 10**15, -(10**9), 9.5 + 0.25j, -22 - 1e-9j])
def test_roots_and_logarithms_are_continued(text, t):
    with mpmath.workdps(60):
        exact = CONTINUED[text](mpmath.mpmathify(t))
        assert abs(to_mpmath(series(given(text), t)[0]) / exact - 1) < 1e-35


@pytest.mark.parametrize("text", [*CONTINUED, "1/(1 + exp(3*t - i))", "tanh(t^2/9)/cosh(t - 4)"])
def test_an_enclosure_holds_the_series_at_each_of_its_times(text):
    made, rng = given(text), np.random.default_rng(0)
    for start, width in zip(rng.uniform(-30, 30, 4), [0.01, 0.03, 0.1, 0.2], strict=True):
        whole = series(made, (start, start + width), 8)
        assert all(term.is_finite() for term in whole)
        for t in (start, start + width / 3, start + width):
            assert all(a.overlaps(b) for a, b in zip(whole, series(made, t, 8), strict=True))


def test_the_series_is_taylors():
    with mpmath.workdps(50):
        exact = mpmath.taylor(lambda t: mpmath.exp(winding_log(t) / 2) * mpmath.tanh(t), 10, 6)
        found = series(given("sqrt(exp(i*t) + 1/2)*tanh(t)"), 10, 7)
        assert max(abs(to_mpmath(a) - b) for a, b in zip(found, exact, strict=True)) < 1e-30


def test_the_time_may_be_any_series():
    with working_bits(192):
        (y,) = closed_form(given("1/(1 + t)"), 192)(acb_series([1, 2, 1], prec=3))
    assert [complex(y[k]) for k in range(3)] == [0.5, -0.5, 0.25]


@pytest.mark.parametrize(
    "text", ["2*tanh(2*t)", "1/cosh(t)^2", "1/(3 + exp(t))", "sqrt(1 + exp(-t))"]
)
def test_a_form_that_has_settled_is_seen_to_be_flat(text):
    terms = series(given(text), (1e3, 1e5), 25)
    assert all(abs(term) < arb("1e-400") for term in terms[1:])


def test_a_divisor_that_cancels_is_enclosed_close_to_its_zero():
    terms = series(given("1/(t^2 - 2*t + 1)"), (1 - 2e-9, 1 - 1.9e-9), 20)
    assert terms[0].is_finite()
    assert terms[0].contains(1 / 1.95e-9**2)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("1/(1 + tan(t)^2)", lambda t: np.cos(t) ** 2),
        ("(i + 2*tan(t))^-3", lambda t: (1j + 2 * np.tan(t)) ** -3),
        ("exp((2*i + tan(t))/(1 - 2*i*tan(t)))", lambda t: np.exp(np.tan(t + np.arctan(2j)))),
    ],
)
def test_a_pole_of_tan_that_cancels_is_none(text, exact):
    assert domain(given(text)).first_singularity(Fraction(10)) is None
    assert miss(values(given(text), [2]), [[exact(2)]]) < 1e-13


def test_a_form_is_of_one_kind_at_every_precision():
    made = definition(
        "y' = 2*exp(600 - 2*t) - 3*y/pi",
        "y = (y_0 - a*exp(600))*exp(-3*t/pi) + a*exp(600 - 2*t)",
        parameters={"a": "2/(3/pi - 2)"},
    )
    assert {type(closed_form(made, bits)) for bits in (192, 4096, 20000)} == {ExponentialSum}


def test_there_is_no_value_past_a_branch_point():
    assert not series(given("sqrt(1 - t)"), 2)[0].is_finite()


def test_a_root_in_python_is_continued():
    class Bernoulli:
        def solve(self, t0, initial):
            def y(t):
                turn = (1j * (t - t0)).exp()
                return [a * turn / (1 + 1j * a**2 * (turn**2 - 1)).sqrt() for a in initial[0]]

            return y

    times = np.linspace(0, 8, 9)
    found = solve(case("bernoulli", solution=Bernoulli()), times)
    assert miss(found.x, solve(case("bernoulli"), times).x) < 1e-12


def test_a_root_of_a_number_on_the_cut_takes_the_upper_side():
    # y1 = -1, but the initial positions are not binary fractions, so its ball straddles the cut.
    x = [0.5 + 0.3j, 0.5 - 0.3j]
    problem = Problem(
        model="y' = sqrt(y)", solution="y = (sqrt(y_0) + t/2)^2", m1=0, x=["0.5+0.3i", "0.5-0.3i"]
    )
    roots = np.roots([1, (1j + 0.05) ** 2, (cmath.sqrt(x[0] * x[1]) + 0.05) ** 2])
    assert miss(solve(problem, ["0.1"]).x, [sorted(roots, key=lambda z: -z.imag)]) < 1e-12


def test_a_supplied_sum_of_exponentials_is_known_as_one():
    made = definition("y' = 2*y*cos(t)/(2 + sin(t))", "y = y_0*(2 + sin(t))^2/4", y=[3])
    assert isinstance(closed_form(made, 192), ExponentialSum)
    assert miss(values(made, [5]), [[3 * (2 + np.sin(5)) ** 2 / 4]]) < 1e-14


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("tan(t + i)", "pi"),
        ("1/(3 + sin(t)^2)", "pi"),
        ("1/(5 + cos(2*t) + sin(3*t))", "2*pi"),
        ("exp(cos(pi*t/3))", "6"),
        ("sqrt(exp(i*t) + 2)", "2*pi"),
        ("sqrt(exp(i*t) + 1/2)", "4*pi"),
        ("(exp(2*i*t) + 1/2)^(2/5)", "5*pi"),
        ("exp(log(exp(i*t) + 1/2)/3)", "6*pi"),
        ("log(exp(i*t) + 1/2) - i*t", "2*pi"),
        ("exp(-i*t/2)*sqrt(exp(i*t) + 1/2)", "2*pi"),
        ("sqrt(9*sqrt(exp(i*t) + 1/2) + 1)", "8*pi"),
        ("1/(5 + cos(t) + cos((1 + 1e-150)*t))", "2*pi*1e150"),
    ],
)
def test_the_structure_proves_a_period(text, period):
    found = proved_period(closed_form(given(text), 4096))
    exact = series(given(f"{period} + t/(1 + t)"), 0)[0].real
    assert found.overlaps(exact)
    assert found.rel_accuracy_bits() > 3000


@pytest.mark.parametrize(
    "text",
    [
        "log(exp(i*t) + 1/2)",
        "(exp(i*t) + 1/2)^sqrt(2)",
        "(exp(i*t) + 1/2)^i",
        "1/(5 + cos(t) + cos(pi*t))",
        "1/(2 + exp((i - 1e-500)*t))",
        "exp(i*t + i*pi*tanh(t - 200))",
        "sqrt(cos(t))",
    ],
)
def test_the_structure_proves_no_period(text):
    assert proved_period(closed_form(given(text), 4096)) is None


@pytest.mark.parametrize(
    ("name", "period"), [("logistic", 2), ("bernoulli", 2 * np.pi), ("fractional-power", 6 * np.pi)]
)
def test_the_periods_of_the_reference_cases(name, period):
    form = closed_form(case(name)._resolved.definition, 4096)
    assert float(proved_period(form)) == pytest.approx(period, rel=1e-15)
