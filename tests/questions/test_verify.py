"""`verify`: against SciPy, and against a given trajectory."""

import sys

import numpy as np
import pytest

import multiroot
from multiroot._questions.verify import exact as exact_module
from tests.commandline import CASES, run

PROBLEM = multiroot.load(CASES / "example-3.1.1.toml")
REFERENCE = CASES / "example-3.1.1.csv"
TEXT = REFERENCE.read_text()
TABLE = np.loadtxt(REFERENCE, delimiter=",", skiprows=1)
T, X = TABLE[:, 0], TABLE[:, 1:5].copy().view(complex)


def other_branch(x, m1=17):
    """The two bodies that give the same y1 and y2, with x1 on the derivative's other root."""
    total = (m1 + 1) * x[:, 0] + x[:, 1]
    x1 = 2 * total / (m1 + 2) - x[:, 0]
    return np.column_stack([x1, total - (m1 + 1) * x1])


@pytest.mark.parametrize(
    "case",
    [
        "example-3.1.1",
        "coupled",
        "far-cluster",
        "high-multiplicity",
        "logistic",
        "other-coefficients",
        "resonant",
        "several-multiple-roots",
        "third-order",
    ],
)
def test_the_solution_agrees_with_scipy_on_both_sides_of_the_start(case):
    result = multiroot.verify(multiroot.load(CASES / f"{case}.toml", start=-0.5, stop=1.5))

    assert result.passed
    assert not result.integrator_at_fault
    assert 0 < result.largest().size < 1e-8
    assert len(result.t) == 1001


@pytest.mark.parametrize(
    "problem",
    [
        {"polynomial": "z^3 - t*z - 1 - i"},
        {"model": "y'' = -n*y", "y": [1, "2i", 3], "ydot": [0, 1, 0]},
    ],
)
def test_problems_without_initial_positions_agree_with_scipy(problem):
    assert multiroot.verify(multiroot.Problem(**problem, stop=1)).passed


def test_a_far_initial_time_costs_no_accuracy():
    problem = multiroot.load(CASES / "resonant.toml", t0="1e12 + 1/3", model="y'' = -y + cos(t)")

    assert multiroot.verify(problem, ["t0 + 1", "t0", "t0 - 1/7"], tolerance=1e-10).passed


def test_a_shrinking_configuration_keeps_its_relative_accuracy():
    problem = multiroot.Problem(model="y' = -n*y", x=[1, "2i"], m1=1, stop=50, samples=11)

    assert multiroot.verify(problem).passed


def test_the_wrong_branch_fails_although_it_leaves_no_residual():
    wrong = np.where((T > 5)[:, None], other_branch(X), X)
    for row, true_row in zip(wrong, X, strict=True):
        y, true_y = (np.poly([x1] * 18 + [x2])[:3] for x1, x2 in (row, true_row))
        assert y == pytest.approx(true_y)

    result = multiroot.verify(PROBLEM, T, against=wrong)

    assert not result.passed
    assert result.first_failure().time == T[T > 5][0]
    assert result.largest().size > 0.1


@pytest.mark.parametrize("fault", [other_branch, lambda x: x * (1 + 1e-7)])
def test_a_fault_of_the_solver_is_not_blamed_on_the_integrator(fault, monkeypatch):
    class Faulty:
        def __init__(self, *arguments, **options):
            self.true = multiroot.stream(*arguments, **options)
            self.rows, self.report = self.true.rows, self.true.report

        def __iter__(self):
            for chunk in self.true:
                chunk.x[chunk.t > 1] = fault(chunk.x[chunk.t > 1])
                yield chunk

    monkeypatch.setattr(exact_module, "stream", Faulty)

    output = run("verify", "example-3.1.1", "--stop", 2, "--samples", 5, status=1).stdout

    assert "first exceeds the tolerance 1e-08 at t = 1.5" in output
    assert "does not explain" in output


def test_the_integrator_is_blamed_when_tightening_moves_its_result():
    problem = multiroot.load(CASES / "near-miss-above.toml")

    result = multiroot.verify(problem, tolerance=1e-14)

    loose, tight = result.integrations
    assert not result.passed
    assert result.integrator_at_fault
    assert tight.rtol < loose.rtol
    assert tight.change > 1e-14


def test_the_integrator_is_blamed_for_the_rounding_of_its_initial_data():
    # In doubles the growing mode is absent, at every tolerance.
    problem = multiroot.Problem(model="y'' = y", x=[1], xdot=["-1 + 1e-17"], m1=0, stop=15)

    result = multiroot.verify(problem)

    assert result.integrator_at_fault
    assert result.integrations[-1].change < 1e-8 < result.integrations[-1].sensitivity


def test_a_slow_start_at_a_close_pass_is_not_taken_for_a_long_span():
    problem = multiroot.Problem(model="y'' = 0", x=[1, "1 + 1e-8"], xdot=[1, "i"], m1=1, stop=1)

    result = multiroot.verify(problem, tolerance=1e-3)

    assert result.passed


def test_the_integrator_is_blamed_when_it_gives_up():
    output = run("verify", CASES / "hairline-miss.toml", status=1).stdout

    assert "gave up at t = 0.26794919" in output
    assert "The integrator is at fault" in output


def test_listed_times():
    assert "Compared at 2 times" in run("verify", "goldfish", "--at", "1/3,-pi/8").stdout


def test_a_collision_is_a_singularity():
    assert "collide" in run("verify", CASES / "collision.toml", status=3).stderr


def test_an_endless_integration_is_refused():
    message = run("verify", "goldfish", "--stop", "1e9", "--samples", 2, status=4).stderr

    assert "integration" in message
    assert "--max-steps" in message


def test_errors_are_reported_by_body():
    x = X.copy()
    x[3, 1] += 1e-6 * abs(x[3]).max()
    x[5, 1] += 1e-3 * abs(x[5]).max()

    result = multiroot.verify(PROBLEM, iter(T[::-1]), against=x[::-1])

    assert result.first_failure(body=1) is None
    assert (result.first_failure().time, result.first_failure().body) == (T[3], 2)
    assert (result.largest(body=2).time, result.largest().size) == (T[5], pytest.approx(1e-3))
    assert multiroot.verify(PROBLEM, T, against=x, tolerance=2e-3).passed


def test_the_command_grades_a_file_without_scipy(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.integrate", None)

    assert "Passed" in run("verify", "example-3.1.1", "--against", REFERENCE).stdout
    assert "multiroot[verify]" in run("verify", "example-3.1.1", status=2).stderr


def test_a_trajectory_that_blew_up_fails():
    text = "t,x1_re,x1_im,x2_re,x2_im\n0,3.19,3.67,-47.46,-23.83\n0.5,1,1,NaN,-Inf\n"

    output = run("verify", "example-3.1.1", "--against", "-", input=text, status=1).stdout

    assert "not finite, in x2 at t = 0.5" in output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--tolerance", "0"], "positive"),
        (["--tolerance", "nan"], "positive"),
        (["--samples", "1e9"], "verify compares from 1 to"),
        (["--against", REFERENCE, "--at", "1"], "Leave out --at"),
        (["--against", "absent.csv"], "cannot read absent.csv"),
        (["--against", REFERENCE, "--stop", "1"], "Leave out --stop"),
        (["--at", "1/0"], "Error: --at"),
    ],
)
def test_bad_options(arguments, message):
    assert message in run("verify", "example-3.1.1", *arguments, status=2).stderr


def test_an_array_of_another_shape_is_refused():
    with pytest.raises(multiroot.InputError, match=r"shape \(8, 2\)"):
        multiroot.verify(PROBLEM, T, against=X.T)


# y' = y from 1, 2i, -3: the coefficients grow as e^t, x3 runs away, and the others come to rest.
RUNAWAY = multiroot.Problem(model="y' = y", m1=0, x=[1, "2i", -3])


def runaway_row(t):
    """The small bodies to 1e-13, from the quadratic that is left when z^3 is negligible."""
    coefficients = np.poly([1, 2j, -3])[1:] * np.exp(t)
    small = sorted(np.roots(coefficients), key=lambda z: z.imag)
    return np.array([*small, -coefficients[0] - sum(small)])


def test_two_small_bodies_swapped_beside_a_runaway_one_fail(tmp_path):
    right = runaway_row(30)
    if not multiroot.verify(RUNAWAY, [30], against=[right]).passed:
        right = right[[1, 0, 2]]
    np.savez(tmp_path / "right.npz", t=[30], x=[right])
    np.savez(tmp_path / "swapped.npz", t=[30], x=[right[[1, 0, 2]]])
    command = ["verify", "-", "--against"]

    run(*command, tmp_path / "right.npz", input=RUNAWAY.to_toml())
    output = run(*command, tmp_path / "swapped.npz", input=RUNAWAY.to_toml(), status=1).stdout

    assert "x1 and x2 are swapped, first at t = 30." in output


def test_scipy_is_held_to_the_small_bodies_beside_a_runaway_one():
    result = multiroot.verify(RUNAWAY.replace(stop=25, samples=6))

    assert result.passed
    assert len(result.integrations) == 1


def test_a_cycle_of_labels_is_named_at_its_first_row():
    t = np.linspace(0, 1, 5)
    x = np.exp(1j * t)[:, None] * [1, 2, 3, 4]
    x[2:] = x[2:, [0, 2, 3, 1]]
    problem = multiroot.Problem(model="y' = i*n*y", m1=0, x=[1, 2, 3, 4])

    swap = multiroot.verify(problem, t, against=x).swap

    assert (swap.time, swap.bodies, swap.places) == (0.5, (2, 3, 4), (3, 4, 2))


def test_a_plain_error_is_no_swap():
    assert multiroot.verify(PROBLEM, T, against=X * 1.001).swap is None


def test_progress_rises_once_from_0_to_1():
    seen = []

    multiroot.verify(PROBLEM.replace(stop=1), progress=seen.append)

    assert seen == sorted(seen)
    assert seen[-1] == pytest.approx(1)
    assert np.diff([0, *seen]).max() < 0.2
