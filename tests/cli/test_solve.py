"""`solve` and `presets`: the options, the formats and the exit statuses."""

import copy
import io
import json
import pickle
import tomllib
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import multiroot
from multiroot_cli._formats import write_csv
from tests.commandline import CASES, run, table

PRESET = "example-3.1.1"
COLLISION = CASES / "collision.toml"

# Both coefficients turn as exp(it), from z^2 - 0 z - 1: the roots are +-exp(it/2).
CIRCLE = ("--model", "y' = i*y", "--m1", "0", "--x", "1,-1")


def numbers(text):
    return np.array([[float(cell) for cell in line.split(",")] for line in text.splitlines()[1:]])


def test_csv_matches_the_reference():
    reference = (CASES / f"{PRESET}.csv").read_text()
    times = ",".join(row["t"] for row in table(reference))
    output = run("solve", PRESET, "--at", times, "--velocities").stdout
    assert output.splitlines()[0] == reference.splitlines()[0]
    np.testing.assert_allclose(numbers(output), numbers(reference), rtol=0, atol=1e-8)


def test_csv_reads_back_exactly_across_blocks():
    problem = multiroot.load(PRESET, samples=20_001)
    expected = multiroot.solve(problem, velocities=True)
    found = numbers(run("solve", PRESET, "--samples", 20_001, "--velocities").stdout)
    assert np.array_equal(found[:, 0], expected.t)
    assert np.array_equal(found[:, 1:].copy().view(complex), np.hstack([expected.x, expected.xdot]))


def test_flags_define_a_problem_and_columns_come_in_order():
    output = run("solve", *CIRCLE, "--at", "pi,0", "--at", "-pi", "--coefficients", "--velocities")
    assert output.stdout.splitlines()[0] == (
        "t,x1_re,x1_im,x2_re,x2_im,xdot1_re,xdot1_im,xdot2_re,xdot2_im,y1_re,y1_im,y2_re,y2_im"
    )
    t = np.array([np.pi, 0, -np.pi])
    x = np.exp(0.5j * t)
    expected = np.column_stack([x, -x, 0.5j * x, -0.5j * x, 0 * x, -x * x])
    found = numbers(output.stdout)
    assert np.array_equal(found[:, 0], t)
    np.testing.assert_allclose(found[:, 1:].copy().view(complex), expected, atol=1e-12)


@pytest.mark.parametrize("digits", [30, 5000])
def test_digits(digits):
    (row,) = table(run("solve", *CIRCLE, "--at", "0.1", "--digits", digits).stdout)
    assert row["t"] == "0.1"
    context = mpmath.MPContext()
    context.dps = digits + 10
    expected = Decimal(context.nstr(context.cos(context.mpf(1) / 20), digits + 5))
    assert abs(Decimal(row["x1_re"]) - expected) <= Decimal(10) ** (1 - digits)
    assert len(Decimal(row["x1_re"]).as_tuple().digits) <= digits


def test_few_digits_do_not_blur_the_times():
    rows = table(run("solve", PRESET, "--at", "1000.25,1000.5", "--digits", 3).stdout)
    assert [row["t"] for row in rows] == ["1000.25", "1000.5"]


def test_the_methods_agree():
    fast, paper = (
        numbers(run("solve", PRESET, "--samples", 2, "--stop", 1, "--method", method).stdout)
        for method in ("fast", "paper")
    )
    np.testing.assert_allclose(fast, paper, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("grid", "times"),
    [
        ("--stop 0.3 --step 0.1", [0, 0.1, 0.2, 0.3]),
        ("--stop -1e-3 --samples 2", [0, -1e-3]),
        ("--start -1/2 --stop 1/2 --samples 3", [-0.5, 0, 0.5]),
        ("--at -2,5,-2", [-2, 5, -2]),
    ],
)
def test_times(grid, times):
    assert list(numbers(run("solve", PRESET, *grid.split()).stdout)[:, 0]) == times


def test_overrides_equal_an_edited_file():
    text = run("presets", PRESET).stdout
    edited = text.replace("m1 = 17", "m1 = 3").replace('"1/3"', '"1/4"').replace("2*pi", "pi")
    flags = ("--m1", 3, "--set", "r=1/2,1/4", "--set", "omega=pi")
    assert run("solve", "-", input=edited).stdout == run("solve", PRESET, *flags).stdout


def test_a_parameter_without_effect_draws_a_warning():
    options = ("solve", PRESET, "--model", "y'' = i*r*y'", "--at")
    assert run(*options, 1).stderr == "Warning: nothing uses the parameter omega\n"
    assert run(*options, "1/omega").stderr == ""


@pytest.mark.parametrize("written", ["1, -1", "[1,-1]", '["1", "-1"]', "(1+0j),(-1+0j)"])
def test_lists_as_people_paste_them(written):
    found = run("solve", *CIRCLE[:-1], written, "--at", 1).stdout
    assert found == run("solve", *CIRCLE, "--at", 1).stdout


@pytest.mark.parametrize(("problem", "status"), [(PRESET, 0), (COLLISION, 3)])
def test_formats_hold_the_same_rows(tmp_path, problem, status):
    for name in ("a.csv", "a.JSON", "a.npz"):
        options = ("--velocities", "--coefficients", "-o", tmp_path / name)
        assert run("solve", problem, *options, status=status).stdout == ""
    text = (tmp_path / "a.csv").read_text()
    rows = numbers(text)
    assert len(rows) >= 3
    assert json.loads((tmp_path / "a.JSON").read_text()) == {
        "columns": text.splitlines()[0].split(","),
        "data": rows.tolist(),
    }
    with np.load(tmp_path / "a.npz") as arrays:
        assert np.array_equal(arrays["t"], rows[:, 0])
        values = np.hstack([arrays["x"], arrays["xdot"], arrays["y"]])
        assert np.array_equal(values.view(float), rows[:, 1:])


def test_format_beats_the_suffix_and_json_keeps_the_digits(tmp_path):
    options = (PRESET, "--at", "1,2", "--digits", 40)
    run("solve", *options, "--format", "json", "-o", tmp_path / "a.csv")
    data = json.loads((tmp_path / "a.csv").read_text(), parse_float=str)["data"]
    assert data == [list(row.values()) for row in table(run("solve", *options).stdout)]


def test_a_suffix_that_promises_another_format_draws_a_warning(tmp_path):
    options = ("solve", PRESET, "--at", 1)
    assert "CSV" in run(*options, "-o", tmp_path / "out.xlsx").stderr
    assert (tmp_path / "out.xlsx").read_text() == run(*options).stdout
    assert run(*options, "-o", tmp_path / "out.xlsx", "--format", "csv").stderr == ""
    assert run(*options, "-o", tmp_path / "out.txt").stderr == ""


@pytest.mark.filterwarnings("ignore:The 'float_precision' argument")  # needed before pandas 3.1
@pytest.mark.parametrize("options", [(), ("--digits", 30), ("--digits", 300)])
def test_pandas_reads_large_and_small_numbers_to_the_last_bit(options):
    pandas = pytest.importorskip("pandas")
    arguments = ("solve", *CIRCLE, "--at", "1e25,1/3,1e-60/3", *options)
    text = run(*arguments).stdout
    from_csv = pandas.read_csv(io.StringIO(text), float_precision="round_trip")
    document = io.StringIO(run(*arguments, "--format", "json").stdout)
    from_json = pandas.read_json(document, orient="split", precise_float=True, dtype=False)
    assert numbers(text)[0, 0] == 1e25
    assert np.array_equal(from_csv.to_numpy(), numbers(text))
    assert np.array_equal(from_json.to_numpy(), numbers(text))


def test_to_pandas_is_the_table_of_the_csv():
    pytest.importorskip("pandas")
    text = run("solve", PRESET, "--samples", 5, "--velocities", "--coefficients").stdout
    problem = multiroot.load(PRESET, samples=5)
    frame = multiroot.solve(problem, velocities=True, coefficients=True).to_pandas()
    assert ",".join(frame.columns) == text.splitlines()[0]
    assert np.array_equal(frame.to_numpy(), numbers(text))
    precise = multiroot.solve(problem, digits=40)
    assert precise.to_pandas()["x2_im"][3] == precise.x[3, 1].imag
    assert multiroot.solve(problem, [], digits=40).to_pandas().shape == (0, 5)


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]
)
def test_digits_survive_pickling_and_copying(duplicate):
    solution = multiroot.solve(multiroot.load(PRESET), ["1/3"], digits=50, velocities=True)
    twin = duplicate(solution)
    assert twin.digits == 50
    assert twin.t[0] != float(twin.t[0])
    for name in ("t", "x", "xdot", "log10_error"):
        assert getattr(twin, name).tolist() == getattr(solution, name).tolist()


def test_the_report_keeps_numbers_that_no_double_holds(tmp_path, monkeypatch):
    approach = multiroot.Approach(mpmath.mpf("1e400"), (1, 2), mpmath.mpf("1.5e-521"))
    report = multiroot.Report(1, -20.0, 30, 5, approach)
    monkeypatch.setattr(multiroot.Stream, "report", lambda _: report)
    text = run("solve", *CIRCLE, "--at", 1, "-o", tmp_path / "a.csv", "--report", "-").stdout
    found = json.loads(text, parse_float=Decimal)["closest_approach"]
    assert abs(found["time"] / Decimal("1e400") - 1) < 1e-15
    assert abs(found["distance"] / Decimal("1.5e-521") - 1) < 1e-15


@pytest.mark.parametrize(("digits", "scale"), [(None, 1), (None, 1e-310), (3, 1), (25, 1e200)])
def test_the_error_column_allows_for_the_printing(digits, scale):
    x = np.random.default_rng(1).normal(size=(200, 4)).view(complex) * scale
    t, bounds = np.zeros(len(x)), np.linspace(0, 1e-16, len(x)) * scale
    given = [t, x, bounds]
    if digits:
        given = [np.frompyfunc(mpmath.mpmathify, 1, 1)(array) for array in given]
    rows = multiroot.Solution(*given[:2], None, None, t, digits, error_bound=given[2])
    file = io.BytesIO()
    write_csv(file, [rows], {"x": (2,), "error_bound": ()})
    for row, exact, bound in zip(table(file.getvalue().decode()), x, bounds, strict=True):
        room = Fraction(row["error"]) - Fraction(bound)
        assert 0 <= room < Fraction(abs(exact).max()) / 10 ** (min(digits or 99, 13) - 1)
        for n, z in enumerate(exact, 1):
            real, imag = Fraction(row[f"x{n}_re"]), Fraction(row[f"x{n}_im"])
            assert (real - Fraction(z.real)) ** 2 + (imag - Fraction(z.imag)) ** 2 <= room**2


@pytest.mark.parametrize("options", [(), ("--digits", 25)])
def test_derivatives(options):
    output = run("solve", *CIRCLE, "--at", "1,2", "--derivatives", 3, "--coefficients", *options)
    names = [name for name in output.stdout.splitlines()[0].split(",") if name.endswith("1_re")]
    assert names == ["x1_re", "xdot1_re", "xddot1_re", "xdddot1_re", "y1_re"]
    x = np.exp(0.5j * np.array([[1], [2]])) * [1, -1]
    found = numbers(output.stdout)[:, 1:17].copy().view(complex)
    np.testing.assert_allclose(found, np.hstack([0.5j**k * x for k in range(4)]), atol=1e-10)


def test_a_third_order_problem_restarts_from_a_row():
    middle, end = table(run("solve", "third-order", "--at", "1,2", "--derivatives", 2).stdout)
    bodies = range(1, len(multiroot.load("third-order").multiplicities) + 1)
    options = [
        f"--{name}="
        + ",".join(f"{middle[f'{name}{n}_re']}+({middle[f'{name}{n}_im']})*i" for n in bodies)
        for name in ("x", "xdot", "xddot")
    ]
    again = run("solve", "third-order", "--t0", 1, *options, "--at", 2, "--derivatives", 2).stdout
    np.testing.assert_allclose(numbers(again)[0], [float(v) for v in end.values()], atol=1e-7)


@pytest.mark.parametrize("digits", [None, 5, 40])
def test_the_true_positions_lie_within_the_certified_error(digits):
    options = ("--at", "1,2,3", "--certify", "--velocities", *["--digits", digits] * bool(digits))
    rows = table(run("solve", *CIRCLE, *options).stdout)
    assert list(rows[0])[-1] == "error"
    with mpmath.workdps(80):
        for t, row in enumerate(rows, 1):
            miss = abs(mpmath.mpc(row["x1_re"], row["x1_im"]) - mpmath.expj(mpmath.mpf(t) / 2))
            assert miss <= mpmath.mpf(row["error"]) <= 10.0 ** (1 - (digits or 13))


def test_every_format_and_batch_hold_the_new_columns(tmp_path):
    options = (PRESET, "--at", "0,1/4", "--certify", "--derivatives", 2)
    text = run("solve", *options).stdout
    document = json.loads(run("solve", *options, "--format", "json").stdout)
    assert document == {"columns": text.splitlines()[0].split(","), "data": numbers(text).tolist()}
    run("solve", *options, "-o", tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as arrays:
        assert list(arrays) == ["t", "x", "xdot", "xddot", "error_bound"]
        assert np.array_equal(arrays["xddot"].view(float), numbers(text)[:, -5:-1])
        assert (arrays["error_bound"] < numbers(text)[:, -1]).all()
    (outcome,) = table(run("batch", *options, "--jobs", 1, "--out-dir", tmp_path).stdout)
    assert (tmp_path / outcome["file"]).read_text() == text


def test_a_zero_without_proof_draws_a_note():
    result = run(
        "solve",
        "--model",
        "y'' = -y",
        "--m1",
        0,
        "--x",
        1,
        "--xdot",
        0,
        "--at",
        "pi/2",
        "--digits",
        20,
    )
    (row,) = table(result.stdout)
    assert (Decimal(row["x1_re"]) == 0) == ("without proof" in result.stderr)
    assert run("solve", *CIRCLE, "--at", 1, "--digits", 20).stderr == ""


def test_the_report_lists_the_collisions_that_were_passed(tmp_path):
    options = ("--collisions", "above", "--at", 2, "-o", tmp_path / "a.csv", "--report", "-")
    report = json.loads(run("solve", "--polynomial", "z^2 + t - 1", *options).stdout)
    assert report["collisions"] == [
        {"time": pytest.approx(1), "bodies": [1, 2], "generation": None}
    ]


def test_a_collision_gives_the_rows_before_it_and_a_report(tmp_path):
    result = run("solve", COLLISION, "--report", tmp_path / "report.json", status=3)
    assert len(table(result.stdout)) == 3
    assert "t = 0.2679491924" in result.stderr
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["status"], report["rows"]) == ("collision", 3)


def test_a_stop_before_the_first_row_keeps_an_earlier_file(tmp_path):
    output = tmp_path / "a.csv"
    output.write_text("earlier")
    assert "No rows" in run("solve", COLLISION, "--at", 1, "-o", output, status=3).stderr
    assert output.read_text() == "earlier"
    empty = run("solve", COLLISION, "--at", 1, "--format", "json", status=3).stdout
    assert json.loads(empty)["data"] == []


def test_the_work_limit_names_its_option():
    assert "--max-steps" in run("solve", PRESET, "--max-steps", 3, status=4).stderr


def test_report(tmp_path):
    options = ("--stop", 1, "--samples", 3, "-o", tmp_path / "a.csv", "--report", "-")
    report = json.loads(run("solve", *CIRCLE, *options).stdout)
    assert (report["status"], report["rows"]) == ("ok", 3)
    assert report["error_estimate"] <= 1e-12
    assert report["closest_approach"]["bodies"] == [1, 2]
    assert report["closest_approach"]["distance"] == pytest.approx(2)
    precise = run("solve", *CIRCLE, *options, "--digits", 400).stdout
    assert 0 < json.loads(precise, parse_float=Decimal)["error_estimate"] < Decimal("1e-399")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("solve", "multiroot presets"),
        ("slove", "'solve'"),
        ("solve exmple-3.1.1", PRESET),
        ("presets goldfsh", "goldfish"),
        (f"solve {PRESET} --at 1 --stop 2", "--at and --stop"),
        (f"solve {PRESET} --at 1,foo", "Error: --at, entry 2"),
        (f"explain {PRESET} --at i", "Error: --at"),
        (f"solve {PRESET} --derivatives 4", "--derivatives"),
        (f"solve {PRESET} --at 1,,2", "empty item"),
        (f"solve {PRESET} --samples 3 --step 1", "step"),
        (f"solve {PRESET} --set omega", "NAME=VALUE"),
        (f"solve {PRESET} --set omega=1 --set omega=2", "twice"),
        (f"solve {PRESET} --set omgea=1", "omega"),
        (f"solve {PRESET} --digits 0", "whole number"),
        (f"solve {PRESET} --digits 1.5", "whole number"),
        (f"solve {PRESET} --digits 1e9", "digits"),
        (f"solve {PRESET} --digits 20 -o a.npz", "csv or json"),
        (f"solve {PRESET} -o missing/a.csv", "no directory"),
        (f"solve {PRESET} -o .", "directory"),
        (f"solve {PRESET} -o a.csv --report missing/a.json", "no directory"),
        (f"solve {PRESET} -o a.json --report ./a.json", "both"),
        (f"solve {PRESET} --report -", "-o"),
        ("solve mine.toml -o mine.toml", "both"),
    ],
)
def test_bad_input_is_refused_with_advice(tmp_path, monkeypatch, arguments, advice):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.toml").write_text(multiroot.preset_text(PRESET))
    result = run(*arguments.split(), status=2)
    assert advice in result.stderr
    assert result.stdout == ""
    assert [path.name for path in tmp_path.iterdir()] == ["mine.toml"]


def test_every_listed_preset_prints_as_toml():
    names = [line.split()[0] for line in run("presets").stdout.splitlines()]
    assert {PRESET, "goldfish", "first-order"} <= set(names)
    for name in names:
        assert {"model", "polynomial"} & tomllib.loads(run("presets", name).stdout).keys()
