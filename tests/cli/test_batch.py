"""`batch`: the runs, the summary, the files, and what happens when things go wrong."""

import math
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import multiroot
from tests.commandline import CASES, finish, run, table
from tests.sweeping import CIRCLE

RELEASED = Path(__file__).parent / "released-batch"


@pytest.fixture(autouse=True)
def circle(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("circle.toml").write_text(CIRCLE)


def batch(arguments, **options):
    return table(run("batch", "--jobs", 1, *arguments.split(), **options).stdout)


def column(rows, name):
    return [row[name] for row in rows]


def test_the_summary_gives_periods_and_closest_approach():
    for row, w in zip(batch("circle.toml --vary w=1,2*pi"), (1, 2 * math.pi), strict=True):
        assert (row["status"], row["rows"], row["kind"], row["file"]) == ("ok", "3", "periodic", "")
        assert float(row["model_period"]) == pytest.approx(2 * math.pi / w)
        assert float(row["period"]) == pytest.approx(4 * math.pi / w)
        assert row["body_periods"].split() == [row["period"]] * 2
        assert (float(row["closest_distance"]), row["closest_bodies"]) == (pytest.approx(2), "1 2")
        assert float(row["error_estimate"]) <= 1e-12


def test_each_file_of_a_product_is_what_solve_gives():
    rows = batch("circle.toml --vary m1=0:1:2 --vary x2=3i,4 --vary w=2 --velocities --out-dir out")
    assert [(row["run"], row["m1"], row["x2"]) for row in rows] == [
        ("1", "0", "3i"),
        ("2", "0", "4"),
        ("3", "1", "3i"),
        ("4", "1", "4"),
    ]
    for row in rows:
        flags = ("--m1", row["m1"], "--x", f"1,{row['x2']}", "--set", "w=2", "--velocities")
        assert Path(row["file"]).read_text() == run("solve", "circle.toml", *flags).stdout


@pytest.mark.parametrize(
    ("values", "exact"),
    [
        ("0.1:0.3:3", ["0.1", "0.2", "0.3"]),
        ("2:1:4", ["2", "5/3", "4/3", "1"]),
        ("1/2-i:2.5e1i:4", ["1/2-i", "1/3+23*i/3", "1/6+49*i/3", "25i"]),
        ("pi:2*pi+i:3", ["pi", "3*pi/2+i/2", "2*pi+i"]),
    ],
)
def test_ranges_are_exact(values, exact):
    rows = batch(f"circle.toml --vary w={values} --digits 30 --at 1 --out-dir out")
    for row, w in zip(rows, exact, strict=True):
        alone = run("solve", "circle.toml", "--set", f"w={w}", "--digits", 30, "--at", 1)
        assert Path(row["file"]).read_text() == alone.stdout


def test_a_list_parameter_varies_in_brackets():
    rows = batch("circle.toml --vary w=[1,2],[1,3] --x 1,3i")
    assert (column(rows, "w"), column(rows, "status")) == (["[1,2]", "[1,3]"], ["ok", "ok"])


def test_standard_input_and_flags_as_problems():
    assert column(batch("- --vary w=1,2", input=CIRCLE), "status") == ["ok", "ok"]
    assert batch("-", input="model = ", status=2) == []
    rows = batch("--model y'=i*period*y --m1 0 --x 1,-1 --stop 1 --vary period=1,2")
    assert column(rows, "period (varied)") == ["1", "2"]


def test_shards_and_jobs_give_the_same_rows():
    arguments = "circle.toml --vary w=1:7:7 --out-dir out"
    whole = batch(arguments)
    for shard in (1, 2, 3):
        assert batch(f"{arguments} --shard {shard}/3") == whole[shard - 1 :: 3]
    assert batch(f"{arguments} --shard 9/9") == []
    status, output, messages = finish("batch", *arguments.split(), "--jobs", 3)
    assert (status, table(output.decode()), messages) == (0, whole, b"")


def test_failed_runs_do_not_stop_the_others():
    Path("collision.toml").write_bytes((CASES / "collision.toml").read_bytes())
    Path("broken.toml").write_text("model = ")
    rows = batch("broken.toml collision.toml missing.toml circle.toml --out-dir out", status=1)
    assert column(rows, "status") == ["invalid", "collision", "invalid", "ok"]
    assert "broken.toml" in rows[0]["message"]
    assert len(table(Path(rows[1]["file"]).read_text())) == int(rows[1]["rows"]) == 3


def test_trouble_after_the_last_row_only_costs_the_periods():
    (row,) = batch("circle.toml --max-period-steps 1")
    assert (row["status"], row["kind"]) == ("ok", "unknown")
    assert "--max-period-steps" in row["message"]


def test_files_of_one_name_and_other_settings_do_not_overwrite():
    Path("other").mkdir()
    Path("other/circle.toml").write_text(CIRCLE)
    commands = ["circle.toml", "other/circle.toml", "circle.toml --set w=2"]
    commands += ["circle.toml --vary w=1/2,1*2"]
    files = {row["file"] for line in commands for row in batch(f"{line} --out-dir out")}
    assert len(files) == len(list(Path("out").glob("*.csv"))) == 5


@pytest.fixture
def solved(monkeypatch):
    """The numbers of the runs that are solved in this process, and not recalled."""
    numbers, solve = [], multiroot.Case.run

    def counted(case, *args, **kwargs):
        numbers.append(case.number)
        return solve(case, *args, **kwargs)

    monkeypatch.setattr(multiroot.Case, "run", counted)
    return numbers


def test_resume_skips_only_what_is_finished_and_unchanged(solved):
    def resume(options=""):
        solved.clear()
        rows = batch(f"circle.toml --out-dir out --resume --vary w=1,2,3{options}")
        return rows, len(solved)

    rows, count = resume()
    assert count == 3
    assert resume() == (rows, 0)
    assert resume(",4")[1] == 1
    Path(rows[0]["file"]).unlink()
    Path(rows[1]["file"]).write_text("damaged")
    assert resume() == (rows, 2)
    next(Path("out/.multiroot").glob("*w=1_*")).write_text("[]")
    assert resume() == (rows, 1)
    Path("circle.toml").write_text(CIRCLE + "# a comment changes nothing\n")
    assert resume()[1] == 0
    Path("circle.toml").write_text(CIRCLE.replace("stop = 1", "stop = 2"))
    assert resume()[1] == 3
    assert resume(" --velocities")[1] == 3
    assert len(list(Path("out").glob("*.csv"))) == 4


def test_a_file_that_is_edited_or_deleted_meanwhile_changes_no_run(monkeypatch):
    Path("second.toml").write_text(CIRCLE)
    arguments = "circle.toml second.toml circle.toml --vary x1=1,2 --out-dir out"
    undisturbed, solve = batch(arguments), multiroot.Case.run

    def edit_and_solve(*args, **kwargs):
        Path("circle.toml").write_text(CIRCLE.replace("w = 1", "w = 2"))
        Path("second.toml").unlink(missing_ok=True)
        return solve(*args, **kwargs)

    monkeypatch.setattr(multiroot.Case, "run", edit_and_solve)
    assert batch(arguments) == undisturbed


def test_the_varied_values_may_complete_a_problem():
    Path("circle.toml").write_text(CIRCLE.replace("parameters = {w = 1}", ""))
    rows = batch("circle.toml --vary w=2*pi,pi")
    assert column(rows, "period") == ["2.0", "4.0"]


@pytest.mark.parametrize(
    ("text", "options", "status"),
    [
        ("model = ", "", "invalid"),
        (CIRCLE.replace("[1, -1]", "[1, 2, 3]").replace("m1 = 0", "m1 = -1"), "", "invalid"),
        (CIRCLE.replace("i*w*y", "(i+1/1000)*w*y"), "--at 1e5 --max-steps 10", "limit"),
    ],
)
def test_an_earlier_trajectory_cannot_pass_for_a_run_without_rows(text, options, status):
    (first,) = batch("circle.toml --out-dir out")
    trajectory = Path(first["file"]).read_text()
    Path("circle.toml").write_text(text)
    (second,) = batch(f"circle.toml --out-dir out {options}", status=1)
    assert (second["status"], second["file"], list(Path("out").glob("*.csv"))) == (status, "", [])
    (kept,) = Path("out").glob("*.old")
    assert kept.read_text() == trajectory
    assert kept.name in second["message"]
    Path("circle.toml").write_text(CIRCLE)
    assert batch("circle.toml --out-dir out --resume") == [first]
    assert Path(first["file"]).read_text() == trajectory


def test_a_file_that_cannot_be_written_fails_its_run_alone():
    rows = batch("circle.toml --vary w=1,2 --out-dir out")
    Path(rows[0]["file"]).unlink()
    Path(rows[0]["file"]).mkdir()
    rows = batch("circle.toml --vary w=1,2 --out-dir out", status=1)
    assert column(rows, "status") == ["error", "ok"]
    assert rows[0]["message"].startswith("cannot write")


def test_a_directory_on_another_drive_keeps_files_of_one_name_apart(monkeypatch):
    def as_on_windows(*_paths):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    Path("other").mkdir()
    Path("other/circle.toml").write_text(CIRCLE)
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", as_on_windows)
        rows = batch("circle.toml other/circle.toml --out-dir out")
    assert len({row["file"] for row in rows if row["status"] == "ok"}) == 2


@pytest.mark.parametrize(
    ("common", "varied", "single"),
    [
        ("--polynomial z^2-a-t --stop 1", "a=2", "--set a=2"),
        ("circle.toml --certify --derivatives 2", "w=2", "--set w=2"),
        ("circle.toml --y 1,2", "y2=3", "--y 1,3"),
        ("circle.toml --x 1,3i --collisions above", "generations=2", "--generations 2"),
        ("circle.toml --generations 2 --x 1,3i", "collisions=below", "--collisions below"),
    ],
)
def test_every_form_of_problem_and_row_gives_what_solve_gives(common, varied, single):
    (row,) = batch(f"{common} --vary {varied} --out-dir out")
    words = f"{common.replace('--y 1,2', '')} {single}".split()
    assert Path(row["file"]).read_text() == run("solve", *words).stdout


def test_the_number_of_bodies_varies_unless_a_parameter_is_meant():
    ring = "--model y'=2*pi*i*y --m1 0 --x exp(2*pi*i*n/N) --stop 1"
    # z^N - exp(2 pi i t): each root moves on by one place in a turn.
    assert column(batch(f"{ring} --vary N=2,3"), "period") == ["2.0", "3.0"]
    assert column(batch(f"{ring} --N 5 --vary N=2,3", status=2), "period") == []
    Path("circle.toml").write_text(CIRCLE.replace("i*w*y", "i*pi*N*y"))
    assert column(batch("circle.toml --vary N=1,4"), "period") == ["4.0", "1.0"]


@pytest.fixture
def released(tmp_path, monkeypatch):
    """The summary of a batch that version 0.1.0 wrote. The test runs in a copy of its directory."""
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "released"))
    return table(Path("summary.csv").read_text())


def test_a_released_directory_is_resumed_as_it_is(released, solved, monkeypatch):
    monkeypatch.setattr(multiroot, "__version__", "0.1.0")  # another version solves every run again
    assert batch(f"{Path('arguments.txt').read_text()} --resume", status=1) == released
    assert solved == []


def test_a_released_batch_gives_the_same_files_columns_and_rows(released):
    rows = batch(Path("arguments.txt").read_text(), status=1)
    estimates = ("closest_distance", "closest_time", "error_estimate", "message")
    for new, old in zip(rows, released, strict=True):
        assert list(new) == list(old)
        assert new | dict.fromkeys(estimates) == old | dict.fromkeys(estimates)
        now, then = (table((place / old["file"]).read_text()) for place in (Path(), RELEASED))
        assert list(now[0]) == list(then[0])
        now, then = (np.array([list(row.values()) for row in t], float) for t in (now, then))
        assert now == pytest.approx(then, abs=1e-10 * abs(then).max())


def test_no_cell_can_pass_for_a_formula():
    for name in ("=1+1.toml", "@a;=b.toml"):
        Path(name).write_text(CIRCLE)
    rows = batch("=1+1.toml @a;=b.toml --vary x2=-2,-2+i --out-dir +out")
    assert column(rows, "problem")[1:3] == ["'=1+1.toml", "'@a;'=b.toml"]
    assert column(rows, "x2")[:2] == ["-2", "'-2+i"]
    assert rows[0]["file"].startswith("'+out")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("", "PROBLEM"),
        ("circle.toml --vary w", "NAME=VALUE"),
        ("circle.toml --vary w=1:2", "FROM:TO:COUNT"),
        ("circle.toml --vary w=1:2:0.1", "whole number"),
        ("circle.toml --vary w=1:2:1", "at least 2"),
        ("circle.toml --vary w=1 --vary w=2", "twice"),
        ("circle.toml --vary w=1 --set w=2", "both set and varied"),
        ("circle.toml --vary x3=1", "x2"),
        ("example-3.1.1 --vary omgea=1", "omega?"),
        ("circle.toml --shard 0/2", "from 1 to N"),
        ("circle.toml --resume", "--out-dir"),
        ("circle.toml --out-dir circle.toml", "is a file"),
        ("- -", "once"),
        ("circle.toml --scheduler file.json", "only one"),
    ],
)
def test_a_bad_batch_is_refused_before_any_run(arguments, advice):
    result = run("batch", "--jobs", 1, *arguments.split(), status=2)
    assert advice in result.stderr
    assert result.stdout == ""
