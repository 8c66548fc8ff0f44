"""`map`: its table, its files and its refusals."""

import os
import struct
from pathlib import Path

import numpy as np
import pytest

from tests.commandline import finish, run, start, table
from tests.sweeping import PAIR, pair_outcome

SMALL = ("map", "pair.toml", "--vary", "x2=1:7+i", "--grid", "3x2")


@pytest.fixture(autouse=True)
def pair(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.toml").write_text(PAIR)


def test_the_table_runs_along_the_first_axis_whatever_the_jobs():
    result = run(*SMALL, "--jobs", 1)
    lines = ["x2_re,x2_im,status,kind,period"]
    for x2 in 1, 4, 7, 1 + 1j, 4 + 1j, 7 + 1j:
        status, period = pair_outcome(x2)
        found = f"periodic,{period}" if period else ","
        lines.append(f"{x2.real:.1f},{x2.imag:.1f},{status},{found}")
    assert result.stdout.splitlines() == lines
    assert "1 of 6 points has the status invalid" in result.stderr
    assert finish(*SMALL, "--jobs", 2)[:2] == (0, result.stdout.encode())


def test_two_ranges_name_their_own_columns():
    arguments = "- --x 1,5 --vary x1=2:3 --vary m1=0:1 --grid 2 --jobs 1"
    rows = table(run("map", *arguments.split(), input=PAIR).stdout)
    assert [(row["x1"], row["m1"], row["status"]) for row in rows] == [
        (x1, m1, "ok") for m1 in ("0.0", "1.0") for x1 in ("2.0", "3.0")
    ]


def test_a_parameter_may_be_set_for_the_start_and_varied_too():
    flags = "--model y'=i*pi*period*y --m1 0 --x 1 --set period=5 --jobs 1"
    result = run("map", *flags.split(), "--vary", "period=1:2", "--vary", "x1=1:1", "--grid", "2x1")
    rows = table(result.stdout)
    assert [(row["period (varied)"], row["period"]) for row in rows] == [
        ("1.0", "2.0"),
        ("2.0", "1.0"),
    ]


def test_one_computation_gives_data_and_figures():
    outputs = [word for suffix in ("csv", "npz", "png", "svg") for word in ("-o", f"m.{suffix}")]
    page = ("--size", "3.4x2.5", "--dpi", 200, "--title", "Mine")
    assert run(*SMALL, *outputs, *page, "--jobs", 1).stdout == ""
    with np.load("m.npz") as archive:
        statuses = archive["status"].ravel().tolist()
    assert statuses == [row["status"] for row in table(Path("m.csv").read_text())]
    assert struct.unpack(">II", Path("m.png").read_bytes()[16:24]) == (680, 500)
    assert "Mine" in Path("m.svg").read_text()


def test_a_figure_that_does_not_fit_does_not_cost_the_data():
    result = run(*SMALL, "-o", "m.png", "-o", "m.csv", "--size", "1x1", "--jobs", 1, status=2)
    assert "larger size" in result.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["m.csv", "pair.toml"]


def test_a_notebooks_backend_and_an_absent_latex_do_no_harm(tmp_path):
    Path("matplotlibrc").write_text("text.usetex: True\nimage.origin: upper\n")
    odd = {"MPLBACKEND": "module://absent.backend_inline", "PATH": str(tmp_path)}
    status, _, messages = finish(*SMALL, "-o", "m.pdf", "--jobs", 1, env=os.environ | odd)
    assert (status, b"Traceback" in messages) == (0, False)
    assert Path("m.pdf").read_bytes().startswith(b"%PDF")


def test_rows_come_at_once_and_a_closed_pipe_ends_the_map():
    with start("map", "pair.toml", "--vary", "x2=2:7+i", "--grid", 1000, "--jobs", 2) as process:
        process.stdout.readline()
        assert process.stdout.readline() == b"2.0,0.0,ok,periodic,1.0\n"
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (141, b"")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("--grid 2x3x4", "COLUMNSxROWS"),
        ("--grid 0", "whole number"),
        ("-o m.xlsx", ".npz"),
        ("-o a.csv -o b.csv", "both csv"),
        ("-o pair.toml --format csv", "PROBLEM"),
        ("-o absent/m.png", "no directory"),
        ("-o m.png --dpi 5", "dpi"),
        ("--dpi 300", "concerns a figure"),
        ("--vary x1=0:1 --vary m1=0:1", "once or twice"),
    ],
)
def test_a_bad_map_is_refused_before_any_point(arguments, advice):
    result = run(*SMALL, "--jobs", 1, "--grid", 1000, *arguments.split(), status=2)
    assert advice in result.stderr
    assert (result.stdout, [path.name for path in Path().iterdir()]) == ("", ["pair.toml"])
