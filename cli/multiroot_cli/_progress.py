"""A progress bar for long work, on a terminal only."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

# Quicker work shows no bar, and does not pay for importing rich.
_PATIENCE_SECONDS = 0.5


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    """A callback for the fraction done, or None if standard error is not a terminal.

    The bar is erased at the end of the block, and later calls do nothing.
    """
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    due = time.monotonic() + _PATIENCE_SECONDS
    bar: Progress | None = None

    def advance(done: float) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)
        elif time.monotonic() >= due:
            bar = _bar(label, done)
            bar.start()

    try:
        yield advance
    finally:
        due = float("inf")
        if bar is not None:
            bar.stop()


def _bar(label: str, done: float) -> Progress:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.update(bar.add_task(escape(label), total=1), completed=done)
    return bar
