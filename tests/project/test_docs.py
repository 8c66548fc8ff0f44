"""The examples in the README and the manual run, and their links lead somewhere.

A page's `python` and `sh` blocks run in order in one temporary directory, and its `python` blocks
share a namespace. A `toml` block must load as a problem, and is saved if its first line is a
comment with a file's name. Other blocks are not run, but a `text` block directly after an `sh`
block must be what that prints.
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

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
OUTPUT = re.compile(r"\n\n```text\n(.*?)^```$", re.MULTILINE | re.DOTALL)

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
    return done.stdout


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link within the repository."""
    found = re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", re.sub(r"`[^`]*`", "", prose(page)))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in found]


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
            printed = run_in_shell(code)
            if shown := OUTPUT.match(text, block.end()):
                assert printed == shown[1]
        elif language == "toml":
            multiroot.load(io.StringIO(code))
            if name := re.match(r"# (\w+\.toml)\n", code):
                Path(name[1]).write_text(code, encoding="utf-8")


@each_page
def test_links_lead_to_files_and_headings(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{target.name}#{anchor}"


def test_the_readme_links_to_every_page():
    assert set(PAGES[1:]) <= {target for target, _ in links(ROOT / "README.md")}


def test_the_gallery_shows_every_preset():
    shown = {target.name for target, _ in links(ROOT / "docs" / "gallery.md")}
    assert {f"{name}.png" for name in multiroot.presets()} <= shown


def test_the_library_page_has_every_public_name():
    named = re.findall(r"`(\w+)`", prose(ROOT / "docs" / "library.md"))
    assert set(multiroot.__all__) <= set(named)
