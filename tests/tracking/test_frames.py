"""Local frames: doubles where powers of z would lose their digits."""

from fractions import Fraction

import numpy as np
import pytest

import multiroot
from benchmarks.campaign.reference import integrate
from multiroot import Problem, SingularityError, solve
from multiroot._arithmetic.arrays import working_precision
from multiroot._tracking.effort import MAX_STEPS, Effort
from multiroot._tracking.engine import Engine
from multiroot._tracking.frames import Frame
from tests.references import case, miss, reference


@pytest.mark.parametrize(
    "name", ["far-cluster", "high-multiplicity", "thirty-bodies", "twelve-bodies"]
)
def test_ill_conditioned_coefficients_need_no_steps_in_balls(name):
    times, x = reference(name)
    engine = Engine(case(name), None, Effort.given(MAX_STEPS, None, None))
    path = engine.path(times[-1])
    path.track_to(times[-1])
    assert path.bits == 53
    assert miss(path.frontier.x.astype(complex).T, x[-1:]) < 1e-4


@pytest.mark.parametrize("seed", range(16))
def test_the_errors_of_a_local_frame_are_within_their_estimates(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(4, 10))
    heavy = rng.choice([1, 1, 1, 2, 9, 300], count)
    x, push = rng.normal(size=(2, count, 2)).view(complex)[..., 0]
    keys = {"x": x + 10.0 ** rng.integers(0, 7), "xdot": push / heavy, "multiplicities": heavy}
    engine = Engine(Problem(model="y'' = i*y'", **keys), None, Effort.given(MAX_STEPS, None, None))
    path = engine.path(engine.t0 + 1)
    path.index_at(path.end / 4)
    for window in list(path.windows())[:3]:
        frame, nodes = window.frame, window.nodes.take(np.array([0, len(window.load) // 2, -1]))
        at = window.interval.at(nodes.offsets)
        with working_precision(1024):
            exact = Frame.in_balls(engine.route, engine.curve, window.interval, 1024)
            truth, _ = frame.from_balls(*exact.solve(at, frame.to_balls(nodes.x, nodes.error)[0]))
        assert (abs(nodes.x - truth) <= nodes.error).all()


@pytest.mark.parametrize(
    ("m1", "x"),
    [
        (1, [1000, 0.001, -0.001]),
        (0, [(1 + k // 2) * 1j ** (k // 2) + k % 2 * 1e-6 for k in range(8)]),
    ],
)
def test_a_rigid_rotation_takes_few_steps_however_tight(m1, x):
    found = solve(Problem(model="y' = i*n*y", m1=m1, x=x), [1], max_steps=2000).x[0]
    assert found == pytest.approx(np.exp(1j) * np.array(x), rel=1e-12, abs=0)


def test_a_closed_form_that_comes_to_rest_is_crossed_in_long_pieces():
    problem = Problem(model="y' = 4 - y^2", solution="y = 2*tanh(2*t)", m1=0, x=[0])
    assert solve(problem, [1e5], max_steps=500).x[0] == pytest.approx([-2], rel=1e-12)


@pytest.mark.parametrize("degree", [50, 300])
def test_a_heavy_root_reaches_its_singular_map(degree):
    problem = Problem(model=[f"y{degree}' = -1"], m1=degree - 1, x=[1])
    with pytest.raises(SingularityError, match="no collision") as ending:
        solve(problem, [0.5, 2], max_steps=10**4)
    assert ending.value.time == pytest.approx(1, rel=1e-13)
    assert ending.value.partial.x[0] == pytest.approx([0.5 ** (1 / degree)], rel=1e-12)


def test_an_essential_singularity_is_named_after_the_rows_before_it():
    keys = {"model": "y' = i*y/(1 - t)^2", "solution": "y = y_0*exp(i/(1 - t) - i)"}
    with pytest.raises(SingularityError, match="essential") as ending:
        solve(Problem(**keys, m1=1, x=[1, "2i"], stop=2, samples=5), max_steps=10**5)
    assert (ending.value.time, ending.value.partial.t.tolist()) == (1, [0, 0.5])


def test_progress_counts_rows_where_they_are_the_work():
    shares = []
    rows = multiroot.stream(multiroot.load("example-3.1.1", samples=10**8), progress=shares.append)
    next(iter(rows))
    assert 0 < shares[-1] < 0.01


@pytest.mark.parametrize("m1", [0, 1])
@pytest.mark.parametrize("exponent", range(170, 200, 3))
def test_a_product_of_distances_may_pass_through_the_subnormal_doubles(m1, exponent):
    small = 10.0**-exponent
    x = np.array([small, 2j * small, -small, 1, 2j, -1, -1j, 2 + 1j])
    found = solve(Problem(model="y' = i*n*y", m1=m1, x=x), [0.25], velocities=True)
    assert np.abs(found.x / (x * np.exp(0.25j)) - 1).max() < 1e-12
    assert miss(found.xdot, 1j * found.x) < 1e-10


def test_other_coefficients_are_refined_with_a_jacobian_in_doubles(monkeypatch):
    keys = {
        "model": [f"y{j}' = {j % 3 + 1}i*y{j}" for j in range(2, 10)],
        "m1": 20,
        "x": ["1", "0.8+0.7i", "1.1i", "-0.7+0.8i", "-1.2", "-0.8-0.7i", "-i", "0.7-0.9i"],
    }
    end = Fraction(1, 10**4)
    wanted = [complex(x) for x in integrate(keys, [end]).rows[end][0]]
    rows = multiroot.stream(Problem(**keys), [end])
    monkeypatch.delattr("multiroot._arithmetic.arrays.acb_mat")  # It inverts matrices of balls.
    assert miss(next(iter(rows)).x[0], wanted) < 1e-14
    assert rows.report().precision > 16
