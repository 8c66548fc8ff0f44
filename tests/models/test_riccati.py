"""Bernoulli's and Riccati's equations, against an integration."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from multiroot import InputError
from multiroot._models.closed_form import closed_form
from tests.models.forms import definition, domain, values
from tests.references import miss


def integrated(field, start, times):
    span, start = (0, times[-1]), np.array(start, dtype=complex)
    return solve_ivp(field, span, start, "DOP853", times, rtol=1e-13, atol=1e-13).y.T


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("a", "p"),
    [(1j, 3), (0, 2), (0, 4), (2j, -1), (1j, 0.5), (-0.25, 1.5), (3j, 1 + 0.5j), (1j, -2.25)],
)
@pytest.mark.parametrize("y0", [0.5 + 1j, -1.5])
def test_bernoullis_equation(a, p, y0, direction):
    b, times = 0.5 - 0.25j, direction * np.linspace(0.5, 3, 6)
    made = definition("y' = a*y + b*y^p", y=[y0], parameters={"a": a, "b": b, "p": p})
    # The logarithm of y is continuous where its principal value is not.
    logs = integrated(lambda t, u: a + b * np.exp((p - 1) * u), [np.log(y0 + 0j)], times)
    assert miss(values(made, times), np.exp(logs)) < 1e-10


@pytest.mark.parametrize(
    ("law", "field"),
    [
        ("1/4 + 2*i*y - y^2", lambda y: 0.25 + 2j * y - y**2),
        ("1 + y^2", lambda y: 1 + y**2),
        ("(y - 1/3)^2", lambda y: (y - 1 / 3) ** 2),
        ("(y - 1/3)^2 + 1e-300", lambda y: (y - 1 / 3) ** 2),
        ("(y - pi)*(2 - y)/3", lambda y: (y - np.pi) * (2 - y) / 3),
        ("1 - y + 1e-200*y^2", lambda y: 1 - y),
        ("1e-200*y + y^3", lambda y: y**3),
        ("y*(1 - (y/2)^3)", lambda y: y * (1 - (y / 2) ** 3)),
        ("(1 + y^2)/y", lambda y: (1 + y**2) / y),
        ("-sqrt(-4*y)/9", lambda y: -np.sqrt(-4 * y) / 9),
    ],
)
def test_equations_as_they_are_written(law, field):
    times = np.linspace(0.5, 2, 4)
    found = values(definition(f"y' = {law}", y=["0.5+0.75i"]), times)
    assert miss(found, integrated(lambda t, y: field(y), [0.5 + 0.75j], times)) < 1e-10


@pytest.mark.parametrize(
    ("law", "y0"),
    [
        ("y - y^2", 0),
        ("y^(3/2)", 0),
        ("y^2 - 1/9", "1/3"),
        ("y^2 - 1/9", "-1/3"),
        ("pi^2*y - y^3", "pi"),
    ],
)
def test_an_equilibrium_stays_however_unstable(law, y0):
    start, *later = values(definition(f"y' = {law}", y=[y0]), [0, 1e6, -1e6])
    assert later == [start, start]


def test_beside_linear_equations_that_are_coupled():
    model = ["y1' = i*y3 + cos(t)", "y2' = i*y2 - y2^2", "y3' = 2*i*y1", "y4' = 1 - y4^2"]
    start, times = [1, 2j, 3, 1 + 1j], np.linspace(1, 4, 4)

    def field(t, y):
        return [1j * y[2] + np.cos(t), 1j * y[1] - y[1] ** 2, 2j * y[0], 1 - y[3] ** 2]

    assert miss(values(definition(model, y=start), times), integrated(field, start, times)) < 1e-10


@pytest.mark.parametrize(
    ("law", "time", "phrase"),
    [
        ("y^2", 1, "a pole of y1"),
        ("y^(4/3)", 3, "a pole of y1"),
        ("y^3", Fraction(1, 2), "a branch point of y1"),
        ("-sqrt(y)", 2, "a branch point of y1"),
    ],
)
def test_where_the_solution_ends(law, time, phrase):
    found = domain(definition(f"y' = {law}")).first_singularity(Fraction(10))
    assert (found.time, found.phrase) == (time, phrase)


@pytest.mark.parametrize(
    ("model", "y", "fault"),
    [
        ("y' = sqrt(y)", [0], "does not determine the motion"),
        ("y' = 1/y", [0], "does not determine the motion"),
        ("y' = y^2 + y^3", [1], "nonlinear.*solution ="),
        ("y' = y^2 + sqrt(y^2) - 1", [0.25], "nonlinear.*solution ="),
        ("y' = t*y^2", [1], "nonlinear.*solution ="),
        (["y1' = y1^2", "y2' = y1"], [1, 2], "y2 uses y1.*solution ="),
        (["y1' = y1^2", "y2' = sin(y2)"], [1, 2], r"sin\(y2\).*solution ="),
    ],
)
def test_other_equations_are_refused(model, y, fault):
    with pytest.raises(InputError, match=fault):
        closed_form(definition(model, y=y), 192)
