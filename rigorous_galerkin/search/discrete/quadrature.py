"""Gauss rules for the approximate stepper, on the step or a part of it, with an error estimate."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from flint import arb, arb_mat, ctx

from ...core.numerics.balls import precision, to_fmpq
from ...core.numerics.galerkin_tables import gauss_table, guard_bits, tabulate
from ...core.numerics.legendre import Scheme, gauss_rule
from ..numbers import Number, Numbers, Rows

# A Gauss sum is twice as accurate as interpolation at its nodes. Count on a little less.
_GAUSS_GAIN = 1.7


class Panel(NamedTuple):
    """The n-point rule on [left, right]."""

    n: int
    left: Fraction = Fraction(0)
    right: Fraction = Fraction(1)

    @property
    def depth(self) -> float:
        """How many halvings its width stands for."""
        width = self.right - self.left
        return math.log2(width.denominator) - math.log2(width.numerator)

    def split(self, *cuts: Fraction) -> list["Panel"]:
        ends = sorted({self.left, *cuts, self.right})
        return [Panel(self.n, *pair) for pair in pairwise(ends)]

    def halves(self) -> list["Panel"]:
        return self.split((self.left + self.right) / 2)


class Rule(NamedTuple):
    nodes: list[Number]
    basis: Any
    projector: Any


def plain_rule(numbers: Numbers, scheme: Scheme, r: int, n: int) -> Rule:
    return _converted(numbers, *gauss_table(scheme, r, n))


def watched_rule(numbers: Numbers, scheme: Scheme, r: int, panel: Panel) -> Rule:
    """Both ends are added as nodes, so that a kink outside the Gauss nodes is noticed.

    Two more columns of the projector give how far the interpolant misses F at each end.
    """
    bits = ctx.prec + guard_bits(r)
    nodes, weights = gauss_rule(panel.n, bits)
    with precision(bits):
        width, zero = arb(to_fmpq(panel.right - panel.left)), arb(0)
        points = [s * width + to_fmpq(panel.left) for s in (*nodes, zero, arb(1))]
        table = tabulate(scheme, r, points, [*(w * width for w in weights), zero, zero])
        barycentric = [
            (-1) ** q * (s * (1 - s) * w).sqrt() for q, (s, w) in enumerate(zip(nodes, weights))
        ]
        rows = table.projector.tolist()
        for end in (0, 1):
            terms = [b / (end - s) for b, s in zip(barycentric, nodes)]
            total = sum(terms, zero)
            for row, entry in zip(
                rows, [*(-term / total for term in terms), arb(1 - end), arb(end)]
            ):
                row.append(entry)
    return _converted(numbers, points, table.basis, arb_mat(rows))


def _converted(numbers: Numbers, nodes: list[arb], basis: arb_mat, projector: arb_mat) -> Rule:
    return Rule(list(map(numbers.of, nodes)), numbers.matrix(basis), numbers.matrix(projector))


def estimate(numbers: Numbers, values: Rows, sums: Rows, kinked: bool) -> tuple[float, float]:
    """From a watched rule: log₂ of how much F varies, and of the error in its mean."""
    miss = numbers.size([x for row in sums for x in row[-2:]])
    middle = (len(values[0]) - 2) // 2
    variation = max(miss, numbers.size([x - row[middle] for row in values for x in row[-2:]]))
    if miss <= numbers.size([x for row in values for x in row[-2:]]) - numbers.bits + 6:
        return variation, -math.inf  # rounding noise
    return variation, miss if kinked else variation + _GAUSS_GAIN * (miss - variation)
