"""The numerical and the exported right-hand side, against the paper and first principles."""

import math
import pickle
import subprocess
import sys
from itertools import pairwise
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import multiroot
from tests import printed_equations as paper
from tests.commandline import CASES


def exported(problem, **options):
    namespace = {}
    exec(multiroot.equations(problem, "python", **options), namespace)
    return SimpleNamespace(**namespace)


FORMS = {
    "numeric": multiroot.right_hand_side,
    "exported": lambda problem: exported(problem).rhs,
    "symbolic m1": lambda problem: exported(problem, symbolic_m1=True).rhs,
}
each_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def random_state(order, bodies, seed=0):
    """Bodies spread round a circle, where the formulas do not cancel, with random derivatives."""
    state = np.random.default_rng(seed).normal(size=(order, bodies, 2)) @ [1, 1j]
    state[0] = np.exp(2j * np.pi * np.arange(bodies) / bodies) + 0.1 * state[0]
    return state


def problem_at(state, model, **keywords):
    initial = dict(zip(("x", "xdot", "xddot", "xdddot"), state, strict=False))
    return multiroot.Problem(model=model, **initial, **keywords)


def assert_close(actual, expected, tolerance=1e-11):
    assert np.abs(np.subtract(actual, expected)).max() <= tolerance * np.abs(expected).max()


@each_form
@pytest.mark.parametrize(("bodies", "m1"), [(2, 0), (2, 7), (3, 4), (4, 1), (7, 2)])
def test_theorems(form, bodies, m1):
    x, v = state = random_state(2, bodies)
    y, ydot = (values[: bodies + 1] for values in paper.coefficients(m1, x, v))
    n = np.arange(bodies + 1)

    first = form(problem_at([x], "y' = i*n*y + n*t", m1=m1))
    assert_close(first(0.5, x), paper.theorem_1(m1, x, y, 1j * n * y + n / 2))

    second = form(problem_at(state, "y'' = 2*y' - n*y", m1=m1))
    acceleration = paper.theorem_2(m1, x, v, y, ydot, 2 * ydot - n * y)
    assert_close(second(0, state.ravel()), [*v, *acceleration])


EXAMPLES = {
    "3.1.1": (paper.example_3_1_1, {"r": [0.7, 1.3]}),
    "3.1.2": (paper.example_3_1_2, {"r": [0.7, 1.3]}),
    "3.1.3": (paper.example_3_1_3, {"r1": 0.7, "r2": 1.3}),
    "3.1.4": (paper.example_3_1_4, {"r": 0.7, "a": 1.3}),
    "3.2.1": (paper.example_3_2_1, {"r": [0.7, 1.3, -0.4]}),
    "3.2.2": (paper.example_3_2_2, {"r": [0.7, 1.3, -0.4]}),
}


@each_form
@pytest.mark.parametrize("number", EXAMPLES)
def test_printed_systems(form, number):
    printed, parameters = EXAMPLES[number]
    problem = multiroot.load(CASES / f"example-{number}.toml", parameters=parameters)
    bodies, m1 = len(problem.multiplicities), problem.multiplicities[0] - 1
    state = random_state(2, bodies).ravel()

    expected = printed(m1, 2 * math.pi, *np.hstack(list(parameters.values())), *state)

    assert_close(form(problem)(0, state)[bodies:], expected)


def test_example_3_1_2_is_misprinted():
    rhs = multiroot.right_hand_side(multiroot.load(CASES / "example-3.1.2.toml"))
    state = rhs.initial_state
    printed = paper.example_3_1_2(11, 2 * math.pi, 1 / 3, 1 / 2, *state, misprint=True)

    assert rhs(0, state)[2] == pytest.approx(printed[0])
    assert rhs(0, state)[3] != pytest.approx(printed[1], rel=0.01)


def test_a_symbolic_m1_can_be_changed():
    module = {}
    problem = multiroot.load(CASES / "example-3.2.2.toml")
    exec(multiroot.equations(problem, "python", symbolic_m1=True), module)
    module["m1"] = 9
    module["P"]["omega"] = 3
    state = random_state(2, 3).ravel()

    assert_close(
        module["rhs"](0, state)[3:], paper.example_3_2_2(9, 3, 1 / 2, 1 / 3, 1 / 4, *state)
    )


def highest_derivatives(state, multiplicities, driven, law):
    """From first principles: differentiate the expanded polynomial numerically, at 120 digits."""
    mp = mpmath.mp.clone()
    mp.dps = 120
    order, bodies = state.shape

    def derivatives(highest):
        def coefficients(s):
            series = [mp.one] + [0] * driven[-1]
            for body, m in zip(np.vstack([state, highest]).T, multiplicities, strict=True):
                x = sum(mp.mpc(c) * s**k / math.factorial(k) for k, c in enumerate(body))
                factor = [math.comb(m, k) * (-x) ** k for k in range(min(m + 1, len(series)))]
                series = [mp.fdot(factor, series[j::-1]) for j in range(len(series))]
            return mp.matrix([series[j] for j in driven])

        h = mp.mpf(2) ** -70
        differences = [coefficients(k * h) for k in range(order + 1)]
        for _ in range(order + 1):
            yield differences[0]
            differences = [(b - a) / h for a, b in pairwise(differences)]

    *y, rest = derivatives(np.zeros(bodies))
    columns = [list(derivatives(unit))[-1] - rest for unit in np.eye(bodies)]
    right = [law(j, [value[k] for value in y], y[0][0]) - rest[k] for k, j in enumerate(driven)]
    matrix = np.array([list(column) for column in columns]).T
    return [complex(z) for z in mp.lu_solve(mp.matrix(matrix.tolist()), right)]


def general_case(form, state, multiplicities, driven, tolerance):
    order = len(state)
    primes = "'" * (order - 1)
    model = [f"y{j}{primes}' = 2*y{j}{primes} - {j}*y{j} + i*y{driven[0]} + t" for j in driven]
    rhs = form(problem_at(state, model, multiplicities=multiplicities))

    expected = highest_derivatives(
        state, multiplicities, driven, lambda j, y, first: 2 * y[-1] - j * y[0] + 1j * first + 0.5
    )

    assert_close(rhs(0.5, state.ravel())[-len(driven) :], expected, tolerance)


@pytest.mark.parametrize("form", ["numeric", "symbolic m1"])
@pytest.mark.parametrize(
    ("order", "multiplicities", "driven"),
    [
        (1, [3], [2]),
        (2, [1], [1]),
        (3, [2], [1]),
        (1, [2, 3, 1, 2], [1, 2, 3, 4]),
        (2, [1, 4, 1], [1, 2, 3]),
        (2, [2, 3, 1, 2], [1, 2, 3, 4]),
        (3, [4, 3, 1], [1, 2, 3]),
        (4, [3, 1], [1, 2]),
        (4, [3, 1, 2, 1], [1, 2, 3, 4]),
        (2, [9, 1], [2, 8]),
        (1, [3, 2, 1], [1, 2, 4]),
        (4, [3, 2], [2, 5]),
        (3, [2, 1, 2, 1], [1, 2, 4, 6]),
    ],
)
def test_any_order_multiplicities_and_coefficients(form, order, multiplicities, driven):
    general_case(FORMS[form], random_state(order, len(driven)), multiplicities, driven, 1e-10)


@pytest.mark.parametrize(
    ("shift", "multiplicities"),
    [(1e6, [4, 1, 1]), (0, [10**6, 1, 1, 1]), (0, [5] + [1] * 11)],
)
def test_numbers_that_cancel_keep_a_full_double(shift, multiplicities):
    bodies = len(multiplicities)
    state = random_state(2, bodies)
    state[0] += shift
    general_case(multiroot.right_hand_side, state, multiplicities, range(1, bodies + 1), 1e-14)


@pytest.mark.parametrize("scale", [2.0**-700, 2.0**700])
def test_coefficients_may_leave_the_range_of_doubles(scale):
    state = random_state(2, 6)
    rhs = multiroot.right_hand_side(problem_at(state, "y'' = -n*y", m1=2))

    assert_close(rhs(0, scale * state.ravel()) / scale, rhs(0, state.ravel()), 1e-15)


@each_form
@pytest.mark.parametrize(
    ("law", "value"),
    [
        ("tan(y + pi/2) + sin(i*t)", np.tan(-2 + np.pi / 2) + np.sin(0.5j)),
        ("sqrt(y) + log(y) + y^(1/3)", 2**0.5 * 1j + np.log(-2 + 0j) + (-2 + 0j) ** (1 / 3)),
        ("1e-12*y^-2/1e-30 - 2^t*1e18", 0.25e18 - 2**0.5 * 1e18),
        ("1.0001^10000*y - (1 + 2i)*(y - t)", -2 * 1.0001**10000 + 2.5 + 5j),
    ],
)
def test_nonlinear_laws(form, law, value):
    # Only `solve` checks the closed form. Here y = -x.
    problem = multiroot.Problem(model=f"y' = {law}", solution="y = y_0", x=[2], m1=0)

    assert_close(form(problem)(0.5, [2]), [-value])


@pytest.mark.parametrize("source", ["numeric", "exported"])
@pytest.mark.parametrize(
    "case",
    [
        "example-3.1.1",
        "example-3.2.1",
        "backward",
        "coupled",
        "first-order",
        "goldfish",
        "logistic",
        "resonant",
        "other-coefficients",
        "second-generation",
        "several-multiple-roots",
        "third-order",
    ],
)
def test_solve_ivp_gives_the_reference_trajectory(source, case):
    problem = multiroot.load(CASES / f"{case}.toml")
    bodies = len(problem.multiplicities)
    reference = np.loadtxt(CASES / f"{case}.csv", delimiter=",", skiprows=1)[:2]
    system = exported(problem) if source == "exported" else multiroot.right_hand_side(problem)
    t = reference[:, 0]

    result = solve_ivp(
        getattr(system, "rhs", system),
        (system.t0, t[-1]),
        system.initial_state,
        method="DOP853",
        t_eval=t,
        rtol=1e-11,
        atol=1e-11,
    )

    assert_close(result.y[:bodies].T, reference[:, 1:].copy().view(complex)[:, :bodies], 1e-7)


def integrated(system, stop):
    """The state at `stop`, for a `RightHandSide` or an exported module."""
    rhs, span = getattr(system, "rhs", system), (system.t0, stop)
    return solve_ivp(rhs, span, system.initial_state, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]


each_source = pytest.mark.parametrize("source", [multiroot.right_hand_side, exported])


@each_source
@pytest.mark.parametrize(
    ("polynomial", "coefficients"),
    [
        ("z^6 + 60*t*z^3 - 720*t^2", lambda t: [1, 0, 0, 60 * t, 0, 0, -720 * t**2]),
        (
            "t*z^3 - sqrt(t)*log(t)*z^2 + (tan(t/3) + tanh(t) - 2^t*i)*z + t^t/(1 + t^1.5)",
            lambda t: [
                t,
                -(t**0.5) * np.log(t),
                np.tan(t / 3) + np.tanh(t) - 2**t * 1j,
                t**t / (1 + t**1.5),
            ],
        ),
        (
            "(z - sin(t)*cosh(t))*(z - i*cos(t) + sinh(t)*exp(-t))",
            lambda t: np.poly([np.sin(t) * np.cosh(t), 1j * np.cos(t) - np.sinh(t) * np.exp(-t)]),
        ),
    ],
)
def test_the_roots_of_a_polynomial_stay_its_roots(source, polynomial, coefficients):
    x = integrated(source(multiroot.Problem(polynomial=polynomial, t0=1)), 2)

    assert_close(np.poly(x) * coefficients(2)[0], coefficients(2), 1e-9)


@each_source
def test_initial_coefficients(source):
    problem = multiroot.Problem(model="y'' = -y", y=[1, "2i"], ydot=["i", 3])
    x = integrated(source(problem), 1)[:2]

    assert_close(
        np.poly(x)[1:], np.array([1, 2j]) * np.cos(1) + np.array([1j, 3]) * np.sin(1), 1e-9
    )


@each_source
@pytest.mark.parametrize(
    ("generations", "order", "multiplicities"),
    [(2, 2, [3, 1, 1]), (3, 1, [2, 2]), (3, 2, [1, 1]), (2, 3, [2, 1]), (2, 2, [2, 1, 2, 1])],
)
def test_the_first_generation_obeys_the_model(source, generations, order, multiplicities):
    # With every derivative zero at the start, y^(k) = i y' + n gives y(t) - y(0) in closed form.
    state, t = random_state(order, len(multiplicities)) * np.eye(order)[:, :1], 0.3
    model = {1: "y' = n", 2: "y'' = i*y' + n", 3: "y''' = i*y' + n"}[order]
    w = np.sqrt(1j)
    change = {1: t, 2: 1 + 1j * t - np.exp(1j * t), 3: (np.sinh(w * t) / w - t) / 1j}[order]

    def first_generation(x):
        y = np.poly(np.repeat(x, multiplicities))[1 : len(x) + 1]
        for _ in range(generations - 1):
            y = np.poly(y)[1:]
        return y

    problem = problem_at(state, model, multiplicities=multiplicities, generations=generations)
    x = integrated(source(problem), t)[: len(multiplicities)]

    moved = first_generation(x) - first_generation(state[0])
    assert_close(moved, change * np.arange(1, len(x) + 1), 1e-8)


@pytest.mark.parametrize("stop", [9, -9])
@pytest.mark.parametrize(
    ("keywords", "y"),
    [
        # The square root of y is 1 + 2 exp(i t), which goes round zero.
        ({"model": "y' = 2i*y - 2i*y^(1/2)", "y": [9]}, lambda t: (1 + 2 * np.exp(1j * t)) ** 2),
        (
            {"model": "y' = y*(i + log(y) - i*t)", "solution": "y = exp(i*t)", "y": [1]},
            lambda t: np.exp(1j * t),
        ),
        (
            {
                "model": "y'' = -4*sqrt(y)*sqrt(y'/(2i))",
                "solution": "y = -exp(2i*t)",
                "y": [-1],
                "ydot": ["-2i"],
            },
            lambda t: -np.exp(2j * t),
        ),
        ({"polynomial": "z + (exp(i*t) + 1/2)^(1/3)"}, None),
    ],
)
def test_roots_and_logarithms_are_continued_along_the_motion(keywords, y, stop):
    problem = multiroot.Problem(**keywords)
    expected = y(stop) if y else np.exp(1j * stop / 3) * (1 + np.exp(-1j * stop) / 2) ** (1 / 3)
    rhs = multiroot.right_hand_side(problem)

    assert_close(-integrated(rhs, stop)[:1], [expected], 1e-7)
    assert (
        pickle.loads(pickle.dumps(rhs))(5, rhs.initial_state)[-1] == rhs(5, rhs.initial_state)[-1]
    )
    assert "principal" in multiroot.equations(problem, "python")


def test_an_equilibrium_stays_at_rest():
    problem = multiroot.Problem(model="y' = pi*y - pi*y", x=[0.1, 0.7], m1=2)

    assert not multiroot.right_hand_side(problem)(0, [0.1, 0.7]).any()


@pytest.mark.parametrize("model", ["y'' = 0", "y'' = -y", ["y1'' = 0", "y3'' = 0"]])
def test_coinciding_bodies_raise(model):
    rhs = multiroot.right_hand_side(multiroot.Problem(model=model, x=[1, 2], xdot=[1, 0], m1=2))

    with pytest.raises(multiroot.CollisionError) as caught:
        rhs(3, [1, 1, 1, 0])
    assert (caught.value.time, caught.value.bodies) == (3, (1, 2))
    with pytest.raises(multiroot.SingularityError, match="no finite value"):
        rhs(0, [1, math.nan, 1, 0])
    with pytest.raises(multiroot.InputError, match="4 numbers"):
        rhs(0, [1, 2])


def test_initial_data_must_fit_in_doubles():
    with pytest.raises(multiroot.InputError, match="Rescale"):
        multiroot.right_hand_side(multiroot.Problem(model="y' = y", x=["1e400", 1], m1=0))


def test_it_can_be_sent_to_another_process():
    rhs = multiroot.right_hand_side(multiroot.load("example-3.1.2"))
    before = rhs(0, rhs.initial_state)

    assert (pickle.loads(pickle.dumps(rhs))(0, rhs.initial_state) == before).all()


def test_it_needs_neither_sympy_nor_the_tracker():
    code = """
import sys, multiroot
import multiroot._questions.verify.integration
rhs = multiroot.right_hand_side(multiroot.load("example-3.1.1"))
rhs(rhs.t0, rhs.initial_state)
banned = "sympy", "scipy", "multiroot._tracking", "multiroot._models", "multiroot._rows"
assert not sys.modules.keys() & banned
"""
    subprocess.run([sys.executable, "-c", code], check=True)
