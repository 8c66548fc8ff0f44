"""A recursive descent parser. It builds a tree with unresolved names, and evaluates nothing.

    sum     = term {("+" | "-") term}
    term    = {"+" | "-"} power {("*" | "/") signed | power}
    signed  = {"+" | "-"} power
    power   = atom ["^" signed]
    atom    = number | name | function bracket | bracket | indexed | series
    indexed = coefficient "[" sum "]" {"'"}
    series  = "sum" "(" sum "," name "," sum "," sum ")"

A product without `*` is refused wherever people or languages disagree about its meaning.
"""

from __future__ import annotations

import re
from collections.abc import Container
from functools import lru_cache
from itertools import islice

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt, quoted
from multiroot._problem.expressions.bounds import require_nesting, require_size
from multiroot._problem.expressions.hints import SUM_FORM, is_foreign, unknown_function
from multiroot._problem.expressions.literals import literal, plain_number
from multiroot._problem.expressions.names import OWN_INDEX, coefficient, meaning
from multiroot._problem.expressions.tokens import Token, plain, stray, tokenize
from multiroot._problem.expressions.tree import FUNCTIONS, Expression, Number, Operation, Symbol
from multiroot._problem.limits import MAX_EXPRESSION_SIZE

# Operators that only a parsed tree has. The operands of the first are a name such as y' and the
# index; those of the second are the term, the variable and the two ends.
INDEXED = "[]"
SUM = "sum"

_CLOSING = {"(": ")", "[": "]", "{": "}"}


@lru_cache(maxsize=1024)
def parse(text: str, lists: frozenset[str] = frozenset()) -> Expression:
    """The tree of `text`. A bracket after one of the names in `lists` would look like an index."""
    if (number := plain_number(text)) is not None:
        return number
    parser = _Parser(text, lists)
    tree = parser.sum()
    parser.expect("end", "an operator")
    require_nesting(_depth(tree))
    return tree


def _depth(tree: Expression) -> int:
    """Found level by level, since a chain of divisions may be too deep for recursion."""
    depth, level = 0, [tree]
    while level := [
        part for each in level if isinstance(each, Operation) for part in each.operands
    ]:
        depth += 1
    return depth


class _Parser:
    def __init__(self, text: str, lists: Container[str]) -> None:
        self._pending = list(islice(tokenize(text), MAX_EXPRESSION_SIZE + 1))[::-1]
        require_size(len(self._pending))
        self._text = text
        self._lists = lists
        self._last = Token("start", "")
        self._next = self._pending.pop()
        self._depth = 0

    def sum(self) -> Expression:
        terms = [self._term()]
        while self._next.kind in ("+", "-"):
            terms.append(self._term())
        return _joined("+", terms)

    def expect(self, kind: str, wanted: str) -> None:
        if self._next.kind != kind:
            raise self._unexpected(wanted)
        self._take()

    def _term(self) -> Expression:
        negative = self._signs()
        factors = [self._power()]
        divided = False
        while self._next.kind in ("*", "/") or self._factor_follows():
            if self._factor_follows():
                self._require_plain_product(divided)
                factors.append(self._power())
            elif divided := self._take().kind == "/":
                factors = [Operation("/", (_joined("*", factors), self._signed()))]
            else:
                factors.append(self._signed())
        return _negated(_joined("*", factors), negative)

    def _signs(self) -> bool:
        negative = False
        while self._next.kind in ("+", "-"):
            negative ^= self._take().kind == "-"
        return negative

    def _signed(self) -> Expression:
        negative = self._signs()
        return _negated(self._power(), negative)

    def _power(self) -> Expression:
        require_nesting(self._depth)
        self._depth += 1
        suffix = self._last.kind == "number" and self._next == Token("name", "i")
        tree = self._atom()
        if self._next.kind == "^":
            if suffix:
                raise InputError("a power such as 2i^2 is ambiguous; write (2i)^2 or 2*i^2")
            self._take()
            bracketed = self._next.kind in _CLOSING
            exponent = self._signed()
            if self._factor_follows() and not bracketed:
                self._require_plain_exponent(tree)
            tree = Operation("^", (tree, exponent))
        self._depth -= 1
        return tree

    def _atom(self) -> Expression:
        if self._next.kind in _CLOSING:
            return self._bracket()
        if self._next.kind == "number":
            return Number(literal(self._take().text))
        self.expect("name", "a number, a name or a bracket")
        name = self._last.text
        if name in FUNCTIONS:
            if self._next.kind not in _CLOSING:
                raise InputError(f"{name} needs brackets round its argument, as in {name}(2)")
            return Operation(name, (self._bracket(),))
        if self._next.kind not in _CLOSING:
            return Symbol(name)
        if name in ("sum", "Sum") and self._has_arguments():
            return self._series()
        family = coefficient(name)
        is_index = self._next == Token("[", "[") and not self._time_follows()
        if family and family.n == OWN_INDEX and is_index:
            return self._indexed(name)
        self._skip_argument(name)
        return Symbol(name)

    def _indexed(self, name: str) -> Expression:
        index = self._bracket()
        while self._next.kind == "'":
            name += self._take().text
        if self._next.kind in _CLOSING:
            self._skip_argument(name)
        return Operation(INDEXED, (Symbol(name), index))

    def _series(self) -> Expression:
        """A sum. Its variable and ends may have a bracket of their own, as in SymPy."""
        closings = [_CLOSING[self._take().kind]]
        term = self.sum()
        self._expect_in_series(",")
        if self._next.kind in _CLOSING:
            closings.insert(0, _CLOSING[self._take().kind])
        self._expect_in_series("name")
        variable = self._last.text
        if variable == "j" and re.search(r"[0-9.]\s*j\b", plain(self._text)):
            raise InputError(
                "in a sum over j, 2j is ambiguous; write 2*j, or 2i if it is imaginary"
            )
        if variable != "j" and (meaning(variable) or variable == "N" or "'" in variable):
            raise InputError(f"{quoted(variable)} cannot be the variable of a sum; use k or l")
        ends = []
        for _ in range(2):
            self._expect_in_series(",")
            ends.append(self.sum())
        for closing in closings:
            self._expect_in_series(closing)
        return Operation(SUM, (term, Symbol(variable), *ends))

    def _expect_in_series(self, kind: str) -> None:
        if self._take().kind != kind:
            raise InputError(SUM_FORM)

    def _has_arguments(self) -> bool:
        """Whether the bracket that comes next has a comma of its own."""
        depth = 1
        for token in reversed(self._pending):
            depth += (token.kind in _CLOSING) - (token.kind in (")", "]", "}"))
            if not depth or (depth == 1 and token.kind == ","):
                break
        return bool(depth and self._pending) and token.kind == ","

    def _time_follows(self) -> bool:
        return [token.text for token in self._pending[-2:]] == [_CLOSING[self._next.kind], "t"]

    def _skip_argument(self, name: str) -> None:
        """Pass over the `(t)` of `y(t)`, and refuse what looks like any other argument or index."""
        of_time, is_coefficient = self._time_follows(), coefficient(name) is not None
        if of_time and is_coefficient:
            self._bracket()
        elif (
            len(name) > 2
            and not is_coefficient
            and (self._has_arguments() or (is_foreign(name) and of_time))
        ):
            raise unknown_function(name)
        elif of_time or (not self._next.spaced and (name in self._lists or is_coefficient)):
            other = (
                "An index is written as in y[n-2]"
                if is_coefficient
                else f"The functions are {', '.join(FUNCTIONS)}"
            )
            raise InputError(
                f"{excerpt(name)} takes no argument or index here; write {excerpt(name)}*(...) for "
                f"a product. {other}"
            )

    def _bracket(self) -> Expression:
        closing = _CLOSING[self._take().kind]
        tree = self.sum()
        self.expect(closing, f'a closing "{closing}"')
        return tree

    def _factor_follows(self) -> bool:
        return self._next.kind in ("number", "name", *_CLOSING)

    def _last_factor(self) -> str:
        return "(...)" if self._last.kind in _CLOSING.values() else excerpt(self._last.text)

    def _next_factor(self) -> str:
        return "(...)" if self._next.kind in _CLOSING else excerpt(self._next.text)

    def _require_plain_product(self, divided: bool) -> None:
        a, b = self._last_factor(), self._next_factor()
        if self._next.kind == "number":
            raise InputError(
                f"nothing joins {a} and {b}; put an operator between them, or remove the gap"
            )
        if divided:
            raise InputError(
                f"a division followed by a product without * is ambiguous; "
                f"write /({a}*{b}) to divide by both, or /{a}*{b} to multiply by {b}"
            )

    def _require_plain_exponent(self, base: Expression) -> None:
        """Let `r^2 y` pass, but not `2^3i`, `e^2 t` or `e^i t`."""
        exponential = base in (Symbol("e"), Symbol("E"))
        set_apart = self._last.kind == "number" and self._next.spaced and not exponential
        if not set_apart:
            a, b = self._last_factor(), self._next_factor()
            raise InputError(f"the exponent is ambiguous; write ^({a}*{b}) or ^{a}*{b}")

    def _take(self) -> Token:
        self._last, self._next = self._next, self._pending.pop() if self._pending else self._next
        return self._last

    def _unexpected(self, wanted: str) -> InputError:
        if self._next.kind in (",", "'"):
            return InputError(stray(self._next.kind))
        found = "nothing" if self._next.kind == "end" else quoted(self._next.text)
        after = f" after {quoted(self._last.text)}" if self._last.text else ""
        return InputError(f"expected {wanted}{after}, but found {found}")


def _joined(operator: str, operands: list[Expression]) -> Expression:
    return operands[0] if len(operands) == 1 else Operation(operator, tuple(operands))


def _negated(tree: Expression, negative: bool) -> Expression:
    return Operation("-", (tree,)) if negative else tree
