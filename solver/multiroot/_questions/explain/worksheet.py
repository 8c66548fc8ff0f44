"""An `Explanation` as text, to be read beside the proof of the paper's Theorem 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from multiroot._problem.problem import resolved
from multiroot._questions.explain.layout import (
    INDENT,
    plain,
    product_text,
    prose,
    step_title,
    sum_of,
    table_of,
    term_text,
)
from multiroot._questions.explain.numerals import factor_text, real_text, root_places
from multiroot._questions.explain.values import StepValues
from multiroot._rows.paper.scope import multiple_body

# Step 5 roots the full polynomial up to this degree, which takes about half a second. The time
# grows faster than the cube of the degree.
MAX_ROOTED_DEGREE = 64

# Step 4 lists at most this many coefficients; Example 3.1.1 has 17.
MAX_LISTED = 24


def worksheet(steps: StepValues) -> str:
    """The heading and the five steps, separated by blank lines."""
    body, m1 = multiple_body(steps.problem.multiplicities)
    x1 = f"x{body + 1}"
    parts = (_heading, _step_1, _step_2, _step_3, _step_4, _step_5)
    return "\n\n".join("\n".join(block) for part in parts for block in part(steps, x1, m1))


def _heading(steps: StepValues, x1: str, m1: int) -> Iterator[list[str]]:
    bodies = len(steps.x)
    title = plain(steps.problem.title or "")
    yield [title] * bool(title) + [f"The paper's five steps at t = {real_text(steps.t)}"]
    multiple = f"{x1} is a root of multiplicity m1 + 1 = {m1 + 1}" if m1 else "every root is simple"
    yield prose(
        f"N = {bodies} and m1 = {m1}. The bodies are the roots of the full polynomial p, of degree "
        f"N + m1 = {bodies + m1}, and {multiple}."
        + ("" if x1 == "x1" else f" The paper calls this body x1, where we write {x1}.")
    )
    terms = [
        product_text(f"y{j}" if j else "", bodies + m1 - j) for j in range(min(3, bodies + m1 + 1))
    ]
    more = ["..."] * (bodies + m1 > 3) + [f"y{bodies + m1}"] * (bodies + m1 > 2)
    yield [f"{INDENT}p(z) = {' + '.join(terms + more)}"]


def _step_1(steps: StepValues, _x1: str, _m1: int) -> Iterator[list[str]]:
    yield step_title(1, f"The initial coefficients, at t0 = {real_text(steps.t0)}")
    order = len(steps.initial_x)
    if resolved(steps.problem).definition.coefficients:
        how = (
            "This problem gives the coefficients, so the step is taken backwards: the positions "
            "are the roots of p, numbered by their real and then their imaginary parts."
            + " Differentiating Vieta's formulas links their derivatives."
            * (order > 1)
        )
    else:
        how = (
            "Multiplying out p gives y1..yN in terms of the positions (Vieta's formulas)."
            + " Differentiating those gives their initial derivatives." * (order > 1)
        )
    beyond = f" The paper stops at order 2; the steps hold for order {order} too."
    yield prose(how + beyond * (order > 2))
    table = table_of([*_named("x{}", steps.initial_x), *_named("y{}", steps.initial_y)])
    yield table[: len(table) // 2]
    yield table[len(table) // 2 :]
    for generation in range(len(steps.earlier_y), 0, -1):
        yield prose(
            f"These coefficients are the bodies of generation {generation}, which are all simple. "
            "The same step gives that generation's own coefficients:"
        )
        yield table_of(_named(_y(steps, generation), steps.earlier_initial_y[generation - 1]))


def _step_2(steps: StepValues, _x1: str, _m1: int) -> Iterator[list[str]]:
    settings = resolved(steps.problem).settings
    yield step_title(2, "The coefficients at t, in closed form")
    whose = " of generation 1" if steps.earlier_y else ""
    if settings.polynomial:
        yield prose(f"The polynomial{whose} is given outright, as")
        yield [INDENT + plain(settings.polynomial)]
    else:
        yield prose(f"The generating model{whose}")
        yield [INDENT + plain(equation) for equation in settings.model or ()]
    if parameters := [
        f"{INDENT}{name} = {plain(value if isinstance(value, str) else ', '.join(value))}"
        for name, value in settings.parameters.items()
        if name not in steps.problem.unused_parameters
    ]:
        yield prose("with the parameters")
        yield parameters
    yield from _closed_form(steps)
    yield prose(f"so that at t = {real_text(steps.t)}")
    for generation, y in enumerate([*steps.earlier_y, steps.y], 1):
        if generation > 1:
            yield prose(
                f"The roots of the polynomial with these coefficients are the bodies of generation "
                f"{generation - 1}. Labelled by continuity from t0, they are the coefficients of "
                f"generation {generation}:"
            )
        yield table_of(_named(_y(steps, generation), [y]))


def _closed_form(steps: StepValues) -> Iterator[list[str]]:
    settings = resolved(steps.problem).settings
    if settings.polynomial:
        yield prose("and is divided by its leading coefficient,")
    elif steps.terms is not None:
        s = "s" if steps.t0 else "t"
        yield prose("has the solution" + (", where s = t - t0," if steps.t0 else ""))
        yield [
            line
            for j, terms in enumerate(steps.terms, 1)
            for line in sum_of(f"{_y(steps, 1).format(j)}(t)", (term_text(*a, s) for a in terms))
        ]
    elif settings.solution is None:
        yield prose("has equations of Bernoulli or Riccati, which a substitution makes linear:")
        yield [
            f"{INDENT}Bernoulli: y' = a*y + b*y^p      u = y^(1 - p)   u' = (1 - p)*(a*u + b)",
            f"{INDENT}Riccati:   y' = a + b*y + c*y^2  y = -u'/(c*u)   u'' = b*u' - a*c*u",
        ]
        yield prose("Each u has a closed form, and any root of it is continued from t0,")
    elif isinstance(settings.solution, tuple):
        yield prose("has the solution that the problem gives,")
        yield [INDENT + plain(equation) for equation in settings.solution]
    else:
        yield prose(f"is solved by the problem's {type(settings.solution).__name__} object,")


def _y(steps: StepValues, generation: int) -> str:
    """The pattern of the names of a generation's coefficients, as `equations` has them."""
    return "y{}" + f"_g{generation}" * (generation <= len(steps.earlier_y))


def _named(pattern: str, derivatives: Sequence[Sequence[Any]]) -> Iterator[tuple[str, Any, str]]:
    for k, row in enumerate(derivatives):
        for n, value in enumerate(row, 1):
            yield pattern.format(n) + "'" * k, value, ""


def _step_3(steps: StepValues, x1: str, m1: int) -> Iterator[list[str]]:
    yield step_title(3, f"{x1}, from the derivative polynomial")
    yield prose(
        f"Differentiating p in z, m1 = {m1} time{'s' * (m1 != 1)}, leaves only y1..yN, and leaves "
        f"{x1} a simple root. The paper weights y_j by (N + 1 - j)_m1; divided by the first weight,"
        if m1
        else "With m1 = 0 no derivative is taken, and this polynomial is p itself:"
    )
    powers = enumerate(reversed(steps.derivative_polynomial))
    terms = [product_text(factor_text(c), power) for power, c in powers if c]
    yield sum_of("0", reversed(terms))
    yield prose(
        f"{x1} is the root that continues its initial value along the way from t0 to t. The values "
        "at t alone cannot tell which that is, so multiroot follows the root."
    )
    other = "spare root" if m1 else "another body"
    roots = steps.derivative_roots
    rows = [("z", z, other if k else f"<- chosen: {x1}") for k, z in enumerate(roots)]
    yield table_of(rows, root_places(steps.x)[0])


def _step_4(steps: StepValues, x1: str, m1: int) -> Iterator[list[str]]:
    yield step_title(4, "The remaining coefficients")
    if not m1:
        yield prose("There are none, since m1 = 0.")
        return
    yield prose(f"The paper's tables theta and phi give, for k = 1..{m1},")
    yield [
        f"{INDENT}y_(N+k) = (-1)^k C(m1,k) {x1}^k y_N + phi_k {x1}^(N+k)",
        f"{INDENT}        + sum over j < N of theta_kj {x1}^(N+k-j) y_j",
    ]
    listed = enumerate(steps.remaining_y[:MAX_LISTED], len(steps.y) + 1)
    more = f"{INDENT}... and {m1 - MAX_LISTED} more, which `solve --coefficients` prints"
    yield table_of((f"y{j}", value, "") for j, value in listed) + [more] * (m1 > MAX_LISTED)


def _step_5(steps: StepValues, x1: str, m1: int) -> Iterator[list[str]]:
    yield step_title(5, "The roots of the full polynomial")
    degree = len(steps.x) + m1
    if m1 and degree > MAX_ROOTED_DEGREE:
        how = (
            f"The degree {degree} is too high to root p whole in a moment, so the known factor "
            f"(z - {x1})^{m1 + 1} is divided out first. The roots left"
        )
    elif m1:
        how = f"Of the {degree} roots of p, {m1 + 1} cluster at {x1} and are set aside. The rest"
    else:
        how = "The roots of p"
    yield prose(f"{how} get their labels by continuity from t0, as in step 3.")
    rows = [
        (f"x{n}", value, f"multiplicity {m}" if m > 1 else "")
        for n, (value, m) in enumerate(zip(steps.x, steps.problem.multiplicities, strict=True), 1)
    ]
    yield table_of(rows)
