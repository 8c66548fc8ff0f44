"""`batch`: the runs, the summary, the files, and what happens when things go wrong."""

import math
import os
import signal
from pathlib import Path

import pytest

import multiroot
from multiroot_cli._batch.workers import ordered_map
from tests.commandline import CASES, finish, run, start, table, wait_until

# Both coefficients turn as exp(iwt): the roots are +-exp(iwt/2), with period 4*pi/w.
CIRCLE = """
m1 = 0
model = "y' = i*w*y"
parameters = {w = 1}
initial = {x = [1, -1]}
time = {stop = 1, samples = 3}
"""

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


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


def test_resume_skips_only_what_is_finished_and_unchanged(monkeypatch):
    solved = []
    stream = multiroot.stream
    monkeypatch.setattr(multiroot, "stream", lambda *a, **k: solved.append(1) or stream(*a, **k))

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
    ],
)
def test_a_bad_batch_is_refused_before_any_run(arguments, advice):
    result = run("batch", *arguments.split(), status=2)
    assert advice in result.stderr
    assert result.stdout == ""


@posix_only
def test_ctrl_c_leaves_no_partial_file_and_no_worker():
    def own_group():
        os.setpgrp()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    arguments = ("circle.toml", "--vary", "w=1,2,3", "--samples", "1e8", "--out-dir", "out")
    with start("batch", *arguments, "--jobs", 2, preexec_fn=own_group) as process:
        wait_until(lambda: len(list(Path().glob("out/.*.part"))) == 2)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=60)[1] == b""  # the workers hold this pipe too
    assert process.returncode == -signal.SIGINT
    assert [path.name for path in Path("out").rglob("*")] == [".multiroot"]


@posix_only
def test_workers_end_when_their_parent_is_killed():
    with start("batch", "circle.toml", "--vary", "w=1:2:1e6", "--jobs", 2) as process:
        process.stdout.readline()
        process.kill()
        assert process.communicate(timeout=60)[1] == b""


def square_unless_odd(number):
    if number % 2:
        os._exit(9)
    return number * number


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_the_death_of_a_worker_costs_one_task():
    results = list(ordered_map(square_unless_odd, range(5), 2, "exit {}".format))
    assert results == [(0, 0), (1, "exit 9"), (2, 4), (3, "exit 9"), (4, 16)]
