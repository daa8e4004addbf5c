"""Syntax and expressions as text that reads back the same."""

from collections.abc import Callable, Iterator, Sequence

from flint import fmpq

from ..expressions.expression import PI, TIME, E, Expr, fold, unknowns
from ..numerics.balls import to_fraction
from ..numerics.decimals import lower_text
from .syntax import Node, Script

Pieces = list[str | Node]
_ATOM = 5
_BINDING = {"add": 1, "sub": 1, "mul": 2, "div": 2, "neg": 3, "pow": 4}
# The sign, and how tightly each operand must bind to go without brackets.
_INFIX = {
    "add": (" + ", 1, 2),
    "sub": (" - ", 1, 2),
    "mul": ("*", 2, 4),
    "div": ("/", 2, 4),
    "pow": ("^", _ATOM, _ATOM),
}


def binding(node: Node) -> int:
    return _BINDING.get(node.op, _ATOM)


def render(root: Node, pieces: Callable[[Node], Pieces]) -> str:
    """Expand nodes into pieces until only text is left, without recursion."""
    stack: Pieces = [root]
    text = []
    while stack:
        piece = stack.pop()
        if isinstance(piece, str):
            text.append(piece)
        else:
            stack.extend(reversed(pieces(piece)))
    return "".join(text)


def listed(nodes: Sequence[Node]) -> Pieces:
    separated: Pieces = []
    for node in nodes:
        separated += [", ", node]
    return separated[1:]


def _operand(node: Node, least: int) -> Pieces:
    return [node] if binding(node) >= least else ["(", node, ")"]


def _pieces(node: Node) -> Pieces:
    if node.op in _INFIX:
        sign, left, right = _INFIX[node.op]
        return [*_operand(node.args[0], left), sign, *_operand(node.args[1], right)]
    if node.op == "neg":
        return ["-", *_operand(node.args[0], 4)]
    if node.op == "call":
        return [node.text, "(", *listed(node.args), ")"]
    return ["[", *listed(node.args), "]"] if node.op == "range" else [node.text]


def node_text(node: Node, least: int = 0) -> str:
    """The text, in brackets if it binds less tightly than `least`."""
    text = render(node, _pieces)
    return text if binding(node) >= least else f"({text})"


def sides(script: Script) -> Iterator[tuple[str, Node | None, Node]]:
    """The name, argument and value of each statement but the growth line, in printed order."""
    variable = None if script.time_name == "t" else Node("name", text=script.time_name)
    yield from (s[:3] for s in script.definitions.values())
    yield from ((s.name, variable, s.value) for s in script.equations.values())
    yield from (s[:3] for s in script.initial.values())


def script_text(script: Script) -> str:
    lines = [
        f"{name}{f'({node_text(argument)})' if argument else ''} = {node_text(value)}"
        for name, argument, value in sides(script)
    ]
    if script.growth:
        constants = (f"{name}={node_text(s.value)}" for name, s in script.growth.items())
        lines.append("growth: " + ", ".join(constants))
    return "\n".join(lines)


def _number_node(value: fmpq) -> Node:
    """A fraction or a decimal, whichever is shorter."""
    size = abs(value)
    parts = [Node("number", text=str(part)) for part in (size.p, size.q)]
    node = parts[0] if size.q == 1 else Node("div", tuple(parts))
    if pow(10, size.q.bit_length(), int(size.q)) == 0:
        decimal = lower_text(to_fraction(size), size.p.bit_length() + size.q.bit_length())
        if len(decimal) < len(node_text(node)):
            node = Node("number", text=decimal)
    if value >= 0:
        return node
    if node.op == "div":
        return Node("div", (Node("neg", (parts[0],)), parts[1]))
    return Node("neg", (node,))


def expression_node(expr: Expr, names: Sequence[str] = (), time_name: str = "t") -> Node:
    leaves = {PI: "pi", E: "e", TIME: time_name, **dict(zip(unknowns(len(names)), names))}

    def visit(part: Expr, args: list[Node]) -> Node:
        if part in leaves or part.op == "symbol":
            return Node("name", text=leaves.get(part, part.value))
        if part.op == "number":
            return _number_node(part.value)
        if part.op == "pow" and part.value == fmpq(1, 2):
            return Node("call", tuple(args), "sqrt")
        if part.op == "pow":
            args.append(_number_node(part.value))
        if part.op in _BINDING:
            return Node(part.op, tuple(args))
        return Node("call", tuple(args), part.op)

    return fold([expr], visit)[0]


def expression_text(constant: Expr) -> str:
    return node_text(expression_node(constant))
