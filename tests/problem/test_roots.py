"""Bodies that start as the roots of a polynomial, or of initial coefficients."""

import random
from fractions import Fraction

import pytest
import sympy
from flint import acb, acb_series, arb

from multiroot import InputError, Problem
from multiroot._arithmetic.balls import working_bits
from multiroot._models.initial import initial_coefficients
from multiroot._problem.expressions.constants import ball
from multiroot._problem.expressions.folding import substituted
from multiroot._problem.expressions.tree import Number
from multiroot._problem.problem import resolved


def definition(**keywords):
    return resolved(Problem(**keywords)).definition


def assert_equal(found, expected, bits=300):
    """Compare constants with texts, each relative to its own size."""
    made = definition(model="y'' = y", m1=0, x="n", xdot=expected)
    for a, b in zip(found, made.initial[1], strict=True):
        value = ball(a, bits)
        assert value.rel_accuracy_bits() >= bits
        assert value.overlaps(ball(b, bits))


@pytest.mark.parametrize(
    "roots",
    [
        ["-2", "-1", "0"],
        ["-1-i", "-1+i", "-i", "0", "i"],
        ["1-5i", "1", "1+2i"],
        ["sqrt(2)-i", "sqrt(2)+pi*i", "3"],
        ["1+i", "1+1e-60-i"],
        ["1", "1+1e-80", "1e200"],
        ["-1e-300", "1e-200*i", "1e300"],
        [str(k) for k in range(1, 26)],
        ["-i", "-i", "1", "pi", "pi", "pi"],
        ["0", "0", "1/3", "1/3", "1/3", "1/3", "1/3+1e-30"],
    ],
    ids=lambda roots: ",".join(roots)[:30],
)
def test_roots_ascend_by_real_part_and_then_imaginary_part(roots):
    factors = [f"(z - ({root}))" for root in random.Random(1).sample(roots, len(roots))]
    (found,) = definition(polynomial="*".join(factors) + " + t", collisions="above").initial
    assert_equal(found, roots, 1200)
    assert [found.index(x) for x in found] == [roots.index(x) for x in roots]


def test_the_real_roots_of_a_real_polynomial_are_exactly_real():
    (found,) = definition(polynomial="z^3 - pi*z^2 + z - pi + t").initial
    assert [ball(x, 100).imag.is_zero() for x in found] == [False, False, True]


def test_derivatives_of_the_roots():
    t, z = sympy.symbols("t z")
    paths = [-2 + sympy.I * t + t**3, sympy.I + t**2 / 3, 1 + 5 * t - t**2 + sympy.I * t**3]
    coefficients = sympy.Poly(sympy.prod(z - x for x in paths), z).all_coeffs()[1:]
    names = ("y", "ydot", "yddot", "ydddot")
    data = {name: [y.diff(t, k).subs(t, 0) for y in coefficients] for k, name in enumerate(names)}
    made = definition(model="y'''' = y", **data)
    for k, row in enumerate(made.initial):
        assert_equal(row, [x.diff(t, k).subs(t, 0) for x in paths])


@pytest.mark.parametrize("multiplicities", [[1, 1, 1], [4, 1, 2], [10**9, 1, 1]])
def test_initial_coefficients_of_positions(multiplicities):
    rows = {"x": [1, 2j, -3], "xdot": [5, 0, 1j], "xddot": [1, 2, 3]}
    made = definition(model="y''' = y", multiplicities=multiplicities, **rows)
    with working_bits(300):
        # Newton's identities give the coefficients from the sums of powers.
        x = [acb_series([a, b, c / 2], prec=3) for a, b, c in zip(*rows.values(), strict=True)]
        sums = [sum(m * v**k for m, v in zip(multiplicities, x, strict=True)) for k in range(4)]
        y = [acb_series([1], prec=3)]
        for n in range(1, 4):
            y.append(-sum(y[n - k] * sums[k] for k in range(1, n + 1)) / n)
        for k, row in enumerate(initial_coefficients(made)):
            for n, value in enumerate(row, 1):
                assert value.overlaps(y[n][k] * max(k, 1))
                assert value.rad() < arb(2) ** -150


def test_initial_coefficients_that_are_given_stay_exact():
    with working_bits(100):
        assert initial_coefficients(definition(model="y' = y", y=[0, -2])) == [[acb(0), acb(-2)]]


@pytest.mark.parametrize(
    "text",
    [
        "(2*z - t)^3*(z + i) + 1/3",
        "(1 + t)*z^2/a - (z + t^2)*(t - 3)/(t + 5)",
        "z^3 + t*z^4 - z^2*z^2*t + (a - 2)*z^5 + a^2*z - 1",
        "z^a*(z - 1)^(a + 1) + (t - 1)^7",
    ],
)
def test_a_polynomial_is_multiplied_out(text):
    z, t, a = sympy.symbols("z t a")
    formula = sympy.sympify(text, {"i": sympy.I}).subs({a: 2, t: sympy.Rational(3, 7)})
    expected = sympy.Poly(formula, z).all_coeffs()
    made = definition(polynomial=text, parameters={"a": 2}, t0=2)
    time = Number(Fraction(3, 7))
    assert_equal([substituted(c, time) for c in made.polynomial], expected)
    assert_equal(
        [substituted(c, time) for c in made.solution], [c / expected[0] for c in expected[1:]]
    )
    assert (made.order, made.laws, made.multiplicities) == (1, (), (1,) * (len(expected) - 1))


def test_many_factors_do_not_make_long_coefficients():
    parameters = {f"a{k}": k for k in range(30)}
    text = "*".join(f"(z - {name} - t)" for name in parameters)
    assert_equal(definition(polynomial=text, parameters=parameters).initial[0], list(range(30)))


def test_the_roots_of_a_polynomial_are_the_coefficients_of_the_next_generation():
    made = definition(polynomial="(z + 3)*(z - 2) + t", generations=2)
    assert_equal(made.coefficients[0], [-3, 2])
    assert_equal(made.initial[0], [1, 2])


def test_positions_that_start_together_are_one_expression():
    made = definition(model="y' = y", m1=0, x=["sqrt(2)", 1, "2/sqrt(2)"], collisions="below")
    assert made.initial[0][0] == made.initial[0][2] != made.initial[0][1]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"polynomial": "(z - pi)^2 + t"}, 'at z = 3.14159, so .* "above" or "below"'),
        ({"polynomial": "1/z + t"}, '"1/z" is not a polynomial in z'),
        ({"polynomial": "sqrt(z) + t"}, "not a polynomial in z"),
        ({"polynomial": "z^(1/2) + t"}, "not a polynomial in z"),
        ({"polynomial": "2^z + t"}, "not a polynomial in z"),
        ({"polynomial": "z - z + t"}, "does not depend on z"),
        ({"polynomial": "x^2 + t"}, "written in z, t and the parameters"),
        ({"polynomial": "t*z^2 + z"}, "vanishes at the initial time"),
        ({"polynomial": "z + 1/t"}, "at the initial time: the value is not defined"),
        ({"polynomial": "((z + 1)^400)^400"}, "limit of 500 bodies"),
        ({"polynomial": "(z + t + exp(t) + sin(t))^500"}, "multiplied out"),
        ({"polynomial": "(z + 1/3 + 1e-900)^400"}, "multiplied out"),
        ({"polynomial": "z^2 - 1", "N": 3}, "has degree 2"),
        ({"polynomial": "z^2 - 1", "x": [1, -1]}, "both given"),
        ({"polynomial": "z^2 - 1", "parameters": {"z": 1}}, "z is the variable"),
        ({"model": "y' = y", "y": [2, 1]}, "initial.y: there is a multiple root"),
        ({"model": "y'' = y", "y": [2, 1], "ydot": 0, "collisions": "above"}, "multiple root"),
        ({"model": "y'' = y", "m1": 0, "x": [1, 1], "xdot": "n", "collisions": "above"}, "coinc"),
        ({"model": "y' = y", "y": [2, 3], "m1": 1}, "simple roots only"),
        ({"model": "y'' = y", "y": [2, 3], "xdot": [0, 0]}, "both given"),
        ({"model": "y'' = y", "y": [2, 3]}, "initial.ydot is missing"),
        ({"model": "y' = y", "y": [2, 2], "generations": 2}, "1 and 2 of generation 1 coincide"),
        ({"model": "y' = y", "y": [2, 3], "generations": 9}, "limit of 8"),
        ({"model": "y2' = 1", "x": [1], "m1": 1, "generations": 2}, "first generation"),
        ({"model": "y' = y", "y": [2, 3], "collisions": "up"}, '"above" or "below", not "up"'),
    ],
)
def test_faults_name_their_cure(keywords, message):
    with pytest.raises(InputError, match=message):
        Problem(**keywords)


def test_the_ways_to_state_a_problem_replace_each_other():
    made = Problem(model="y'' = y", m1=0, x=[1, 2], xdot=[0, 0])
    by_coefficients = made.replace(y=[0, 1, 2], ydot=0)
    assert (by_coefficients.x, by_coefficients.xdot, by_coefficients.N) == (None, None, 3)
    assert by_coefficients.replace(x=[1, 2], xdot=[0, 0]) == made
    assert by_coefficients.replace(y2=5).y == (0, 5, 2)
    outright = made.replace(polynomial="z^3 - 1 = 0")
    assert outright == Problem(polynomial="z^3 - 1 = 0")
    assert Problem(polynomial="z^N - 1", N=5).replace(polynomial="z^3 - 1 = 0") == outright
    assert outright.replace(model="y'' = y", m1=0, x=[1, 2], xdot=[0, 0]) == made
