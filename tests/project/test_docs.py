"""The examples in the README and the manual run, and their links lead somewhere.

A page's `python` and `sh` blocks run in order in one temporary directory, and its `python` blocks
share a namespace. A `toml` block must load as a problem. Other blocks are not run.
"""

import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import multiroot

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_in_shell(code):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "PYTHONWARNINGS": "error"}
    done = subprocess.run(
        ["bash", "-euc", code], env=environment, capture_output=True, text=True, input=""
    )

    assert done.returncode == 0, f"{code}\n{done.stderr}"
    # The status of a pipeline is that of its last command, and `| head` rules out pipefail.
    assert "Traceback" not in done.stderr
    assert "Error:" not in done.stderr or "||" in code, f"{code}\n{done.stderr}"


@each_page
@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    text = page.read_text(encoding="utf-8")
    namespace = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "python":
            lines_before = "\n" * text.count("\n", 0, block.start(2))
            exec(compile(lines_before + code, page, "exec"), namespace)
        elif language == "sh":
            run_in_shell(code)
        elif language == "toml":
            multiroot.load(io.StringIO(code))


@each_page
def test_links_lead_to_files(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\[[^\]]*\]\(([\w./-]+\.\w+)(?:#[\w-]*)?\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
