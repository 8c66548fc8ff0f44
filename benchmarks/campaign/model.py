"""The generating model, integrated by a Taylor method. No closed form is used."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from flint import acb, acb_poly, arb, ctx

from benchmarks.campaign.formulas import evaluate
from benchmarks.campaign.series import Series, as_series, log_size, polynomial, reach

BITS_PER_TERM = 3  # A step is then 2^-3 of the distance to a pole, or a few radians.
MAX_ORDER = 4  # So no more than three terms in a row vanish by symmetry.
LOG_BRANCH_ERROR = math.log(1e-9)


class Piece:
    """The driven coefficients from `start` to `end`, as polynomials in t - start."""

    def __init__(self, start: arb, end: arb, polynomials: list[acb_poly]) -> None:
        self.start = start
        self.end = end
        self._derivatives = [polynomials]

    def term(self, time: acb, k: int) -> list[acb]:
        """The k-th Taylor term of each coefficient at `time`."""
        while (count := len(self._derivatives)) <= k:
            self._derivatives.append(
                [p.derivative() * (1 / acb(count)) for p in self._derivatives[-1]]
            )
        offset = time - self.start
        return [p(offset) for p in self._derivatives[k]]


class Model:
    """The equations in the keywords of a `multiroot.Problem`, each solved for its derivative.

    Equations of order 0, such as "y2 = 1 + t", give the coefficients of a polynomial outright.
    """

    def __init__(self, keys: Mapping[str, Any]) -> None:
        shared = isinstance(keys["model"], str)
        equations = [keys["model"]] * len(keys["x"]) if shared else keys["model"]
        self.laws: dict[int, str] = {}
        for place, equation in enumerate(equations, 1):
            left, law = equation.split("=")
            self.laws[int(left.strip("y' ") or place)] = law
            self.order = left.count("'")
        self.driven = list(self.laws)
        self.parameters = [
            {
                name: evaluate(value[place] if isinstance(value, list) else value, {})
                for name, value in keys.get("parameters", {}).items()
            }
            for place in range(len(equations))
        ]

    def pieces(self, time: arb, state: Sequence[Sequence[acb]], stop: arb) -> Iterator[Piece]:
        """Integrate to the working precision. `state[k]` holds the k-th Taylor terms at `time`."""
        length = ctx.prec // BITS_PER_TERM
        noise = [[arb(0), arb(0)] for _ in self.driven]
        branches: list[acb] = []
        while True:
            series, logarithms = self._expand(time, state, branches)
            terms = list(zip(*([y[k] for y in series] for k in range(length)), strict=True))
            step = min(
                reach(list(map(log_size, y)), MAX_ORDER, -ctx.prec * math.log(2)) for y in terms
            )
            if logarithms:  # Their series must tell the branch at the end of the piece.
                sizes = ([log_size(f[k]) for k in range(length)] for f in logarithms)
                step = min(step, *(reach(own, MAX_ORDER, LOG_BRANCH_ERROR) for own in sizes))
            end = advance(time, step, stop)
            piece = Piece(time, end, list(map(_with_noise, terms, noise)))
            yield piece
            if end == stop:
                return
            offset, time = end - time, end
            branches = [acb_poly(logarithm.terms)(offset) for logarithm in logarithms]
            state = [[y.mid() for y in piece.term(acb(end), k)] for k in range(self.order)]

    def _expand(
        self, time: arb, state: Sequence[Sequence[acb]], branches: Sequence[acb]
    ) -> tuple[list[Series], list[Series]]:
        """The series of the coefficients, and of the logarithms, which start near `branches`."""
        laws: list[Series] = []
        logarithms: list[Series] = []

        def log(argument: Series) -> Series:
            logarithms.append(argument.log(branches[len(logarithms)] if branches else None))
            return logarithms[-1]

        def unknown(place: int) -> Series:
            return Series(
                lambda k: (
                    state[k][place]
                    if k < self.order
                    else laws[place][k - self.order] / math.perm(k, self.order)
                )
            )

        names: dict[str, Any] = {"t": polynomial(acb(time), acb(1)), "log": log}
        for place, j in enumerate(self.driven):
            names[f"y{j}"] = unknown(place)
            for k in range(1, self.order):
                names[f"y{j}" + "_" * k] = names[f"y{j}" + "_" * (k - 1)].derivative()
        for (j, law), parameters in zip(self.laws.items(), self.parameters, strict=True):
            own = {"y" + "_" * k: names[f"y{j}" + "_" * k] for k in range(self.order)}
            laws.append(as_series(evaluate(law, names | own | parameters | {"n": acb(j)})))
        return [names[f"y{j}"] for j in self.driven], logarithms


def _with_noise(terms: Sequence[acb], noise: list[arb]) -> acb_poly:
    """A polynomial whose value and slope carry the largest rounding errors that they have had.

    `noise` keeps those. They outlast the values, and show when a decayed one has no digits left.
    """
    middles = [term.mid() for term in terms]
    for k, term in enumerate(terms[:2]):
        noise[k] = max(noise[k], (term.rad() + abs(term) / 2**ctx.prec).upper())
        middles[k] += acb(arb(0, noise[k]), arb(0, noise[k]))
    return acb_poly(middles)


def advance(time: arb, step: float, stop: arb) -> arb:
    """The time one step nearer to `stop`, and not past it."""
    if step >= abs(stop - time).mid():
        return stop
    return (time + step if stop > time else time - step).mid()
