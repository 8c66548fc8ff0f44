"""Optional dependencies, imported on demand."""

from __future__ import annotations

import shlex
import sys
from importlib import import_module
from types import ModuleType

from multiroot._base.errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say how to install the `extra` that provides it."""
    try:
        return import_module(module)
    except ImportError as error:
        # The `pip` on the user's path may belong to another environment.
        python = shlex.quote(sys.executable)
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which cannot be imported ({error}). "
            f'Install it with: {python} -m pip install "multiroot[{extra}]"'
        ) from error
