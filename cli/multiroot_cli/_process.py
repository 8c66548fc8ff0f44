"""What the command does to its own process: a quick start, a quick exit and orderly signals."""

from __future__ import annotations

import errno
import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NoReturn

# A shell reports death by signal n as the exit status 128 + n.
_KILLED = 128
_SIGPIPE = 13

# The collector runs after this many new objects. At the default it spends a tenth of the
# start-up on modules that are being imported, and frees nothing.
_COLLECTION_THRESHOLD = 100_000


class Stopped(BaseException):
    """A signal asked the process to end. Raising it lets unfinished files be removed first."""


@contextmanager
def own_process() -> Iterator[None]:
    """Run the block as the only job of this process. NumPy must not have been imported yet."""
    # The matrices are small: more threads only take time to start and compete with `--jobs`.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_COLLECTION_THRESHOLD)
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _stop)
    try:
        yield
    except Stopped as stopped:
        (number,) = stopped.args
        # A shell leaves a loop only if the command died of the signal. Windows would turn that
        # death into the status 3, which here means a singularity.
        if sys.platform != "win32":
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        sys.exit(_KILLED + number)
    finally:
        _drop_unwritable_output()
        gc.freeze()  # spares the exit a last collection over every module


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because its reader has gone.

    Windows reports that as EINVAL. It says the same of a bad file name, but then gives the name.
    """
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


def exit_on_closed_pipe() -> NoReturn:
    """End as `cat` does when its reader has gone: in silence, with the status of SIGPIPE."""
    sys.exit(_KILLED + _SIGPIPE)


def _stop(number: int, _frame: FrameType | None) -> NoReturn:
    raise Stopped(number)


def _drop_unwritable_output() -> None:
    """Keep the interpreter from reporting a failed write a second time as it exits."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
