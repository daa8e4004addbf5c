"""Statements as they were typed, before any name has a meaning."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..expressions.expression import EXTREMA, FUNCTIONS

CALLS = (*FUNCTIONS, "sqrt", "norm")
GROWTH_NAMES = ("alpha", "beta", "delta", "gamma", "cF")


@dataclass(eq=False, repr=False, slots=True)
class Node:
    """`op` is one of:

    number, name              leaves; `text` is the decimal, or the name with its primes
    add sub mul div neg pow   arithmetic
    call                      the function `text`
    range                     [args[0], args[1]]

    A product that looks like a call keeps a trace in `text`: y for y(...) and y^2(...), and an
    opening bracket for the likes of (x + y)(...).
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


def no_function(name: str) -> str:
    """The message for a name that is used as a function."""
    from difflib import get_close_matches

    if name in EXTREMA:
        return f"{name} needs two or more arguments, as in {name}(1, u)"
    for close in get_close_matches(name[:40].lower(), CALLS, 1, 0.9):
        return f"{name} is not a function; did you mean {close}?"
    return (
        f"{name} is not a function; for a product write {name}*(...). "
        f"The functions are {', '.join(CALLS + EXTREMA)}"
    )


def postorder(root: Node) -> Iterator[Node]:
    """Arguments first, from the left. There is no recursion, so long sums are safe."""
    stack, order = [root], []
    while stack:
        order.append(stack.pop())
        stack.extend(order[-1].args)
    return reversed(order)
