"""An expression written out for a message."""

from __future__ import annotations

from multiroot._problem.expressions.tree import Coefficient, Expression, Number, Operation

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}


def spelt(tree: Expression, within: int = 0) -> str:
    """`tree` as text, in brackets if it binds more loosely than `within`."""
    if isinstance(tree, Coefficient):
        dots = "d" * tree.derivative + "ot" * bool(tree.derivative)
        return f"y{dots}{tree.n}_0" if tree.initial else f"y{tree.n}" + "'" * tree.derivative
    if isinstance(tree, Number):
        imaginary = "i" if tree.imag == 1 else f"{tree.imag}*i"
        parts = [str(tree.real)] * bool(tree.real or not tree.imag) + [imaginary] * bool(tree.imag)
        text = " + ".join(parts)
        return f"({text})" if within > 1 and not text.isalnum() else text
    if not isinstance(tree, Operation):
        return tree.name
    if tree.operator not in _BINDING:
        return f"{tree.operator}({spelt(tree.operands[0])})"
    binding = _BINDING[tree.operator]
    operands = [spelt(operand, binding + (tree.operator not in "+*")) for operand in tree.operands]
    joint = " + " if tree.operator == "+" else tree.operator
    text = f"-{operands[0]}" if tree.operator == "-" else joint.join(operands).replace("+ -", "- ")
    return f"({text})" if binding < within else text
