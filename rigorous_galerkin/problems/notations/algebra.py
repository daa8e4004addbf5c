"""Arithmetic on syntax. It drops only the numbers 0 and 1, so no domain grows.

None stands for a term that is absent.
"""

from ...core.language.limits import MAX_TEXT
from ...core.language.syntax import Node
from .items import too_long


def number(value: int, at: int) -> Node:
    node = Node("number", (), str(abs(value)), at)
    return node if value >= 0 else Node("neg", (node,), at=at)


def is_number(node: Node | None, text: str) -> bool:
    return node is not None and node.op == "number" and node.text == text


def _without_sign(node: Node) -> Node | None:
    """For -a, -a*b and -a/b, the same without the minus."""
    spine = []
    while node.op in ("mul", "div"):
        spine.append(node)
        node = node.args[0]
    if node.op != "neg":
        return None
    node = node.args[0]
    for parent in reversed(spine):
        node = Node(parent.op, (node, parent.args[1]), at=parent.at)
    return node


def negative(node: Node) -> Node:
    if is_number(node, "0"):
        return node
    if unsigned := _without_sign(node):
        return unsigned
    spine = []
    while node.op in ("mul", "div"):  # -a*b reads better than -(a*b)
        spine.append(node)
        node = node.args[0]
    node = Node("neg", (node,), at=node.at)
    for parent in reversed(spine):
        node = Node(parent.op, (node, parent.args[1]), at=parent.at)
    return node


def plus(a: Node | None, b: Node | None) -> Node | None:
    if a is None or b is None:
        return a or b
    if is_number(a, "0") or is_number(b, "0"):
        return b if is_number(a, "0") else a
    unsigned = _without_sign(b)
    return Node("sub" if unsigned else "add", (a, unsigned or b), at=b.at)


def minus(a: Node | None, b: Node | None) -> Node | None:
    """A sum is taken away term by term."""
    terms = []
    while b and b.op in ("add", "sub"):
        terms.append(negative(b.args[1]) if b.op == "add" else b.args[1])
        b = b.args[0]
    for term in [b and negative(b), *reversed(terms)]:
        a = plus(a, term)
    return a


def times(a: Node, b: Node) -> Node:
    for unit, other in ((a, b), (b, a)):
        if is_number(unit, "1"):
            return other
        if unit.op == "neg" and is_number(unit.args[0], "1"):
            return negative(other)
    return Node("mul", (a, b), at=b.at)


def over(a: Node, b: Node, at: int) -> Node:
    if is_number(b, "1"):
        return a
    if unsigned := _without_sign(b):
        return over(minus(None, a) or a, unsigned, at)
    is_share = b.op == "div" and is_number(b.args[0], "1") and b.args[1].op == "number"
    if is_share and not is_number(b.args[1], "0"):
        return times(b.args[1], a)
    return Node("div", (a, b), at=at)


def checked_size(root: Node) -> Node:
    """Parts are shared, so a small graph can be an enormous text."""
    stack = [root]
    for _ in range(MAX_TEXT // 4):
        if not stack:
            return root
        stack.extend(stack.pop().args)
    raise too_long(root.at)
