"""The values of a piecewise polynomial, at nodes and between them."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from typing import Literal, NamedTuple

from flint import arb, arb_poly, ctx

from ..expressions.expression import Expr
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..language.meaning import Range
from ..numerics.balls import precision, to_fmpq
from ..numerics.enclosure import Enclosure
from ..numerics.galerkin_tables import guard_bits
from ..numerics.interval import Interval
from ..numerics.legendre import Scheme, step_basis
from .system import range_of

Value = list[Interval]  # one for each unknown


class Polynomial(NamedTuple):
    """One unknown on one step: within `error` of start + Σ slopes_j·B_j."""

    start: Fraction
    slopes: tuple[Fraction, ...]
    error: Fraction


class Piece(NamedTuple):
    length: Enclosure
    unknowns: tuple[Polynomial, ...]
    continuous: bool  # with the piece before


class Piecewise(NamedTuple):
    """Piece m, from 1, is between the nodes m − 1 and m. If each encloses U, so do the values."""

    start: Expr
    initial: tuple[Range, ...]
    scheme: Scheme
    nodes: tuple[Enclosure, ...]
    pieces: tuple[Piece, ...]

    def on_piece(self, m: int, s: arb) -> Value:
        """At the share s of piece m."""
        unknowns = self.pieces[m - 1].unknowns
        r = len(unknowns[0].slopes) - 1
        with precision(ctx.prec + guard_bits(r)):
            basis = [arb_poly(b)(s) for b in step_basis(self.scheme, r)]
            values = []
            for start, slopes, error in unknowns:
                value = sum((b * to_fmpq(g) for b, g in zip(basis, slopes)), arb(to_fmpq(start)))
                values.append(Interval.from_ball(value) + Interval(-to_fmpq(error), to_fmpq(error)))
            return values

    def left(self, m: int) -> Value:
        return self.on_piece(m, arb(1)) if m else list(map(range_of, self.initial))

    def right(self, m: int) -> Value:
        return self.on_piece(m + 1, arb(0))

    def jump(self, m: int) -> Value:
        if self.pieces[m].continuous:
            return [Interval(0)] * len(self.initial)
        return [a - b for a, b in zip(self.right(m), self.left(m))]

    def candidates(self, t: Expr, side: Literal["left", "right"]) -> list[Value]:
        """The value at t on each piece that may hold t, in order. From the left, that is piece m
        for t in (t_(m−1), t_m]."""
        if t is self.start:
            return [self.left(0)] if side == "left" else [self.right(0)] if self.pieces else []
        time = evaluate(INTERVALS, t)
        when, start = Enclosure.of(time), self.nodes[0]
        find = bisect_left if side == "left" else bisect_right
        first = max(find(self.nodes, when.lower, key=lambda node: node.upper), 1)
        last = min(find(self.nodes, when.upper, key=lambda node: node.lower), len(self.pieces))
        values = [self.on_piece(m, self._share(m, time)) for m in range(first, last + 1)]
        if side == "left" and when.lower <= start.upper and start.lower <= when.upper:
            values.insert(0, self.left(0))  # t may be t_0, written in another way
        return values

    def at(self, t: Expr, side: Literal["left", "right"]) -> Value:
        """Holds the one-sided limit at t. It is empty if t is off the mesh."""
        columns = zip(*self.candidates(t, side))
        return [
            Interval(min(x.lo for x in column), max(x.hi for x in column)) for column in columns
        ]

    def _share(self, m: int, time: Interval) -> arb:
        share = (time - _interval(self.nodes[m - 1])) / _interval(self.pieces[m - 1].length)
        return Interval(min(max(share.lo, 0), 1), max(min(share.hi, 1), 0)).ball()


def _interval(x: Enclosure) -> Interval:
    return Interval(to_fmpq(x.lower), to_fmpq(x.upper))
