"""The right side of a first-order system, ready to evaluate with its Jacobian."""

from collections.abc import Sequence
from typing import TypeVar

from .derivative import gradients
from .expression import TIME, Expr, unknowns
from .program import Arithmetic, Program

T = TypeVar("T")


class Field:
    """F(t, u). The programs take t, then the unknowns, then any `extra` symbols.

    The Jacobian is sparse: `pattern` lists the (row, column) of each entry that is not 0.
    """

    def __init__(self, components: Sequence[Expr], extra: Sequence[Expr] = ()) -> None:
        self.components = tuple(components)
        self.dimension = len(components)
        state = unknowns(self.dimension)
        rows = gradients(components, state)
        self.pattern = [(i, j) for i, row in enumerate(rows) for j in row]
        self.slopes = tuple(slope for row in rows for slope in row.values())
        self.values = Program((TIME, *state, *extra), components)
        self.values_and_slopes = Program((TIME, *state, *extra), (*components, *self.slopes))

    def linearise(self, arithmetic: Arithmetic[T], inputs: Sequence[T]) -> tuple[list[T], list[T]]:
        """F, and the Jacobian's entries in the order of `pattern`."""
        outputs = self.values_and_slopes.run(arithmetic, inputs)
        return outputs[: self.dimension], outputs[self.dimension :]
