"""Running the command in tests: in this process where that will do, since it is far quicker."""

import csv
import io
import subprocess
import sys
import time
from pathlib import Path

from click.testing import CliRunner

from multiroot_cli import main

CASES = Path(__file__).parent / "cases"
COMMAND = [sys.executable, "-m", "multiroot_cli"]


def run(*arguments, status=0, input=None):
    """The result of a command that must end with `status`."""
    result = CliRunner().invoke(main, map(str, arguments), input=input, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def start(*arguments, **options):
    """The command as a process of its own, with its output in pipes unless `options` say not."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **options)


def finish(*arguments, **options):
    """The status, output and messages of the command as a process of its own."""
    with start(*arguments, **options) as process:
        output, messages = process.communicate(timeout=120)
    return process.returncode, output, messages


def table(text):
    """The rows of a CSV text, as dictionaries."""
    return list(csv.DictReader(io.StringIO(text)))


def wait_until(condition):
    """Poll until something that another process does has happened."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)
