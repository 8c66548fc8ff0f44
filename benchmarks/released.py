"""The first release, taken from the history of this checkout, as a peer for the present code."""

from __future__ import annotations

import io
import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT = "6f11ab6"


@contextmanager
def released() -> Iterator[dict[str, str]]:
    """An environment in which this Python imports the released packages."""
    command = ["git", "archive", COMMIT, "solver", "cli", "presets"]
    archive = subprocess.check_output(command, cwd=Path(__file__).parents[1])
    with (
        tempfile.TemporaryDirectory() as directory,
        tarfile.open(fileobj=io.BytesIO(archive)) as tar,
    ):
        tar.extractall(directory, filter="data")
        root = Path(directory)
        (root / "presets").rename(root / "solver" / "multiroot_presets")
        yield os.environ | {"PYTHONPATH": os.pathsep.join([f"{root}/solver", f"{root}/cli"])}
