"""`verify`: against SciPy, against a given trajectory, and the reading of that trajectory."""

import io
import sys

import numpy as np
import pytest

import multiroot
from multiroot._questions.verify import verify as verify_module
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

    monkeypatch.setattr(verify_module, "stream", Faulty)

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
    ],
)
def test_bad_options(arguments, message):
    assert message in run("verify", "example-3.1.1", *arguments, status=2).stderr


def test_an_array_of_another_shape_is_refused():
    with pytest.raises(multiroot.InputError, match=r"shape \(8, 2\)"):
        multiroot.verify(PROBLEM, T, against=X.T)


def saved_by_numpy():
    file = io.StringIO()
    np.savetxt(file, TABLE, header=TEXT.split()[0].replace(",", " "))
    return file.getvalue()


def columns_reversed():
    return "".join(",".join(['"a, b"', *line.split(",")[::-1]]) + "\n" for line in TEXT.split())


SAVED = {
    "decimal commas": TEXT.replace(",", ";").replace(".", ",").encode(),
    "tabs in UTF-16": TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "title": ('Résultats, 2" run\n\n' + TEXT).encode("cp1252"),
    "empty rows": TEXT.replace("\n", "\n,,,\n\n# checked\n").encode(),
    "other case": TEXT.upper().replace("T,", "Time, ", 1).replace("_", " ").encode(),
    "typographic minus": TEXT.replace("-", "\N{MINUS SIGN}").encode(),
    "two files joined": (TEXT + TEXT).encode(),
    "numpy.savetxt": saved_by_numpy().encode(),
    "Fortran": saved_by_numpy().replace("e+", "D+").encode(),
    "other columns": columns_reversed().encode(),
}


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_a_file_reads_alike_however_it_was_saved(data):
    result = multiroot.verify(PROBLEM, against=io.BytesIO(data), tolerance=1e-12)

    assert result.passed
    assert set(result.t) == set(T)


@pytest.mark.parametrize("row", ["0;1.234,5;0", "0;1 234,5;0", '0;"1,234.5";0', "0;1234.500;0"])
def test_thousands_separators(row):
    problem = multiroot.Problem(model="y' = y", x=[1234.5], m1=0)

    assert multiroot.verify(problem, against=io.StringIO(f"t;x1_re;x1_im\n{row}")).passed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "there is no header"),
        ("0,1,2", "there is no header"),
        ("t,x1_re\n0,1", "line 1 has no column x1_im"),
        ("t,x1_re,x1_im,T\n0,1,2,3", "column t twice"),
        ("t,x1_re,x1_im\n", "no rows"),
        ("t,x1_re,x1_im\n0,1", "line 2: the header has 3 cells, but this row has 2"),
        ("t,x1_re,x1_im\n0,5,1,5,2,5", "semicolons"),
        ("t x1_re x1_im step\n0 1 2", "this row has 3"),
        ("t,x1_re,x1_im\n\n0,1,", 'line 3, column x1_im: "" is not a number'),
        ("t,x1_re,x1_im\n0,1,2\n#DIV/0!,1,2", "line 3, column t"),
        ("t,x1_re,x1_im\nnan,1,2", "not a finite time"),
        ("t,x1_re,x1_im\n1e999,1,2", "not a finite time"),
        ("t;x1_re;x1_im\n0;1,234;2", "decimal comma or a thousands separator"),
        ("t;x1_re;x1_im\n0,5;1.5;2", "one mark throughout"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_cause(text, message, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text(text)

    with pytest.raises(multiroot.InputError, match=f"mine.csv: .*{message}"):
        multiroot.verify(multiroot.Problem(model="y' = y", x=[1], m1=0), against=path)
