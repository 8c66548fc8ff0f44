"""Give the names in a parsed expression their meanings."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from multiroot._arithmetic.balls import working_bits
from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt, quoted
from multiroot._problem.expressions import names
from multiroot._problem.expressions.bounds import (
    require_nesting,
    require_total_size,
)
from multiroot._problem.expressions.builder import ROUGH_BITS, Builder, Built
from multiroot._problem.expressions.hints import unknown_name
from multiroot._problem.expressions.indices import Integers, Writer, may_have_indices
from multiroot._problem.expressions.literals import plain_number
from multiroot._problem.expressions.parser import parse
from multiroot._problem.expressions.tree import (
    PI,
    TIME,
    VARIABLE,
    Coefficient,
    Expression,
    Number,
    Operation,
    Parameter,
    Symbol,
)

Parameters = Mapping[str, str | tuple[str, ...]]
_T = TypeVar("_T")


class Owner(NamedTuple):
    """The coefficient y_n whose equation is being read; it takes entry `position` of a list."""

    n: int
    position: int


class _Context(NamedTuple):
    owner: Owner | None
    in_equation: bool
    chain: tuple[str, ...] = ()  # the parameters whose definitions are being read
    degree: int | None = None  # that of the polynomial, where its coefficients may be used
    in_polynomial: bool = False
    in_closed_form: bool = False
    text: str = ""


class _LocatedError(InputError):
    """An error that already quotes the innermost text at fault."""


class Resolver:
    """Reads the expressions of one problem.

    `t0` is the text of its initial time, and `bodies` the value of N, if that is known.
    """

    def __init__(self, parameters: Parameters, t0: str, bodies: int | None = None) -> None:
        self._scope = tuple(parameters.items()), t0, bodies
        self._bodies = bodies
        self._definitions = {**parameters, "t0": t0}
        self._lists = frozenset(k for k, text in parameters.items() if isinstance(text, tuple))
        self._sized: set[tuple[str, Owner | None]] = set()
        self._values: dict[tuple[str, Owner | None], Built] = {}
        self._build = Builder()
        self._foreseen = 0

    def once(self, read: Callable[..., _T], *arguments: Hashable) -> _T:
        """`read(*arguments, resolver)`, remembered among problems whose names mean the same."""
        value: _T
        value, cost = self._afresh(self._scope, read, arguments)
        self._build.spend(cost)
        return value

    @staticmethod
    @lru_cache(maxsize=128)
    def _afresh(scope: Any, read: Callable[..., Any], arguments: Any) -> tuple[Any, int]:
        resolver = Resolver(dict(scope[0]), *scope[1:])
        return read(*arguments, resolver), resolver._build.cost

    def constant(self, text: str, owner: Owner | None = None) -> Expression:
        """A constant, with the values of its parameters in their places."""
        if (number := plain_number(text)) is not None:
            self._build.spend(1)
            return number
        return self._read(text, _Context(owner, in_equation=False))

    def polynomial(self, text: str) -> Expression:
        """An expression in z and t, with its parameters kept by name."""
        return self._read(text, _Context(None, in_equation=True, in_polynomial=True))

    def side(self, text: str, owner: Owner, degree: int, closed_form: bool = False) -> Expression:
        """One side of an equation for `owner`, with its parameters kept by name."""
        return self._read(text, _Context(owner, True, degree=degree, in_closed_form=closed_form))

    def parsed(self, text: str) -> Expression:
        """The tree of `text`, with its names not yet resolved."""
        with _quoting(text):
            return parse(text, self._lists)

    def foresee(self, text: str, owner: Owner, degree: int | None = None) -> None:
        """Count the sums in `text` towards the limits on size, before any is written out."""
        if may_have_indices(text):
            with _quoting(text), working_bits(ROUGH_BITS):
                self._writer(_Context(owner, False, degree=degree, text=text), 0, [])

    def check(self, name: str, owners: Iterable[Owner]) -> None:
        """Raise the error, if any, in the definition of a parameter."""
        with working_bits(ROUGH_BITS):
            for owner in owners:
                if not self._defined(name, _Context(owner, in_equation=False), 0).owned:
                    break

    def _read(self, text: str, context: _Context) -> Expression:
        with working_bits(ROUGH_BITS):
            return self._text(text, context, 0).tree

    def _text(self, text: str, context: _Context, level: int) -> Built:
        context = context._replace(text=text)
        with _quoting(text, context.chain[-1] if context.chain and level > 1 else None):
            tree = parse(text, self._lists)
            if not may_have_indices(text):
                return self._resolve(tree, context, level)
            indices: list[Built] = []
            writer, integers = self._writer(context, level, indices)
            value = self._resolve(writer.write(tree, integers), context, level)
            return value._replace(owned=value.owned or any(index.owned for index in indices))

    def _writer(self, context: _Context, level: int, seen: list[Built]) -> tuple[Writer, Integers]:
        """What writes out the text of `context`, once its size is known to be within the limits.

        The indices that it has had resolved are added to `seen`.
        """

        def constant(tree: Expression) -> Expression:
            seen.append(self._resolve(tree, context._replace(in_equation=False), level))
            return seen[-1].tree

        integers = {}
        # In a parameter, n is left for `_name`, which notes that the value depends on it.
        if context.owner and not context.chain:
            integers["n"] = context.owner.n
        if self._bodies and "N" not in self._definitions:
            integers["N"] = self._bodies
        writer = Writer(constant, context.degree)
        if (context.text, context.owner) not in self._sized:
            self._sized.add((context.text, context.owner))
            self._foreseen += writer.size(parse(context.text, self._lists), integers)
            require_total_size(self._foreseen)
        return writer, integers

    def _resolve(self, tree: Expression, context: _Context, level: int) -> Built:
        require_nesting(level)
        self._build.spend(1)
        match tree:
            case Symbol(name):
                return self._name(name, context, level)
            case Operation("^", (Symbol("e" | "E" as e), power)) if e not in self._definitions:
                return self._build.combine("exp", [self._resolve(power, context, level + 1)])
            case Operation(operator, operands):
                values = [self._resolve(operand, context, level + 1) for operand in operands]
                return self._build.combine(operator, values)
        return self._build.leaf(tree)

    def _name(self, name: str, context: _Context, level: int) -> Built:
        if name == "i":
            return self._build.leaf(Number(Fraction(0), Fraction(1)))
        if name == "pi":
            return self._build.leaf(PI)
        if name == "n" and not context.in_polynomial:
            return self._build.leaf(Number(Fraction(_owner(name, context).n)))._replace(owned=True)
        if name in self._definitions:
            value = self._defined(name, context, level)
            self._build.spend(value.size)
            if name == "t0" or not context.in_equation:
                return value
            index = _owner(name, context).position if value.owned else None
            return value._replace(tree=Parameter(name, index, value.tree))
        if name == "N":
            if self._bodies is None:
                raise InputError("the number of bodies is not known here; give the key N, or --N")
            return self._build.leaf(Number(Fraction(self._bodies)))
        if name == "z" and context.in_polynomial:
            return Built(VARIABLE, None)
        leaf = TIME if name == "t" else names.coefficient(name)
        if context.in_polynomial and (name in ("n", "s", "x") or isinstance(leaf, Coefficient)):
            raise InputError(
                f"a polynomial is written in z, t and the parameters; "
                f"{excerpt(name)} is none of them"
            )
        if leaf is None:
            raise unknown_name(name, self._definitions, context.text, context.in_closed_form)
        if not context.in_equation:
            raise InputError(f"a constant is needed, but {name} is {names.meaning(name)}")
        if isinstance(leaf, Coefficient) and leaf.n == names.OWN_INDEX:
            leaf = leaf._replace(n=_owner(name, context).n)
        return Built(leaf, None)

    def _defined(self, name: str, context: _Context, level: int) -> Built:
        for key in (name, None), (name, context.owner):
            if key in self._values:
                return self._values[key]
        chain = (*context.chain, name)
        if name in context.chain:
            circle = excerpt(" -> ".join(chain[chain.index(name) :]))
            raise InputError(f"{excerpt(name)} is defined by itself ({circle}); give it a value")
        text = self._definitions[name]
        if isinstance(text, tuple):
            text = text[_owner(name, context).position - 1]
        value = self._text(text, _Context(context.owner, False, chain), level + 1)
        value = value._replace(owned=value.owned or name in self._lists)
        self._values[name, context.owner if value.owned else None] = value
        return value


@contextmanager
def _quoting(text: str, parameter: str | None = None) -> Iterator[None]:
    """Put `text` in front of an error that does not yet quote the text at fault."""
    try:
        yield
    except _LocatedError:
        raise
    except InputError as error:
        place = f"{excerpt(parameter)} = " if parameter else ""
        raise _LocatedError(f"in {place}{quoted(text)}: {error}") from None


def _owner(name: str, context: _Context) -> Owner:
    if context.owner is None:
        raise InputError(
            f"{excerpt(name)} has a value for each coefficient, so it belongs in the model, "
            f"the solution or the initial data; write the one value that is meant here"
        )
    return context.owner
