"""The group of commands, and the exit status of each kind of failure."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

import multiroot
from multiroot_cli._process import exit_on_closed_pipe, is_closed_pipe, own_process

COMMANDS = ("solve", "presets", "explain", "period", "equations", "verify", "plot", "batch", "map")


class Failure(click.ClickException):
    """Ends the command with a message and status 2: bad input, or a file that cannot be written."""

    exit_code = 2


class Singular(click.ClickException):
    """The motion met a singularity."""

    exit_code = 3


class Inaccurate(click.ClickException):
    """The promised accuracy is out of reach."""

    exit_code = 4


class Commands(click.Group):
    """Imports a command only when it is asked for, and reports failures without a traceback."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        with own_process():
            return super().__call__(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            command: click.Command = import_module(f"multiroot_cli.{cmd_name}").command
            return command
        if ctx.resilient_parsing:  # the shell is completing a half-typed line
            return None
        from difflib import get_close_matches

        nearest = get_close_matches(cmd_name.lower(), COMMANDS, n=1)
        cure = f"Did you mean {nearest[0]!r}?" if nearest else f"Use {', '.join(COMMANDS)}."
        raise click.UsageError(f"No such command {cmd_name!r}. {cure}", ctx)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _reporting():  # --help and --version print from here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _reporting():
            return super().invoke(ctx)


@contextmanager
def _reporting() -> Iterator[None]:
    """Turn each failure into its message and exit status."""
    try:
        yield
    except multiroot.SingularityError as error:
        raise Singular(_message(error)) from error
    except multiroot.AccuracyError as error:
        raise Inaccurate(_message(error)) from error
    except multiroot.MultirootError as error:
        raise Failure(_message(error)) from error
    except OSError as error:
        if is_closed_pipe(error):
            exit_on_closed_pipe()
        place = f"{error.filename}: " if error.filename else ""
        raise Failure(f"{place}{error.strerror or error}") from error


def _message(error: Exception) -> str:
    text = str(error)
    if text.startswith(("times:", "times, entry ")):  # the library's name for what --at gives
        text = "--at" + text.removeprefix("times")
    return "\n".join([text, *getattr(error, "__notes__", ())])


@click.group("multiroot", cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(multiroot.__version__, message="multiroot %(version)s")
def main() -> None:
    """Solve N-body problems whose bodies are the roots of a polynomial with multiple roots.

    \b
    Examples:
      multiroot presets
      multiroot solve example-3.1.1 -o trajectory.csv
      multiroot period example-3.2.2
    """
