"""Closed forms: those that multiroot finds for linear models, and those that users supply."""

import cmath

import numpy as np
import pytest
from flint import acb, ctx
from scipy.integrate import solve_ivp

from multiroot import InputError, Problem, solve
from multiroot._models.closed_form import closed_form
from multiroot._models.initial import initial_coefficients
from tests.references import case, miss, reference

FORCINGS = {
    "0": lambda t: 0,
    "3": lambda t: 3,
    "t^2*exp(-t)": lambda t: t**2 * np.exp(-t),
    "cos(t)^2 - t*sin(2*t + 1)": lambda t: np.cos(t) ** 2 - t * np.sin(2 * t + 1),
    "exp(i*t)/2^t + cosh(t/2)": lambda t: np.exp(1j * t) / 2**t + np.cosh(t / 2),
    "t*exp(i*t)": lambda t: t * np.exp(1j * t),
}


def text(value):
    return f"({float(value.real)!r} + ({float(value.imag)!r})*i)"


@pytest.mark.parametrize("seed", range(40))
def test_random_linear_models_against_an_integration(seed):
    rng = np.random.default_rng(seed)
    count, order = rng.integers(1, 4), rng.integers(1, 4)
    # Sparse small whole numbers give repeated rates, Jordan blocks and resonance; nudges part them.
    weights = rng.choice([0, 0, 0, 0, -1, -1, 1, 1j], (count, order, count))
    weights += (rng.random(weights.shape) < 0.05) * 1e-7
    forcings = rng.choice(list(FORCINGS), count).tolist()
    model = [
        f"y{j + 1}{chr(39) * order} = {forcings[j]}"
        + "".join(f" + {text(w)}*y{n + 1}{chr(39) * k}" for (k, n), w in np.ndenumerate(weights[j]))
        for j in range(count)
    ]
    data = rng.normal(size=(order, count, 2)).view(complex)[..., 0]
    initial = dict(zip(["x", "xdot", "xddot"], data, strict=False))
    definition = Problem(model=model, m1=2, t0=0.5, **initial)._resolved.definition

    def field(t, state):
        forced = weights.reshape(count, -1) @ state + [FORCINGS[name](t) for name in forcings]
        return np.concatenate([state[count:], forced])

    start = np.array(initial_coefficients(definition), dtype=complex).ravel()
    end = solve_ivp(field, (0.5, 3), start, method="DOP853", rtol=1e-12, atol=1e-12).y[:count, -1]
    with ctx.workprec(256):
        assert miss(np.array(closed_form(definition, 256)(acb(3)), dtype=complex), end) < 1e-9


@pytest.mark.parametrize("gap", ["0", "1e-7", "1e-40", "1e-900"])
def test_rates_that_are_equal_or_nearly_so(gap):
    # As the gap closes, y = exp(-t) (1 + t), and so is x.
    problem = Problem(model=f"y'' = -(2 + {gap})*y' - (1 + {gap})*y", m1=0, x=[1], xdot=[0])
    e = float(gap)
    exact = np.exp(-3) * (1 - np.expm1(-3 * e) / e if e else 4)
    assert miss(solve(problem, [3]).x, [[exact]]) < 1e-12


def test_a_faint_unstable_term_is_not_dropped():
    problem = Problem(model="y'' = pi^2*y", m1=0, x=[1], xdot=["-pi*(1 - 2e-200)"])
    assert miss(solve(problem, [200]).x, [[1e-200 * np.exp(200 * np.pi)]]) < 1e-12


@pytest.mark.parametrize(
    ("law", "named"),
    [
        ("1 + y - 3*y^3", r'"y1\^3" is nonlinear'),
        ("1 + y1*y2", r'"y1\*y2" is nonlinear'),
        ("sin(y)", r'"sin\(y1\)" is nonlinear'),
        ("t*y", "depends on t"),
        ("y + 1/(1 + t)", "not a sum of products"),
        ("y + exp(t^2)", r'"exp\(t\^2\)"'),
    ],
)
def test_a_model_without_a_closed_form_is_refused(law, named):
    with pytest.raises(InputError, match=f"{named}.*solution ="):
        solve(Problem(model=f"y' = {law}", m1=1, x=[1, 2j]), [1])


@pytest.mark.parametrize(
    ("solution", "fault"),
    [
        ("y_0/(1 - y_0*t)", "does not solve the equation of y1'.*residual is"),
        ("y_0/(1 + y_0*t) + 1e-30*t^9", "derivative 8 of the residual"),
        ("y_0/(1 + y_0*t) + exp(400*(t - 1))", "initial value y1_0"),
        ("y_0/(1 + y_0*t) + t*exp(400*(t - 1))", "at t = "),
        ("1/(1 + t)", "initial value y1_0"),
        ("1/(t + y_0 - y_0)", "not defined"),
        ("y_0*(1 + y_0*t)^(-1/2)", "does not solve the equation of y1'"),
        ("y_0 + sqrt(t)", "not defined .* root or logarithm of zero"),
    ],
)
def test_a_wrong_closed_form_is_refused(solution, fault):
    with pytest.raises(InputError, match=fault):
        solve(Problem(model="y' = -y^2", solution=f"y = {solution}", m1=1, x=[1, 2j]), [1])


@pytest.mark.parametrize(
    ("law", "solution", "exact"),
    [
        ("1 + y^2", "(y_0 + tan(t))/(1 - y_0*tan(t))", lambda y, t: np.tan(t + np.arctan(y))),
        ("1 - y^2", "(y_0 + tanh(t))/(1 + y_0*tanh(t))", lambda y, t: np.tanh(t + np.arctanh(y))),
        ("-i*y*log(y)", "y_0^exp(-i*t)", lambda y, t: y ** np.exp(-1j * t)),
        ("t*y", "y_0*exp(t^2/2)", lambda y, t: y * np.exp(t**2 / 2)),
    ],
)
def test_supplied_closed_forms(law, solution, exact):
    problem = Problem(model=f"y' = {law}", solution=f"y = {solution}", m1=0, x=[2 - 1j])
    result = solve(problem, ["pi/2", 5])
    assert miss(-result.x, exact(-2 + 1j, result.t)[:, None]) < 1e-12


def test_a_closed_form_in_python():
    class Logistic:
        def solve(self, t0, initial):
            rates = [2j * acb.pi(), 1j * acb.pi()]
            return lambda t: [
                a * y / (y + (a - y) * (-a * (t - t0)).exp())
                for a, y in zip(rates, initial[0], strict=True)
            ]

    times, x = reference("logistic")
    assert miss(solve(case("logistic", solution=Logistic()), times, digits=30).x, x) < 1e-29


def test_a_closed_form_in_python_must_take_flints_numbers():
    class Decay:
        def solve(self, t0, initial):
            return lambda t: [y * cmath.exp(t0 - t) for y in initial[0]]

    with pytest.raises(InputError, match=r"t\.exp\(\)"):
        solve(Problem(model="y' = -y", solution=Decay(), m1=0, x=[1]), [1])
