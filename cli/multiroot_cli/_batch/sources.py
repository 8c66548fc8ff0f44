"""The PROBLEM arguments of a batch. Each is read once, so a later edit has no effect."""

from __future__ import annotations

import io
import os
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import click

import multiroot
from multiroot_cli._options import load_problem

# More than the library accepts of a problem file, so that it can refuse one that is too large.
_MOST_BYTES = 1 << 21


@dataclass(frozen=True, eq=False)
class Source:
    """A problem as it was at the start. It need not be valid until the varied values are added.

    Attributes:
        name: The argument as typed; empty if the options give the whole problem.
        overrides: The options' changes to it.
        data: The bytes of its file or preset.
        fault: Why there are none.
        path: The real path of its file, if it is a regular one.
        is_stream: Whether it came through a pipe, so that its name says nothing of it.
    """

    name: str
    overrides: dict[str, Any]
    data: bytes | None = None
    fault: str | None = None
    path: str | None = None
    is_stream: bool = False

    def replace(self, **changes: Any) -> multiroot.Problem:
        """The problem, with the varied values."""
        if (problem := _complete(self)) is None:
            return self.load(changes)
        return problem.replace(**changes) if changes else problem

    def load(self, changes: dict[str, Any]) -> multiroot.Problem:
        """The same, from the text."""
        if self.fault:
            raise multiroot.InputError(self.fault)
        file = None
        if self.data is not None:
            file = io.BytesIO(self.data)
            file.name = "<stdin>" if self.name == "-" else self.name
        return multiroot.load(file, **self.with_overrides(changes))

    def with_overrides(self, changes: dict[str, Any]) -> dict[str, Any]:
        """The keywords for `multiroot.load` that make both the options' changes and these."""
        parameters = self.overrides.get("parameters", {}) | changes.get("parameters", {})
        return self.overrides | changes | {"parameters": parameters}


def read_sources(names: tuple[str, ...], overrides: dict[str, Any]) -> list[Source]:
    """Check what is common to all runs. A fault in one file is left for its runs to report."""
    if names.count("-") > 1:
        raise click.UsageError("Standard input can be read only once. Give - once.")
    if not names or ("-" in names and sys.stdin is None):
        with suppress(multiroot.InputError):
            load_problem("-" if names else None, overrides)  # advises on how to give a problem
    sources = {name: _read(Source(name, overrides)) for name in dict.fromkeys(names or [""])}
    for source in sources.values():
        if source.is_stream:
            source.replace()  # its runs' files are named by its content, so it must be valid
    return [sources[name] for name in names or [""]]


def _read(source: Source) -> Source:
    name, path = source.name, Path(source.name)
    if not name:
        return source
    if name == "-":
        return replace(source, data=sys.stdin.buffer.read(_MOST_BYTES), is_stream=True)
    try:
        if (path.is_dir() or not path.exists()) and name in _presets():
            return replace(source, data=multiroot.preset_text(name).encode())
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES)
        real = os.path.realpath(name) if path.is_file() else None
        return replace(source, data=data, path=real, is_stream=real is None)
    except (OSError, ValueError) as error:
        fault = f"{name}: {error}"
    try:
        multiroot.load(name)  # for its advice, such as the nearest name that exists
    except multiroot.InputError as error:
        fault = str(error)
    return replace(source, fault=fault)


_presets = lru_cache(multiroot.presets)


@lru_cache(maxsize=1)  # the runs of one source follow each other
def _complete(source: Source) -> multiroot.Problem | None:
    try:
        return source.load({})
    except multiroot.InputError:
        return None
