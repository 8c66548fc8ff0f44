"""The Taylor series of a tape's nodes on a ball of times.

A ball round exp(u) holds zero as soon as u is wide, and then nothing can be divided by it. So a
value is kept as a mantissa times exp(sum of rate * (u - centre of u)). Products add the rates, and
a sum takes those of its larger term. In tanh(t) or 1/(1 + exp(t)) the large factors then cancel
exactly, however wide the ball is.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from flint import acb, acb_poly, acb_series, arb

from multiroot._models.series import derivatives
from multiroot._models.tape import WAVES, Node, Value, any_log

# exp(u) is kept as a factor if the real part of u passes the first, or its radius the second.
# Short of these, multiplying it out gives the tighter enclosure.
LARGE_EXPONENT = 2
WIDE_EXPONENT = 0.5

Rates = Mapping[Node, acb]


class UndefinedError(ArithmeticError):
    """The ball may hold a singularity of `node`."""

    def __init__(self, node: Node) -> None:
        super().__init__(node.kind)
        self.node = node


class Phase(NamedTuple):
    """On some ball of times s, a logarithm lies in `offset + rate * s`."""

    offset: acb
    rate: acb

    def at(self, s: acb) -> arb:
        return (self.offset + self.rate * s).imag


class Anchor(NamedTuple):
    """A time at which the `phases` hold. It picks the branches on any ball that contains it."""

    s: acb
    phases: Mapping[Node, Phase]


class Evaluation:
    """`length` Taylor coefficients of each of `nodes`, for all times s since t0 in a ball.

    If `centred`, a divisor whose ball holds zero is enclosed again by Taylor's theorem about the
    middle. That costs a second evaluation, and is far tighter where the divisor's terms cancel.

    Attributes:
        phases: Those of the logarithms on the ball.

    Raises:
        UndefinedError: If a node cannot be shown to be analytic on the ball.
    """

    def __init__(
        self, nodes: Sequence[Node], s: acb, length: int, anchor: Anchor, *, centred: bool = False
    ) -> None:
        self.phases: dict[Node, Phase] = {}
        self._length = length
        self._anchor = anchor
        self._ball = s
        self._s = acb_series([s, 1], prec=length) if length > 1 else s
        self._middle = Evaluation(nodes, s.mid(), length, anchor) if centred else None
        self._values: dict[Node, tuple[Any, Rates]] = {}
        self._offsets: dict[Node, Any] = {}
        self._logs: dict[Node, tuple[Any, Rates]] = {}
        self._called: dict[int, list[list[acb]]] = {}
        for node in nodes:
            self._values[node] = self._evaluate(node)

    def __getitem__(self, value: Value) -> Any:
        """A ball if the length is 1 or the value is constant, and otherwise a series."""
        return self._expanded(*self._values[value]) if isinstance(value, Node) else value

    def _evaluate(self, node: Node) -> tuple[Any, Rates]:
        kind, number = node.kind, node.number
        if kind == "line":
            return self._s * number + node.start, {}
        if kind == "opaque":
            return self._call(node), {}
        operand = node.operands[0]
        f, rates = self._values[operand]
        match kind:
            case "scale":
                return f * number, rates
            case "shift":
                return self._sum((f, rates), (number, {}))
            case "sum":
                return self._sum((f, rates), self._values[node.operands[1]])
            case "product":
                g, others = self._values[node.operands[1]]
                return f * g, _combined(rates, others, 1)
            case "whole":
                return _raised(f, number), _combined({}, rates, number)
            case "inverse":
                f, rates = self._without_zero(node, f, rates)
                return 1 / f, _combined({}, rates, -1)
            case "log":
                return self._log(node, f, rates), {}
            case "power":
                log, rates = self._logs[operand]
                return (log * number).exp(), _combined({}, rates, number)
        return self._function(kind, operand)

    def _function(self, name: str, operand: Node) -> tuple[Any, Rates]:
        u = self[operand]
        k, sign, weight = WAVES.get(name, (1, 0, 1))
        exponent = _constant(u) * k
        if not (abs(exponent.real) > LARGE_EXPONENT or _is_wide(exponent, name)):
            if name in ("sinh", "cosh"):  # flint's series have no hyperbolic functions.
                return (u * acb(1j)).cos() if sign > 0 else (u * acb(1j)).sin() * acb(-1j), {}
            return getattr(u, name)(), {}
        if operand.kind == "line":
            variable, rate = operand.tape.elapsed, operand.number * k
            self._offsets.setdefault(variable, self._s - self._ball.mid())
            centre = (operand.start + operand.number * self._ball.mid()) * k
        else:
            variable, rate, centre = operand, acb(k), _constant(u).mid() * k
            self._offsets.setdefault(variable, u - _constant(u).mid())
        rising = centre.exp() * weight, {variable: rate}
        if not sign:
            return rising
        return self._sum(rising, ((-centre).exp() * (sign * weight), {variable: -rate}))

    def _sum(self, one: tuple[Any, Rates], other: tuple[Any, Rates]) -> tuple[Any, Rates]:
        if not one[1] and not other[1]:
            return one[0] + other[0], {}
        if _constant(one[0]).abs_upper() < _constant(other[0]).abs_upper():
            one, other = other, one
        return one[0] + self._expanded(other[0], _combined(other[1], one[1], -1)), one[1]

    def _log(self, node: Node, f: Any, rates: Rates) -> Any:
        elapsed = node.tape.elapsed
        if rates.keys() - {elapsed}:
            f, rates = self._expanded(f, rates), {}
        f, rates = self._without_zero(node, f, rates)
        log, rate = any_log(f, _constant(f)), rates.get(elapsed, acb(0))
        phase = Phase(_constant(log) - rate * self._ball.mid(), rate)
        known = self._anchor.phases[node].at(self._anchor.s)
        turns = ((known - phase.at(self._anchor.s)) / (2 * arb.pi())).unique_fmpz()
        # Phases that are each within a quarter turn leave no doubt about the next ball's branch.
        if turns is None or not _constant(log).imag.rad() < arb.pi() / 2:
            raise UndefinedError(node)
        winding = acb(0, 2 * arb.pi() * turns)
        self.phases[node] = Phase(phase.offset + winding, rate)
        self._logs[node] = log + winding, rates
        return log + winding + self._exponent(rates)

    def _without_zero(self, node: Node, f: Any, rates: Rates) -> tuple[Any, Rates]:
        if self._middle is not None and _constant(f).contains(0):
            series, middle = self[node.operands[0]], self._middle[node.operands[0]]
            last = self._length - 1
            bound = acb_poly([*(middle[k] for k in range(last)), series[last]])
            terms = [bound(self._ball - self._ball.mid()), *series.coeffs()[1:]]
            f, rates = acb_series(terms, prec=self._length), {}
        if _constant(f).contains(0) or not _constant(f).is_finite():
            raise UndefinedError(node)
        return f, rates

    def _call(self, node: Node) -> Any:
        function, entry, order = node.number
        if order not in self._called:
            t = self._ball + node.tape.t0
            self._called[order] = derivatives(function, t, max(self._length, 2), order)
        terms = self._called[order][entry]
        # At a branch point a root is finite, and only its slope is not.
        if not (terms[0].is_finite() and terms[1].is_finite()):
            raise UndefinedError(node)
        return acb_series(terms, prec=self._length) if self._length > 1 else terms[0]

    def _exponent(self, rates: Rates) -> Any:
        return sum((self._offsets[variable] * rate for variable, rate in rates.items()), acb(0))

    def _expanded(self, mantissa: Any, rates: Rates) -> Any:
        return mantissa * self._exponent(rates).exp() if rates else mantissa


def terms_of(value: Any, length: int) -> list[acb]:
    """The Taylor coefficients of a series or a constant."""
    terms = value.coeffs() if isinstance(value, acb_series) else [value]
    return terms + [acb(0)] * (length - len(terms))


def _constant(value: Any) -> acb:
    return value[0] if isinstance(value, acb_series) else value


def _is_wide(exponent: acb, name: str) -> bool:
    """A wave that only oscillates is enclosed best as it stands."""
    return bool((exponent.rad() if name == "exp" else exponent.real.rad()) > WIDE_EXPONENT)


def _combined(rates: Rates, others: Rates, factor: Any) -> Rates:
    """rates + factor * others."""
    if not others:
        return rates
    total = dict(rates)
    for variable, rate in others.items():
        total[variable] = total.get(variable, 0) + rate * factor
    return {variable: rate for variable, rate in total.items() if not rate.is_zero()}


def _raised(base: Any, power: int) -> Any:
    result = base
    for digit in f"{power:b}"[1:]:
        result = result * result * base if digit == "1" else result * result
    return result
