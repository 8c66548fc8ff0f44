"""`multiroot presets`: the built-in problems."""

from __future__ import annotations

import click

import multiroot
from multiroot_cli._files import replacing


def _complete(_ctx: click.Context, _argument: click.Parameter, start: str) -> list[str]:
    return [name for name in multiroot.presets() if name.startswith(start)]


@click.command("presets")
@click.argument("name", required=False, shell_complete=_complete)
def command(name: str | None) -> None:
    """List the built-in problems, or print one as TOML.

    \b
    Examples:
      multiroot presets
      multiroot presets example-3.1.1 > mine.toml
    """
    text = _listing() if name is None else multiroot.preset_text(name)
    with replacing("-") as output:
        output.write(text.encode())


def _listing() -> str:
    titles = multiroot.presets()
    width = max(map(len, titles))
    return "".join(f"{name:{width}}  {title}\n" for name, title in titles.items())
