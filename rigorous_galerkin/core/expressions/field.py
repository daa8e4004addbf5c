"""The right side of a first-order system, ready to evaluate with its Jacobian."""

from collections.abc import Sequence
from itertools import permutations
from typing import Final, TypeVar

from .derivative import gradients, is_root_of_size
from .expression import TIME, Expr, fold, unknowns, with_args
from .program import Arithmetic, Program

T = TypeVar("T")


def _regrouped(node: Expr, args: list[Expr]) -> Expr:
    """c·x·|x|^p as c·(x·|x|^p), whose derivative is defined at 0."""
    if node.op == "mul":
        for product, b in permutations(args):
            for c, a in permutations(product.args) if product.op == "mul" else ():
                if is_root_of_size(a, b) or is_root_of_size(b, a):
                    return c * (a * b)
            if product.op == "neg":
                (a,) = product.args
                if is_root_of_size(a, b) or is_root_of_size(b, a):
                    return -(a * b)
    return with_args(node, args)


class Field:
    """F(t, u). The programs take t, then the unknowns, then any `extra` symbols.

    The Jacobian is sparse: `pattern` lists the (row, column) of each entry that is not 0.
    """

    def __init__(self, components: Sequence[Expr], extra: Sequence[Expr] = ()) -> None:
        components = tuple(fold(components, _regrouped))
        self.components: Final = components
        self.dimension: Final = len(components)
        state = unknowns(self.dimension)
        rows = gradients(components, state)
        self.pattern: Final = tuple((i, j) for i, row in enumerate(rows) for j in row)
        self.slopes: Final = tuple(slope for row in rows for slope in row.values())
        self.values: Final = Program((TIME, *state, *extra), components)
        self.values_and_slopes: Final = Program((TIME, *state, *extra), (*components, *self.slopes))

    def linearise(self, arithmetic: Arithmetic[T], inputs: Sequence[T]) -> tuple[list[T], list[T]]:
        """F, and the Jacobian's entries in the order of `pattern`."""
        outputs = self.values_and_slopes.run(arithmetic, inputs)
        return outputs[: self.dimension], outputs[self.dimension :]
