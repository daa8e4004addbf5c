"""The source as the proofs use it."""

from operator import itemgetter
from typing import Final

from flint import fmpq

from ..errors import require
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..numerics.interval import INFINITY, MINUS_INFINITY, Interval
from .problem import HeatProblem, U, derivative, image
from .signs import prove_nonnegative

_MOST_HALVINGS, _CLOSE = 100, fmpq(1, 256)


class Source:
    """F(u) = f(max(u, floor)), or f itself if there is no floor.

    A floor needs a solution that is never negative, and so cannot tell F from f.
    """

    def __init__(self, problem: HeatProblem, floor: fmpq | None) -> None:
        self.floor: Final = None if floor is None else fmpq(floor)
        self.f: Final = Program([U], [problem.source])
        self._with_slope: Final = Program([U], [problem.source, derivative(problem.source)])
        if self.floor is not None:
            require(self.floor <= 0, "the floor is at most 0")
            require(image(problem.source, Interval(0)).lo >= 0, "f(0) ≥ 0")
            prove_nonnegative(problem.initial)

    def is_f_on(self, u: Interval) -> bool:
        return self.floor is None or bool(u.lo >= self.floor)

    def ranges(self, u: Interval) -> tuple[Interval, Interval]:
        """The values and the slopes of F, which is thereby proved locally Lipschitz there."""
        floor = self.floor
        above = u if floor is None or u.lo >= floor else Interval(floor, max(u.hi, floor))
        values, slopes = self._with_slope.run(INTERVALS, [above])
        return values, slopes if above is u else slopes.hull(Interval(0))

    def steepest(self, u: Interval) -> fmpq:
        """An upper bound on the slopes. The part that gives it is halved while that may help."""
        parts, seen = [(self.ranges(u)[1].hi, u)], self.ranges(Interval(u.hi))[1].lo
        for _ in range(_MOST_HALVINGS):
            if seen > MINUS_INFINITY and parts[-1][0] <= seen + abs(seen) * _CLOSE:
                break
            halves = parts.pop()[1].halves()
            seen = max(seen, self.ranges(Interval(halves[0].hi))[1].lo)
            parts += [(self.ranges(half)[1].hi, half) for half in halves]
            parts.sort(key=itemgetter(0))
        require(parts[-1][0] < INFINITY, "the slope of the source is bounded")
        return fmpq(parts[-1][0])
