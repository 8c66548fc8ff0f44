"""mpmath numbers as text, with no digit that is not known."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from mpmath import libmp

SHOWN_DIGITS = 10

# Values are known to 1e-14 of their modulus. No digit is shown that stands more than this many
# places below the leading digit of that.
KNOWN_PLACES = 12

# The roots of step 3 are known to 1e-14 of the smallest body, unless that lies more than this many
# places below the largest.
ROOT_PLACES = 100


def leading_place(z: Any) -> int:
    """The power of ten of the leading digit of the larger of the real and the imaginary part."""
    return max((_place(part) for part in z._mpc_ if part != libmp.fzero), default=0)


def root_places(x: Iterable[Any]) -> tuple[int, int]:
    """The leading places of the smallest body that the roots of step 3 resolve, and the largest."""
    places = [leading_place(z) for z in x if z] or [0]
    return max(min(places), max(places) - ROOT_PLACES), max(places)


def real_text(value: Any) -> str:
    """A time, with enough digits to tell it from its neighbours in doubles."""
    return _digits(value._mpf_, 17)


def parts_text(z: Any, place: int | None = None) -> tuple[str, str]:
    """The real and imaginary parts of `z`, which is known relative to itself or to 10^place."""
    last = (leading_place(z) if place is None else max(place, leading_place(z))) - KNOWN_PLACES
    real, imaginary = (
        "0" if part == libmp.fzero else _digits(part, min(SHOWN_DIGITS, _place(part) - last + 1))
        for part in z._mpc_
    )
    return real, imaginary


def factor_text(z: Any) -> str:
    """`z` as a factor of a product, in the syntax of a problem file."""
    real, imaginary = parts_text(z)
    if imaginary == "0":
        return real
    if real == "0":
        return {"1": "", "-1": "-"}.get(imaginary, imaginary) + "i"
    return f"({real} {signed(imaginary)}i)"


def signed(text: str) -> str:
    """`text` as a later term of a sum: "+ 2" or "- 2"."""
    return f"- {text[1:]}" if text.startswith("-") else f"+ {text}"


def _place(raw: Any) -> int:
    text = libmp.to_str(raw, SHOWN_DIGITS, min_fixed=0, max_fixed=0, show_zero_exponent=True)
    return int(text.partition("e")[2])


def _digits(raw: Any, count: int) -> str:
    if count < 1:
        return "0"
    mantissa, e, exponent = libmp.to_str(raw, count, min_fixed=-5, max_fixed=count).partition("e")
    return str(mantissa.removesuffix(".0") + e + (str(int(exponent)) if e else ""))
