"""Load a problem from a file, a stream or a preset."""

from __future__ import annotations

import os
from pathlib import Path
from typing import IO, Any

from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._problem import document
from multiroot._problem.decoding import decode, require_western, tidy
from multiroot._problem.limits import MAX_FILE_BYTES
from multiroot._problem.presets import nearest, preset_files
from multiroot._problem.problem import Problem, changed
from multiroot._problem.settings import gather

Source = str | os.PathLike[str] | IO[bytes] | IO[str]


def load(source: Source | None, **changes: Any) -> Problem:
    """Read a problem file.

    Args:
        source: A path, the name of a preset, or an open file. A file takes precedence over a
            preset of the same name. With None, `changes` give the whole problem.
        **changes: As for `Problem.replace`. They are made before the problem is checked, so they
            may supply what the file leaves out.

    Raises:
        InputError: The problem cannot be read, or is not valid.
    """
    if source is None:
        return changed(gather({}), changes, None)
    name, text = _read(source)
    with naming(name):
        settings = document.read(text)
    return changed(settings, changes, name)


def _read(source: Source) -> tuple[str, str]:
    """The name of `source`, for messages, and its text."""
    if isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
    elif callable(getattr(source, "read", None)):
        name = str(getattr(source, "name", "<stream>"))
    else:
        raise InputError(
            f"expected a path, a preset's name or an open file, not {type(source).__name__}"
        )
    try:
        data = _read_start(source)
    except UnicodeDecodeError:
        raise InputError(f"{name}: the text cannot be decoded; open it in binary mode") from None
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file or preset; {_nearest(name)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(f"{name}: cannot read the file: {reason.lower()}") from None
    if not isinstance(data, str | bytes):
        raise InputError(f"{name}: expected an open file, not {type(source).__name__}")
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{name}: the file is larger than the limit of {MAX_FILE_BYTES} bytes; "
            f"check that it is a problem file"
        )
    if isinstance(data, str):
        return name, tidy(data)
    require_western(data, name)
    return name, decode(data, name)


def _read_start(source: Source) -> str | bytes:
    """Enough of `source` to tell whether it is too large."""
    if not isinstance(source, str | os.PathLike):
        return source.read(MAX_FILE_BYTES + 1)
    path = Path(os.fsdecode(source))
    if path.is_dir() or not path.exists():
        path = preset_files().get(os.fsdecode(source), path)
    with path.open("rb") as file:
        return file.read(MAX_FILE_BYTES + 1)


def _nearest(name: str) -> str:
    neighbours = map(str, Path(name).parent.glob("*.toml"))
    return nearest(name, [*preset_files(), *neighbours], '"multiroot presets" lists the presets')
