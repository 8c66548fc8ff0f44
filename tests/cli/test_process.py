"""The command among other processes: pipes, signals, terminals, full disks and start-up."""

import errno
import os
import select
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import multiroot
from multiroot._base.extras import require
from multiroot._base.shell import command_line
from multiroot_cli import _files, _process, _progress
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
    drafts = set(earlier.parent.iterdir()) - {earlier}
    assert len(drafts) == (name == "SIGKILL")
    assert run(*SHORT, "-o", earlier.with_name("out")).stderr == ""
    notes = run(*SHORT, "-o", earlier).stderr.splitlines()
    assert all(str(d) in note and d.exists() for d, note in zip(drafts, notes, strict=True))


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


@pytest.fixture
def screen(monkeypatch):
    """A function that puts standard error on a terminal, and returns a reader of the screen."""
    master, slave = os.openpty()
    with os.fdopen(master, "rb", buffering=0) as shown, os.fdopen(slave, "w") as terminal:

        def until(text):
            seen = b""
            while text not in seen:
                assert select.select([shown], [], [], 60)[0], seen
                seen += shown.read(4096)
            return seen

        def attach():
            monkeypatch.setenv("TERM", "xterm")
            monkeypatch.setattr(sys, "stderr", terminal)
            return until

        yield attach


def test_the_progress_bar_needs_a_terminal():
    with _progress.progress_bar("Solving") as progress:
        assert progress is None


def test_the_progress_bar_comes_before_the_first_report_and_leaves_the_cursor(screen):
    until = screen()
    with _progress.progress_bar("Solving") as progress:
        before = until(b"so far")
        progress(0.259)
        after = until(b"25%")
    assert b"Solving" in before
    assert b"%" not in before
    assert b"\x1b[?25l" not in before + after


def test_the_time_left_follows_the_pace(monkeypatch):
    now = 0
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=lambda: now))
    pace = _progress.Pace()
    left = []
    for now, done in (0, 0.5), (10, 0.75), (30, 0.75), (31, 1), (32, 0), (34, 0.25):  # noqa: B007
        pace.record(done)
        left.append(pace.seconds_left())
    assert left == [None, 10, 30, None, None, 6]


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


def test_python_runs_the_library_as_the_command():
    command = [sys.executable, "-m", "multiroot", *map(str, SHORT)]
    assert subprocess.run(command, capture_output=True, text=True).stdout == run(*SHORT).stdout
    refused = subprocess.run([*command, "--oops"], capture_output=True, text=True)
    assert refused.returncode == 2
    assert "Usage: multiroot solve" in refused.stderr


RECEIPT = """[tool]
requirements = [
    { name = "multiroot", extras = ["verify"], directory = "/my work/multiroot" },
    { name = "pandas", specifier = ">=2" },
]
"""


@pytest.mark.parametrize(
    ("file", "text", "advice"),
    [
        ("pyvenv.cfg", "home = /usr/bin", 'python -m pip install "multiroot[plot]"'),
        ("pyvenv.cfg", "uv = 0.5.0", 'uv pip install --python python "multiroot[plot]"'),
        ("pipx_metadata.json", "{}", 'pipx runpip multiroot install "multiroot[plot]"'),
        ("uv-receipt.toml", "", 'uv tool install "multiroot[plot]"'),
        (
            "uv-receipt.toml",
            RECEIPT,
            'uv tool install "multiroot[plot,verify] @ file:///my%20work/multiroot" '
            '--with "pandas>=2"',
        ),
    ],
)
def test_a_missing_extra_gives_the_installers_command(tmp_path, monkeypatch, file, text, advice):
    home = tmp_path / "multiroot"
    home.mkdir()
    (home / file).write_text(text)
    monkeypatch.setattr(sys, "prefix", str(home))
    monkeypatch.setattr(sys, "executable", "python")
    monkeypatch.setitem(sys.modules, "pip", None)
    with pytest.raises(multiroot.MissingExtraError) as raised:
        require("not_installed.figure", "plot")
    assert str(raised.value).endswith(f"Install it with: {advice}")


def test_a_shell_receives_the_words_of_the_advice():
    words = ["plain", "two words", "a[b]", "it's", "$HOME", 'say "x"', "a\\b", ""]
    line = command_line("printf", "%s\\n", *words)
    assert subprocess.check_output(["sh", "-c", line], text=True).splitlines() == words


def test_windows_gets_its_own_quoting(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    line = command_line(r"C:\Python\python.exe", r"C:\My Files", "multiroot[plot]")
    assert line == r'C:\Python\python.exe "C:\My Files" "multiroot[plot]"'


def test_ctrl_c_on_windows_is_not_taken_for_a_singularity():
    script = """
import signal, sys
from multiroot_cli._process import Stopped, own_process
sys.platform = "win32"
with own_process():
    raise Stopped(signal.SIGINT)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 130


@pytest.mark.parametrize(
    ("platform", "name", "status"), [("win32", None, 141), ("win32", "a?", 2), ("linux", None, 2)]
)
def test_a_closed_pipe_on_windows_is_einval(monkeypatch, platform, name, status):
    def fail():
        raise OSError(errno.EINVAL, "Invalid argument", name)

    monkeypatch.setattr(_files, "_standard_output", fail)
    monkeypatch.setattr(_process, "sys", SimpleNamespace(platform=platform, exit=sys.exit))
    assert (run("presets", status=status).stderr == "") == (status == 141)
