"""The reader's checks of names, made on the sides as they were typed.

Once a product has its *, the reader can no longer see that u(t - 1) looked like a delay.
"""

from ...core.expressions.expression import TIME, symbol
from ...core.language.ivp import in_order
from ...core.language.meaning import Meaning
from ...core.language.syntax import Node, postorder
from .derivatives import OF_EXPRESSION
from .items import Refusal
from .relations import Draft


def check_names(draft: Draft) -> set[str]:
    """Returns the abbreviations that depend on the time or the unknowns."""
    definitions = {s.name: s for s in draft.definitions if s.name not in draft.unknowns}
    sides = [side for left, right, _ in draft.equations for side in (left, right)]
    values = [s.value for s in (*draft.definitions, *draft.initial, *draft.growth.values())]
    times = [s.argument for s in draft.initial if s.argument]
    roots = [*sides, *values, *times]
    typed = {x.text for root in roots for x in postorder(root) if x.op == "name"}
    state = {
        x: symbol(f"state {x}")
        for x in sorted(typed | draft.unknowns)
        if x.rstrip("'") in draft.unknowns
    }
    meaning = Meaning({**state, draft.time_name: TIME})
    order = in_order(definitions)
    for name in (name for name in order if name not in meaning.names):
        value = definitions[name].value
        is_range = value.op == "range"
        meaning.names[name] = (
            symbol(f"range {name}") if is_range else meaning.expression(_inert(value))
        )
    for root in roots:
        for part in root.args if root.op == "range" and root not in sides else [root]:
            meaning.expression(_inert(part))
    for s in (*draft.initial, *draft.growth.values()):
        nodes = (*postorder(s.value), *postorder(s.argument or s.value))
        if any(node.text == OF_EXPRESSION for node in nodes):
            raise Refusal("a constant is needed here, not a derivative", s.at)
    moving = TIME.symbols.union(*(x.symbols for x in state.values()))
    return {name for name in definitions if meaning.names[name].symbols & moving}


def _inert(root: Node) -> Node:
    """With a known function in place of each derivative of a bracket."""
    built: dict[Node, Node] = {}
    for node in postorder(root):
        text = "sin" if node.text == OF_EXPRESSION else node.text
        built[node] = Node(node.op, tuple(built[x] for x in node.args), text, node.at)
    return built[root]
