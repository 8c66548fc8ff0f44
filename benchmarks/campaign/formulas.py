"""The reference's own reading of a problem's formulas, by way of Python's parser."""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from flint import acb

_NUMBER = re.compile(r"(?<![\w.])(\d+\.?\d*(?:e[-+]?\d+)?)(i?)")
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def evaluate(formula: object, names: Mapping[str, Any]) -> Any:
    """The value of a formula, an `acb` or a `Series`.

    In `names`, y'' is spelt `y__`, and `log` is the function that takes logarithms of series.
    """
    return _value(_parse(str(formula)), {"i": acb(1j), "pi": acb.pi(), **names})


@lru_cache(maxsize=256)
def _parse(text: str) -> ast.expr:
    text = text.strip().replace("'", "_").replace("^", "**")
    # Numbers are quoted, or Python would round them to doubles.
    text = _NUMBER.sub(lambda found: f"('{found[1]}'{'*i' if found[2] else ''})", text)
    return ast.parse(text, mode="eval").body


def _value(node: ast.expr, names: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(str(digits)):
            return acb(digits)
        case ast.Name(name):
            return names[name]
        case ast.UnaryOp(ast.USub(), operand):
            return -_value(operand, names)
        case ast.BinOp(left, ast.Pow(), right):
            return _power(_value(left, names), _value(right, names), names)
        case ast.Call(ast.Name("sqrt"), [argument]):
            return _power(_value(argument, names), acb(0.5), names)
        case ast.Call(ast.Name("log"), [argument]):
            value = _value(argument, names)
            return value.log() if isinstance(value, acb) else names["log"](value)
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left, names), _value(right, names))
        case ast.Call(ast.Name(function), [argument]):
            return getattr(_value(argument, names), function)()
    raise ValueError(f"the reference cannot read {ast.unparse(node)}")


def _power(base: Any, exponent: acb, names: Mapping[str, Any]) -> Any:
    if isinstance(base, acb) or (exponent.is_exact() and exponent.contains_integer()):
        return acb(1) / base**-exponent if exponent.real < 0 else base**exponent
    return (names["log"](base) * exponent).exp()
