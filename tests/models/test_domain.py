"""How far a closed form is analytic, and whether it solves the model all the way."""

from fractions import Fraction

import mpmath
import pytest
from flint import acb

from multiroot import InputError, Problem, SingularityError, solve
from multiroot._models import domain as kinds
from multiroot._models.closed_form import closed_form
from tests.models.forms import definition, domain, given


class Called:
    """A closed form in Python that cannot be recorded, since it asks for erf."""

    def __init__(self, function):
        self.function = function

    def solve(self, t0, initial):
        return lambda t: [self.function(t, initial[0][0]) + 0 * t.erf()]


@pytest.mark.parametrize(
    ("text", "time", "kind", "unbounded"),
    [
        ("1/(1 - t)", 1, kinds.POLE, True),
        ("1/(t + 3)^2", -3, kinds.POLE, True),
        ("t + 1e-200/(1 - 3*t)", Fraction(1, 3), kinds.POLE, True),
        ("1/(1 - 4*t + 6*t^2 - 4*t^3 + t^4)", 1, kinds.POLE, True),
        ("1/(1 - 3*t + 3*t^2 - t^3)", 1, kinds.POLE, True),
        ("1/(1e-50 - t)", Fraction(1, 10**50), kinds.POLE, True),
        ("1/(1e50 - t)", 10**50, kinds.POLE, True),
        ("tan(pi*t)", Fraction(1, 2), kinds.POLE, True),
        ("sqrt(1 - t)", 1, kinds.BRANCH_POINT, False),
        ("(1 - t)^(1/1000)", 1, kinds.BRANCH_POINT, False),
        ("log(1 - t)", 1, kinds.BRANCH_POINT, True),
        ("(1 + exp(i*pi*t))^(-1/2)", 1, kinds.BRANCH_POINT, True),
        ("exp(i/(1 - t))", 1, kinds.ESSENTIAL, False),
        ("exp(-1/(1 - t)^2)", 1, kinds.ESSENTIAL, False),
        ("exp(1/(1 - t))", 1, kinds.ESSENTIAL, True),
        ("sin(t - 1)/(t - 1)", 1, kinds.REMOVABLE, False),
    ],
)
def test_the_first_singularity_and_its_kind(text, time, kind, unbounded):
    made = definition("y' = 0")._replace(laws=(), solution=given(text).solution)
    search = domain(made)
    assert search.first_singularity(time * (1 - Fraction(1, 10**25))) is None
    for until in (time, 5 * time):
        found = search.first_singularity(Fraction(until))
        assert abs(found.time / time - 1) < 1e-30
        assert (found.kind, found.unbounded, found.coefficients) == (kind, unbounded, (1,))


def test_a_singularity_is_located_to_thirty_digits_and_named():
    made = definition(["y1' = -y1", "y2' = 1 + y2^2"], y=[1, 1], t0=2)
    found = domain(made, t0=2).first_singularity(Fraction(-100))
    assert found.phrase == "a pole of y2"
    with mpmath.workdps(50):
        time = mpmath.mpf(found.time.numerator) / found.time.denominator
        assert abs(time - (2 - 3 * mpmath.pi / 4)) < 1e-30


@pytest.mark.parametrize(
    "text", ["1/(1 + 1e-15i - t)", "1/(t^2 - 2*t + 1 + 1e-30)", "tanh(2*t)", "1/(1.001 + cos(t))"]
)
def test_a_pole_off_the_axis_is_no_singularity(text):
    assert domain(given(text)).first_singularity(Fraction(10**30)) is None


def test_more_digits_tell_a_closer_miss():
    made = given("1/(t^2 - 2*t + 1 + 1e-90)")
    assert domain(made).first_singularity(Fraction(2)).time == 1
    assert domain(made, digits=50).first_singularity(Fraction(2)) is None


def test_a_period_that_is_clear_does_not_hide_a_later_pole():
    found = domain(given("1/(2 + cos(t)) + 1/(100 - t)")).first_singularity(Fraction(1000))
    assert found.time == 100


def test_a_leading_coefficient_that_vanishes():
    made = Problem(polynomial="(2 - t)*z^2 + z + 3")._resolved.definition
    found = domain(made).first_singularity(Fraction(3))
    assert (found.time, found.kind) == (2, kinds.LEADING_COEFFICIENT)


def test_a_solution_ends_at_a_branch_point_of_the_model():
    found = domain(definition("y' = -sqrt(y)", "y = (1 - t/2)^2")).first_singularity(Fraction(3))
    assert (found.time, found.phrase) == (2, "a branch point of the equation of y1")


@pytest.mark.parametrize(
    ("law", "solution", "y"),
    [
        ("-y/100 + exp(-(t - 50)^2)", "y_0*exp(-t/100)", 1),
        ("-y + exp(-1e9*(t - 50.3)^2)/1e300", "y_0*exp(-t)", 1),
        ("-y + t^13*sqrt(t + 1)", "y_0*exp(-t)", 1),
        ("-y + (t/90)^1000", "y_0*exp(-t)", 1),
        ("-y^2 + 1 + tanh(1000*(t - 50))", "1/(1 + t)", 1),
        ("-y^2*(1 + 1e-900)", "1/(1 + t)", 1),
        ("i*y*(1 + 1/cosh(t - 9000))", "y_0*exp(i*t)", 1),
        ("cos((1 + 1e-150)*t)", "y_0 + sin(t)", 1),
        ("sqrt(y)", "y_0 + 5*sin(t)", 0),
        ("sqrt(y)", "(1 - t/2)^2", 1),
        ("5*(y - t^2)/(y - t^2)", "t^2", 0),
        ("1/y", "0", 0),
        ("sqrt(y) + exp(-1e6*(t - 50)^2)", "1 + t + t^2/4", 1),
    ],
)
def test_a_wrong_closed_form_is_refused(law, solution, y):
    made = definition(f"y' = {law}", f"y = {solution}", y=[y])
    with pytest.raises(InputError, match="solution"):
        domain(made).require_solution(Fraction(100))


@pytest.mark.parametrize(
    ("law", "solution", "cancels"),
    [
        ("i*y - y^2", "i*y_0/(y_0 + (i - y_0)*exp(-i*t))", True),
        ("sqrt(y)", "(sqrt(y_0) + t/2)^2", True),
        ("i*y + y^3", "y_0*exp(i*t)/sqrt(1 + i*y_0^2*(exp(2*i*t) - 1))", True),
        ("y^(1 + i)", "y_0*(1 - i*y_0^i*t)^i", True),
        ("-i*y*log(y)", "y_0^exp(-i*t)", True),
        ("(1 + 1e-100)*y^2 - y^2", "y_0/(1 - 1e-100*y_0*t)", True),
        ("y/(t - 1)", "y_0*(1 - t)", True),
        ("sqrt(y)", "y_0 + sqrt(y_0)*t + t^2/4", False),
        (
            "sqrt((2 + cos(t))^2 + 0*y)*sqrt(4 + 4*cos(t) + cos(t)^2)/(2 + cos(t))",
            "y_0 + 2*t + sin(t)",
            False,
        ),
        ("y/(t - 1)*sqrt(t^2 + 2*t + 1)/(t + 1)", "y_0*(1 - t)", False),
    ],
)
def test_a_right_closed_form_is_accepted(law, solution, cancels):
    made = definition(f"y' = {law}", f"y = {solution}", y=["1+2i"])
    assert getattr(closed_form(made, 4096), "is_identity", True) == cancels
    domain(made).require_solution(Fraction(10**6))


def test_a_form_that_is_only_called_is_checked_all_the_way():
    made = definition(
        "y' = -y/100 + exp(-1e4*(t - 50)^2)", Called(lambda t, y: y * (-t / 100).exp())
    )
    check = domain(made)
    check.require_solution(Fraction(49))
    with pytest.raises(InputError, match=r"does not solve .* at t = (49|50)\."):
        check.require_solution(Fraction(100))


def test_the_bound_on_a_residual_tightens_with_the_digits():
    law = "y' = -y + 1e-40*exp(-1e8*(t - 0.3)^2)"
    made = definition(law, Called(lambda t, y: y * (-t).exp()))
    with pytest.raises(InputError, match=r"does not solve .* at t = 0\.(29|3)"):
        domain(made, digits=50).require_solution(Fraction(1))


def test_a_form_that_is_only_called_is_refused_at_a_branch_cut():
    solution = Called(lambda t, y: y * ((1j * t).exp() + 0.5).sqrt() / (t * 0 + 1.5).sqrt())
    check = domain(definition("y' = i*y/(2 + exp(-i*t))", solution))
    check.require_solution(Fraction(3))
    with pytest.raises(InputError, match=r"near t = 3\.1.*branch cut"):
        check.require_solution(Fraction(4))


@pytest.mark.parametrize(
    ("law", "function", "kind"),
    [
        ("y/(2*t - 2)", lambda t, y: (1 - t).sqrt(), kinds.BRANCH_POINT),
        ("y^2", lambda t, y: 1 / (1 - t), kinds.POLE),
    ],
)
def test_the_singularity_of_a_form_that_is_only_called(law, function, kind):
    found = domain(definition(f"y' = {law}", Called(function))).first_singularity(Fraction(2))
    assert (found.time, found.kind) == (1, kind)


def test_a_divisor_whose_terms_cancel_takes_few_steps():
    problem = Problem(polynomial="z^2 - 1/(1 + 1e-20 - 2*t + t^2)")
    found = solve(problem, [1, 3], max_steps=2000).x
    assert abs(found / [[-1e10, 1e10], [-0.5, 0.5]] - 1).max() < 1e-12
    with pytest.raises(SingularityError, match=r"t = 1\.0+: a pole of y2"):
        solve(Problem(polynomial="z^2 - 1/(1 - cos(t - 1))"), [2], max_steps=2000)


@pytest.mark.parametrize("options", [{"digits": 20}, {"certify": True}])
def test_a_called_form_that_crosses_a_cut_and_comes_back_is_refused(options):
    def root(t):
        return (-1 + acb(0, 1) * ((t - 1) ** 2 - acb(1) / 10**8)).sqrt()

    form = Called(lambda t, y0: y0 + t + (root(t) - root(acb(0))) / 1000)
    model = "y' = 1 + i*(t - 1)/sqrt(-1 + i*((t - 1)^2 - 1e-8))/1000"
    with pytest.raises(InputError, match="jumps near t = 1,"):
        solve(Problem(model=model, solution=form, m1=0, x=[-1]), [1, 2], **options)
