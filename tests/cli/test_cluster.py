"""`--scheduler`, on a Dask cluster that these tests start on the loopback interface."""

import io
import math
import socket
import subprocess
import sys
from concurrent.futures import Future
from pathlib import Path
from unittest.mock import MagicMock

import pytest

import multiroot
from multiroot._questions.sweeps import cluster
from tests.commandline import finish, run, table
from tests.sweeping import CIRCLE, PAIR, Fatal

pytest.importorskip("distributed")

# Dask leaves sockets for the garbage collector to close.
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")

# Its workers are processes, which it restarts if they die. It ends when its input does.
CLUSTER = """
import sys
from distributed import LocalCluster

if __name__ == "__main__":
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0", "scheduler_file": sys.argv[1]}
    with LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=quiet, **local) as dask:
        print(dask.scheduler_address, flush=True)
        sys.stdin.read()
"""


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """The address and the scheduler file of a cluster that runs in a directory of its own."""
    home = tmp_path_factory.mktemp("cluster")
    root = str(Path(__file__).parents[2])
    (home / "cluster.py").write_text(f"import sys; sys.path.append({root!r})\n{CLUSTER}")
    command = [sys.executable, "cluster.py", home / "scheduler.json"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=home, text=True, **pipes) as process:
        yield process.stdout.readline().strip(), home / "scheduler.json"
        process.communicate(timeout=60)


@pytest.fixture(autouse=True)
def problems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("circle.toml").write_text(CIRCLE)
    Path("pair.toml").write_text(PAIR)


def test_a_cluster_gives_what_one_process_gives(scheduler):
    address, file = scheduler
    batch = ("batch", "circle.toml", "--vary", "w=[1,1],2,3", "--out-dir", "out")
    status, output, messages = finish(*batch, "--scheduler", address)
    assert (status, messages) == (0, b"")
    assert [Path(row["file"]).is_file() for row in table(output.decode())] == [True] * 3
    assert output.decode() == run(*batch, "--jobs", 1).stdout
    plane = ("map", "pair.toml", "--vary", "x2=-7-i:7+i", "--grid", "8x2")
    assert run(*plane, "--scheduler", file).stdout == run(*plane, "--jobs", 1).stdout


def test_a_worker_that_dies_loses_nothing(scheduler, tmp_path):
    problem = Fatal(multiroot.load(io.StringIO(CIRCLE)), tmp_path / "died")
    with multiroot.cluster(scheduler[0]) as executor:
        runs = multiroot.batch(problem, {"w": range(1, 9)}, executor)
    assert problem.mark.exists()
    assert [run.period for run in runs] == pytest.approx([4 * math.pi / w for w in range(1, 9)])


def test_workers_of_another_version_are_refused(scheduler, monkeypatch):
    monkeypatch.setattr(multiroot, "__version__", "0.0.1")
    result = run("batch", "circle.toml", "--scheduler", scheduler[0], status=2)
    assert "install multiroot 0.0.1 there" in result.stderr


def test_a_lost_scheduler_ends_the_wait(monkeypatch):
    """Dask's own futures stay pending if the scheduler goes while it sends their results."""
    monkeypatch.setattr(cluster, "WATCH_SECONDS", 0.01)
    client = MagicMock(status="connecting")
    client.run.return_value = {}
    client.__exit__.return_value = False
    client.get_executor().submit = lambda *_: Future()
    monkeypatch.setattr("distributed.Client", lambda **_: client)
    Path("scheduler.json").touch()
    result = run("batch", "circle.toml", "--scheduler", "scheduler.json", status=2)
    assert "has gone" in result.stderr


def test_a_scheduler_that_does_not_answer_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))  # held, and not listening
        for name in f"tcp://127.0.0.1:{own.getsockname()[1]}", "absent.json":
            result = run("batch", "circle.toml", "--scheduler", name, status=2)
            assert ("cannot reach the scheduler" in result.stderr, result.stdout) == (True, "")


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = run("batch", "circle.toml", "--scheduler", "absent.json", status=2)
    assert "cluster" in result.stderr
