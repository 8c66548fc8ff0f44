"""Which problems the five steps cover."""

from __future__ import annotations

from collections.abc import Sequence

from multiroot._base.errors import InputError
from multiroot._problem.definition import Definition

# Step 5 takes D^2 operations on numbers of about 20 D bits: half a minute a row at this degree,
# and over an hour at 1000.
MAX_PAPER_DEGREE = 256


def multiple_body(multiplicities: Sequence[int]) -> tuple[int, int]:
    """The index of the body that the paper calls x1, and m1."""
    largest = max(multiplicities)
    return multiplicities.index(largest), largest - 1


def require_five_steps(definition: Definition, what: str) -> None:
    """Refuse, in the name of `what`, a problem to which the five steps do not apply."""
    multiple = [f"x{n}" for n, m in enumerate(definition.multiplicities, 1) if m > 1]
    bodies = len(definition.multiplicities)
    if len(multiple) > 1:
        key = "multiplicities"
        reason = f"they allow one multiple root, but it has {len(multiple)} ({', '.join(multiple)})"
    elif definition.driven != tuple(range(1, bodies + 1)):
        driven = ", ".join(f"y{j}" for j in definition.driven)
        key = "model"
        reason = f"they start from the first N = {bodies} coefficients, but it drives {driven}"
    else:
        return
    raise InputError(
        f"{key}: this problem lies outside the paper's five steps, which {what} follows: "
        f"{reason}. Use `solve` with its default method"
    )


def require_paper_problem(definition: Definition, what: str) -> None:
    """Refuse, in the name of `what`, a problem for which `literal_positions` cannot serve."""
    require_five_steps(definition, what)
    if (degree := sum(definition.multiplicities)) > MAX_PAPER_DEGREE:
        raise InputError(
            f"m1: {what} roots the whole polynomial, and its degree N + m1 = {degree} is past the "
            f"limit of {MAX_PAPER_DEGREE}. The default method, fast, gives the same rows"
        )
