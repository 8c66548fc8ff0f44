"""The options that state a problem, which every command shares."""

import cmath
import math

import pytest

from tests.commandline import run, table


def positions(*arguments):
    (row,) = table(run("solve", *arguments).stdout)
    count = len(row) // 2
    return [complex(float(row[f"x{n}_re"]), float(row[f"x{n}_im"])) for n in range(1, count + 1)]


def test_a_formula_gives_the_initial_data():
    ring = ("--x", "exp(2*pi*i*n/N)", "--xdot", 0, "--N", 3)
    radius = math.cos(1) ** (1 / 3)
    assert positions("--model", "y'' + y = 0", "--m1", 0, *ring, "--at", 1) == pytest.approx(
        [radius * cmath.exp(2j * math.pi * n / 3) for n in (1, 2, 3)], abs=1e-12
    )


def test_commas_inside_brackets_do_not_make_a_list():
    start = ("--x", "a*sum(k, k, 1, n)", "--set", "a=sum(1, k, 1, 2)", "--N", 3)
    assert positions("--model", "y' = y", "--m1", 0, *start, "--at", 0) == [2, 6, 12]
    result = run("solve", "example-3.1.1", "--set", "omega=complex(1,2)", status=2)
    assert 'unknown function "complex"' in result.stderr


def test_a_lone_number_is_one_body():
    model = ("--model", "y'' = 0", "--m1", 0, "--at", 1)
    assert positions(*model, "--x", 2, "--xdot", 3) == [5]
    assert positions(*model, "--y", 2, "--ydot", 3) == [-5]


def test_coefficients_in_place_of_a_presets_positions():
    assert positions("heat-flow", "--y", "0,-1", "--at", 6) == pytest.approx([-2, 2], abs=1e-12)


@pytest.mark.parametrize("command", ["solve", "period", "equations", "explain", "verify", "plot"])
@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--generations", 9, "limit of 8"),
        ("--collisions", "up", '"above" or "below"'),
        ("--polynomial", "1/z", "not a polynomial in z"),
        ("--ydddot", "1,2", "both given"),
        ("--N", 3, "N is 3"),
    ],
)
def test_every_command_takes_the_keys(command, option, value, message):
    needed = {"explain": ["--at", 1], "plot": ["-o", "unused.png"]}.get(command, [])
    assert message in run(command, "goldfish", option, value, *needed, status=2).stderr
