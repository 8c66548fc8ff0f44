"""The command among other processes: pipes, signals, terminals, full disks and start-up."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import multiroot
from multiroot._base.extras import require
from multiroot_cli import _progress
from multiroot_cli._group import COMMANDS
from tests.commandline import finish, run, start, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and files")

SHORT = ("solve", "example-3.1.1", "--samples", 3)
LONG = ("solve", "example-3.1.1", "--samples", "1e8")


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("earlier")
    return path


def test_a_closed_pipe_ends_it_quietly():
    with start(*LONG) as process:
        assert process.stdout.readline().startswith(b"t,")
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_leaves_the_earlier_result(earlier, name):
    number = getattr(signal, name)

    def heed_ctrl_c():  # a shell's background jobs ignore it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with start(*LONG, "-o", earlier, preexec_fn=heed_ctrl_c) as process:
        wait_until(lambda: any(draft.stat().st_size for draft in earlier.parent.glob(".*.part")))
        process.send_signal(number)
        assert process.stderr.read() == b""
    assert process.returncode == -number
    assert earlier.read_text() == "earlier"
    assert name == "SIGKILL" or list(earlier.parent.iterdir()) == [earlier]


@pytest.mark.parametrize("format", ["csv", "npz"])
def test_a_full_disk_leaves_the_earlier_result(earlier, format):
    import resource

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    arguments = ("solve", "example-3.1.1", "--format", format, "-o", earlier)
    quiet = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    status, _, messages = finish(*arguments, preexec_fn=limit_files, env=quiet)
    assert status == 2
    assert messages.decode() == f"Error: cannot write {earlier}: File too large\n"
    assert earlier.read_text() == "earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


def test_dev_stdout_appends_where_the_shell_does(earlier):
    with earlier.open("ab") as file:
        assert finish(*SHORT, "-o", "/dev/stdout", stdout=file) == (0, None, b"")
    assert earlier.read_text() == "earlier" + run(*SHORT).stdout


def test_a_named_pipe_is_written_and_kept(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        run(*SHORT, "-o", pipe)
        assert reader.read() == run(*SHORT).stdout
    assert pipe.is_fifo()


def test_a_link_and_the_permissions_are_kept(earlier):
    earlier.chmod(0o640)
    link = earlier.with_name("n" * 255)
    link.symlink_to(earlier.name)
    run(*SHORT, "-o", link)
    assert link.is_symlink()
    assert earlier.read_text() == run(*SHORT).stdout
    assert earlier.stat().st_mode & 0o777 == 0o640


def test_the_progress_bar_needs_a_terminal(monkeypatch):
    with _progress.progress_bar("Solving") as progress:
        assert progress is None
    screen, terminal = os.openpty()
    with os.fdopen(screen, "rb", buffering=0) as shown, os.fdopen(terminal, "w") as stderr:
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setattr(sys, "stderr", stderr)
        monkeypatch.setattr(_progress, "_PATIENCE_SECONDS", 0)
        with _progress.progress_bar("Solving") as progress:
            progress(0.25)
        text = b""
        while b"25%" not in text:
            text += shown.read(4096)
    assert b"Solving" in text


def test_solve_imports_nothing_heavy():
    status, _, messages = finish(*SHORT, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in messages.decode().splitlines()}
    assert status == 0
    assert "numpy" in imported
    assert not imported & {"rich", "scipy", "multiprocessing", "mpmath"}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example(command):
    example = run(command, "--help").stdout.partition("Example")[2]
    assert f"multiroot {command}" in example


def test_the_installed_script_gives_the_version():
    script = Path(sys.executable).with_name("multiroot")
    output = subprocess.run([script, "--version"], capture_output=True, text=True, check=True)
    assert output.stdout == f"multiroot {multiroot.__version__}\n"


@pytest.mark.parametrize(
    ("line", "offer"),
    [
        ("multiroot so", "plain,solve"),
        ("multiroot solve gold", "plain,goldfish"),
        ("multiroot batch goldfish ./", "file,./"),
        ("multiroot presets gold", "plain,goldfish"),
        ("multiroot solve --set oops --vel", "plain,--velocities"),
    ],
)
def test_shell_completion(monkeypatch, line, offer):
    monkeypatch.setenv("_MULTIROOT_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", line)
    monkeypatch.setenv("COMP_CWORD", str(line.count(" ")))
    assert run().stdout.split() == [offer]


def test_a_missing_extra_gives_the_install_command():
    with pytest.raises(multiroot.MissingExtraError, match=r'pip install "multiroot\[plot\]"'):
        require("not_installed.figure", "plot")
