"""The files of a run: its trajectory, and the record from which `--resume` knows it."""

from __future__ import annotations

import hashlib
import json
import os
import re
from contextlib import suppress
from pathlib import Path

import multiroot
from multiroot_cli._batch.sources import Source
from multiroot_cli._batch.summary import Outcome
from multiroot_cli._options import GRID_KEYS

RECORDS = ".multiroot"

# The readable part of a file's name is cut here; with the rest it stays within 255 bytes.
_READABLE_BYTES = 160

# 48 bits: even a million runs whose readable parts agree clash with a chance of only 0.2%.
_TAG_LENGTH = 12


def stem(case: multiroot.Case, directory: Path) -> str:
    """A file name, less the suffix, that depends on no other run. `directory` is a real path.

    Its tag tells apart the runs that the readable part does not: two files of one name, or two
    commands with different `--set`. Editing a file or changing the grid keeps the name.
    """
    source = case.template
    assert isinstance(source, Source)
    name = origin = source.name
    if source.is_stream:
        name, origin = "problem", source.replace().to_toml()
    elif source.path:
        origin = source.path
        with suppress(ValueError):  # on Windows, no relative path leads to another drive
            origin = os.path.relpath(source.path, directory)
    inputs = source.with_overrides(case.changes)
    inputs["parameters"] = sorted(inputs["parameters"].items())
    identity = origin, sorted(item for item in inputs.items() if item[0] not in GRID_KEYS)
    tag = hashlib.sha256(ascii(identity).encode()).hexdigest()[:_TAG_LENGTH]
    words = [Path(name).name.removesuffix(".toml") or "problem"]
    words += [f"{key}={label}" for key, label in sorted(case.labels.items())]
    readable = re.sub(r"[^\w.=+-]+", "_", "_".join(words)).lstrip(".=+-")
    return f"{readable.encode()[:_READABLE_BYTES].decode(errors='ignore')}_{tag}"


def remember(trajectory: Path, inputs: str, outcome: Outcome) -> None:
    """Record a finished run. `inputs` is everything that its outcome depends on."""
    record = {
        "inputs": inputs,
        "sha256": _digest(trajectory) if outcome.file else None,
        "outcome": outcome._asdict(),
    }
    # It needs no draft: half a record is no JSON, so its run would only be done again.
    _record_path(trajectory).write_bytes(json.dumps(record).encode())


def recall(trajectory: Path, inputs: str) -> Outcome | None:
    """The outcome of an earlier run with these inputs, if its file is still as it wrote it."""
    try:
        record = json.loads(_record_path(trajectory).read_bytes())
        outcome = Outcome(**record["outcome"])
        if record["inputs"] != inputs or (outcome.file and record["sha256"] != _digest(trajectory)):
            return None
    except (OSError, ValueError, KeyError, TypeError):  # missing or damaged: run it again
        return None
    return outcome


def set_aside(trajectory: Path) -> str | None:
    """Rename the file of an earlier run, which would pass for this one's, and say so."""
    old = trajectory.with_name(f"{trajectory.name}.old")
    try:
        if not trajectory.is_file():
            return None
        trajectory.replace(old)
    except OSError as error:
        return f"{trajectory.name} is from an earlier run, and cannot be renamed: {error.strerror}"
    return f"the file of an earlier run is now {old.name}"


def _record_path(trajectory: Path) -> Path:
    return trajectory.parent / RECORDS / f"{trajectory.name}.record"


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
