"""Solving equations for their highest derivatives, in which they must be linear.

Every part of an equation stays in the result, and the coefficient stays whole as a divisor. So
the right sides are defined only where the equations are, and determine the derivatives.
"""

from collections import Counter
from collections.abc import Container, Sequence

from ...core.language.limits import MAX_UNKNOWNS
from ...core.language.printing import node_text
from ...core.language.syntax import Node, Statement, postorder
from .algebra import checked_size, is_number, minus, negative, number, over, plus, times
from .calculus import replaced
from .items import Refusal
from .relations import Equation

_MOST_COUPLED = 4  # Cramer's rule grows like a factorial
_REST = ""
Linear = dict[str, Node]  # the coefficient of each derivative, and the _REST


def highest_derivatives(equations: Sequence[Equation]) -> set[str]:
    orders: Counter[str] = Counter()
    for left, right, _ in equations:
        for node in (*postorder(left), *postorder(right)):
            base = node.text.rstrip("'")
            if node.op == "name" and base != node.text:
                orders[base] = max(orders[base], len(node.text) - len(base))
    return {base + "'" * order for base, order in orders.items()}


def _among(equation: Equation, names: Container[str]) -> list[str]:
    nodes = (*postorder(equation.left), *postorder(equation.right))
    return list(dict.fromkeys(x.text for x in nodes if x.op == "name" and x.text in names))


def solved(equations: Sequence[Equation]) -> list[Statement]:
    """One explicit equation for each, in their order."""
    if len(equations) > MAX_UNKNOWNS:
        limit = f"there are more equations than the limit of {MAX_UNKNOWNS}"
        raise Refusal(limit, equations[MAX_UNKNOWNS].at)
    highest = highest_derivatives(equations)
    needs = [_among(equation, highest) for equation in equations]
    values: dict[str, Node] = {}
    found: dict[int, str] = {}
    while len(found) < len(equations):
        lacking = {
            k: [x for x in xs if x not in values] for k, xs in enumerate(needs) if k not in found
        }
        blocks = [[k] for k, names in lacking.items() if len(names) < 2] or [_block(lacking)]
        for block in blocks:
            names = list(dict.fromkeys(x for k in block for x in lacking[k] if x not in values))
            _check_block([equations[k] for k in block], names, needs[block[0]])
            known = [_with_values(equations[k], values, needs[k]) for k in block]
            values.update(zip(names, _solution(known, names)))
            found.update(zip(block, names))
    return [Statement(found[k], None, values[found[k]], x.at) for k, x in enumerate(equations)]


def _block(lacking: dict[int, list[str]]) -> list[int]:
    """The equations that share derivatives with the first, directly or through others."""
    block = [next(iter(lacking))]
    for k in block:
        if len(block) <= _MOST_COUPLED:
            block += [j for j in lacking if j not in block and set(lacking[j]) & set(lacking[k])]
    return sorted(block)


def _check_block(equations: Sequence[Equation], names: list[str], needs: list[str]) -> None:
    at = equations[0].at
    if not names and needs:
        raise Refusal(f"{needs[0]} has two equations; keep one", at)
    if not names:
        raise Refusal(
            "this is no parameter (a = ...) or initial value (u(0) = ...), and it lacks the "
            "highest derivative of any unknown; a constraint is not read",
            at,
        )
    if len(equations) > _MOST_COUPLED:
        raise Refusal(f"more than {_MOST_COUPLED} equations share their highest derivatives", at)
    if len(names) != len(equations):
        count = f"{len(equations)} equation{'s' * (len(equations) > 1)}"
        raise Refusal(f"{', '.join(names)} have {count} between them; each needs one", at)


def _with_values(equation: Equation, values: dict[str, Node], needs: list[str]) -> Equation:
    if not any(name in values for name in needs):
        return equation
    return Equation(replaced(equation.left, values), replaced(equation.right, values), equation.at)


def _solution(equations: Sequence[Equation], names: list[str]) -> list[Node]:
    at = equations[0].at
    zero = number(0, at)
    matrix, targets = [], []
    for equation in equations:
        left, right = _linear(equation.left, names), _linear(equation.right, names)
        if set(left) == {_REST}:
            left, right = right, left
        matrix.append([minus(left.get(x), right.get(x)) or zero for x in names])
        targets.append(minus(right.get(_REST), left.get(_REST)) or zero)
    divisor = _determinant(matrix)
    columns = (
        [[*row[:k], target, *row[k + 1 :]] for row, target in zip(matrix, targets)]
        for k in range(len(names))
    )
    return [checked_size(over(_determinant(column), divisor, at)) for column in columns]


def _determinant(matrix: list[list[Node]]) -> Node:
    """A product with 0 stays, since its other factor may be undefined somewhere."""
    if len(matrix) == 1:
        return matrix[0][0]
    total = None
    for k, entry in enumerate(matrix[0]):
        term = times(entry, _determinant([row[:k] + row[k + 1 :] for row in matrix[1:]]))
        total = minus(total, term) if k % 2 else plus(total, term)
    return total or matrix[0][0]


def _linear(root: Node, names: Container[str]) -> Linear:
    forms: dict[Node, Linear] = {}
    for node in postorder(root):
        parts = [forms[x] for x in node.args]
        if node.op == "name" and node.text in names:
            forms[node] = {node.text: number(1, node.at)}
        elif all(set(part) == {_REST} for part in parts):
            forms[node] = {_REST: node}
        else:
            forms[node] = _combined(node, parts)
    return forms[root]


def _combined(node: Node, parts: list[Linear]) -> Linear:
    a, b = parts[0], parts[-1]
    if node.op in ("add", "sub"):
        combine = plus if node.op == "add" else minus
        return {x: term for x in {**a, **b} if (term := combine(a.get(x), b.get(x)))}
    if node.op == "neg":
        return {x: negative(term) for x, term in a.items()}
    if node.op == "mul" and set(a) == {_REST}:
        return {x: times(a[_REST], term) for x, term in b.items()}
    if node.op == "mul" and set(b) == {_REST}:
        return {x: times(term, b[_REST]) for x, term in a.items()}
    if node.op == "div" and set(b) == {_REST}:
        return {x: Node("div", (term, b[_REST]), at=node.at) for x, term in a.items()}
    if node.op == "pow" and is_number(node.args[1], "1"):
        return a
    name = next(x for part in parts for x in part if x != _REST)
    raise Refusal(
        f"this is not linear in the highest derivative {name}, because of {node_text(node)}; "
        f"it may give several values of {name}, or none. Solve for the one you mean: {name} = ...",
        node.at,
    )
