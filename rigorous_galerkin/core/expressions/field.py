"""The right side of a first-order system, ready to evaluate with its Jacobian."""

from collections.abc import Sequence
from functools import cached_property
from itertools import permutations
from typing import Final, TypeVar

from .derivative import gradients, is_root_of_size
from .expression import TIME, Expr, build, fold, unknowns, with_args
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


def _smooth(node: Expr, args: list[Expr]) -> Expr:
    """The slope at a kink as a quotient, which is defined only away from the kink."""
    if node.op == "sign":
        return args[0] / build("abs", args[0])
    return args[0] / args[1] if node.op == "unit" else with_args(node, args)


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
        self._inputs: Final = (TIME, *state, *extra)
        self.values: Final = Program(self._inputs, components)
        self.values_and_slopes: Final = Program(self._inputs, (*components, *self.slopes))

    @cached_property
    def curvature(self) -> tuple[tuple[tuple[int, int, int], ...], Program]:
        """The (i, j, l) of each ∂²F_i/∂u_j∂u_l that is not 0, and a program for F, the slopes and
        those. Where it runs, F is twice differentiable in u.
        """
        slopes = fold(self.slopes, _smooth)
        rows = gradients(slopes, unknowns(self.dimension))
        pattern = tuple((*place, last) for place, row in zip(self.pattern, rows) for last in row)
        seconds = (second for row in rows for second in row.values())
        return pattern, Program(self._inputs, (*self.components, *slopes, *seconds))

    def linearise(self, arithmetic: Arithmetic[T], inputs: Sequence[T]) -> tuple[list[T], list[T]]:
        """F, and the Jacobian's entries in the order of `pattern`."""
        outputs = self.values_and_slopes.run(arithmetic, inputs)
        return outputs[: self.dimension], outputs[self.dimension :]
