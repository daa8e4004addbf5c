"""The finite-difference system of u_t = u_xx + f(u) with u = 0 at both ends."""

from collections.abc import Mapping

from ..core.errors import InputError
from ..core.expressions.expression import TIME, Expr, number, unknown
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.language.limits import MAX_TEXT, MAX_UNKNOWNS, check_whole
from ..core.language.meaning import Meaning
from ..core.language.printing import expression_node, node_text
from ..core.language.statements import read_value
from ..core.language.syntax import Node, postorder
from ..core.language.tokens import pointing_into
from ..core.numerics.balls import CRUDE_BITS, precision
from .inputs import Number, constant, number_text
from .problem import Problem


def heat_equation(f: str, initial: str, points: int, *, length: Number = 1) -> Problem:
    """u_t = u_xx + f with zero ends, by central differences, as a system of ODEs.

    f        the source, as text in u, x and t
    initial  u at t = 0, as text in x
    points   the number of interior points; u_i stands at x = i·length/(points + 1)
    length   of the interval (0, length)
    """
    points = check_whole(points, "the number of points", 1, MAX_UNKNOWNS)
    source = _formula(f, "f", {"u": unknown(0), "x": unknown(1), "t": TIME})
    profile = _formula(initial, "the initial profile", {"x": unknown(1)})
    if points * len(node_text(source) + node_text(profile)) > MAX_TEXT:
        raise InputError(f"the system is longer than the limit of {MAX_TEXT} characters")
    width = constant(length, "the length")
    with precision(CRUDE_BITS):
        if not evaluate(INTERVALS, width).lo > 0:
            raise InputError("the length must be positive")
    stiffness = node_text(expression_node(number((points + 1) ** 2) / width**2))
    u = ["0", *(f"u{i + 1}" for i in range(points)), "0"]
    equations, values = [], []
    for i in range(1, points + 1):
        here = {"u": Node("name", text=u[i]), "x": expression_node(width * i / (points + 1))}
        diffusion = f"{stiffness}*({u[i - 1]} - 2*{u[i]} + {u[i + 1]})"
        equations.append(f"{u[i]}' = {diffusion} + ({_text_at(source, here)})")
        values.append(f"{u[i]}(0) = {_text_at(profile, here)}")
    return Problem.parse("\n".join([*equations, *values]))


def _formula(value: object, what: str, names: Mapping[str, Expr]) -> Node:
    text = number_text(value, what)
    with pointing_into(text, f"{what} (in {', '.join(names)})"):
        node = read_value(text)
        Meaning(names).expression(node)
    return node


def _text_at(formula: Node, values: Mapping[str, Node]) -> str:
    """Substitute in the syntax, so that the parser sees and checks every part."""
    copies: dict[Node, Node] = {}
    for node in postorder(formula):
        copy = Node(node.op, tuple(copies[arg] for arg in node.args), node.text)
        copies[node] = values.get(node.text, copy) if node.op == "name" else copy
    return node_text(copies[formula])
