"""A progress bar for long work, on a terminal only."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

# Quicker work shows no bar, and does not pay for importing rich.
_PATIENCE_SECONDS = 0.4
_REDRAW_SECONDS = 0.2


@contextmanager
def progress_bar(label: str, *, wanted: bool = True) -> Iterator[Callable[[float], None] | None]:
    """A callback for the fraction done, or None if standard error is not a terminal.

    A thread draws the bar, so it appears on time even if the first call is long in coming. It is
    erased at the end of the block, and later calls do nothing. Rows that are printed to the same
    terminal would collide with it: for those, pass `wanted=False`.
    """
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        yield None
        return
    pace, finished = Pace(), threading.Event()
    painter = threading.Thread(target=_paint, args=(label, pace, finished), daemon=True)
    painter.start()
    try:
        yield pace.record
    finally:
        finished.set()
        painter.join()


class Pace:
    """The fraction `done`, None until one is reported, and the time that the rest should take."""

    def __init__(self) -> None:
        self.done: float | None = None
        self._first = (0.0, 0.0)

    def record(self, done: float) -> None:
        if self.done is None or done < self.done:  # a step back starts another pass
            self._first = time.monotonic(), done
        self.done = done

    def seconds_left(self) -> float | None:
        """By the mean speed since the first report, so that it grows while the work stalls."""
        done, (since, first) = self.done, self._first
        if done is None or not first < done < 1:
            return None
        return (time.monotonic() - since) * (1 - done) / (done - first)


def _paint(label: str, pace: Pace, finished: threading.Event) -> None:
    began = time.monotonic()
    if finished.wait(_PATIENCE_SECONDS):
        return
    bar = _bar()
    task = bar.add_task(label, total=None, status="")
    with suppress(OSError):  # the terminal has gone
        while not finished.is_set():
            if _in_foreground():
                done = pace.done
                status = _status(done, time.monotonic() - began, pace.seconds_left())
                bar.update(task, total=None if done is None else 1, completed=done, status=status)
                bar.start()
                bar.refresh()
            finished.wait(_REDRAW_SECONDS)
        if bar.live.is_started:
            bar.console.quiet = not _in_foreground()
            bar.stop()


def _status(done: float | None, spent: float, left: float | None) -> str:
    percent = "" if done is None else f"{int(100 * done):3}%  "
    rest = "" if left is None else f", about {_duration(max(left, 1))} left"
    return f"{percent}{_duration(spent)} so far{rest}"


def _duration(seconds: float) -> str:
    for unit, length in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"


def _in_foreground() -> bool:
    """False after Ctrl-Z and `bg`, when the bar would overwrite what the user is typing."""
    try:
        return sys.platform == "win32" or os.tcgetpgrp(sys.stderr.fileno()) == os.getpgrp()
    except OSError:  # not the terminal that controls this process
        return True


def _bar() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    class WithCursor(Console):
        """Never hides the cursor, which Ctrl-Z or a kill would leave hidden."""

        def show_cursor(self, show: bool = True) -> bool:
            return False

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=24),
        TextColumn("{task.fields[status]}", markup=False),
        console=WithCursor(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
