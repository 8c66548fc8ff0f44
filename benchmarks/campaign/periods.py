"""Kinds of problem that ask whether a motion repeats, or claim falsely that it does."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from random import Random

from benchmarks.campaign import nonlinear
from benchmarks.campaign.cases import Case, Expect, Request
from benchmarks.campaign.cycles import Rhythm
from benchmarks.campaign.laws import decimal
from benchmarks.campaign.motion import Bodies
from benchmarks.campaign.scenes import fraction, led, pick, scattered, scene

SETTLING = 50  # In so many times 1/rate, a transient falls below 1e-21.


def _light_bodies(random: Random) -> Bodies:
    return led([random.choice([1, 1, 2, 3, 18]), *[1] * pick(random, {0: 1, 1: 10, 2: 7, 3: 1})])


def periodic_motions(random: Random) -> Case:
    """Each coefficient turns a whole number of times in a period, about a centre of its own."""
    bodies = _light_bodies(random)
    size = len(bodies.driven)
    variant = pick(random, {"plain": 8, "tiny": 2, "damped": 3, "real": 2, "generations": 1})
    depth, x = random.randint(10, 35) * (variant == "tiny"), scattered(random, size)
    x[-1] += f"*1e-{depth}"
    order = 1 if depth else 2 if variant in ("damped", "real") else random.randint(1, 2)
    options = {"generations": 2 if variant == "generations" and size < 3 else 1, "scaled": False}
    on_axis = variant == "real"
    drawn = scene(random, bodies, order, x=None if on_axis else x, on_axis=on_axis, **options)
    setting, base = drawn.setting, random.choice([1, 1, Fraction(1, 3), Fraction(5, 2)])
    turns = random.choices([1, -1, 2, -2, 3] + [0, 0] * (order == 1), k=size)
    turns[-1] = turns[-1] or 1
    rate = 12 * base if variant == "damped" else None
    model = []
    for j, count in zip(bodies.driven, turns, strict=True):
        own = f"({2 * count * base}*pi*i)" if count else "0"
        other = f"(-{rate})" if rate else f"(-{own})" if on_axis else "0"
        centre = setting.push(j, "6") if count and order == 1 and random.random() < 0.5 else ""
        model.append(setting.law(f"y{j}", [own, other][:order], centre))
    keys = drawn.keys | {"model": model}
    if on_axis and random.random() < 0.4:
        keys["collisions"] = random.choice(["above", "below"])
    if order == 2:  # A coefficient at rest would have no part in the period.
        keys["xdot"] = [
            f"{f'({random.uniform(0.2, 3):.3f})' if on_axis else decimal(random, 3)}*{drawn.unit}"
            for _ in range(size)
        ]
    start = drawn.t0 + (SETTLING / Fraction(rate) / drawn.unit if rate else 0)
    rhythm = Rhythm(start, 1 / (math.gcd(*turns) * base * drawn.unit))
    return Case(
        keys, None, Expect.CYCLE, depth=depth, rhythm=rhythm, rate=rate and rate * drawn.unit
    )


def winding_forms(random: Random) -> Case:
    """A fractional power of a factor that winds round zero, which lengthens the period."""
    bodies = led([random.choice([1, 2, 4]), *[1] * random.randint(0, 1)])
    drawn = scene(random, bodies, 1, x=scattered(random, len(bodies.driven)))
    power, radius = Fraction(random.choice(["1/2", "-1/3", "3/2"])), random.choice([0.3, 3])
    k = f"({radius}*exp({random.uniform(-3, 3):.2f}*i))"
    fixed = {"w": "(2*pi*i*u)", "p": f"({power})", "k": k}
    model = nonlinear.supplied(drawn.setting, [nonlinear.WINDING], **fixed)
    period = (power.denominator if radius > 1 else 1) / drawn.unit
    return Case(drawn.keys | model, None, Expect.CYCLE, rhythm=Rhythm(drawn.t0, period))


def limits(random: Random) -> Case:
    """Coefficients that come to rest. The bodies rest too, or fade, meet, collide or escape."""
    variant = pick(random, {"rest": 3, "fade": 3, "meet": 1, "escape": 2})
    bodies = {"meet": led([1, 1]), "escape": Bodies([2, 1], [2, 3])}.get(variant)
    bodies = bodies or led([random.choice([1, 1, 2, 5]), *[1] * random.randint(1, 2)])
    on_axis = random.random() < 0.3
    x = None if on_axis else scattered(random, len(bodies.driven))
    drawn = scene(random, bodies, 1, x=x, on_axis=on_axis, scaled=False)
    centre = fraction(random, 0.2, 2)
    ends = {
        "rest": [fraction(random, -3, 3) for _ in bodies.driven],
        "fade": [0] * len(bodies.driven),
        "meet": [-2 * centre, centre**2],
        "escape": [centre, 0],
    }[variant]
    rates = [1, *random.choices([1, 2], k=len(ends) - 1)]
    random.shuffle(rates)
    model = [
        f"y{j}' = {rate}*u*({end} - y{j})"
        for j, rate, end in zip(bodies.driven, rates, ends, strict=True)
    ]
    return Case(drawn.keys | {"model": model}, None, Expect.LIMIT, rate=drawn.unit)


def aperiodic_motions(random: Random) -> Case:
    """One frequency is a little off, or has a faint real part, or is forced at resonance."""
    bodies = led([random.choice([1, 2, 5]), *[1] * random.randint(1, 2)])
    drawn = scene(random, bodies, 1, x=scattered(random, len(bodies.driven)))
    faint = f"1e-{random.choice([random.randint(0, 20), random.randint(20, 280)])}"
    *model, last = (f"y{j}' = {random.randint(1, 3)}*i*u*y{j}" for j in bodies.driven)
    name = last.partition("'")[0]
    force = drawn.setting.push(len(bodies.driven), f"{faint}*exp(i*{drawn.setting.clock})")
    flaws = [
        f"{last}*(1 + sqrt(2)*{faint})",
        f"{last} + {faint}*u*{name}",
        f"{name}' = i*u*{name}{force}",
    ]
    return Case(drawn.keys | {"model": [*model, random.choice(flaws)]}, None, Expect.NO_PERIOD)


def false_periods(random: Random) -> Case:
    """The claim is a little off, or holds except during one brief extra turn of a coefficient."""
    drawn = scene(random, led([random.choice([1, 1, 3]), 1]), 1, x=scattered(random, 2))
    s, when = drawn.setting.clock, random.randint(3, 6)
    brief = random.random() < 0.6
    law = f"2*pi*i*u*y2*(1 + {int(brief)}*20/cosh(40*({s} - {when}))^2)"
    form = f"y_0*exp(2*pi*i*{s} + {int(brief)}*pi*i*(tanh(40*({s} - {when})) + tanh({40 * when})))"
    keys = drawn.keys | {
        "model": ["y1' = 0", f"y2' = {law}"],
        "solution": ["y1 = y_0", f"y2 = {form}"],
    }
    claim = (
        1
        if brief
        else random.choice([Fraction(1, 2), 1 + Fraction(1, 10 ** random.randint(1, 30))])
    )
    times = [drawn.t0 + (when + fraction(random, 1, 4)) / drawn.unit for _ in range(3)]
    case = Case(keys, Request(times), Expect.EITHER, claim=str(claim / drawn.unit))
    if brief and random.random() < 0.4:
        return replace(case, request=None, expect=Expect.NO_PERIOD)
    return case
