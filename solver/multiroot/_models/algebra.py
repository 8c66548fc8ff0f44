"""Nodes multiplied out, as quotients of sums of terms, so that what cancels is seen to cancel.

A term is a constant times powers of *atoms*: the time since t0, logarithms, and exponentials of
simpler terms. Circular functions and fractional powers are written with exponentials. The atoms
count as independent, so a sum that comes to nothing here vanishes at every time.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from flint import acb, arb, ctx

from multiroot._arithmetic.balls import to_fraction
from multiroot._models.exponentials import Term
from multiroot._models.tape import WAVES, Node, Value, cone

# The operations on terms after which an expression is given up as too large: half a second's worth.
MOST_OPERATIONS = 100_000

# Pairs of an atom and its exponent, each by its number.
Monomial = frozenset[tuple[int, int]]
Sum = dict[Monomial, acb]

_UNIT: Monomial = frozenset()


class TooLargeError(Exception):
    """Multiplying out would take more than `MOST_OPERATIONS`."""


class Quotient(NamedTuple):
    """`top` over a product of the tops of other nodes."""

    top: Sum
    bottom: Counter[Node]


class _Exponential(NamedTuple):
    """The atom exp(monomial / bottom)."""

    monomial: Monomial
    bottom: frozenset[tuple[Node, int]]


class Algebra:
    """Multiplies out the nodes of one tape. Constants are compared at the working precision."""

    def __init__(self, elapsed: Node) -> None:
        self._atoms: list[Node | _Exponential] = [elapsed]
        self._exponents = [acb(0), acb(1)]
        self._sums: dict[tuple[int, int], int] = {}
        self._quotients: dict[Node, Quotient] = {}
        self._operations = 0
        self._negligible = arb((1, -ctx.prec // 2))

    def quotient(self, value: Value) -> Quotient:
        """`value` multiplied out, with the identity exp(log f) = f applied to its top."""
        nodes = cone([value])
        for node in nodes:
            if node not in self._quotients:
                self._quotients[node] = self._expanded(node)
        result = self._quotients[value] if isinstance(value, Node) else self._constant(value)
        for node in reversed(nodes):
            if node.kind == "log":
                result = self._without_whole_powers(result, node)
        # A ball that holds zero counts as zero only if it is too small to say anything else.
        top = {
            m: a
            for m, a in result.top.items()
            if not (a.contains(0) and a.rad() < self._negligible)
        }
        return Quotient(top, result.bottom)

    def value(self, quotient: Quotient, known: Callable[[Node], acb]) -> acb:
        """The value of `quotient`, given those of the time and the other nodes that are atoms."""
        total = acb(0)
        for monomial, term in quotient.top.items():
            for number, exponent in monomial:
                atom, power = self._atoms[number], self._exponents[exponent]
                if isinstance(atom, Node):
                    term *= known(atom) ** power
                else:
                    argument = Quotient({atom.monomial: power}, Counter(dict(atom.bottom)))
                    term *= self.value(argument, known).exp()
            total += term
        for node, count in quotient.bottom.items():
            total /= self.value(Quotient(self._quotients[node].top, Counter()), known) ** count
        return total

    def exponential_terms(self, value: Value) -> list[Term] | None:
        """`value` as a sum of terms a s^p exp(rate s), if it is one."""
        top, bottom = self.quotient(value)
        growth = self._atom(_Exponential(frozenset({(0, 1)}), frozenset()))
        terms = []
        for monomial, amplitude in top.items():
            exponents = dict(monomial)
            power, rate = (self._exponents[exponents.pop(atom, 0)] for atom in (0, growth))
            if bottom or exponents or power.real < 0:
                return None
            terms.append(Term(amplitude, int(to_fraction(power.real)), rate))
        return terms

    def _expanded(self, node: Node) -> Quotient:
        match node.kind, [self._quotients[operand] for operand in node.operands]:
            case "line", _:
                return self._add(self._constant(node.start), self._power(0, acb(1), node.number))
            case "shift", [f]:
                return self._add(f, self._constant(node.number))
            case "scale", [f]:
                return self._multiply(f, self._constant(node.number))
            case "sum", [f, g]:
                return self._add(f, g)
            case "product", [f, g]:
                return self._multiply(f, g)
            case "whole", _:
                return self._raised(node.operands[0], node.number)
            case "inverse", _:
                return self._raised(node.operands[0], -1)
            case "exp", [f]:
                return self._exp(f, acb(1), acb(1))
            case "power", [f]:
                return self._exp(f, node.number, acb(1))
            case name, [f] if name in WAVES:
                k, sign, weight = map(acb, WAVES[name])
                return self._add(self._exp(f, k, weight), self._exp(f, -k, sign * weight))
        return self._power(self._atom(node), acb(1), acb(1))

    def _exp(self, f: Quotient, factor: acb, weight: acb) -> Quotient:
        result = self._constant(weight)
        for monomial, amplitude in f.top.items():
            if monomial or f.bottom:
                atom = self._atom(_Exponential(monomial, frozenset(f.bottom.items())))
                part = self._power(atom, amplitude * factor, acb(1))
            else:
                part = self._constant((amplitude * factor).exp())
            result = self._multiply(result, part)
        return result

    def _raised(self, node: Node, power: int) -> Quotient:
        base, result = self._quotients[node], self._constant(acb(1))
        if power < 0:
            base = Quotient(self._over(result, base.bottom), Counter([node]))
        for _ in range(abs(power)):
            result = self._multiply(result, base)
        return result

    def _without_whole_powers(self, f: Quotient, log: Node) -> Quotient:
        """Every exp(p log g) as g^k exp((p - k) log g), with k the whole part of p."""
        atom = self._atom(_Exponential(frozenset({(self._atom(log), 1)}), frozenset()))
        result = self._constant(acb(0))
        for monomial, amplitude in f.top.items():
            exponent = self._exponents[dict(monomial).get(atom, 0)]
            whole = math.floor(to_fraction(exponent.real.upper()))
            rest = self._multiply(
                Quotient({monomial: amplitude}, f.bottom), self._power(atom, acb(-whole), acb(1))
            )
            result = self._add(result, self._multiply(rest, self._raised(log.operands[0], whole)))
        return result

    def _add(self, f: Quotient, g: Quotient) -> Quotient:
        bottom = f.bottom | g.bottom
        total = dict(self._over(f, bottom - f.bottom))
        for monomial, amplitude in self._over(g, bottom - g.bottom).items():
            _collect(total, monomial, amplitude)
        return Quotient(total, bottom)

    def _multiply(self, f: Quotient, g: Quotient) -> Quotient:
        return Quotient(self._product(f.top, g.top), f.bottom + g.bottom)

    def _over(self, f: Quotient, factors: Counter[Node]) -> Sum:
        """The top of `f` when its bottom gains `factors`."""
        top = f.top
        for node in factors.elements():
            top = self._product(top, self._quotients[node].top)
        return top

    def _product(self, f: Sum, g: Sum) -> Sum:
        self._spend(1 + len(f) * len(g))
        total: Sum = {}
        for one, a in f.items():
            for other, b in g.items():
                _collect(total, self._joined(one, other), a * b)
        return total

    def _joined(self, one: Monomial, other: Monomial) -> Monomial:
        if not one or not other:
            return one or other
        exponents = dict(one)
        for atom, exponent in other:
            pair = exponents.get(atom, 0), exponent
            if pair not in self._sums:
                self._sums[pair] = self._exponent(
                    self._exponents[pair[0]] + self._exponents[pair[1]]
                )
            exponents[atom] = self._sums[pair]
        return frozenset(pair for pair in exponents.items() if pair[1])

    def _constant(self, value: acb) -> Quotient:
        return Quotient({} if value.is_zero() else {_UNIT: value}, Counter())

    def _power(self, atom: int, exponent: acb, amplitude: acb) -> Quotient:
        number = self._exponent(exponent)
        return Quotient({frozenset({(atom, number)}) if number else _UNIT: amplitude}, Counter())

    def _atom(self, atom: Node | _Exponential) -> int:
        if atom not in self._atoms:
            self._atoms.append(atom)
        return self._atoms.index(atom)

    def _exponent(self, value: acb) -> int:
        self._spend(len(self._exponents) // 16)
        if value.rad() < self._negligible * (1 + value.abs_lower()):
            for number, known in enumerate(self._exponents):
                if known.overlaps(value):
                    return number
        elif not value.is_finite():
            raise TooLargeError
        self._exponents.append(value)
        return len(self._exponents) - 1

    def _spend(self, operations: int) -> None:
        self._operations += operations
        if self._operations > MOST_OPERATIONS:
            raise TooLargeError


def _collect(total: Sum, monomial: Monomial, amplitude: acb) -> None:
    value = total.pop(monomial) + amplitude if monomial in total else amplitude
    if not value.is_zero():
        total[monomial] = value
