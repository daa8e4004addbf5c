"""A problem in the elapsed time x = |t − t₀|, with its ranged parameters as constant unknowns."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Final, NamedTuple

from flint import arb, fmpq

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.expression import TIME, ZERO, Expr, number, substitute
from ..expressions.field import Field
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..language.ivp import Ivp
from ..language.meaning import Range
from ..numerics.balls import precision, to_fraction
from ..numerics.interval import Interval
from ..seal import SEAL
from .orbit import Orbit, check_bits

# For each range, the part of it in use, as fractions of the way from its lower end to its upper.
Piece = Sequence[Interval]


class Start(NamedTuple):
    """What an orbit in t is about: the data in `piece`, enclosed to `bits`."""

    flow: "Flow"
    piece: Piece
    bits: int


class Flow:
    def __init__(self, problem: Ivp, backward: bool) -> None:
        self.problem: Final = problem
        self.backward: Final = bool(backward)
        self.clock: Final = problem.start - TIME if backward else problem.start + TIME
        moving = [-f if backward else f for f in substitute(problem.field, {TIME: self.clock})]
        self.field: Final = Field([*moving, *[ZERO] * len(problem.parameters)])
        self.data: Final = (*problem.initial, *(values for _, values in problem.parameters))
        self.ranges: Final = tuple(i for i, values in enumerate(self.data) if not values.is_point)
        self.whole: Final = (Interval(0, 1),) * len(self.ranges)

    def elapsed_until(self, time: Expr) -> Expr:
        return self.problem.start - time if self.backward else time - self.problem.start

    def time_at(self, x: fmpq) -> Expr:
        return substitute([self.clock], {TIME: number(x)})[0]

    def time(self, elapsed: Interval) -> Interval:
        start = evaluate(INTERVALS, self.problem.start)
        return start - elapsed if self.backward else start + elapsed

    def orbit(self, piece: Piece, bits: int, end: Expr | None = None) -> Orbit[Start]:
        """The orbit of all data in the piece, before its first step."""
        start = Start(self, tuple(piece), check_bits(bits))
        parts = dict(zip(self.ranges, start.piece, strict=True))
        with precision(bits):
            box = [_part(values, parts.get(i)) for i, values in enumerate(self.data)]
        return Orbit.starting_in(SEAL, start, self.field, box, end)

    def require_holds(self, orbit: Orbit[Start], piece: Piece) -> None:
        """The orbit is one of this flow, and holds all data in the piece."""
        is_ours = type(orbit) is Orbit and type(orbit.origin) is Start and orbit.origin.flow is self
        require(is_ours, "the orbit is one of this problem")
        require(all(map(Interval.within, piece, orbit.origin.piece)), "the orbit holds its piece")

    def exists_until(self, orbit: Orbit[Start]) -> Fraction | None:
        """A time that every solution is proved to reach."""
        self.require_holds(orbit, self.whole)
        time = self.time(Interval(orbit.x))
        if (
            not time.is_bounded() or time.hi - time.lo > orbit.x
        ):  # an end might lie before the start
            return None
        return to_fraction(time.hi if self.backward else time.lo)


def _part(values: Range, fractions: Interval | None) -> arb:
    lower = evaluate(BALLS, values.lower)
    if fractions is None:
        return lower
    width = evaluate(BALLS, values.upper) - lower
    return (lower + width * arb(fractions.lo)).union(lower + width * arb(fractions.hi))
