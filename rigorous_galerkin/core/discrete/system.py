"""The equation that a Galerkin step solves, and the set of values that it may start from.

Coordinates are orthonormal, so every norm is Euclidean. `spaces` reduces the rest to this case.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import arb

from ..errors import DomainError
from ..expressions.ball_arithmetic import BALLS
from ..expressions.derivative import gradients
from ..expressions.expression import TIME, ZERO, Expr, fold, unknowns, walk, with_args
from ..expressions.field import Field
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program, evaluate
from ..language.ivp import Ivp
from ..language.meaning import Range
from ..numerics.balls import euclidean_bound, widen
from ..numerics.interval import Interval

_MAX_SECOND_ORDER = 10_000  # operations


class State(NamedTuple):
    """The node lies in `time`, and the value within the exact `radius` of the exact `centre`."""

    time: arb
    centre: tuple[arb, ...]
    radius: arb

    def central_norm(self) -> arb:
        if len(self.centre) == 1:
            return abs(self.centre[0])
        return sum((x * x for x in self.centre), arb(0)).sqrt()

    def norm(self) -> arb:
        return widen(self.central_norm(), self.radius)

    def box(self) -> list[arb]:
        return [widen(x, self.radius) for x in self.centre]


def state_around(time: arb, values: Sequence[arb], radius: arb) -> State:
    """A state that holds everything within `radius` of the box `values`."""
    spread = euclidean_bound(x.rad() for x in values)
    return State(time, tuple([x.mid() for x in values]), (radius + spread).upper())


def range_of(values: Range) -> Interval:
    return evaluate(INTERVALS, values.lower).hull(evaluate(INTERVALS, values.upper))


def start_time(problem: Ivp) -> Interval:
    return evaluate(INTERVALS, problem.start)


def initial_state(problem: Ivp) -> State:
    values = [range_of(value).ball() for value in problem.initial]
    return state_around(start_time(problem).ball(), values, arb(0))


def parameter_symbols(problem: Ivp) -> tuple[Expr, ...]:
    count = len(problem.names)
    return unknowns(count + len(problem.parameters))[count:]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class System:
    """F, with every value of its ranged parameters. It belongs to one working precision."""

    field: Field
    dimension: int
    symbols: tuple[Expr, ...]
    ranges: tuple[Interval, ...]
    parameters: tuple[arb, ...]
    autonomous: bool
    abs_arguments: Program | None
    _inputs: tuple[Expr, ...]
    _kinks: tuple[Expr, ...]
    _smoothed: dict[tuple[int, ...], Program]

    def __init__(
        self,
        components: Sequence[Expr],
        symbols: Sequence[Expr] = (),
        ranges: Sequence[Interval] = (),
    ) -> None:
        field = Field(components, symbols)
        inputs = (TIME, *unknowns(field.dimension), *symbols)
        kinks = tuple(node for node in walk(field.components) if node.op == "abs")
        vars(self).update(
            field=field,
            dimension=field.dimension,
            symbols=tuple(symbols),
            ranges=tuple(ranges),
            parameters=tuple(values.ball() for values in ranges),
            autonomous=all(TIME.value not in f.symbols for f in field.components),
            abs_arguments=Program(inputs, [node.args[0] for node in kinks]) if kinks else None,
            _inputs=inputs,
            _kinks=kinks,
            _smoothed={},
        )

    @staticmethod
    def of(problem: Ivp, components: Sequence[Expr] | None = None) -> "System":
        if not isinstance(problem, Ivp):
            raise TypeError(f"the core takes an Ivp here, not a {type(problem).__name__}")
        ranges = [range_of(values) for _, values in problem.parameters]
        return System(components or problem.field, parameter_symbols(problem), ranges)

    @cached_property
    def second_derivatives(self) -> Program | None:
        """For each unknown in turn, the derivatives of the Jacobian's entries by it.

        None if F may have a kink, or is too large for them to be worth their cost.
        """
        field, state = self.field, unknowns(self.dimension)
        kinked = any(node.op in ("sign", "unit") for node in walk(field.slopes))
        if kinked or len(field.values_and_slopes) * self.dimension > _MAX_SECOND_ORDER:
            return None
        rows = gradients(field.slopes, state)
        return Program(self._inputs, [row.get(j, ZERO) for j in range(len(state)) for row in rows])

    def smoothed(self, box: Sequence[arb]) -> Program:
        """A program that equals F on the box of (t, u): |x| is ±x where that is proved."""
        if self.abs_arguments is None:
            return self.field.values
        try:
            arguments = self.abs_arguments.run(BALLS, [*box, *self.parameters])
        except DomainError:
            return self.field.values
        signs = tuple(1 if x >= 0 else -1 if x <= 0 else 0 for x in arguments)
        if signs not in self._smoothed:
            known = dict(zip(self._kinks, signs))

            def visit(node: Expr, args: list[Expr]) -> Expr:
                sign = known.get(node, 0)
                return args[0] if sign > 0 else -args[0] if sign < 0 else with_args(node, args)

            self._smoothed[signs] = Program(self._inputs, fold(self.field.components, visit))
        return self._smoothed[signs]
