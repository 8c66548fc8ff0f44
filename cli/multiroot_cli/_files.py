"""Output that never leaves half a file under its final name."""

from __future__ import annotations

import errno
import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from itertools import combinations
from pathlib import Path
from typing import BinaryIO

import click

from multiroot_cli._group import Failure
from multiroot_cli._process import Stopped, is_closed_pipe

# So much of a name, at four bytes a character, leaves room for the rest within 255 bytes.
_NAME_IN_DRAFT = 50
_DRAFT = re.compile(r"\.(.+)\.[0-9a-f]{12}\.part")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends without an exception.

    "-" is standard output. It, pipes and devices cannot be replaced, so they are written directly.
    A symbolic link is followed.
    """
    name = os.fspath(path)
    try:
        with _standard_output() if name == "-" else _open(name) as file:
            yield file
    except OSError as error:
        if is_closed_pipe(error):
            raise
        place = "standard output" if name == "-" else name
        raise Failure(f"cannot write {place}: {error.strerror or error}") from error


def refuse_overwriting(outputs: dict[str, str | None]) -> None:
    """Refuse options, by their names, that would replace the command's PROBLEM or each other."""
    source = click.get_current_context().params["source"]
    paths = {"PROBLEM": source if source and Path(source).exists() else None, **outputs}
    for (first, path), (second, other) in combinations(paths.items(), 2):
        if path and other and _same_file(path, other):
            raise click.UsageError(f"{first} and {second} are both {other}. Give {second} another.")


def _same_file(first: str, second: str) -> bool:
    """Whether `replacing` one of the paths would replace the other."""
    if "-" in (first, second) or os.path.realpath(first) != os.path.realpath(second):
        return False
    path = Path(first)
    return not path.exists() or (path.is_file() and _descriptor(path) is None)


def _standard_output() -> AbstractContextManager[BinaryIO]:
    if sys.stdout is None:
        raise OSError(errno.EBADF, "it is closed")
    try:
        # Under `python -u`, sys.stdout.buffer may write less than it is given, and not raise.
        return _direct(sys.stdout.fileno())
    except io.UnsupportedOperation:  # the output is being captured in memory
        return nullcontext(sys.stdout.buffer)


def _open(name: str) -> AbstractContextManager[BinaryIO]:
    if not name or name.endswith((os.sep, "/")):
        raise OSError(errno.EISDIR, "give the name of a file")
    path = Path(name)
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return _draft(path.resolve(), None)
    if (descriptor := _descriptor(path)) is not None:
        return _direct(descriptor)
    if not stat.S_ISREG(mode):
        return _direct(path)
    if not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
    return _draft(path.resolve(), stat.S_IMODE(mode))


def _descriptor(path: Path) -> int | None:
    """The open descriptor that a path such as /dev/stdout or /dev/fd/3 stands for.

    It may lead to a regular file, which the shell has opened, perhaps to append to it.
    """
    descriptors = Path("/dev/fd").resolve()
    while not (path.name.isdecimal() and path.parent.resolve() == descriptors):
        if not path.is_symlink():
            return None
        path = path.parent / path.readlink()
    return int(path.name)


@contextmanager
def _direct(target: int | Path) -> Iterator[BinaryIO]:
    with open(target, "wb", closefd=isinstance(target, Path)) as file:
        try:
            yield file
        except Stopped:
            file.raw.close()  # or flushing would wait for a reader that may never read
            raise


@contextmanager
def _draft(path: Path, permissions: int | None) -> Iterator[BinaryIO]:
    """A hidden file beside `path`, renamed to it when complete and removed otherwise."""
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, f"there is no directory {path.parent}")
    _point_out_drafts(path)
    draft = path.with_name(f".{path.name[:_NAME_IN_DRAFT]}.{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as file:
            if permissions is not None:
                draft.chmod(permissions)
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _point_out_drafts(path: Path) -> None:
    """Name the other drafts of `path`. They are not removed: one may still be in use."""
    context = click.get_current_context(silent=True)
    if context is None:  # a worker of a batch
        return
    # A directory is listed once, however many files the command writes into it.
    listings = context.meta.setdefault(f"{__name__}.drafts", {})
    if path.parent not in listings:
        drafts: dict[str, list[str]] = listings.setdefault(path.parent, {})
        with suppress(OSError), os.scandir(path.parent) as entries:
            for match in filter(None, (_DRAFT.fullmatch(entry.name) for entry in entries)):
                drafts.setdefault(match[1], []).append(match[0])
    for name in sorted(listings[path.parent].pop(path.name[:_NAME_IN_DRAFT], ())):
        click.echo(
            f"Note: {path.with_name(name)} is the unfinished draft of another run. "
            "Unless that run is still going, delete it.",
            err=True,
        )
