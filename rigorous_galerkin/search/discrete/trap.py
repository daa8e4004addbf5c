"""Guessing a trap for the discrete solution: the frames to try it in."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from flint import arb

from ...core.discrete.blowup import Discretisation, History, plain_box
from ...core.discrete.frame import Scaling
from ...core.discrete.nodes import Node
from ...core.discrete.record import StepRecord
from ...core.discrete.trap import Plan, TrapWitness
from ...core.errors import Rejected
from ...core.numerics.balls import CRUDE_BITS, largest, precision, to_fmpq
from ...core.numerics.interval import Interval
from .pace import Pace, movements, pace_at, short_unit
from .scalings import held_value, scalings

_LOOK_BACK = 16  # the factor in k between the two looks that give the exponents
_MOST_SCALINGS = 4
_FLOORS = (1.0, 2.0**-4, 2.0**-10)  # the least unit, over the largest
_NOT_SEEN = (
    "the solution is not seen to tend to infinity like a power or the logarithm of the time left"
)


class TrapPlanner:
    def __init__(self, about: Discretisation, tick: Callable[[], None]) -> None:
        self.about, self._tick, self.trouble = about, tick, "it was not reached"

    def scalings(self, records: Sequence[StepRecord]) -> tuple[list[Scaling], Pace | None]:
        """Those that fit the last steps, and the pace there."""
        if len(records) < 2:
            return [], None
        last = records[-1]
        longer = (record for record in reversed(records) if record.k >= _LOOK_BACK * last.k)
        before, now = map(self._pace, (next(longer, records[len(records) // 2 - 1]), last))
        return scalings(self.about.system, before, now)[:_MOST_SCALINGS], now

    def sees_short_steps(self, records: Sequence[StepRecord]) -> bool:
        frames = [self.about.plan(scaling).frame for scaling in self.scalings(records)[0]]
        return bool(frames) and all(x.free and x.length_power > 1 for x in frames)

    def _pace(self, record: StepRecord) -> Pace:
        t, *u = (arb(to_fmpq(x)) for x in (record.t, *record.state))
        return pace_at(self.about.system, t, u)

    def find(
        self, node: Node[History], records: Sequence[StepRecord]
    ) -> tuple[TrapWitness, Interval] | None:
        """A trap that holds the node, and the time that follows."""
        from numpy.linalg import LinAlgError  # most tails follow from growth conditions, in Arb

        from .limit import find_trap

        found, pace = self.scalings(records)
        troubles, time, u = list[str](), Interval.from_ball(node.state.time), plain_box(node)
        for scaling in found:
            assert pace is not None
            try:
                for plan in self._plans(scaling, pace, u):
                    if proved := find_trap(plan, time, u, troubles, self._tick):
                        return proved
            except (Rejected, ArithmeticError, LinAlgError) as error:
                troubles.append(str(error))
        self.trouble = troubles[0] if troubles else _NOT_SEEN
        return None

    def _plans(self, scaling: Scaling, pace: Pace, u: list[Interval]) -> Iterator[Plan]:
        """With ever more unequal units. In each, the largest |f_i| is near 1."""
        with precision(CRUDE_BITS):
            s = self.about.plan(scaling).frame.enter(u, held_value(scaling, u))[0].ball().mid()
            moves = movements(pace, arb(0))
            sizes = [(m * s ** arb(a + 1)).mid() for m, a in zip(moves, scaling.weights)]
            top = largest(sizes)
            choices = [tuple(short_unit(m.max(top * floor)) for m in sizes) for floor in _FLOORS]
        for units in dict.fromkeys(choices):
            yield self.about.plan(replace(scaling, units=units))
