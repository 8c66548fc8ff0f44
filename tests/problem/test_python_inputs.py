"""The numbers and lists of other packages, and what a problem gives back."""

import copy
import inspect
import io
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy

import multiroot
from multiroot import InputError, Problem
from multiroot._arithmetic.balls import to_mpmath
from multiroot._problem import arguments
from multiroot._problem.expressions.constants import ball
from multiroot._problem.problem import resolved

PROBLEM = Problem(model="y'' = -a*y", m1=0, x=[1, 2], xdot=[0, 1], parameters={"a": 1})
KEYWORDS = list(inspect.signature(Problem).parameters)


def listed(times):
    return resolved(PROBLEM).listed_times(times, 53)


@pytest.mark.parametrize(
    "number",
    [
        *(sympy.Rational(-1, 3), sympy.Integer(7), sympy.Float("0.1", 80), sympy.pi, sympy.E),
        *(sympy.GoldenRatio, sympy.EulerGamma, sympy.Catalan, sympy.I / 3 - sympy.sqrt(2)),
        *(sympy.exp(sympy.I * sympy.pi / 7), sympy.Integer(-2) ** sympy.Rational(1, 3)),
        *(mpmath.pi, mpmath.e, mpmath.phi, mpmath.degree, mpmath.ln2, mpmath.ln10),
        *(mpmath.euler, mpmath.catalan, mpmath.apery),
    ],
    ids=lambda number: str(number)[:12],
)
def test_symbolic_numbers_are_exact(number):
    found = resolved(PROBLEM.replace(xdot1=number)).definition.initial[1][0]
    with mpmath.workdps(320):
        is_sympy = isinstance(number, sympy.Expr)
        expected = sympy.lambdify((), number, "mpmath")() if is_sympy else +number
        assert abs(to_mpmath(ball(found, 1100)) - expected) < mpmath.mpf(10) ** -300


def test_a_symbolic_time_is_as_exact_as_its_text():
    assert listed([mpmath.pi, sympy.pi, sympy.Rational(1, 3)]).tolist() == [
        *listed(["pi", "pi"]),
        Fraction(1, 3),
    ]


@pytest.mark.parametrize(
    "values",
    [
        *(np.array([[1.5], [2.5]]), np.array([[1.5, 2.5]], np.float32), [np.array(1.5), 2.5]),
        *(pd.DataFrame([[1.5], [2.5]]), pd.DataFrame([[1.5, 2.5]]), pd.Series([1.5, 2.5], [7, 3])),
        *(sympy.Matrix([sympy.Rational(3, 2), 2.5]), mpmath.matrix([1.5, 2.5])),
    ],
    ids=lambda values: type(values).__name__,
)
def test_arrays_and_tables_count_by_their_values(values):
    assert PROBLEM.replace(x=values) == PROBLEM.replace(x=[1.5, 2.5])
    assert listed(values).tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    "times", [np.linspace(0, 3, 4), np.arange(4), range(4), [0, 1.0, 2, 3.0], pd.Series(range(4))]
)
def test_times_that_are_doubles_stay_doubles(times):
    found = listed(times)
    assert (found.dtype, found.tolist()) == (np.float64, [0, 1, 2, 3])
    assert not np.shares_memory(found, times)


def test_times_that_no_double_holds_are_fractions():
    odd = 2**53 + 1
    for times in (
        [odd],
        [odd, 0.5],
        np.array([odd]),
        range(odd, odd + 1),
        pd.DataFrame([[odd, 0.5]]),
    ):
        assert listed(times)[0] == Fraction(odd)
        assert listed(times).dtype == object
    assert listed(iter(["0.1", 10**400])).tolist() == [Fraction(1, 10), 10**400]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
        ([1, np.ma.masked], "masked"),
        (np.array([1, 2], "timedelta64[ns]"), "durations"),
        (pd.Series(pd.to_timedelta([1, 2])), "durations"),
        ([np.timedelta64(1, "ns"), 2], "durations"),
        (np.array([1, 2], "datetime64[ns]"), "dates"),
        (np.array([1, np.nan]), "entry 2: nan"),
        (np.array([True, False]), "expected a number"),
        (pd.DataFrame([[1, 2], [3, 4]]), "one row or column"),
        (mpmath.eye(2), "one row or column"),
        ([1, sympy.Symbol("a")], "has no value"),
        ([1, sympy.oo], "finite"),
        ([1, sympy.atan(2)], "cannot be taken exactly"),
        ([1, mpmath.eps], "cannot be taken exactly"),
    ],
)
def test_what_would_change_its_meaning_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        listed(values)
    with pytest.raises(InputError, match=message):
        PROBLEM.replace(x=values)


@pytest.mark.parametrize(
    "value",
    [
        *(object(), len, np.ndarray, sympy.Integer, b"12", {1: 2}, {1, 2}, [[1, 2], [3]], ...),
        *(pd.NA, pd.NaT, np.array(None), np.zeros(2, "f8,f8"), np.zeros((2, 1, 1)), np.ma.masked),
        *(np.timedelta64(1), sympy.true, sympy.eye(2), mpmath.iv.mpf(1), Decimal("sNaN"), 10**5000),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_wrong_type_is_bad_input_wherever_it_is_given(value):
    for keyword in {*KEYWORDS, "x1"} - {"solution", "parameters"}:
        with pytest.raises(InputError):
            PROBLEM.replace(**{keyword: value})
    for call in listed, multiroot.load, multiroot.preset_text:
        with pytest.raises(InputError):
            call(value)
    with pytest.raises(InputError):
        arguments.whole("digits", value, 1, 100)
    with pytest.raises(InputError):
        arguments.choice("method", value, ["fast"])


def test_arguments():
    for count in 1e2, np.array(100), sympy.Integer(100), Decimal(100), mpmath.mpf(100):
        assert arguments.whole("digits", count, 1) == 100
    assert [arguments.flag("a", value) for value in (np.True_, 0, None)] == [True, False, False]
    with pytest.raises(InputError, match="True or False, not 'no'"):
        arguments.flag("velocities", "no")
    with pytest.raises(InputError, match="must be a function"):
        arguments.require_callback("progress", True)


@pytest.mark.parametrize(
    "keywords",
    [
        {
            "model": "y'' = a*y + b",
            "solution": "y = y_0",
            "m1": 2,
            "title": "Mine",
            "x": (0.1, 2j),
            "xdot": ("1/3", Fraction(1, 7)),
            "t0": Decimal("0.1"),
            "parameters": {"a": "pi", "b": (1, 2)},
            "start": 1,
            "stop": "2*pi",
            "step": 0.5,
        },
        {"model": ("y1' = 1", "y2' = 0"), "y": "n", "N": 2, "generations": 3, "samples": 5},
        {"polynomial": "z^N - t", "N": 4, "collisions": "below"},
        {"model": "y' = y", "x": (1, 2), "multiplicities": (2, 3)},
    ],
)
def test_a_problem_gives_back_its_keywords(keywords):
    made = Problem(**keywords)
    for same in made, pickle.loads(pickle.dumps(made)), copy.deepcopy(made):
        assert {name: getattr(same, name) for name in keywords} == keywords
    assert multiroot.load(io.StringIO(made.to_toml())) == made
    assert all(hasattr(made, name) for name in KEYWORDS)


def test_what_is_read_back_cannot_change_the_problem():
    PROBLEM.parameters["a"] = 5
    assert (PROBLEM.parameters, PROBLEM.t0, PROBLEM.stop) == ({"a": 1}, 0, None)
    assert (PROBLEM.generations, PROBLEM.collisions) == (1, "stop")


def test_a_pickle_keeps_every_digit_and_needs_no_other_package():
    with mpmath.workdps(60):
        made = PROBLEM.replace(x=[mpmath.mpf(1) / 3, sympy.sqrt(2)])
    data = pickle.dumps(made)
    assert pickle.loads(data) == made
    assert b"sympy" not in data
    assert b"mpmath" not in data


def test_a_change_of_initial_data_keeps_the_laws():
    laws = [resolved(PROBLEM.replace(x2=x)).definition.laws for x in (3, 4j)]
    assert laws[0] is laws[1]
    assert resolved(PROBLEM.replace(parameters={"a": 2})).definition.laws != laws[0]
