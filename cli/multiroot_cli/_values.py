"""The syntax of option values. What a number means is left to the library."""

from __future__ import annotations

import re
from typing import Any

import click

_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\{([^{}]*)\}")
_COUNT = re.compile(r"\+?(\d{1,30})(?:(?:\.(\d{0,30}))?e\+?(\d{1,2}))?", re.IGNORECASE)


def split_list(text: str) -> list[str]:
    """The items of `1, 2i`. Brackets and quotes, as in `["1", "2i"]` from a file, are dropped."""
    if bracketed := _BRACKETED.fullmatch(text.strip()):
        text = bracketed[1] or bracketed[2] or ""
    items = [""]
    depth = 0
    for piece in re.split(r"([][(),])", text):
        depth += (piece in ("(", "[")) - (piece in (")", "]"))
        if piece == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += piece
    items = [item.strip().strip("\"'") for item in items]
    if not all(items):
        raise click.BadParameter(f"{text!r} has an empty item. Separate values by single commas.")
    return items


def is_bracketed(text: str) -> bool:
    """Whether `text` is a list in brackets, even if it has one item."""
    return _BRACKETED.fullmatch(text.strip()) is not None


def value_or_list(text: str) -> str | list[str]:
    """The value of a parameter: a list if it is in square brackets or has commas outside any."""
    if "," not in text and not text.startswith("["):
        return text
    items = split_list(text)
    return items if len(items) > 1 or text.startswith("[") else items[0]


def split_assignments(texts: tuple[str, ...]) -> dict[str, str]:
    """The names and values of several `NAME=VALUE`."""
    values: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise click.BadParameter(f"write NAME=VALUE, not {text!r}.")
        if name in values:
            raise click.BadParameter(f"{name} is given twice. Give it once.")
        values[name] = value
    return values


def joined_lists(_ctx: click.Context, _option: click.Parameter, texts: Any) -> list[str] | None:
    """The callback of a repeatable option whose values are comma-separated lists."""
    return [item for text in texts for item in split_list(text)] or None


def positive_count(value: str | int) -> int:
    """A whole number from 1 up, which may be written `1e6` or `1_000_000`."""
    if match := _COUNT.fullmatch(str(value).strip().replace("_", "")):
        whole, decimals, exponent = match.groups("")
        count, rest = divmod(int(whole + decimals) * 10 ** int(exponent or 0), 10 ** len(decimals))
        if count and not rest:
            return int(count)
    raise click.BadParameter(f"{value!r} is not a positive whole number, such as 50 or 1e6.")
