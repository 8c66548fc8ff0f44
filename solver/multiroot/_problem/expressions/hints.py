"""What to say about a name that has no meaning. No hint offers something of another meaning."""

from __future__ import annotations

import re
from collections.abc import Collection

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt, quoted, suggestion
from multiroot._problem.expressions.names import NOT_FINITE, coefficient
from multiroot._problem.expressions.tree import FUNCTIONS

SUM_FORM = "a sum is written sum(term, variable, first, last), as in sum(y[k], k, 1, N)"

_DEFINE = "define it under [parameters] or with --set"

# Functions of other languages, with the way to write each, if there is one.
_FOREIGN = {
    "cot": "cos(x)/sin(x)",
    "sec": "1/cos(x)",
    "csc": "1/sin(x)",
    "sinc": "",
    "coth": "cosh(x)/sinh(x)",
    "sech": "1/cosh(x)",
    "csch": "1/sinh(x)",
    "log10": "log(x)/log(10)",
    "log2": "log(x)/log(2)",
    "log1p": "log(1 + x)",
    "expm1": "exp(x) - 1",
    "exp2": "2^x",
    "pow": "a^b",
    "power": "a^b",
    "complex": "a + b*i",
    "mpc": "a + b*i",
    "fraction": "a/b",
    "rational": "a/b",
    **dict.fromkeys(("abs", "arg", "conj", "re", "real", "imag", "sign", "min", "max"), ""),
    **dict.fromkeys(("cbrt", "erf", "int", "floor", "ceil", "prod", "product", "atan2"), ""),
}
_INVERSE = re.compile(r"(a|ar|arc)(sin|cos|tan|cot|sec|csc)h?")

# Letters that are one slip away from one another.
_GREEK = ("beta", "eta", "zeta", "theta", "phi", "psi", "chi")


def is_foreign(name: str) -> bool:
    """Whether `name` is a well-known function that expressions do not have."""
    return name.lower() in _FOREIGN or _INVERSE.fullmatch(name.lower()) is not None


def unknown_function(name: str) -> InputError:
    """The error for a name that is called like a function."""
    if name.lower() == "sum":
        return InputError(SUM_FORM)
    spellings = [known for known in FUNCTIONS if sorted(known) == sorted(name.lower())]
    if form := _FOREIGN.get(name.lower()):
        cure = f"write {form}"
    elif spellings:
        cure = f"did you mean {quoted(spellings[0])}?"
    else:
        cure = f"the functions are {', '.join(FUNCTIONS)} and sum"
    return InputError(f"unknown function {quoted(name)}; {cure}")


def unknown_name(
    name: str, parameters: Collection[str], text: str, closed_form: bool
) -> InputError:
    """The error for a name in `text` that is neither fixed nor among `parameters`."""
    if name.lower() in NOT_FINITE:
        return InputError(f"{name} is not allowed; every number must be finite")
    if re.fullmatch(r"x(d+ot)?_?[0-9n]*'*", name):
        return InputError(
            f"unknown name {quoted(name)}; write the model in the coefficients y, not in the "
            f"positions x. If it is a parameter, {_DEFINE}"
        )
    if re.search(r"\bsum\(.*\bfor\b", text):
        return InputError(SUM_FORM)
    if name.endswith("'"):
        return InputError(f"{quoted(name)}: only the coefficients y, y1, y2, ... take primes")
    is_called = re.search(rf"(?<![^\W\d]){re.escape(name)}\s*[(\[]", text) is not None
    if is_called and is_foreign(name):
        return unknown_function(name)
    cure = _special(name, closed_form) or _near(name, parameters)
    if is_called and not cure:
        hint = f"; for a product, {_DEFINE}" * (len(name) < 3)
        return InputError(f"{unknown_function(name)}{hint}")
    others = [known for known in parameters if known != "t0"]
    listed = f" (the parameters are {excerpt(', '.join(others))})" if others else ""
    return InputError(f"unknown name {quoted(name)}; {cure or _DEFINE + listed}")


def _special(name: str, closed_form: bool) -> str | None:
    if name == "j":
        return "the imaginary unit is i, or j straight after a number, and the index is n"
    if name in ("e", "E"):
        return f"write exp(1) for Euler's number and 1e-3 for a power of ten, or {_DEFINE}"
    if name == "y_":
        return "an index goes in square brackets, as in y[n-2]"
    if name == "_0":
        return "the initial value of y[k] is written y_0[k]"
    if re.fullmatch(r"y(d{1,3}ot)?0", name):
        if closed_form:
            return f"write {name[:-1]}_0 for the initial value, or {_DEFINE}"
        return f"the coefficients start at y1, and the leading one, y[0], is 1. Else {_DEFINE}"
    return None


def _near(name: str, parameters: Collection[str]) -> str:
    """A parameter that `name` misspells, or a product that it runs together."""
    factors = {*parameters, "i", "pi", "t", "n", "N", "y"}
    for k in sorted({len(first) for first in factors if name.startswith(first)}):
        if name not in _GREEK and (name[k:] in factors or coefficient(name[k:])):
            return f"write {quoted(f'{name[:k]}*{name[k:]}')} for the product, or {_DEFINE}"
    rivals = _GREEK if name in _GREEK else ()
    near = [known for known in parameters if known not in rivals and known.lower() != name.lower()]
    return suggestion(name, near, "")
