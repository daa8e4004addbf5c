"""A closed box of times and states, which may be unbounded, and statements on all of it."""

from collections.abc import Callable, Sequence

from flint import fmpq

from ..errors import DomainError
from ..expressions.expression import TIME, Expr, unknowns
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..numerics.interval import INFINITY, MINUS_INFINITY, Interval

MAX_BOXES = 2000
_CUTS = 24  # of each coordinate


class Box:
    """`sides` holds the times, and then each unknown and ranged parameter."""

    def __init__(self, sides: Sequence[Interval]) -> None:
        self.sides = tuple(sides)
        self.symbols = (TIME, *unknowns(len(sides) - 1))
        self._values: dict[Expr, Interval] = {}

    def of(self, node: Expr) -> Interval:
        """Raises DomainError unless the node is defined on the whole box."""
        if node not in self._values:
            self._values[node] = Program(self.symbols, [node]).run(INTERVALS, self.sides)[0]
        return self._values[node]

    def with_side(self, i: int, side: Interval) -> "Box":
        """`i` is the number of an unknown."""
        return Box([*self.sides[: i + 1], side, *self.sides[i + 2 :]])

    def always(
        self, nodes: Sequence[Expr], test: Callable[..., bool], budget: int = MAX_BOXES
    ) -> bool:
        """True only if the box is covered by parts where the nodes are defined and pass `test`."""
        program, used = Program(self.symbols, nodes), set().union(*(x.symbols for x in nodes))
        axes = [
            i for i, x in enumerate(self.sides) if self.symbols[i].value in used and x.lo < x.hi
        ]
        pending = [(self.sides, 0)]
        for _ in range(budget):
            sides, cuts = pending.pop()
            try:
                passes = test(*program.run(INTERVALS, sides))
            except DomainError:
                passes = False
            if not passes:
                if cuts >= _CUTS * len(axes):
                    return False
                i = axes[cuts % len(axes)]
                pending += [((*sides[:i], x, *sides[i + 1 :]), cuts + 1) for x in _cut(sides[i])]
            if not pending:
                return True
        return False


def _cut(side: Interval) -> tuple[Interval, Interval]:
    if side.is_bounded():
        return side.halves()
    if side.hi is not INFINITY:
        middle = -2 * abs(side.hi) - 1
    else:
        middle = fmpq(0) if side.lo is MINUS_INFINITY else 2 * abs(side.lo) + 1
    return Interval(side.lo, middle), Interval(middle, side.hi)
