"""The built-in problems."""

from __future__ import annotations

import tomllib
from importlib.util import find_spec
from pathlib import Path

from multiroot._base.errors import InputError
from multiroot._base.messages import quoted, suggestion


def presets() -> dict[str, str]:
    """The title of each built-in problem, by its name."""
    return {name: tomllib.loads(preset_text(name))["title"] for name in preset_files()}


def preset_text(name: str) -> str:
    """The problem file of the preset `name`, to read or to start from."""
    files = preset_files()
    if name not in files:
        cure = suggestion(name, files, f"the presets are {', '.join(files)}")
        raise InputError(f"there is no preset {quoted(name)}; {cure}")
    return files[name].read_text(encoding="utf-8")


def preset_files() -> dict[str, Path]:
    """The file of each preset, in alphabetical order."""
    # Importing importlib.resources would take several times as long as loading a problem.
    package = find_spec("multiroot_presets")
    folders = (package and package.submodule_search_locations) or []
    paths = (path for folder in folders for path in Path(folder).iterdir())
    return {path.stem: path for path in sorted(paths) if path.suffix == ".toml"}
