"""Random linear models, as text. Every rate is a multiple of the parameter `u`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations
from random import Random
from typing import Any, NamedTuple

CANCELLED_DIGITS = 100  # At most, among the terms of a chain of nearly equal rates.
DAMPING = 7  # The rate at which the damped family settles.
PERIOD = 2  # Of the periodic family, and of the damped one once it has settled.


def decimal(random: Random, size: float = 1.0) -> str:
    """A complex number with parts of at most `size`, as a user would type it."""
    return f"({random.uniform(-size, size):.3f}{random.uniform(-size, size):+.3f}i)"


class Setting(NamedTuple):
    """What a model is drawn for.

    Attributes:
        sizes: For each driven index, a typical modulus of that coefficient.
        clock: The time since the start, in the model's unit.
        decay: The sign of a rate that dies away during the run; 0 if the run goes both ways.
    """

    random: Random
    order: int
    sizes: dict[int, str]
    clock: str
    decay: int

    def rate(self) -> str:
        growth = self.random.choice([0, 0, self.random.uniform(-0.5, 0.5)])
        return f"({growth:.2f}{self.random.uniform(-2, 2):+.2f}i)"

    def rates(self) -> list[str]:
        resting = self.order > 1 and self.random.random() < 0.5
        return ["0"] * resting + [self.rate() for _ in range(self.order - resting)]

    def law(self, name: str, rates: Sequence[str], extra: str = "") -> str:
        """The equation for `name` whose characteristic roots are `rates`, times u."""
        terms = []
        for k in range(1, self.order + 1):
            products = ["*".join(some) for some in combinations(rates, k) if "0" not in some]
            if products:
                unknown = name + "'" * (self.order - k)
                terms.append(f"{(-1) ** (k + 1)}*({' + '.join(products)})*u^{k}*{unknown}")
        return name + "'" * self.order + " = " + (" + ".join(terms) or "0") + extra

    def separate(self, rates: Callable[[], Sequence[str]]) -> dict[str, Any]:
        """Uncoupled equations; now and then the same one for every coefficient."""
        if max(self.sizes) == len(self.sizes) and self.random.random() < 0.35:
            return {"model": self.law("y", rates())}
        return {"model": [self.law(f"y{j}", rates()) for j in self.sizes]}

    def push(self, j: int, source: str, k: int = 0) -> str:
        """A term of the natural size for the law of y_j; `source` has the dimension of u^k."""
        return f" + {decimal(self.random, 0.6)}*u^{self.order - k}*{self.sizes[j]}*{source}"

    def pull(self, j: int, other: int) -> str:
        k = self.random.randrange(self.order)
        return self.push(j, f"y{other}" + "'" * k + f"/{self.sizes[other]}", k)

    def chain(self, rates: Callable[[], Sequence[str]]) -> dict[str, Any]:
        """Each coefficient is pulled by the next, so equal rates make Jordan blocks."""
        driven = list(self.sizes)
        pulls = [*map(self.pull, driven, driven[1:]), ""]
        return {
            "model": [
                self.law(f"y{j}", rates(), pull) for j, pull in zip(driven, pulls, strict=True)
            ]
        }


def uncoupled(setting: Setting) -> dict[str, Any]:
    return setting.separate(setting.rates)


def periodic(setting: Setting) -> dict[str, Any]:
    """The least period may be half of `PERIOD`."""
    turns = ["0", "(pi*i)", "(-pi*i)", "(2*pi*i)", "(-2*pi*i)"]
    return setting.separate(lambda: setting.random.sample(turns, setting.order))


def damped(setting: Setting) -> dict[str, Any]:
    """Asymptotically periodic, in a run that goes one way."""
    rates = ["(pi*i)", "(-pi*i)", "(2*pi*i)", f"({DAMPING * setting.decay or 1})"]
    return setting.separate(lambda: setting.random.sample(rates, setting.order))


def real(setting: Setting) -> dict[str, Any]:
    """With real initial data the bodies keep to a line, and often collide."""
    choices = ["0", "0", "(0.4)", "(-0.7)", "(-0.2)"]
    return setting.separate(lambda: setting.random.choices(choices, k=setting.order))


def coupled(setting: Setting) -> dict[str, Any]:
    random, driven = setting.random, list(setting.sizes)
    model = []
    for j in driven:
        pulls = [setting.pull(j, other) for other in random.sample(driven, min(2, len(driven)))]
        constant = random.choice(["", setting.push(j, "1")])
        model.append(setting.law(f"y{j}", setting.rates(), "".join(pulls) + constant))
    return {"model": model}


def defective(setting: Setting) -> dict[str, Any]:
    rates = setting.random.choices([setting.rate(), setting.rate(), "0"], k=setting.order)
    return setting.chain(lambda: rates)


def nearly_equal(setting: Setting) -> dict[str, Any]:
    random = setting.random
    finest = min(16, CANCELLED_DIGITS // (setting.order * len(setting.sizes)))
    rate, apart = random.choice([setting.rate(), "0"]), random.randint(min(3, finest), finest)
    return setting.chain(
        lambda: [f"({rate} + {decimal(random)}*1e-{apart})" for _ in range(setting.order)]
    )


def stiff(setting: Setting) -> dict[str, Any]:
    random = setting.random
    rates = {j: setting.rates() for j in setting.sizes}
    ratio = random.randint(100, 600)
    decays = setting.decay and len(rates) * setting.order > 1 and random.random() < 0.5
    rates[random.choice(list(rates))][-1] = f"({ratio * setting.decay if decays else f'{ratio}i'})"
    return {"model": [setting.law(f"y{j}", own) for j, own in rates.items()]}


def forced(setting: Setting) -> dict[str, Any]:
    random, clock = setting.random, setting.clock

    def force() -> str:
        factors = [clock, f"{clock}^2", f"exp({setting.rate()}*{clock})", "cos(2*u*t)", "sin(u*t)"]
        return "*".join(random.sample(factors, random.randint(1, 2)))

    return {
        "model": [
            setting.law(f"y{j}", setting.rates(), setting.push(j, force())) for j in setting.sizes
        ]
    }


def resonant(setting: Setting) -> dict[str, Any]:
    """Forced at one of its own rates, or very near it."""
    random, model = setting.random, []
    for j in setting.sizes:
        rates = setting.rates()
        detuning = random.choice(["", f" + 1e-{random.randint(3, 16)}*i"])
        force = f"exp(({rates[-1]}{detuning})*{setting.clock})"
        model.append(setting.law(f"y{j}", rates, setting.push(j, force)))
    return {"model": model}


FAMILIES = {
    family.__name__.replace("_", " "): family
    for family in (
        uncoupled,
        periodic,
        damped,
        real,
        coupled,
        defective,
        nearly_equal,
        stiff,
        forced,
        resonant,
    )
}
