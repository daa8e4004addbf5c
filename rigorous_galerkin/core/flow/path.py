"""The polynomial U of a step at low precision, with the step cut into cells of equal length."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Final, NamedTuple

from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpq_poly

from ..errors import require
from ..numerics.balls import CRUDE_BITS, binary_exponent, power_of_two, precision, widen
from ..numerics.interval import Interval
from .defect import Defect
from .spread import Spread
from .tube import Chain, Window

MAX_CELLS = 4096
_NEGLIGIBLE = power_of_two(-44)  # of κ: smaller terms of U go into its radius
_GRAIN = 8  # of the sizes of the cached matrices


class Arrival(NamedTuple):
    """Each solution ends the step at the centre, plus an increment, plus a member of the spread."""

    increment: Sequence[arb]
    spread: Spread
    chain: Chain


class Path:
    """The step's true length is in `k`. Within a cell, s runs from −1 to 1.

    `bits` is a precision that tells apart the cells' times, and the points of a box of radii κ.
    """

    def __init__(self, window: Window, k: Interval, defect: Defect, cells: int) -> None:
        self.window: Final = window
        self.defect: Final = defect
        self.cells: Final = cells
        self.h: Final = window.k / cells
        require(self.h > 0, "each cell has a positive length")
        require(defect.eta.is_finite(), "the defect is finite")
        self._k, self._start = k, arb(window.times.lo)
        offset = binary_exponent(window.norm(window.centre) + self._start / self.h + 1)
        lost = ctx.prec + binary_exponent(defect.eta)  # at the most, to cancellation in F
        self.bits: Final = min(ctx.prec, CRUDE_BITS + max(0, offset, lost))
        self._offsets = Polynomials([u for u, _ in defect.series], window.kappa)

    def times(self, cell: int) -> Interval:
        start, k = self.window.times.lo, self._k
        return Interval(start + k.lo * cell / self.cells, start + k.hi * (cell + 1) / self.cells)

    def at(self, points: Sequence[arb], parts: int) -> list[list[arb]]:
        """A column of times, and one for each component of U, at the `places` of the points."""
        where, half = places(points, parts), self.window.k / 2
        middle, offsets = self._start + half, self._offsets.at(where)
        states = ([c + u for u in column] for c, column in zip(self.window.centre, offsets))
        return [[middle + half * x for x in where], *states]


def places(points: Sequence[arb], parts: int) -> list[arb]:
    """2σ − 1 at these values of s in the first of the equal parts, then in the next, and so on."""
    return [(s + (2 * part + 1 - parts)) / parts for part in range(parts) for s in points]


class Polynomials:
    """Legendre series on the step, as polynomials in 2σ − 1. Their values hold on [−1, 1] only."""

    def __init__(self, series: Sequence[Sequence[arb]], kappa: Sequence[arb]) -> None:
        with precision(CRUDE_BITS):
            sizes = [_size(c, _NEGLIGIBLE * weight) for c, weight in zip(series, kappa)]
            size = -(-max(sizes) // _GRAIN) * _GRAIN
            rests = [sum(map(abs, c[size:]), arb(0)) for c in series]  # |P_j| ≤ 1
        self._bits = CRUDE_BITS + max(0, size - 16) * 5 // 4  # powers of x cancel in P_j
        with precision(self._bits):
            heads = arb_mat([[*c, *[arb(0)] * size][:size] for c in series])
            rows = (heads * _legendre_coefficients(size)).tolist()
            self._polynomials = [
                arb_poly([widen(row[0], rest), *row[1:]]) for row, rest in zip(rows, rests)
            ]

    def at(self, where: Sequence[arb]) -> list[list[arb]]:
        with precision(self._bits):
            return [list(map(polynomial, where)) for polynomial in self._polynomials]


def _size(series: Sequence[arb], negligible: arb) -> int:
    return next((j + 1 for j in reversed(range(len(series))) if abs(series[j]) > negligible), 1)


@lru_cache(maxsize=16)
def _legendre_coefficients(size: int) -> arb_mat:
    rows = (fmpq_poly.legendre_p(j).coeffs() + [fmpq(0)] * (size - 1 - j) for j in range(size))
    with precision(CRUDE_BITS + 3 * size):
        return arb_mat(list(rows))
