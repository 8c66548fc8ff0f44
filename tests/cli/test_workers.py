"""The processes behind `--jobs`: their deaths, and the signals that end them."""

import io
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import multiroot
from multiroot_cli._workers import Workers
from tests.commandline import start, wait_until
from tests.sweeping import CIRCLE, Fatal

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]

# A worker that is not forked imports the main script. This one says so, and then takes its time.
SLOW_START = """
import multiprocessing, pathlib, sys, time
from multiroot_cli import main

if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv.pop(1))
    main()
else:
    pathlib.Path("starting").touch()
    time.sleep(0.4)
"""


@pytest.fixture(autouse=True)
def circle(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("circle.toml").write_text(CIRCLE)
    return multiroot.load(io.StringIO(CIRCLE))


def own_group():
    os.setpgrp()
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_partial_file_and_no_worker(number):
    arguments = ("circle.toml", "--vary", "w=1,2,3", "--samples", "1e8", "--out-dir", "out")
    with start("batch", *arguments, "--jobs", 2, preexec_fn=own_group) as process:
        wait_until(lambda: len(list(Path().glob("out/.*.part"))) == 2)
        os.killpg(process.pid, number)
        assert process.communicate(timeout=60)[1] == b""  # the workers hold this pipe too
    assert process.returncode == -number
    assert [path.name for path in Path("out").rglob("*")] == [".multiroot"]


@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_ctrl_c_is_silent_while_the_workers_start(method):
    Path("slow.py").write_text(SLOW_START)
    command = [sys.executable, "slow.py", method, "batch", "circle.toml", "-j", "2"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "preexec_fn": own_group}
    with subprocess.Popen([*command, "--vary", "w=1:2:1e6"], **options) as process:
        wait_until(Path("starting").exists)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=60)[1] == b""
    assert process.returncode == -signal.SIGINT


def test_workers_end_when_their_parent_is_killed():
    with start("batch", "circle.toml", "--vary", "w=1:2:1e6", "--jobs", 2) as process:
        process.stdout.readline()
        process.kill()
        assert process.communicate(timeout=60)[1] == b""


def test_a_worker_that_dies_once_loses_nothing(circle):
    with Workers(2) as workers:
        runs = multiroot.batch(Fatal(circle, "died"), {"w": range(1, 7)}, workers)
    assert Path("died").exists()
    assert [run.period for run in runs] == pytest.approx([4 * math.pi / w for w in range(1, 7)])


def test_a_run_that_kills_every_worker_fails_alone(circle):
    with Workers(2) as workers:
        runs = multiroot.batch(Fatal(circle), {"w": range(1, 7)}, workers)
    assert [run.status for run in runs] == ["ok", "ok", "error", "ok", "ok", "ok"]
    assert runs[2].message == "its process died with exit code 9"


def test_there_may_be_more_workers_than_windows_can_wait_on(monkeypatch):
    def at_most_63(handles, timeout=None):
        assert len(handles) <= 63
        return wait(handles, timeout)

    wait = multiprocessing.connection.wait
    monkeypatch.setattr(multiprocessing.connection, "wait", at_most_63)
    before = set(multiprocessing.active_children())
    with Workers(65) as workers:
        assert list(workers.map(time.sleep, [0.01] * 70)) == [None] * 70
        assert len(set(multiprocessing.active_children()) - before) == 65
    assert set(multiprocessing.active_children()) == before
