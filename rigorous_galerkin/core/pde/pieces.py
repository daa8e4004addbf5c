"""Piecewise polynomials on [0, 1], exactly."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_poly

from ..errors import require
from ..numerics.interval import Interval
from ..seal import Witness
from .chebyshev import MAX_TERMS, at_end, differentiation, polynomial_range, to_powers

MAX_CELLS = 2000


@dataclass(frozen=True)
class Cell(Witness):
    """Σ coefficients[i][j]·T_i(s)·T_j(τ). s crosses the cell, and τ the step, from −1 to 1."""

    right: fmpq  # it begins where the last one ends
    coefficients: tuple[tuple[fmpq, ...], ...]
    points: int = 0  # for `analytic_distance`; without them, ranges are compared
    rho: fmpq | None = None


class Piece(NamedTuple):
    middle: fmpq
    half: fmpq
    c: fmpq_mat
    cell: Cell


def read_pieces(cells: Sequence[Cell]) -> list[Piece]:
    """Cells that tile [0, 1], and have one degree in time."""
    require(1 <= len(cells) <= MAX_CELLS, "the number of cells is in range")
    breaks = [fmpq(0), *(fmpq(cell.right) for cell in cells)]
    require(breaks[-1] == 1 and all(a < b for a, b in pairwise(breaks)), "the cells tile (0, L)")
    widths = {len(row) for cell in cells for row in cell.coefficients}
    sizes = widths | {len(cell.coefficients) for cell in cells}
    require(all(1 <= n <= MAX_TERMS for n in sizes), "the degrees are in range")
    require(len(widths) == 1, "all cells have one degree in time")
    return [
        Piece((a + b) / 2, (b - a) / 2, fmpq_mat(list(map(list, cell.coefficients))), cell)
        for (a, b), cell in zip(pairwise(breaks), cells)
    ]


def require_smooth(pieces: Sequence[Piece]) -> None:
    """At every time the function is 0 at both ends, and has a continuous slope in between."""

    def value(piece: Piece, side: int) -> fmpq_mat:
        return at_end(piece.c.nrows(), side) * piece.c

    def slope(piece: Piece, side: int) -> fmpq_mat:
        n = piece.c.nrows()
        return at_end(n, side) * differentiation(n) * piece.c / piece.half

    zero = fmpq_mat(1, pieces[0].c.ncols())
    require(value(pieces[0], -1) == zero == value(pieces[-1], 1), "U is 0 at both ends")
    for left, right in pairwise(pieces):
        require(value(left, 1) == value(right, -1), "U is continuous in x")
        require(slope(left, 1) == slope(right, -1), "U has no kink")


class Profile(NamedTuple):
    """A function of ξ: polynomials[i] between breaks[i] and breaks[i + 1]."""

    breaks: tuple[fmpq, ...]
    polynomials: tuple[tuple[fmpq, ...], ...]

    @staticmethod
    def at(pieces: Sequence[Piece], side: int) -> "Profile":
        """The pieces at the start (−1) or the end (1) of their step."""
        polynomials = []
        for middle, half, c, _ in pieces:
            local = to_powers(c.nrows()) * (c * at_end(c.ncols(), side).transpose())
            in_xi = fmpq_poly(local.entries())(fmpq_poly([-middle / half, 1 / half]))
            polynomials.append(tuple(in_xi.coeffs()))
        return Profile((fmpq(0), *(p.middle + p.half for p in pieces)), tuple(polynomials))

    def _after(self, point: fmpq) -> fmpq_poly:
        return fmpq_poly(list(self.polynomials[bisect_right(self.breaks, point) - 1]))

    def values(self, left: fmpq, right: fmpq) -> Interval:
        """The range between two points with 0 ≤ left < right ≤ 1."""
        inner = self.breaks[bisect_right(self.breaks, left) : bisect_left(self.breaks, right)]
        parts = pairwise([left, *inner, right])
        return reduce(Interval.hull, (polynomial_range(self._after(a), a, b) for a, b in parts))

    def distance(self, other: "Profile") -> fmpq:
        """A bound on the largest difference."""
        parts = pairwise(sorted({*self.breaks, *other.breaks}))
        gaps = (polynomial_range(self._after(a) - other._after(a), a, b) for a, b in parts)
        return fmpq(max(abs(gap).hi for gap in gaps))
