"""Derivatives with respect to the time, as further nodes of a tape."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import acb

from multiroot._models.series import derivatives
from multiroot._models.tape import Node, Tape, Value, cone

_DERIVATIVES = {
    "exp": ("exp", 1),
    "sin": ("cos", 1),
    "cos": ("sin", -1),
    "sinh": ("cosh", 1),
    "cosh": ("sinh", 1),
}


def differentiated(values: Sequence[Value]) -> list[Value]:
    """The derivative of each of `values`."""
    slopes: dict[Node, Value] = {}
    for node in cone(values):
        slopes[node] = _chain_rule(node, [slopes[operand] for operand in node.operands])
    return [slopes[value] if isinstance(value, Node) else acb(0) for value in values]


def opaque(tape: Tape, function: Any, entry: int, derivative: int) -> Node:
    """A derivative of one entry of a function that cannot be recorded, only called."""
    start = derivatives(function, tape.t0, 1, derivative)[entry][0]
    return tape.node("opaque", (), (function, entry, derivative), start)


def _chain_rule(node: Node, slopes: list[Value]) -> Any:
    match node.kind, node.operands:
        case "line", _:
            return node.number
        case "opaque", _:
            function, entry, derivative = node.number
            return opaque(node.tape, function, entry, derivative + 1)
        case "sum" | "shift", _:
            return sum(slopes[1:], slopes[0])
        case "product", [f, g]:
            return slopes[0] * g + f * slopes[1]
        case "scale", _:
            return slopes[0] * node.number
        case "inverse", _:
            return -slopes[0] * node**2
        case "whole", [f]:
            return slopes[0] * node.number * f ** (node.number - 1)
        case "log", [f]:
            return slopes[0] * f.inv()
        case "power", _:
            return slopes[0] * node.number * node
    name, sign = _DERIVATIVES[node.kind]
    return slopes[0] * sign * getattr(node.operands[0], name)()
