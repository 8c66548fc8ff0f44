"""Generations, against a direct integration of the equations of motion and against exact roots."""

import pickle

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import multiroot
from multiroot import Problem
from multiroot._tracking.generations.series import root_remainder, root_terms
from multiroot._tracking.jacobian import System
from multiroot._tracking.routes import route_for

X = [0.7 + 0.4j, -0.5 + 0.9j, -0.2 - 1.1j]
XDOT = [0.3 - 0.2j, -0.6 + 0.5j, 0.8 + 0.7j]
GOLDFISH = "y'' = 2*pi*i*y'"


def goldfish(generations=2, model=GOLDFISH, m1=2):
    return Problem(model=model, x=X, xdot=XDOT, m1=m1, generations=generations)


def vieta(x, multiplicities):
    """y1..yN, and the matrix dy/dx."""
    roots = np.repeat(x, multiplicities)
    firsts = np.cumsum([0, *multiplicities[:-1]])
    columns = [
        -mu * np.atleast_1d(np.poly(np.delete(roots, k)))[: len(x)]
        for k, mu in zip(firsts, multiplicities, strict=True)
    ]
    return np.poly(roots)[1 : len(x) + 1], np.array(columns).T


def descend(x, multiplicities, generations):
    """The seed's y, and its derivative by the last generation's positions."""
    matrix = np.eye(len(x))
    for _ in range(generations):
        x, own = vieta(x, multiplicities)
        matrix, multiplicities = own @ matrix, [1] * len(x)
    return x, matrix


def integrated(law, x, xdot, multiplicities, generations, times):
    """Positions and velocities from x' = (dy/dx)^-1 y', with the seed's y' or y'' from `law`."""
    count = len(x)

    def field(t, state):
        y, matrix = descend(state[:count], multiplicities, generations)
        if xdot is None:
            return np.linalg.solve(matrix, law(t, y))
        rate = state[count:]
        return np.concatenate([np.linalg.solve(matrix, rate), law(t, y, rate)])

    start = np.array(x, dtype=complex)
    if xdot is not None:
        start = np.concatenate([start, descend(start, multiplicities, generations)[1] @ xdot])
    span = 0, times[-1]
    states = solve_ivp(field, span, start, "DOP853", times, rtol=1e-12, atol=1e-12).y.T
    rates = [field(t, state)[:count] for t, state in zip(times, states, strict=True)]
    return states[:, :count], np.array(rates)


def turning(t, y, rate):
    return 2j * np.pi * rate


@pytest.mark.parametrize(("generations", "end"), [(2, 1.5), (2, -0.7), (3, 0.6), (5, 0.2)])
def test_second_order_seeds(generations, end):
    times = np.linspace(0, end, 41)
    x, xdot = integrated(turning, X, XDOT, [3, 1, 1], generations, times)
    found = multiroot.solve(goldfish(generations), times=times, velocities=True)
    assert np.abs(found.x - x).max() < 1e-9
    assert np.abs(found.xdot - xdot).max() < 1e-7


@pytest.mark.parametrize(
    ("settings", "law"),
    [
        ({"model": "y' = i*n*y"}, lambda t, y: 1j * np.arange(1, 4) * y),
        ({"model": "y' = y*(1 - y/5)"}, lambda t, y: y * (1 - y / 5)),
        ({"model": "y' = -2*t*y", "solution": "y = y_0*exp(-t^2)"}, lambda t, y: -2 * t * y),
        (
            {"model": ["y1' = y1^2/9", "y2' = i*y3", "y3' = 1"]},
            lambda t, y: np.array([y[0] ** 2 / 9, 1j * y[2], 1]),
        ),
    ],
    ids=["linear", "riccati", "supplied", "mixed"],
)
@pytest.mark.parametrize("multiplicities", [[1, 1, 1], [2, 1, 3]])
def test_first_order_seeds(settings, law, multiplicities):
    times = np.linspace(0, 0.5, 11)
    x, _ = integrated(law, X, None, multiplicities, 3, times)
    problem = Problem(**settings, x=X, multiplicities=multiplicities, generations=3)
    assert np.abs(multiroot.solve(problem, times=times).x - x).max() < 1e-9


def test_many_rows_are_interpolated_within_the_promise():
    times = np.linspace(0, 1, 20001)
    dense = multiroot.solve(goldfish(3), times=times, velocities=True)
    exact = multiroot.solve(goldfish(3), times=times[7::1500], velocities=True, digits=20)
    for found, true, tolerance in ((dense.x, exact.x, 1e-12), (dense.xdot, exact.xdot, 1e-10)):
        true = true.astype(complex)
        assert (abs(found[7::1500] - true).max(axis=1) < tolerance * abs(true).max(axis=1)).all()


def pair(root):
    """The roots of z^2 + y1 z + y2, for the parents y1 = 3 - root and y2 = 3 + root."""
    y1, y2 = 3 - root, 3 + root
    half = 1j * mpmath.sqrt(y2 - y1**2 / 4)
    return [-y1 / 2 - half, -y1 / 2 + half]


def error_of(row, true):
    return max(abs(a - b) for a, b in zip(row, true, strict=True))


@pytest.mark.parametrize("miss", ["1e-6", "-1e-6", "1e-30"])
@pytest.mark.parametrize("options", [{}, {"digits": 40}, {"certify": True}], ids=str)
def test_a_near_miss_of_the_parents_turns_the_children(miss, options):
    problem = Problem(polynomial=f"(z - 3)^2 - (1 - t + ({miss})*i)/100", generations=2)
    times = ["0.5", "1", "2"]
    found = multiroot.solve(problem, times=times, **options)
    with mpmath.workdps(60):
        for k, t in enumerate(times):
            true = pair(mpmath.sqrt(mpmath.mpc(1 - mpmath.mpf(t), mpmath.mpf(miss))) / 10)
            # The bodies are numbered by their real parts at t0, where only the miss parts them.
            error = error_of(found.x[k], true if miss.startswith("-") else true[::-1])
            assert error < (1e-39 if "digits" in options else 1e-12)
            assert "certify" not in options or error <= found.error_bound[k] < 1e-12


@pytest.mark.parametrize("miss", ["1e-12", "-1e-30"])
def test_a_near_miss_of_the_children(miss):
    """The parents are -4 and 3 + t - i miss, so the children are 2 -+ sqrt(1 - t + i miss)."""
    problem = Problem(polynomial=f"(z + 4)*(z - 3 - t + ({miss})*i)", generations=2)
    times = ["1 - 1e-13", "1", "1 + 1e-29", "1 + 1e-12", "2"]
    found = multiroot.solve(problem, times=times, velocities=True)
    for k, left in enumerate([1e-13, 0, -1e-29, -1e-12, -1]):
        root = np.sqrt(complex(left, float(miss)))
        assert error_of(found.x[k], [2 - root, 2 + root]) < 1e-12
        assert error_of(found.xdot[k] * root, [0.5, -0.5]) < 1e-10


def test_higher_derivatives():
    problem = Problem(polynomial="(z - 3)^2 - (1 - t)/100", generations=2)
    found = multiroot.solve(problem, times=["0.5"], derivatives=3)
    for order, column in enumerate([found.xdot, found.xddot, found.xdddot], 1):
        with mpmath.workdps(30):
            true = mpmath.diff(lambda t: pair(mpmath.sqrt(1 - t) / 10)[0], 0.5, order)
        assert abs(column[0, 0] - true) < 1e-11


@pytest.mark.parametrize("generations", [2, 3])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_collision_names_its_generation_after_the_rows_before_it(generations, sign):
    problem = Problem(polynomial=f"(z - 3)^2 - (1 - ({sign})*t)/100", generations=generations)
    with pytest.raises(multiroot.CollisionError, match="x1 and x2 of generation 1 collide") as stop:
        multiroot.solve(problem, times=sign * np.array([0, 0.5, 1 - 2.0**-50, 1, 2]))
    error = pickle.loads(pickle.dumps(stop.value))
    assert (error.time, error.bodies, error.generation) == (pytest.approx(sign), (1, 2), 1)
    assert len(stop.value.partial.t) == 3
    if generations == 2:
        assert error_of(stop.value.partial.x[2], pair(2.0**-25 / 10)) < 1e-12


def test_a_collision_in_the_middle_generation():
    """The first has the bodies -4 and 3 + t, and so the second has 2 +- sqrt(1 - t)."""
    problem = Problem(polynomial="(z + 4)*(z - 3 - t)", generations=3)
    with pytest.raises(multiroot.CollisionError, match=r"of generation 2 collide at t = 1\.0"):
        multiroot.solve(problem, times=[0.5, 2])
    with pytest.raises(multiroot.CollisionError, match=r"x2 collide at t = 1\.0") as stop:
        multiroot.solve(problem.replace(generations=2), times=[0.5, 2])
    assert stop.value.generation is None


def test_a_pole_of_the_seed_stays_a_singularity():
    problem = Problem(polynomial="z^2 + (1 + i)*z + 3*i/(1 - t)", generations=3)
    with pytest.raises(multiroot.SingularityError, match=r"singular at t = 1\.0") as stop:
        multiroot.solve(problem, times=[0, 0.9, 2])
    assert not isinstance(stop.value, multiroot.CollisionError)
    assert len(stop.value.partial.t) == 2


def test_rows_keep_their_digits_just_before_a_pole():
    problem = Problem(polynomial="(z - i)*(z - 2/(1 - t))", generations=2)
    times = 1 - 0.7 ** np.arange(20, 100, 7)
    y2 = 2 / (1 - times)
    true = -0.5j - 1j * np.sqrt(y2 + 0.25)
    x = multiroot.solve(problem, times=times).x
    assert (abs(x - true[:, None]).min(axis=1) < 1e-14 * abs(true)).all()


def test_parents_that_start_together_are_refused():
    with pytest.raises(multiroot.InputError, match="generation 1"):
        problem = Problem(model="y' = i*n*y", y=[2, 2], generations=2, collisions="above")
        multiroot.solve(problem, times=[1])


def test_periods():
    found = multiroot.period(goldfish())
    assert (found.kind, found.model_period, found.body_periods) == ("periodic", 3, (3, 6, 6))


@pytest.mark.parametrize("digits", [None, 25])
def test_far_times_are_folded_through_every_generation(digits):
    problem = goldfish(3)
    whole = int(multiroot.period(problem).period)
    near = multiroot.solve(problem, times=["0.25", "4.5"], digits=digits).x
    far = [f"{whole * 10**30} + {t}" for t in ("0.25", "4.5")]
    assert abs(multiroot.solve(problem, times=far, digits=digits).x - near).max() < 1e-12


def test_a_seed_that_settles_into_a_cycle():
    problem = Problem(model="y' = -6*y + 6*n*exp(2*pi*i*t) + 6*i", x=X, m1=1, generations=2)
    found = multiroot.period(problem)
    assert (found.kind, found.approach_rate) == ("asymptotically periodic", 6)
    whole = int(found.period)
    late = whole * (5 // whole + 1) + 0.25

    def law(t, y):
        return 6 * (np.arange(1, 4) * np.exp(2j * np.pi * t) + 1j - y)

    x, _ = integrated(law, X, None, [2, 1, 1], 2, [late])
    far = multiroot.solve(problem, times=[f"{late} + {whole}*10^20"]).x
    assert abs(far - x).max() < 1e-8


@pytest.mark.parametrize(
    ("model", "note", "rate"),
    [
        ("y' = -y + n*i", "come to rest.", 1),
        ("y' = -y", "fade", None),
        (["y1' = -y1 - 2", "y2' = -y2 + 1"], "too close", None),
    ],
)
def test_seeds_that_come_to_rest(model, note, rate):
    found = multiroot.period(Problem(model=model, x=X[:2], m1=0, generations=2))
    assert (found.kind, found.approach_rate) == ("asymptotically periodic", rate)
    assert note in str(found)


def test_the_literal_steps_agree():
    problem, times = goldfish(3), [0.3, 0.9]
    literal = multiroot.solve(problem, times=times, method="paper")
    assert abs(literal.x - multiroot.solve(problem, times=times).x).max() < 1e-12


def test_rows_beyond_doubles_are_judged_by_the_last_generation():
    """The seed's y1 is e^1000, too large for doubles, but the bodies have its square root."""
    problem = Problem(polynomial="(z - i)*(z - exp(t))", generations=2)
    x = multiroot.solve(problem, times=[1000]).x
    assert np.log(abs(x).max()) == pytest.approx(500)


@pytest.mark.parametrize("count", [3, 8, 20])
@pytest.mark.parametrize("length", [0.01, 0.1, 0.3, 0.9, 1.5])
def test_the_series_of_roots_and_its_remainder(count, length):
    """The roots of z^2 - 1 + t are +- sqrt(1 - t), and their terms are binomial."""
    x = np.array([[1], [-1]], dtype=complex)
    route = route_for(System((1, 1), (1, 2)))
    jacobian, zero = route.linearise(x), np.zeros((2, 1))
    v = [jacobian.apply(np.array([[0], [length * (k == 0)]])) for k in range(count)]
    terms = np.array(root_terms(route.differences(x), v))[:, 0, 0]
    true = [float(mpmath.binomial(0.5, k)) * (-length) ** k for k in range(1, count + 1)]
    assert terms == pytest.approx(true, rel=1e-13)
    bound = root_remainder(jacobian, zero, v, zero)[0, 0]
    if length > 1:
        assert bound == np.inf
    else:
        tail = sum(mpmath.binomial(0.5, k) * (-length) ** k for k in range(count + 1, 150))
        assert abs(tail) <= bound
        assert length > 0.5 or bound < (2 * length) ** (count + 1)


def test_the_limit_on_steps_holds_for_earlier_generations():
    with pytest.raises(multiroot.AccuracyError, match="limit of 100 steps"):
        multiroot.solve(goldfish(3), times=[5], max_steps=100)


def test_an_irrational_period():
    assert multiroot.period(goldfish(2, "y'' = i*y'")).exact_period.endswith("*pi")


def test_a_collision_on_the_way_to_rest_is_no_limit():
    with pytest.raises(multiroot.CollisionError, match="generation 1") as stop:
        multiroot.period(Problem(polynomial="(z - 3)^2 - exp(-t) + 1/2", generations=2))
    assert stop.value.time == pytest.approx(np.log(2))


def test_a_trajectory_may_be_asked_for_any_time_in_any_order():
    problem, times = goldfish(3), [0, 0.3, -1, 1e-300, 7.7, 1e6 + 0.5, 0.31]
    trajectory = multiroot.trajectory(problem)
    found = np.array([trajectory(t) for t in times])
    assert abs(found - multiroot.solve(problem, times=times).x).max() < 1e-12


def test_bodies_of_very_unequal_sizes_take_few_steps():
    """With y = y(0) + t y'(0), the seed's bodies end thirty orders of magnitude apart."""
    x = multiroot.solve(goldfish(2, "y'' = 0"), times=[1e30], max_steps=5000).x[0]
    _, matrix = descend(np.array(X), [3, 1, 1], 2)
    assert descend(x, [3, 1, 1], 2)[0][0] == pytest.approx(1e30 * (matrix @ XDOT)[0], rel=1e-9)
