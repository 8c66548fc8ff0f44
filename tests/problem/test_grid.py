"""The times of the output rows."""

import math
from fractions import Fraction

import numpy as np
import pytest

from multiroot import InputError, Problem


def problem(**time):
    return Problem(model="y' = y", m1=1, x=[1, 2], parameters={"T": "1/3"}, **time)


def rows(**time):
    grid = problem(**time)._resolved.grid(53)
    return [*(grid.start + k * grid.step for k in range(grid.count - 1)), grid.last]


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ({"stop": "0.3", "step": "0.1"}, "0 0.1 0.2 0.3"),
        ({"stop": 1, "step": "0.4"}, "0 0.4 0.8 1"),
        ({"stop": 1, "step": 5}, "0 1"),
        ({"stop": "1.000000000001", "step": 1}, "0 1 1.000000000001"),
        ({"stop": "1e-30", "step": 1}, "0 1e-30"),
        ({"stop": "-1e-3", "samples": 3}, "0 -0.0005 -0.001"),
        ({"t0": 2, "stop": 1, "step": "0.5"}, "2 1.5 1"),
        ({"t0": 2, "stop": 1, "step": "-0.5"}, "2 1.5 1"),
        ({"t0": 2, "start": "t0 + 1", "stop": "t0 + 2", "samples": 2}, "3 4"),
        ({"stop": "2*T", "step": "T"}, "0 1/3 2/3"),
        ({"stop": 0}, "0"),
        ({"stop": 0, "step": 1}, "0"),
        ({"stop": 0, "samples": 2}, "0 0"),
    ],
)
def test_grids_are_exact(time, expected):
    assert rows(**time) == [Fraction(text) for text in expected.split()]


def test_the_default_is_1001_rows():
    assert rows(stop=10) == [Fraction(k, 100) for k in range(1001)]


def test_rounding_adds_no_row():
    for k in range(1, 60):
        assert len(rows(stop=k / 10, step=0.1)) == k + 1
        assert len(rows(start=1000.1, stop=1000.1 + k / 10, step=0.1)) == k + 1
        assert len(rows(stop=f"{k}*pi", step="pi")) == k + 1
    assert len(rows(t0="sqrt(2)", stop="2/sqrt(2)")) == 1


@pytest.mark.parametrize(
    ("time", "message"),
    [
        ({}, r"time\.stop is missing"),
        ({"stop": 1, "step": 0}, "the step is zero"),
        ({"stop": 1, "step": -1}, "drop the sign"),
        ({"stop": 1, "samples": 0}, "1 or more"),
        ({"stop": 1, "samples": 1}, "both ends"),
        ({"stop": "pi + 1e-900i"}, "must be real"),
    ],
)
def test_faulty_grids(time, message):
    with pytest.raises(InputError, match=message):
        rows(**time)


def test_listed_times():
    *exact, irrational = problem()._resolved.times([0.1, "0.1", np.int8(3), "2T", "sqrt(2)"], 200)
    assert exact == [Fraction(0.1), Fraction(1, 10), 3, Fraction(2, 3)]
    assert abs(irrational**2 - 2) < Fraction(1, 2**400)


@pytest.mark.parametrize("time", [math.nan, math.inf, 1j, "i", "1,5", True, [1]])
def test_faulty_listed_times(time):
    with pytest.raises(InputError, match="times, entry 2"):
        problem()._resolved.times([0, time], 53)
