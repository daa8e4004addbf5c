"""Statements as they were typed, before any name has a meaning."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from .expression import FUNCTIONS

CALLS = (*FUNCTIONS, "sqrt", "norm")
GROWTH_NAMES = ("alpha", "beta", "delta", "gamma", "cF")


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Node:
    """`op` is one of:

    number, name              leaves; `text` is the decimal, or the name with its primes
    add sub mul div neg pow   arithmetic; a product typed as name(...) has that name as `text`
    call                      the function `text`
    range                     [args[0], args[1]]
    """

    op: str
    args: tuple["Node", ...] = ()
    text: str = ""
    at: int = 0  # the offset in the source


class Statement(NamedTuple):
    """`name = value` or `name(argument) = value`. The name includes its primes."""

    name: str
    argument: Node | None
    value: Node
    at: int


class Script(NamedTuple):
    """A text, sorted by the kind of statement. Only an initial value keeps its argument."""

    definitions: dict[str, Statement]
    equations: dict[str, Statement]
    initial: dict[str, Statement]
    growth: dict[str, Statement]
    time_name: str


def postorder(root: Node) -> Iterator[Node]:
    """Arguments first, from the left. There is no recursion, so long sums are safe."""
    stack, order = [root], []
    while stack:
        order.append(stack.pop())
        stack.extend(order[-1].args)
    return reversed(order)
