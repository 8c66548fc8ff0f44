"""A function of time, recorded as a graph of elementary operations.

A closed form, typed or written in Python, is run once on `Tape.time`. Whatever depends on the time
comes out as a `Node`, and the rest as balls. Equal subexpressions become one node.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from flint import acb, arb, ctx

from multiroot._models.affine import whole_number
from multiroot._models.exponentials import ZeroTest

# f(u) = (exp(k u) + sign * exp(-k u)) * weight, as triples (k, sign, weight).
WAVES = {"cosh": (1, 1, 0.5), "sinh": (1, -1, 0.5), "cos": (1j, 1, 0.5), "sin": (1j, -1, -0.5j)}


class Tape:
    """The nodes of one closed form, with its constants at the working precision.

    Attributes:
        elapsed: The node of s = t - t0.
        is_zero: Decides whether a number lies on a branch cut, and remembers any doubt.
        spare_bits: What an evaluation must add to its precision, for constants that cancel.
    """

    def __init__(self, t0: acb) -> None:
        self.t0 = t0
        self.bits: int = ctx.prec
        self.spare_bits = 0
        self.is_zero = ZeroTest()
        self._nodes: dict[object, Node] = {}
        self.elapsed = self.node("line", (), acb(1), acb(0))
        self.time = self.elapsed + t0

    def node(self, kind: str, operands: tuple[Node, ...], number: Any, start: acb) -> Node:
        """The one node with these attributes."""
        key = kind, operands, _key(number), _key(start) if kind == "line" else None
        if key not in self._nodes:
            self._nodes[key] = Node(self, len(self._nodes), kind, operands, number, start)
        return self._nodes[key]

    def log(self, value: Value) -> Value:
        """The logarithm that has its principal value at t0."""
        parts = _logarithms(value) if isinstance(value, Node) else []
        return sum((weight * node for weight, node in parts), self._log_offset(value, parts))

    def power(self, base: Value, exponent: acb) -> Any:
        """exp(exponent * log(base)). Even if the exponent is whole, the base must not vanish."""
        if not isinstance(base, Node) and self.is_zero(base) and exponent.real > 0:
            return acb(0)
        parts = _logarithms(base) if isinstance(base, Node) else []
        result: Value = (exponent * self._log_offset(base, parts)).exp()
        for weight, node in parts:
            result = result * (weight * exponent * node).exp()
        return result

    def _log_offset(self, value: Value, parts: list[tuple[acb, Node]]) -> acb:
        start = start_of(value)
        if start.real < 0 and self.is_zero(acb(start.imag)):
            start = acb(start.real)
        return start.log() - sum((weight * node.start for weight, node in parts), acb(0))


class Node:
    """One operation on functions of time f and g. `start` is its value at t0.

    | `kind`                 | Value                                                     |
    | line                   | start + number * s                                        |
    | shift, scale           | f + number, f * number                                    |
    | sum, product, inverse  | f + g, f * g, 1 / f                                       |
    | whole                  | f^number                                                  |
    | exp and the `WAVES`    | that function of f                                        |
    | log                    | log f, continued from `start`                             |
    | power                  | exp(number * f), where f is a log                         |
    | opaque                 | derivative k of function(t)[j]; number = (function, j, k) |
    """

    __slots__ = ("index", "kind", "number", "operands", "start", "tape")

    def __init__(
        self, tape: Tape, index: int, kind: str, operands: tuple[Node, ...], number: Any, start: acb
    ) -> None:
        self.tape = tape
        self.index = index
        self.kind = kind
        self.operands = operands
        self.number = number
        self.start = start

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Node):
            if self.kind == other.kind == "line":
                return self._line(self.number + other.number, self.start + other.start)
            return self.tape.node("sum", _sorted(self, other), None, self.start + other.start)
        number = acb(other)
        if self.kind == "line":
            return self._line(self.number, self.start + number)
        return self if number.is_zero() else self._then("shift", number, self.start + number)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Node):
            if other is self:
                return self**2
            return self.tape.node("product", _sorted(self, other), None, self.start * other.start)
        number = acb(other)
        if self.kind == "line":
            return self._line(self.number * number, self.start * number)
        if self.kind == "scale":
            return self.operands[0] * (self.number * number)
        if number.is_zero():
            return number
        return self if number == 1 else self._then("scale", number, self.start * number)

    __radd__, __rmul__ = __add__, __mul__

    def __pos__(self) -> Any:
        return self

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (other.inv() if isinstance(other, Node) else 1 / acb(other))

    def __rtruediv__(self, other: Any) -> Any:
        return self.inv() * other

    def __pow__(self, exponent: Any) -> Any:
        if isinstance(exponent, Node):
            return (self.log() * exponent).exp()
        whole = whole_number(acb(exponent))
        if whole is None:
            return self.tape.power(self, acb(exponent))
        if whole < 0:
            return self.inv() ** -whole
        return self._then("whole", whole, self.start**whole) if whole > 1 else (acb(1), self)[whole]

    def __rpow__(self, base: Any) -> Any:
        return (self * self.tape.log(acb(base))).exp()

    def inv(self) -> Any:
        """1/f, factor by factor, since a ball round a factor excludes zero sooner."""
        match self.kind, self.operands:
            case "scale", [f]:
                return f.inv() / self.number
            case "product", [f, g]:
                return f.inv() * g.inv()
            case "whole", [f]:
                return f.inv() ** self.number
            case "exp", [f]:
                return (-f).exp()
            case "power", [f]:
                return (f * -self.number).exp()
            case "inverse", [f]:
                return f
        return self._then("inverse", None, 1 / self.start)

    def exp(self) -> Any:
        if self.kind == "log":
            return self._then("power", acb(1), self.start.exp())
        if self.kind == "scale" and self.operands[0].kind == "log":
            return self.tape.node("power", self.operands, self.number, self.start.exp())
        return self._function("exp")

    def log(self) -> Any:
        return self.tape.log(self)

    def sqrt(self) -> Any:
        return self**0.5

    def rsqrt(self) -> Any:
        return self**-0.5

    def sin(self) -> Any:
        return self._function("sin")

    def cos(self) -> Any:
        return self._function("cos")

    def tan(self) -> Any:
        return self.sin() / self.cos()

    def sinh(self) -> Any:
        return self._function("sinh")

    def cosh(self) -> Any:
        return self._function("cosh")

    def tanh(self) -> Any:
        return self.sinh() / self.cosh()

    def _function(self, name: str) -> Node:
        return self._then(name, None, getattr(self.start, name)())

    def _then(self, kind: str, number: Any, start: acb) -> Node:
        return self.tape.node(kind, (self,), number, start)

    def _line(self, slope: acb, start: acb) -> Value:
        return start if slope.is_zero() else self.tape.node("line", (), slope, start)


Value = Node | acb


def start_of(value: Value) -> acb:
    return value.start if isinstance(value, Node) else value


def cone(values: Iterable[Value]) -> list[Node]:
    """The nodes that `values` depend on, themselves included, each after its operands."""
    found = {value for value in values if isinstance(value, Node)}
    pending = list(found)
    while pending:
        new = set(pending.pop().operands) - found
        found |= new
        pending += new
    return sorted(found, key=lambda node: node.index)


def any_log(value: Any, constant: acb) -> Any:
    """A logarithm that is continuous on a ball without zero, or on a series that starts with it."""
    return (-value).log() + acb(0, arb.pi()) if constant.real < 0 else value.log()


def _logarithms(node: Node) -> list[tuple[acb, Node]]:
    """Weights and nodes whose sum differs from the logarithm of `node` by a constant."""
    match node.kind, node.operands:
        case "scale" | "product", factors:
            return [part for factor in factors for part in _logarithms(factor)]
        case "whole" | "inverse", [f]:
            return [(weight * (node.number or -1), part) for weight, part in _logarithms(f)]
        case "exp" | "power", [f]:
            return [(acb(1) if node.number is None else node.number, f)]
    return [(acb(1), node.tape.node("log", (node,), None, any_log(node.start, node.start)))]


def _sorted(f: Node, g: Node) -> tuple[Node, Node]:
    return (f, g) if f.index < g.index else (g, f)


def _key(number: Any) -> object:
    """What tells a ball from all others."""
    if not isinstance(number, acb):
        return number
    if not number.is_finite():
        return None
    real, imag = number.real, number.imag
    return real.mid().man_exp(), imag.mid().man_exp(), real.rad().man_exp(), imag.rad().man_exp()
