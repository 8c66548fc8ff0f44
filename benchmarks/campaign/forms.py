"""Kinds of problem whose difficulty lies in how they are written.

Each is drawn twice over: in the form under test for multiroot, and written out for the reference.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from random import Random

from benchmarks.campaign import nonlinear
from benchmarks.campaign.cases import Case, Expect
from benchmarks.campaign.laws import decimal
from benchmarks.campaign.motions import GENTLE, linear
from benchmarks.campaign.reference import COEFFICIENT_KEYS, INITIAL_KEYS
from benchmarks.campaign.scenes import (
    FEW,
    SIZES,
    Scene,
    fraction,
    led,
    pick,
    scattered,
    scene,
    some_bodies,
)

WITHOUT_POSITIONS = dict.fromkeys([*INITIAL_KEYS, "m1"])


def both_sides(random: Random) -> Case:
    drawn, model = linear(random, some_bodies(random, FEW), GENTLE)

    def rearranged(equation: str) -> str:
        highest, law = equation.split(" = ")
        mass, both = decimal(random, 3), f"{decimal(random)}*u*{highest[:-1]}"
        return random.choice(
            [
                f"{mass}*{highest} - {mass}*({law}) = 0",
                f"{law} = {highest}",
                f"({highest} + {both})/{mass} = ({law})/{mass} + {both}/{mass}",
                f"3*{highest} - ({law}) = 2*{highest}",
            ]
        )

    plain = model["model"]
    typed = rearranged(plain) if isinstance(plain, str) else list(map(rearranged, plain))
    return drawn.case(model, spelling={"model": typed})


def indices_and_sums(random: Random) -> Case:
    bodies, order = some_bodies(random, SIZES, leading=True), random.randint(1, 2)
    size, degree = len(bodies.driven), sum(bodies.multiplicities)
    drawn = scene(random, bodies, order, x=scattered(random, size), scaled=False, length=1.5)
    a, b, c, back = decimal(random), decimal(random), decimal(random), random.randint(1, 3)
    lower, highest = "'" * random.randrange(order), "'" * order
    forward = int(degree == size)  # Past the degree a coefficient is 0; before it, undriven.
    first, last = random.choice([("1", "N"), ("n", "N"), ("0", "n - 1"), ("n + 1", "N - 1")])

    def y(index: int, primes: str = "") -> str:
        return f"y{index}{primes}" if 1 <= index <= size else str(int(index == 0 and not primes))

    def written(n: int) -> str:
        ends = {
            "0": 0,
            "1": 1,
            "n": n,
            "N": size,
            "n - 1": n - 1,
            "n + 1": n + 1,
            "N - 1": size - 1,
        }
        terms = [f"{y(k)}/{n + k}" for k in range(ends[first], ends[last] + 1)]
        return (
            f"y{n}{highest} = u^{order}*({a}*{size - n + 1}/{size}*{y(n - back)}"
            f" + {b}*{y(n + forward, lower)}/u^{len(lower)} + {c}*({' + '.join(terms) or 0}))"
        )

    typed = (
        f"y{highest} = u^{order}*({a}*(N - n + 1)/N*y[n-{back}]"
        f" + {b}*y[n+{forward}]{lower}/u^{len(lower)} + {c}*sum(y[k]/(n + k), k, {first}, {last}))"
    )
    return drawn.case({"model": list(map(written, bodies.driven))}, spelling={"model": typed})


def initial_formulas(random: Random) -> Case:
    bodies = some_bodies(random, SIZES, leading=True)
    size = len(bodies.driven)
    shapes = [
        "(1 + {n}/7)*exp(2*pi*i*{n}/{N})",
        "cos({n}) + i*sqrt({n})/{N}",
        "({n} - {N}/3.1)^3/9",
    ]
    formulas = [f"{decimal(random)}*({random.choice(shapes)})" for _ in range(2)]
    x, xdot = ([f.format(n=n, N=size) for n in bodies.driven] for f in formulas)
    drawn, model = linear(random, bodies, GENTLE, {1: 1, 2: 2}, x=x, scaled=False)
    spelling = {"N": size, "x": formulas[0].format(n="n", N="N")}
    if drawn.setting.order == 2:
        model["xdot"] = [f"{value}*{drawn.unit}" for value in xdot]
        spelling["xdot"] = formulas[1].format(n="n", N="N") + "*u"
    return drawn.case(model, spelling=spelling)


def initial_coefficients(random: Random) -> Case:
    """Real coefficients have conjugate roots, which only their imaginary parts put in order."""
    size, real = pick(random, SIZES), random.random() < 0.4
    drawn, model = linear(random, led([1] * size), GENTLE, x=scattered(random, size), scaled=False)
    keys = {name: value for name, value in drawn.keys.items() if name not in WITHOUT_POSITIONS}
    for k, name in enumerate(COEFFICIENT_KEYS[: drawn.setting.order]):
        keys[name] = [f"{_constant(random, real)}*{drawn.unit**k}" for _ in range(size)]
    if isinstance(model["model"], str):
        return Case(keys | {"model": [model["model"]] * size}, drawn.request(), spelling=model)
    return Case(keys | model, drawn.request())


def polynomials(random: Random) -> Case:
    """A product of moving factors, plus a term in t. A real leading coefficient may vanish."""
    size, real = pick(random, {2: 3, 3: 4, 4: 2, 5: 1}), random.random() < 0.3
    drawn = scene(random, led([1] * size), 1)
    s = drawn.setting.clock

    def moving() -> str:
        shape = random.choice(["0", s, f"{s}^2", f"sin({s})", f"exp({s}/2)", f"sqrt(1 + {s}^2)"])
        return f"({_constant(random, real)} + {_constant(random, real)}*{shape})"

    leading = random.choice(
        ["1", "1", _constant(random, real), f"(1 + {_constant(random, real)}*{s})"]
    )
    case = _outright(drawn, leading, [moving() for _ in range(size)], moving())
    if size < 4 and random.random() < 0.15:
        return replace(case, keys=case.keys | {"generations": 2})
    return case


def root_loci(random: Random) -> Case:
    """Real polynomials through their collisions. One may be at the initial time, or at a row."""
    size = pick(random, FEW)
    drawn = scene(random, led([1] * size), 1, length=3, direction=1)
    roots = [f"({k / 4 + 0.1})" for k in random.sample(range(-8, 8), size)]
    meeting = random.choice([None, None, Fraction(0), fraction(random, 0.2, 0.8)])
    special = [] if meeting is None else [drawn.t0 + meeting * drawn.span]
    if special:
        roots[1] = roots[0]
    delay = (meeting or 0) * drawn.span * drawn.unit
    gain = f"{_constant(random, True)}*({drawn.setting.clock} - {delay})"
    case = _outright(drawn, "1", roots, gain)
    request = drawn.request(special)
    if special:  # The reference has only positions at a collision, and only to 20 digits.
        request = replace(request, derivatives=0, digits=None, certify=False)
    keys = case.keys | {"collisions": random.choice(["above", "below"])}
    return replace(case, keys=keys, request=request, depth=20 * len(special))


def _outright(drawn: Scene, leading: str, roots: Sequence[str], added: str) -> Case:
    """The polynomial `leading` * prod (z - root) + `added`."""
    y = ["1"]
    for root in roots:
        y = ["1", *(f"({a} - {root}*{b})" for a, b in zip([*y[1:], "0"], y, strict=True))]
    y[-1] += f" + {added}/{leading}"
    keys = {name: drawn.keys[name] for name in ("parameters", "t0")}
    keys["model"] = [f"y{j} = {value}" for j, value in enumerate(y) if j]
    typed = "*".join([leading, *(f"(z - {root})" for root in roots)]) + f" + {added}"
    return Case(keys, drawn.request(), spelling={"model": None, "polynomial": typed})


def _constant(random: Random, real: bool) -> str:
    return (
        f"({random.choice([-1, 1]) * random.uniform(0.1, 2):.3f})" if real else decimal(random, 1.5)
    )


def _supplied(random: Random, pairs: dict[int, list[tuple[str, str]]]) -> tuple[Scene, Case]:
    order, bodies = pick(random, {1: 2, 2: 1}), some_bodies(random, {1: 1, 2: 6, 3: 3})
    drawn = scene(random, bodies, order, x=scattered(random, len(bodies.driven)), length=1.5)
    return drawn, drawn.case(nonlinear.supplied(drawn.setting, pairs[order]))


def closed_forms(random: Random) -> Case:
    drawn, case = _supplied(random, nonlinear.SINGLE_VALUED)
    if random.random() < 0.3:
        (one,) = nonlinear.filled(
            drawn.setting, max(drawn.setting.sizes), random.choice(nonlinear.DISGUISES)
        )
        case.keys["solution"][-1] += f"*{one}"
    return case


def roots_and_logarithms(random: Random) -> Case:
    return _supplied(random, nonlinear.BRANCHED)[1]


def bernoulli_and_riccati(random: Random) -> Case:
    bodies = some_bodies(random, {1: 1, 2: 6, 3: 3})
    drawn = scene(random, bodies, 1, x=scattered(random, len(bodies.driven)), length=1.5)
    return drawn.case(nonlinear.bernoulli_and_riccati(drawn.setting))


def corrupted_forms(random: Random) -> Case:
    """A fault in the solution or the model, which may be faint, late or brief."""
    drawn, case = _supplied(random, random.choice([nonlinear.SINGLE_VALUED, nonlinear.BRANCHED]))
    assert case.request is not None
    place = random.randrange(len(drawn.setting.sizes))
    size = list(drawn.setting.sizes.values())[place]
    furthest = max(case.request.times, key=lambda time: abs(time - drawn.t0))
    s = f"((t - ({drawn.t0}))/({furthest - drawn.t0}))"
    faint = f"1e-{random.randint(0, 11)}"
    fault = random.choice(
        [
            faint,
            f"{faint}*{s}^{random.randint(1, 30)}",
            f"{faint}*{s}^13*sqrt(1 + {s}^2)",
            f"{faint}*sin({random.randint(1, 40)}*pi*{s})^4",
            f"exp(-({random.choice([30, 300, 3000])}*({s} - {fraction(random, 0.2, 0.9)}))^2)",
            f"{faint}*(1 + tanh(500*({s} - {fraction(random, 0.5, 0.9)})))",
        ]
    )
    key = random.choice(["model", "solution"])
    case.keys[key][place] += f" + {size}*{fault}" + f"*u^{drawn.setting.order}" * (key == "model")
    return replace(case, expect=Expect.REFUSAL)
