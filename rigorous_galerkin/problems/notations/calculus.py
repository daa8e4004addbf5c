"""The derivative of a bracket, as in (r^2*u')', written out by the chain rule."""

from collections.abc import Container

from ...core.language.statements import read_value
from ...core.language.syntax import Node, postorder
from .algebra import checked_size, minus, negative, number, plus, times
from .derivatives import OF_EXPRESSION
from .items import Refusal

# Each is defined only where the function is: that of log is not 1/A, which has more domain.
_SLOPES = {
    "exp": "exp(A)",
    "log": "exp(-log(A))",
    "sqrt": "1/(2*sqrt(A))",
    "sin": "cos(A)",
    "cos": "-sin(A)",
    "tan": "1 + tan(A)^2",
    "sinh": "cosh(A)",
    "cosh": "sinh(A)",
    "tanh": "1 - tanh(A)^2",
    "atan": "1/(1 + A^2)",
}


def replaced(root: Node, values: dict[str, Node], at: int | None = None) -> Node:
    """With expressions in place of some names. The other parts are put `at` a place, if given."""
    built: dict[Node, Node] = {}
    for node in postorder(root):
        copy = Node(node.op, tuple(built[x] for x in node.args), node.text, at or node.at)
        built[node] = values.get(node.text, copy) if node.op == "name" else copy
    return checked_size(built[root])


def written_out(root: Node, time: str, unknowns: Container[str], varying: Container[str]) -> Node:
    """`varying` holds the abbreviations that depend on the time or the unknowns."""
    built: dict[Node, Node] = {}
    for node in postorder(root):
        args = tuple(built[x] for x in node.args)
        if node.op == "call" and node.text == OF_EXPRESSION:
            built[node] = checked_size(_derivative(args[0], time, unknowns, varying))
        else:
            built[node] = Node(node.op, args, node.text, node.at)
    return checked_size(built[root])


def _derivative(root: Node, time: str, unknowns: Container[str], varying: Container[str]) -> Node:
    slopes: dict[Node, Node | None] = {}
    for node in postorder(root):
        if node.op != "name":
            inner = [slopes[x] for x in node.args]
            slopes[node] = _chain_rule(node, inner) if any(inner) else None
        elif node.text in varying:
            raise Refusal(f"write {node.text} out inside a derivative", node.at)
        elif node.text.rstrip("'") in unknowns:
            slopes[node] = Node("name", (), node.text + "'", node.at)
        else:
            slopes[node] = number(1, node.at) if node.text == time else None
    return slopes[root] or times(number(0, root.at), root)


def _chain_rule(node: Node, slopes: list[Node | None]) -> Node | None:
    a, b, at = node.args[0], node.args[-1], node.at
    da, db = slopes[0], slopes[-1]
    if node.op in ("add", "sub"):
        # A constant such as 1/a leaves the derivative, but where it is undefined must not.
        da, db = (
            d or (times(number(0, at), x) if x.args else None) for d, x in zip(slopes, (a, b))
        )
        return plus(da, db) if node.op == "add" else minus(da, db)
    if node.op == "mul":
        return plus(da and times(da, b), db and times(a, db))
    if node.op == "div":
        below = Node("pow", (b, number(2, at)), at=at)
        first = da and Node("div", (da, b), at=at)
        return minus(first, db and Node("div", (times(a, db), below), at=at))
    if node.op == "pow" and db:
        logarithm = Node("call", (a,), "log", at)
        rate = plus(times(db, logarithm), da and Node("div", (times(b, da), a), at=at))
        return rate and times(node, rate)
    if node.op == "pow" and da:
        less = Node("sub", (b, number(1, at)), at=at)
        if b.op == "number" and b.text.isdigit() and len(b.text) < 9:
            less = number(int(b.text) - 1, at)
        power = a if less.text == "1" else Node("pow", (a, less), at=at)
        return times(times(b, power), da)
    if node.op == "neg" and da:
        return negative(da)
    if node.text in _SLOPES and da:
        return times(replaced(read_value(_SLOPES[node.text]), {"A": a}, at), da)
    raise Refusal(f"{node.text or node.op} has no derivative everywhere; write this one out", at)
