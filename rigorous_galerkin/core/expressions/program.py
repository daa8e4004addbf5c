"""Expressions as straight-line programs, to be run in any arithmetic."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from flint import ctx, fmpq

from .expression import ZERO, Expr, fold, sqrt, walk, with_args

T = TypeVar("T")
_Instruction = tuple[Callable[..., Any], int, int]  # the second slot is −1 for one argument
_RING: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "neg": operator.neg,
}


@dataclass(frozen=True, eq=False)
class Arithmetic(Generic[T]):
    """What the nodes mean for one number type, which brings its own +, − and ×."""

    number: Callable[[fmpq], T]
    pi: Callable[[], T]
    power: Callable[[fmpq], Callable[[T], T]]
    operations: Mapping[str, Callable[..., T]]
    precision: Callable[[], int] = lambda: ctx.prec  # constants are cached under this


def _without_norm(node: Expr, args: list[Expr]) -> Expr:
    if node.op == "norm":
        return sqrt(sum((arg**2 for arg in args), ZERO))
    return with_args(node, args)


class Program:
    """Evaluates `outputs` from values for the symbols `inputs`. Shared nodes run once."""

    def __init__(self, inputs: Sequence[Expr], outputs: Sequence[Expr]) -> None:
        outputs = fold(outputs, _without_norm)
        nodes = walk(outputs)
        self._constants = [node for node in nodes if not node.symbols]
        self._operations = [node for node in nodes if node.symbols and node.args]
        order = [*self._constants, *inputs, *self._operations]
        self._slot = {node: slot for slot, node in enumerate(order)}
        self._outputs = [self._slot[output] for output in outputs]
        self._first_result = len(self._constants) + len(inputs)
        self._tapes: dict[object, list[_Instruction]] = {}
        self._values: dict[object, list[Any]] = {}

    def __len__(self) -> int:
        return len(self._operations)

    def run(self, arithmetic: Arithmetic[T], inputs: Sequence[T]) -> list[T]:
        slots = [*self._constant_values(arithmetic), *inputs]
        if len(slots) != self._first_result:  # every later slot would shift unnoticed
            raise TypeError("a program needs one value for each input")
        push = slots.append
        for function, a, b in self._tape(arithmetic):
            push(function(slots[a]) if b < 0 else function(slots[a], slots[b]))
        return [slots[slot] for slot in self._outputs]

    def run_many(self, arithmetic: Arithmetic[T], columns: Sequence[list[T]]) -> list[list[T]]:
        """Run at many points: a column of values for each input, and one for each output."""
        count = len(columns[0])
        slots = [*([value] * count for value in self._constant_values(arithmetic)), *columns]
        if len(slots) != self._first_result:
            raise TypeError("a program needs one column for each input")
        push = slots.append
        for function, a, b in self._tape(arithmetic):
            push(list(map(function, slots[a]) if b < 0 else map(function, slots[a], slots[b])))
        return [slots[slot] for slot in self._outputs]

    def _tape(self, arithmetic: Arithmetic[T]) -> list[_Instruction]:
        if arithmetic not in self._tapes:
            self._tapes[arithmetic] = [
                (
                    _function(arithmetic, node),
                    self._slot[node.args[0]],
                    self._slot[node.args[1]] if len(node.args) == 2 else -1,
                )
                for node in self._operations
            ]
        return self._tapes[arithmetic]

    def _constant_values(self, arithmetic: Arithmetic[T]) -> list[T]:
        key = (arithmetic, arithmetic.precision())
        if key not in self._values:
            values: list[T] = []
            for node in self._constants:
                if node.op == "number":
                    values.append(arithmetic.number(node.value))
                else:
                    args = (values[self._slot[arg]] for arg in node.args)
                    values.append(_function(arithmetic, node)(*args))
            self._values[key] = values
        return self._values[key]


def _function(arithmetic: Arithmetic[T], node: Expr) -> Callable[..., T]:
    if node.op == "pi":
        return arithmetic.pi
    if node.op == "pow":
        return arithmetic.power(node.value)
    return _RING.get(node.op) or arithmetic.operations[node.op]


def evaluate(arithmetic: Arithmetic[T], constant: Expr) -> T:
    """The value of an expression without symbols."""
    return Program((), [constant]).run(arithmetic, ())[0]
