"""What `--resume` reads: for each finished run, its inputs, its outcome and its file's digest."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path

from multiroot_cli._batch.summary import Outcome
from multiroot_cli._files import replacing

RECORDS = ".multiroot"


def remember(trajectory: Path, inputs: str, outcome: Outcome) -> None:
    """Record a finished run. `inputs` is everything that its outcome depends on."""
    record = {
        "inputs": inputs,
        "sha256": _digest(trajectory) if outcome.file else None,
        "outcome": outcome._asdict(),
    }
    with replacing(_record_path(trajectory)) as file:
        file.write(json.dumps(record).encode())


def recall(trajectory: Path, inputs: str) -> Outcome | None:
    """The outcome of an earlier run with these inputs, if its file is still as it wrote it."""
    try:
        record = json.loads(_record_path(trajectory).read_bytes())
        outcome = Outcome(**record["outcome"])
        if record["inputs"] != inputs or (outcome.file and record["sha256"] != _digest(trajectory)):
            return None
    except (OSError, ValueError, KeyError, TypeError):  # missing or damaged: run it again
        return None
    return outcome._replace(file=outcome.file and str(trajectory))


def _record_path(trajectory: Path) -> Path:
    return trajectory.parent / RECORDS / f"{trajectory.name}.record"


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
