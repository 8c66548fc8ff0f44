"""The paper's six examples as equations of motion, written out by hand for the integrators.

The arithmetic is plain, so that the same code runs on Python's complex numbers, where it is several
times faster than NumPy would be, and on heyoka's expressions.
"""

from __future__ import annotations

import csv
import tomllib
from collections.abc import Callable
from fractions import Fraction
from math import comb
from pathlib import Path
from typing import Any, NamedTuple

CASES = Path(__file__).parent.parent / "tests" / "cases"

# Each coefficient's law: y'' = i r omega y', y'' = -(r omega)^2 y, or y'' = -r y'.
LAWS = {
    "example-3.1.1": ["turn 1/2", "turn 1/3"],
    "example-3.1.2": ["swing 1/3", "swing 1/2"],
    "example-3.1.3": ["turn 1/3", "swing 1/4"],
    "example-3.1.4": ["swing 1/3", "damp 1/10"],
    "example-3.2.1": ["turn 1/2", "turn 1/3", "turn 1/2"],
    "example-3.2.2": ["swing 1/2", "swing 1/3", "swing 1/4"],
}


class Example(NamedTuple):
    """`state` holds the positions and then the velocities, as exact real and imaginary parts."""

    name: str
    m1: int
    state: list[tuple[Fraction, Fraction]]
    stop: int

    @property
    def bodies(self) -> int:
        return len(self.state) // 2

    def references(self) -> dict[Fraction, list[tuple[Fraction, Fraction]]]:
        """Positions at a few times, good to 33 digits."""
        with (CASES / f"{self.name}.csv").open() as file:
            return {
                Fraction(row["t"]): [
                    (Fraction(row[f"x{n}_re"]), Fraction(row[f"x{n}_im"]))
                    for n in range(1, self.bodies + 1)
                ]
                for row in csv.DictReader(file)
            }

    def field(self, pi: Any, i: Any, number: Callable[[Fraction], Any]) -> Callable[..., list[Any]]:
        """The derivative of the state, as a function of its entries, in the given arithmetic."""
        swings, factors = [], []
        for kind, text in map(str.split, LAWS[self.name]):
            rate = number(Fraction(text))
            swings.append(kind == "swing")
            turn = 2 * pi * rate
            factors.append({"turn": i * turn, "swing": -turn * turn, "damp": -rate}[kind])
        m = self.m1
        counts = [number(Fraction(k)) for k in (m, m + 1, comb(m + 1, 2), comb(m + 1, 3))]
        return (_two_bodies if self.bodies == 2 else _three_bodies)(counts, swings, factors)


def example(name: str) -> Example:
    document = tomllib.loads((CASES / f"{name}.toml").read_text())
    state = []
    for text in document["initial"]["x"] + document["initial"]["xdot"]:
        sign = max(text.rfind("+"), text.rfind("-"))
        state.append((Fraction(text[:sign]), Fraction(text[sign:-1])))
    return Example(name, document["m1"], state, document["time"]["stop"])


def _two_bodies(
    counts: list[Any], swings: list[bool], factors: list[Any]
) -> Callable[..., list[Any]]:
    m, mu, pairs, _ = counts
    (swing1, swing2), (k1, k2) = swings, factors

    def field(x1: Any, x2: Any, v1: Any, v2: Any) -> list[Any]:
        f1 = -k1 * (mu * x1 + x2 if swing1 else mu * v1 + v2)
        f2 = k2 * (x1 * (pairs * x1 + mu * x2) if swing2 else mu * ((m * x1 + x2) * v1 + x1 * v2))
        constant = f2 + m * x1 * f1 - mu * v1 * (2 * v2 + m * v1)
        near = 1 / (x1 - x2)
        return [v1, v2, -(f1 * x1 + constant) * near / mu, (f1 * x2 + constant) * near]

    return field


def _three_bodies(
    counts: list[Any], swings: list[bool], factors: list[Any]
) -> Callable[..., list[Any]]:
    m, mu, pairs, triples = counts
    swing, (k1, k2, k3) = swings[0], factors

    def field(x1: Any, x2: Any, x3: Any, v1: Any, v2: Any, v3: Any) -> list[Any]:
        s, p = x2 + x3, x2 * x3
        if swing:
            f1 = -k1 * (mu * x1 + s)
            f2 = k2 * (x1 * (pairs * x1 + mu * s) + p)
            f3 = -k3 * x1 * (x1 * (triples * x1 + pairs * s) + mu * p)
        else:
            ds, dp = v2 + v3, v2 * x3 + x2 * v3
            f1 = -k1 * (mu * v1 + ds)
            f2 = k2 * (mu * ((m * x1 + s) * v1 + x1 * ds) + dp)
            slope = x1 * (3 * triples * x1 + 2 * pairs * s) + mu * p
            f3 = -k3 * (slope * v1 + x1 * (pairs * x1 * ds + mu * dp))
        b, c = f2 + m * x1 * f1, f3 + x1 * (m * f2 + pairs * x1 * f1)
        d12, d13 = x1 - x2, x1 - x3
        n12, n13, n23 = 1 / d12, 1 / d13, 1 / (x2 - x3)
        own, w2, w3, w23 = m * v1 * v1, 2 * v1 * v2, 2 * v1 * v3, 2 * v2 * v3 * n23
        a1 = (w2 + own) * n12 + (w3 + own) * n13 - ((f1 * x1 + b) * x1 + c) * n12 * n13 / mu
        a2 = (((f1 * x2 + b) * x2 + c) * n23 - mu * (w2 + own * d13 * n23)) * n12 + w23
        a3 = (-((f1 * x3 + b) * x3 + c) * n23 - mu * (w3 - own * d12 * n23)) * n13 - w23
        return [v1, v2, v3, a1, a2, a3]

    return field
