"""Commands that a message advises, written for the user's shell."""

from __future__ import annotations

import re
import shlex
import sys

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:\\/-]+")
# Every POSIX shell takes these characters literally between double quotes.
_PLAIN_IN_QUOTES = re.compile(r"[^\"\\$`!]*")


def command_line(*words: str) -> str:
    """The text to type so that a command receives `words` unchanged."""
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    if sys.platform == "win32":  # where cmd.exe takes a single quote for part of the word
        return word if _PLAIN_ON_WINDOWS.fullmatch(word) else '"' + word.replace('"', '""') + '"'
    quoted = shlex.quote(word)
    return f'"{word}"' if quoted != word and _PLAIN_IN_QUOTES.fullmatch(word) else quoted
