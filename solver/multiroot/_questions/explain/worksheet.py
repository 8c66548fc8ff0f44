"""An `Explanation` as text, to be read beside the proof of the paper's Theorem 1."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from multiroot._base.messages import blanked
from multiroot._problem.problem import resolved
from multiroot._questions.explain.numerals import (
    factor_text,
    leading_place,
    parts_text,
    real_text,
    signed,
)
from multiroot._rows.paper.scope import MAX_PAPER_DEGREE, multiple_body

if TYPE_CHECKING:
    from multiroot._questions.explain.explanation import Explanation

WIDTH = 88
INDENT = "    "

# Step 4 lists at most this many coefficients; Example 3.1.1 has 17.
MAX_LISTED = 24

# A name, a value, and a remark.
Row = tuple[str, Any, str]


def worksheet(steps: Explanation) -> str:
    """The heading and the five steps, separated by blank lines."""
    body, m1 = multiple_body(steps.problem.multiplicities)
    x1 = f"x{body + 1}"
    parts = (_heading, _step_1, _step_2, _step_3, _step_4, _step_5)
    return "\n\n".join("\n".join(block) for part in parts for block in part(steps, x1, m1))


def _heading(steps: Explanation, x1: str, m1: int) -> Iterator[list[str]]:
    bodies = len(steps.x)
    title = _plain(steps.problem.title or "")
    yield [title] * bool(title) + [f"The paper's five steps at t = {real_text(steps.t)}"]
    multiple = f"{x1} is a root of multiplicity m1 + 1 = {m1 + 1}" if m1 else "every root is simple"
    yield _prose(
        f"N = {bodies} and m1 = {m1}. The bodies are the roots of the full polynomial p, of degree "
        f"N + m1 = {bodies + m1}, and {multiple}."
        + ("" if x1 == "x1" else f" The paper calls this body x1, where we write {x1}.")
    )
    terms = [
        _product(f"y{j}" if j else "", bodies + m1 - j) for j in range(min(3, bodies + m1 + 1))
    ]
    more = ["..."] * (bodies + m1 > 3) + [f"y{bodies + m1}"] * (bodies + m1 > 2)
    yield [f"{INDENT}p(z) = {' + '.join(terms + more)}"]


def _step_1(steps: Explanation, _x1: str, _m1: int) -> Iterator[list[str]]:
    yield _title(1, f"The initial coefficients, at t0 = {real_text(steps.t0)}")
    order = len(steps.initial_x)
    yield _prose(
        "Multiplying out p gives y1..yN in terms of the positions (Vieta's formulas)."
        + (" Differentiating those gives their initial derivatives." if order > 1 else "")
        + (f" The paper stops at order 2; the steps hold for order {order} too." * (order > 2))
    )
    rows = [
        (f"{letter}{n}" + "'" * k, value, "")
        for letter, values in (("x", steps.initial_x), ("y", steps.initial_y))
        for k, row in enumerate(values)
        for n, value in enumerate(row, 1)
    ]
    table = _table(rows)
    yield table[: len(table) // 2]
    yield table[len(table) // 2 :]


def _step_2(steps: Explanation, _x1: str, _m1: int) -> Iterator[list[str]]:
    settings = resolved(steps.problem).settings
    yield _title(2, "The coefficients at t, in closed form")
    yield _prose("The generating model")
    yield [INDENT + _plain(equation) for equation in settings.model or ()]
    if parameters := [
        f"{INDENT}{name} = {_plain(value if isinstance(value, str) else ', '.join(value))}"
        for name, value in settings.parameters.items()
        if name not in steps.problem.unused_parameters
    ]:
        yield _prose("with the parameters")
        yield parameters
    if steps.terms is not None:
        s = "s" if steps.t0 else "t"
        yield _prose("has the solution" + (", where s = t - t0," if steps.t0 else ""))
        yield [
            line
            for j, terms in enumerate(steps.terms, 1)
            for line in _sum(f"y{j}(t)", (_term(*term, s) for term in terms))
        ]
    elif isinstance(settings.solution, tuple):
        yield _prose("has the solution that the problem gives,")
        yield [INDENT + _plain(equation) for equation in settings.solution]
    else:
        yield _prose(f"is solved by the problem's {type(settings.solution).__name__} object,")
    yield _prose(f"so that at t = {real_text(steps.t)}")
    yield _table((f"y{j}", value, "") for j, value in enumerate(steps.y, 1))


def _step_3(steps: Explanation, x1: str, m1: int) -> Iterator[list[str]]:
    yield _title(3, f"{x1}, from the derivative polynomial")
    yield _prose(
        f"Differentiating p in z, m1 = {m1} time{'s' * (m1 != 1)}, leaves only y1..yN, and leaves "
        f"{x1} a simple root. The paper weights y_j by (N + 1 - j)_m1; divided by the first weight,"
        if m1
        else "With m1 = 0 no derivative is taken, and this polynomial is p itself:"
    )
    powers = enumerate(reversed(steps.derivative_polynomial))
    terms = [_product(factor_text(c), power) for power, c in powers if c]
    yield _sum("0", reversed(terms))
    yield _prose(
        f"{x1} is the root that continues its initial value along the way from t0 to t. The values "
        "at t alone cannot tell which that is, so multiroot follows the root."
    )
    other = "spare root" if m1 else "another body"
    roots = steps.derivative_roots
    rows = [("z", z, other if k else f"<- chosen: {x1}") for k, z in enumerate(roots)]
    yield _table(rows, leading_place(roots))


def _step_4(steps: Explanation, x1: str, m1: int) -> Iterator[list[str]]:
    yield _title(4, "The remaining coefficients")
    if not m1:
        yield _prose("There are none, since m1 = 0.")
        return
    yield _prose(f"The paper's tables theta and phi give, for k = 1..{m1},")
    yield [
        f"{INDENT}y_(N+k) = (-1)^k C(m1,k) {x1}^k y_N + phi_k {x1}^(N+k)",
        f"{INDENT}        + sum over j < N of theta_kj {x1}^(N+k-j) y_j",
    ]
    listed = enumerate(steps.remaining_y[:MAX_LISTED], len(steps.y) + 1)
    more = f"{INDENT}... and {m1 - MAX_LISTED} more, which `solve --coefficients` prints"
    yield _table((f"y{j}", value, "") for j, value in listed) + [more] * (m1 > MAX_LISTED)


def _step_5(steps: Explanation, x1: str, m1: int) -> Iterator[list[str]]:
    yield _title(5, "The roots of the full polynomial")
    degree = len(steps.x) + m1
    if degree > MAX_PAPER_DEGREE:
        how = (
            f"The degree {degree} is too high to root p whole (the limit is {MAX_PAPER_DEGREE}), "
            f"so the known factor (z - {x1})^{m1 + 1} is divided out first. The roots left"
        )
    elif m1:
        how = f"Of the {degree} roots of p, {m1 + 1} cluster at {x1} and are set aside. The rest"
    else:
        how = "The roots of p"
    yield _prose(f"{how} get their labels by continuity from t0, as in step 3.")
    rows = [
        (f"x{n}", value, f"multiplicity {m}" if m > 1 else "")
        for n, (value, m) in enumerate(zip(steps.x, steps.problem.multiplicities, strict=True), 1)
    ]
    yield _table(rows, leading_place(steps.x))


def _title(number: int, text: str) -> list[str]:
    title = f"Step {number}. {text}"
    return [title, "-" * len(title)]


def _prose(text: str) -> list[str]:
    """Lines of text, never broken beside the sign in a formula."""
    glued = re.sub(r" ([-+=]) ", "\0\\1\0", text)
    return textwrap.fill(glued, WIDTH, break_on_hyphens=False).replace("\0", " ").splitlines()


def _plain(text: str) -> str:
    """A user's text, printable and with single spaces."""
    return " ".join(blanked(text).split())


def _table(rows: Iterable[Row], place: int | None = None) -> list[str]:
    """Aligned lines `name = value  remark`, for values known relative to 10^place."""
    cells = []
    for name, value, remark in rows:
        real, imaginary = parts_text(value, place)
        cells.append(
            (name, real if real[0] == "-" else f" {real}", f"{signed(imaginary)}i", remark)
        )
    a, b, c, _ = (max(map(len, column)) for column in zip(*cells, strict=True))
    return [f"{INDENT}{n:{a}} = {x:{b}} {y:{c}}   {note}".rstrip() for n, x, y, note in cells]


def _sum(left: str, terms: Iterable[str]) -> list[str]:
    """An equation with one term to a line."""
    first, *rest = list(terms) or ["0"]
    return [f"{INDENT}{left} = {first}", *(f"{INDENT}{'':{len(left)}} {signed(t)}" for t in rest)]


def _term(amplitude: Any, power: int, rate: Any, s: str) -> str:
    growth = f"exp({_product(factor_text(rate), 1, s)})" if rate else ""
    return _product(factor_text(amplitude), power, s, growth)


def _product(number: str, power: int, variable: str = "z", last: str = "") -> str:
    """number * variable^power * last, without the factors that are 1 or empty."""
    factors = [f for f in ({0: "", 1: variable}.get(power, f"{variable}^{power}"), last) if f]
    if factors and number in ("", "1", "-1"):
        return number.removesuffix("1") + "*".join(factors)
    return "*".join([number, *factors])
