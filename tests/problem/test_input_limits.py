"""Input past a limit is refused before it can take much time or memory."""

import io
import itertools
from decimal import Decimal

import mpmath
import pytest

import multiroot
from multiroot import InputError, Problem


def problem(**changes):
    return Problem(**{"model": "y' = y", "m1": 1, "x": [1, 2], **changes})


def chain(first, form, length):
    return {"p0": first} | {f"p{k + 1}": form.format(p=f"p{k}") for k in range(length)}


@pytest.mark.parametrize(
    "number",
    [
        *("9^9^9^9", "1e999999999", "1e-999999999", "1e" + "9" * 99, "1e600*1e600", "2^-1e999"),
        *("exp(exp(exp(99)))", "exp(-1e9)", "sin(1e9i)", "pi^1e999"),
        *(Decimal("1e999999999"), mpmath.ldexp(1, 10**12), 1 << 10**6),
    ],
    ids=lambda number: number[:20] if isinstance(number, str) else type(number).__name__,
)
def test_exponents(number):
    with pytest.raises(InputError, match="limit on exponents"):
        problem(x=[number, 0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"t0": "(" * 2000 + "1" + ")" * 2000}, "nested"),
        ({"t0": "1^" * 2000 + "1"}, "nested"),
        ({"t0": "pi/" * 2000 + "1"}, "nested"),
        ({"model": "y' = " + "y[1]/" * 1500 + "1"}, "nested"),
        ({"t0": "1+" * 20000 + "1"}, "limit of 10000"),
        ({"t0": "0." + "3" * 60000}, "more digits"),
        ({"t0": "t0 + 1"}, "defined by itself"),
        ({"model": "y' = t^1e9"}, "power of a variable"),
        ({"parameters": {"a": "a + 1"}}, "a -> a"),
        ({"parameters": {"a": "b", "b": "2*a"}}, "a -> b -> a"),
        ({"parameters": chain("pi", "{p} + {p}", 99)}, "written out"),
        ({"parameters": chain("1 + 1e-99", "{p}*{p}", 99)}, "written out"),
        ({"parameters": chain("1", "sin({p})", 999)}, "nested"),
        ({"parameters": dict(reversed(chain("1", "{p}", 999).items()))}, "nested"),
        ({"parameters": chain("1", "1+" * 4000 + "1", 99)}, "together"),
        (
            {"parameters": chain("pi", "{p} + {p}", 12) | {"q": ["p12"] * 99}, "x": range(99)},
            "together",
        ),
        ({"x": itertools.count()}, "limit of 500 bodies"),
        ({"m1": "1e10"}, "past the limit"),
        ({"samples": "1e13"}, "past the limit"),
        ({"stop": 1, "step": "1e-999"}, "more rows"),
    ],
)
def test_other_limits(changes, message):
    with pytest.raises(InputError, match=message):
        problem(**changes)


@pytest.mark.parametrize(
    "text",
    ["#" * 1_000_001, "x = " + "[" * 9999, "a." * 99999 + "a = 1", "m1 = " + "9" * 9999],
    ids=["size", "lists", "tables", "integer"],
)
def test_limits_on_files(text):
    with pytest.raises(InputError, match="limit"):
        multiroot.load(io.StringIO(text))


def test_real_use_is_within_the_limits():
    large = problem(x=range(100), m1="1e6", stop="1e1000", samples="1e9", t0="1e-1000")
    assert large.multiplicities[0] == 1_000_001
    assert large._resolved.grid(53).count == 10**9
    coupling = " + ".join(f"0.5*y{n}" for n in range(1, 101))
    assert large.replace(model=[f"y{n}' = {coupling}" for n in range(1, 101)]).order == 1
