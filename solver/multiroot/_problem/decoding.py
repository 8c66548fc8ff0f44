"""From the bytes of a text file, however it was saved, to its text."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

from multiroot._base.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

# What the error handler "surrogateescape" makes of bytes that it cannot decode.
_STRAY = r"[\udc80-\udcff]+"


def decode(data: bytes, name: str) -> str:
    """The text of the file `name`, with no byte-order mark and with lines that end in LF.

    Bytes that are not UTF-8 are read as Windows-1252. All code pages agree on ASCII, so a wrong
    guess garbles a title but changes no digit.
    """
    text = _unicode(data, name)
    return re.sub(_STRAY, lambda match: _western(match[0]), text) if _has_strays(text) else text


def require_western(data: bytes, name: str) -> None:
    """Refuse a problem file whose code page is evidently not the one that `decode` guesses.

    Western words have accented letters here and there, and other scripts have whole runs of bytes
    outside ASCII. Comments may be in any script.
    """
    text = _unicode(data, name)
    for number, line in enumerate(text.split("\n") if _has_strays(text) else (), 1):
        if any(map(_has_strays, re.findall(r"[^\0-\x7f]{3,}", line.partition("#")[0]))):
            raise InputError(
                f"{name}: line {number}: the text is in an unknown encoding; save it as UTF-8"
            )


def tidy(text: str) -> str:
    """`text` without a byte-order mark or DOS's end-of-file mark, and with LF line ends."""
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def _unicode(data: bytes, name: str) -> str:
    """The text, with each byte that does not fit the encoding as a surrogate."""
    with suppress(UnicodeDecodeError):
        text = tidy(data.decode(_encoding(data), "surrogateescape"))
        if "\0" not in text:
            return text
    raise InputError(f"{name}: this is not text in a known encoding; save it as plain UTF-8 text")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows by the zero byte in each of its ASCII characters.
    if data[1::2].count(0) > len(data) // 4:
        return "utf-16-le"
    return "utf-16-be" if data[::2].count(0) > len(data) // 4 else "utf-8"


def _has_strays(text: str) -> bool:
    return not text.isascii() and re.search(_STRAY, text) is not None


def _western(strays: str) -> str:
    return strays.encode("ascii", "surrogateescape").decode("cp1252", "replace")
