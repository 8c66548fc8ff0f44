"""`Problem` in Python: its numbers, its models and its changes."""

import io
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb

import multiroot
from multiroot import InputError, Problem
from multiroot._arithmetic.balls import from_fraction, working_bits
from multiroot._problem.expressions.constants import ball
from multiroot._problem.expressions.tree import Coefficient, Number, Parameter

DOUBLE_TENTH = Fraction(3602879701896397, 2**55)


def problem(**changes):
    return Problem(**{"model": "y'' = -y", "m1": 2, "x": [1, 2], "xdot": [0, 1], **changes})


@pytest.mark.parametrize(
    ("number", "real", "imag"),
    [
        (0.1, DOUBLE_TENTH, 0),
        (-0.1 - 2j, -DOUBLE_TENTH, -2),
        (5e-324, Fraction(1, 2**1074), 0),
        (-(10**900), -(10**900), 0),
        (Fraction(-1, 3), Fraction(-1, 3), 0),
        (Fraction(7**1500, 3**2600), Fraction(7**1500, 3**2600), 0),
        (Decimal("-1E-1"), Fraction(-1, 10), 0),
        (np.int64(-100), -100, 0),
        (np.float32(0.1), Fraction(13421773, 2**27), 0),
        (np.complex128(0.1j), 0, DOUBLE_TENTH),
        (mpmath.mpf(-0.1), -DOUBLE_TENTH, 0),
        (mpmath.mpc(0, 0.1), 0, DOUBLE_TENTH),
    ],
    ids=lambda value: type(value).__name__,
)
def test_numbers_count_at_their_exact_value(number, real, imag):
    made = problem(xdot=[number, 0])
    found = ball(made._resolved.definition.initial[1][0], 9000)
    with working_bits(10000):
        assert found.overlaps(acb(from_fraction(Fraction(real)), from_fraction(Fraction(imag))))
    assert multiroot.load(io.StringIO(made.to_toml())) == made


def test_a_number_of_ten_thousand_digits_is_kept_whole():
    context = mpmath.mp.clone()
    context.prec = 33220
    third = context.mpf(1) / 3
    assert problem(t0=third)._resolved.definition.t0 == Number(
        Fraction(int(third.man), 2**-third.exp)
    )


@pytest.mark.parametrize(
    "number",
    [np.inf, complex(0, np.nan), Decimal("NaN"), mpmath.inf, mpmath.nan, True, None, [1], b"1"],
)
def test_what_is_not_a_finite_number_is_refused(number):
    with pytest.raises(InputError, match=r"initial\.x, entry 2"):
        problem(x=[5, number])


def test_lists_may_be_arrays_but_not_sets():
    assert problem(x=np.array([1, 2]), xdot=range(2)) == problem()
    with pytest.raises(InputError, match="expected a list"):
        problem(x={1, 2})


def test_a_problem_is_a_value():
    xs = [1, 2]
    made = problem(x=xs, title='"quoted" \\ \n\x7f 🙂')
    xs[0] = 3
    assert pickle.loads(pickle.dumps(made)) == made == multiroot.load(io.StringIO(made.to_toml()))
    assert len({made.replace(title=None), problem()}) == 1
    with pytest.raises(AttributeError):
        made.title = "other"


def test_lists_follow_the_driven_coefficients_in_ascending_order():
    made = problem(model=["y4'' = n", "y2'' = r"], parameters={"r": [5, 6]})
    assert made.driven == (2, 4)
    assert made._resolved.definition.laws == (Parameter("r", 1, Number(5)), Number(4))


@pytest.mark.parametrize("solution", ["y = y_0", "y_0", ["y2 = y2_0", "y1 = y_0"], ["y_0", "y2_0"]])
def test_forms_of_a_solution(solution):
    made = problem(model="y' = 0", xdot=None, solution=solution)
    assert made._resolved.definition.solution == (Coefficient(1, 0, True), Coefficient(2, 0, True))


def test_a_solution_object_is_passed_through():
    class Mine:
        def solve(self): ...

    mine = Mine()
    assert problem(solution=mine).replace(m1=1)._resolved.definition.solution is mine
    with pytest.raises(InputError, match="cannot be written"):
        problem(solution=mine).to_toml()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": "-y"}, "not an equation"),
        ({"model": "x'' + x = 0"}, "not in the positions x"),
        ({"model": "y = 1"}, "order 1 to 4"),
        ({"model": "y''''' = 1"}, "order 1 to 4"),
        ({"model": "y'' = y''"}, "factor of y1'' is zero"),
        ({"model": "y'' = y3"}, "y3 is not driven"),
        ({"model": "y'' = y_0"}, "belong in solution"),
        ({"model": "y'' = y/a", "parameters": {"a": 0}}, "division by zero"),
        ({"model": "y1'' = 0"}, "need 2 equations"),
        ({"model": ["y1'' = 0", "y1'' = 1"]}, "y1 has two equations"),
        ({"model": ["y1'' = 0", "y'' = 1"]}, "number each left side"),
        ({"model": ["y1'' = 0", "y2' = 1"]}, "model, entry 2: this equation is of order 1"),
        ({"model": ["y1'' = 0", "y5'' = 1"]}, "there is no y5"),
        ({"solution": "y = y"}, "cannot use the coefficients themselves"),
        ({"solution": "y' = 1"}, "no prime"),
        ({"solution": "y = yddot_0"}, "only lower ones"),
        ({"solution": ["y1 = 1", "y3 = 1"]}, "those of the model"),
        ({"parameters": {"2a": 1}}, "not a name"),
        ({"parameters": {"omega": 1, "ω": 2}}, "given twice"),
    ],
)
def test_faulty_models(changes, message):
    with pytest.raises(InputError, match=message):
        problem(**changes)


@pytest.mark.parametrize("name", ["i", "t", "n", "pi", "y", "y2", "ydot_0", "t0", "exp", "I", "π"])
def test_reserved_names(name):
    with pytest.raises(InputError, match="reserved"):
        problem(parameters={name: 1})


def test_replace_merges_parameters_and_swaps_alternatives():
    common = {"model": "y'' = a*y + b", "stop": 1}
    old = problem(**common, parameters={"a": 1, "b": 2}, samples=5)
    new = old.replace(parameters={"b": 3}, multiplicities=[2, 2], step="0.5", x2="i", xdot1=7)
    assert new == problem(
        **common,
        parameters={"a": 1, "b": 3},
        m1=None,
        multiplicities=[2, 2],
        step="0.5",
        x=[1, "i"],
        xdot=[7, 1],
    )
    assert old.multiplicities == (3, 1)


def test_a_new_model_drops_what_belonged_to_the_old_one():
    assert multiroot.load("logistic", model="y' = a*y")._resolved.definition.solution is None
    assert problem().replace(model="y' = y").order == 1
    with pytest.raises(InputError, match="would be ignored"):
        problem().replace(model="y' = y", xdot=[1, 2])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": {"omgea": 1}}, 'no parameter "omgea"; did you mean "omega"'),
        ({"parameters": {"m1": 1}}, "m1 is a setting"),
        ({"x3": 1}, "x has 2 entries"),
        ({"x0": 1}, "x has 2 entries"),
        ({"stpo": 1}, 'did you mean "stop"'),
    ],
)
def test_a_change_without_effect_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        multiroot.load("example-3.1.1", **changes)


def test_unused_parameters_are_listed():
    made = problem(model="y'' = a*y", stop="T", parameters={"a": "b", "b": 1, "T": 2, "c": 3})
    assert made.unused_parameters == ("c",)
