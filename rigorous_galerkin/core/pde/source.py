"""The source as the proofs use it."""

from typing import Final

from flint import fmpq

from ..errors import require
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..numerics.interval import Interval
from .problem import HeatProblem, U, derivative, image
from .signs import prove_nonnegative

_HALVINGS = 7  # of a range, towards its top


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

    def steepest(self, u: Interval) -> Interval:
        """The slopes again, from parts that are short where the largest one usually is."""
        parts = []
        for _ in range(_HALVINGS):
            lower, u = u.halves()
            parts.append(lower)
        slopes = self.ranges(u)[1]
        for part in parts:
            slopes = slopes.hull(self.ranges(part)[1])
        return slopes
