"""Reaching a time between two nodes."""

from bisect import bisect_left
from collections.abc import Sequence

from flint import fmpq

from ...core.expressions.expression import Expr
from ...core.flow.flow import Start
from ...core.flow.orbit import Orbit
from .marcher import Marcher, Stalled

_MOST_STEPS = 200


def node_before(nodes: Sequence[Orbit[Start]], x: fmpq) -> Orbit[Start]:
    return nodes[bisect_left(nodes, x, key=lambda node: node.x) - 1]


def is_stiff_at(nodes: Sequence[Orbit[Start]], x: fmpq) -> bool:
    """Whether the step that reaches or passes x is stiff."""
    place = bisect_left(nodes, x, key=lambda node: node.x)
    return any(node.step and node.step.stiff for node in nodes[place : place + 1])


def continue_to(node: Orbit[Start], end: Expr, accuracy: int, stiff: bool = False) -> Orbit[Start]:
    """New proved steps from a node to the elapsed time `end`. Raises Stalled."""
    marcher = Marcher(node.towards(end), accuracy, lambda: None, stiff)
    if stiff:
        marcher.expect_stiffness()
    while not marcher.orbit.finished:
        if len(marcher.lengths) >= _MOST_STEPS + accuracy:  # a kink costs steps for each digit
            raise Stalled(None)
        marcher.advance()
    return marcher.orbit
