"""From the bytes of a text file, however it was saved, to its text."""

from __future__ import annotations

import codecs

from multiroot._errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def decode(data: bytes, name: str) -> str:
    """The text of the file `name`, with no byte-order mark and with lines that end in LF."""
    for encoding in _encodings(data):
        try:
            text = tidy(data.decode(encoding))
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError(f"{name}: this is not text in a known encoding; save it as plain UTF-8 text")


def tidy(text: str) -> str:
    """`text` without a byte-order mark or DOS's end-of-file mark, and with LF line ends."""
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return (encoding,)
    # Unmarked UTF-16 shows by the zero byte in each of its ASCII characters.
    if data[1::2].count(0) > len(data) // 4:
        return ("utf-16-le",)
    if data[::2].count(0) > len(data) // 4:
        return ("utf-16-be",)
    # All code pages agree on ASCII, so a wrong guess garbles a title but changes no digit.
    return ("utf-8", "cp1252", "latin-1")
