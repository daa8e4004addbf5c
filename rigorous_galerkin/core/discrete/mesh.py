"""The steps, degrees and spaces of a cG or dG solution on a given mesh."""

from dataclasses import dataclass
from itertools import accumulate

from flint import arb

from ..errors import require
from ..expressions.expression import Expr
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..numerics.interval import Interval
from ..numerics.legendre import Scheme
from .spaces import Space, balls, identity

BASIS_BITS = 1024  # at which a basis must be seen to be independent


@dataclass(frozen=True, eq=False)
class Mesh:
    """`spaces` has the same object wherever H_m stays the same, and None for the plain ℝⁿ.

    Steps count from 0 here.
    """

    scheme: Scheme
    lengths: tuple[Expr, ...]
    degrees: tuple[int, ...]
    spaces: tuple[Space | None, ...]

    def __post_init__(self) -> None:
        lists = (self.lengths, self.degrees, self.spaces)
        each = all(type(x) is tuple and len(x) == len(self.lengths) > 0 for x in lists)
        require(each, "each step has a length, a degree and a space")
        spaces = set(self.spaces)
        if spaces != {None}:
            grams = {space.gram if type(space) is Space else None for space in spaces}
            require(len(grams) == 1 and None not in grams, "the spaces have one inner product")

    def enclose(self, start: Expr) -> tuple[tuple[Interval, ...], tuple[Interval, ...]]:
        """The nodes t_0..t_M, and the lengths."""
        lengths = tuple(evaluate(INTERVALS, k) for k in self.lengths)
        return tuple(accumulate(lengths, initial=evaluate(INTERVALS, start))), lengths

    def transfer(self, m: int) -> list[list[arb]] | None:
        """π_m from the coordinates of the step before, unless H_m is the same."""
        space, before = self.spaces[m], self.spaces[m - 1] if m else None
        if space is None or space is before:
            return None
        return balls(space.transfer(before.basis if before else identity(len(space.gram))))

    def is_continuous(self, m: int) -> bool:
        """A cG step starts from π_m U⁻, which is U⁻ if H_m is the whole space or the last one."""
        space = self.spaces[m]
        whole = space is None or len(space.basis) == len(space.gram)
        return self.scheme == "cG" and (whole or (m > 0 and space is self.spaces[m - 1]))
