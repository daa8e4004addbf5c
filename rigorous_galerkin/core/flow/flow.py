"""A problem in the elapsed time x = |t − t₀|, with its ranged parameters as constant unknowns."""

from collections.abc import Sequence

from flint import arb

from ..expressions.ball_arithmetic import BALLS
from ..expressions.expression import TIME, ZERO, Expr, substitute
from ..expressions.field import Field
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..language.ivp import Ivp
from ..language.meaning import Range
from ..numerics.balls import precision
from ..numerics.interval import Interval
from .orbit import Orbit, check_bits

# For each range, the part of it in use, as fractions of the way from its lower end to its upper.
Piece = Sequence[Interval]


class Flow:
    def __init__(self, problem: Ivp, backward: bool) -> None:
        self.problem, self.backward = problem, backward
        clock = problem.start - TIME if backward else problem.start + TIME
        moving = [-f if backward else f for f in substitute(problem.field, {TIME: clock})]
        self.field = Field([*moving, *[ZERO] * len(problem.parameters)])
        self.data = [*problem.initial, *(values for _, values in problem.parameters)]
        self.ranges = [i for i, values in enumerate(self.data) if not values.is_point]

    def elapsed_until(self, time: Expr) -> Expr:
        return self.problem.start - time if self.backward else time - self.problem.start

    def time(self, elapsed: Interval) -> Interval:
        start = evaluate(INTERVALS, self.problem.start)
        return start - elapsed if self.backward else start + elapsed

    def orbit(self, piece: Piece, bits: int, end: Expr | None = None) -> Orbit:
        """The orbit of all data in the piece, before its first step."""
        parts = dict(zip(self.ranges, piece, strict=True))
        with precision(check_bits(bits)):
            box = [_part(values, parts.get(i)) for i, values in enumerate(self.data)]
        return Orbit.starting_in(self.field, box, end)


def _part(values: Range, fractions: Interval | None) -> arb:
    lower = evaluate(BALLS, values.lower)
    if fractions is None:
        return lower
    width = evaluate(BALLS, values.upper) - lower
    return (lower + width * arb(fractions.lo)).union(lower + width * arb(fractions.hi))
