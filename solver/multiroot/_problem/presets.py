"""The built-in problems."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection
from importlib.util import find_spec
from pathlib import Path

from multiroot._base.errors import InputError
from multiroot._base.messages import quoted, suggestion

MOST_SUGGESTIONS = 2


def presets() -> dict[str, str]:
    """The title of each built-in problem, by its name."""
    return {name: tomllib.loads(preset_text(name))["title"] for name in preset_files()}


def preset_text(name: str) -> str:
    """The problem file of the preset `name`, to read or to start from."""
    files = preset_files()
    if not isinstance(name, str):
        raise InputError(f"expected the name of a preset, not {type(name).__name__}")
    if name not in files:
        cure = nearest(name, files, f"the presets are {', '.join(files)}")
        raise InputError(f"there is no preset {quoted(name)}; {cure}")
    return files[name].read_text(encoding="utf-8")


def nearest(name: str, known: Collection[str], otherwise: str) -> str:
    """A suggestion among presets or files, for which a part of a name, such as 3.1.1, will do."""
    part = _words(name.removesuffix(".toml"))
    holders = [candidate for candidate in known if part in _words(candidate)]
    if 1 <= len(holders) <= MOST_SUGGESTIONS:
        return f"did you mean {' or '.join(map(quoted, holders))}?"
    return suggestion(name, known, otherwise)


def _words(name: str) -> str:
    return f" {' '.join(re.findall('[a-z]+|[0-9]+', name.lower()))} "


def preset_files() -> dict[str, Path]:
    """The file of each preset, in alphabetical order."""
    # Importing importlib.resources would take several times as long as loading a problem.
    package = find_spec("multiroot_presets")
    folders = (package and package.submodule_search_locations) or []
    paths = (path for folder in folders for path in Path(folder).iterdir())
    return {path.stem: path for path in sorted(paths) if path.suffix == ".toml"}
