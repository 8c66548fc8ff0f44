"""Read TOML, and show the cure for the slips that people make in it."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt
from multiroot._problem.limits import MAX_NESTING

# What word processors and PDFs put in place of TOML's spaces, minus signs and quotes.
_TYPOGRAPHY = {
    **dict.fromkeys(map(ord, "\u00a0\u2002\u2003\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u2212\u2013"), "-"),
    **dict.fromkeys(map(ord, "\u201c\u201d\u201e"), '"'),
    **dict.fromkeys(map(ord, "\u200b\ufeff"), ""),
}

# The lines round a block of code that was copied from Markdown.
_FENCE = re.compile(r"(?m)^```\w* *$")

# [1,5, 2,5] is valid TOML for four numbers, but its spacing says that two are meant.
_DECIMAL_COMMAS = re.compile(r"(?m)^[^#\n]*=\s*\[\s*[-+]?\d+,\d+(?:,\s+[-+]?\d+,\d+)+\s*\]")

# tomllib takes time quadratic in the number of parts of a dotted key.
_DEEP_KEY = re.compile(rf"(?m)^\[*(?:[\w\"' \t-]++\.){{{MAX_NESTING}}}")

_TOO_DEEP = "lists or tables are nested past the limit; a problem needs only flat ones"


def read_toml(text: str) -> dict[str, Any]:
    """The tables in `text`. A float is left as its text, so that it stays exact."""
    if _DEEP_KEY.search(text):
        raise InputError(_TOO_DEEP)
    if match := _DECIMAL_COMMAS.search(text):
        line = text.count("\n", 0, match.start()) + 1
        raise InputError(
            f"line {line}: {excerpt(match[0].strip())} seems to have decimal commas; write "
            f"decimals with a point, as in [1.5, 2.5], or put a space after every comma"
        )
    faults = []
    for attempt in (text, _FENCE.sub("", text).translate(_TYPOGRAPHY)):
        try:
            return tomllib.loads(attempt, parse_float=str)
        except tomllib.TOMLDecodeError as error:
            faults.append(_locate(error, attempt))
        except RecursionError:
            raise InputError(_TOO_DEEP) from None
        except ValueError:
            raise InputError("an integer is past the limit on its length; rescale") from None
    number, source, reason = max(reversed(faults), key=lambda fault: fault[0])
    raise InputError(f"line {number}: {excerpt(source)}: {_cure(source, reason)}")


def _locate(error: tomllib.TOMLDecodeError, text: str) -> tuple[int, str, str]:
    """The number and the text of the line at fault, and the reason."""
    reason, _, place = str(error).rpartition(" (at ")
    lines = text.split("\n")
    match = re.match(r"line (\d+)", place)
    number = int(match[1]) if match else text.rstrip().count("\n") + 1
    return number, lines[number - 1].strip(), reason


def _cure(line: str, reason: str) -> str:
    key, equals, value = (part.strip() for part in line[:1000].partition("#")[0].partition("="))
    if not equals:
        value = key
    bare = re.sub(r'"[^"]*"', "", value)
    if "overwrite" in reason or "twice" in reason:
        return "this is given twice; remove one"
    if "\\" in value:
        return "write names and functions without a backslash"
    if equals and not key.isascii():
        return f'put the name in quotes, as in "{excerpt(key)}" = ...'
    if equals and re.fullmatch(r"y\d*'+", key):
        return f'an equation is the value of a key: model = "{excerpt(line)}"'
    if equals and re.fullmatch(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?", value):
        return f"write a decimal point, not a comma: {excerpt(key)} = {value.replace(',', '.')}"
    if re.search(r"\d,\d", bare) and re.search(r";|, |,0\d", bare):
        return "write decimals with a point, not a comma, and put commas between the values"
    if ";" in bare:
        return "put commas between the values of a list, and no semicolon after a value"
    if equals and (cured := _in_quotes(value)):
        point = " (and decimals take a point)" if re.search(r"\d,\d", bare) else ""
        return (
            f"anything but a plain number goes in double quotes{point}: "
            f"{excerpt(key)} = {excerpt(cured)}"
        )
    return (
        f"this is not valid TOML ({excerpt(reason.lower())}); write key = value, with "
        f'expressions in quotes and lists in brackets, as in x = [1, "1/2", "1+2i"]'
    )


def _in_quotes(value: str) -> str | None:
    """`value` with quotes round each expression, if that is what it lacks."""
    if not re.fullmatch(r"\[.+\]", value):
        text = value[1:-1] if re.fullmatch("'.*'", value) else value
        return f'"{text}"' if text and '"' not in text and text[0] != "[" else None
    items = [item.strip() for item in value[1:-1].split(",") if item.strip()]
    if any(re.search(r'.".|^[-+.\d]+\s+[.\d]+$', item) for item in items):
        return None
    cured = [item if item.startswith('"') else f'"{item}"' for item in items]
    return f"[{', '.join(cured)}]" if cured != items else None
