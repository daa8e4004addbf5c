"""Choosing the ellipse and the number of nodes for a step."""

import math
from dataclasses import replace
from typing import NamedTuple

from flint import arb, fmpq

from ...core.errors import DomainError, Rejected
from ...core.flow.defect import MAX_TABLE_BITS, Ellipse, Series, bound_on_ellipse
from ...core.flow.tube import Window, row_sums
from ...core.numerics.balls import CRUDE_BITS, precision

_RHOS = (3, 4, 5, 6, 8, 11, 16, 23, 32, 64, *(1 << e for e in range(7, 40, 2)))
FIRST_RHO = fmpq(8)
_MOST_NODES = 520
_LEEWAY = 1.35  # by which a step may exceed the nodes that it aims at
_WARINESS = 1.15  # the full polynomial ranges wider than its sketch
_TAME_BITS = 22
_LOW_RHO = 4  # up to here, a larger one is always tried
_LARGEST_SWING = 1e100
_CLEARANCE_BITS = 10  # by which the uniform error stays below κ


class Demand(NamedTuple):
    """An error of 2^(−bits), though the flow may magnify errors by e^growth."""

    bits: int
    growth: float
    is_stiff: bool = False

    def best_nodes(self, working_bits: int) -> int:
        """About where longer steps stop paying for their nodes."""
        by_memory = math.isqrt(MAX_TABLE_BITS // (2 * working_bits))
        # A stiff step gains a factor ϱ from each node, and the others gain ϱ².
        best = 24 + self.bits / 2.5 if self.is_stiff else 17 + self.bits / 6
        return int(min(best, min(_MOST_NODES, by_memory) / _LEEWAY))

    def most_nodes(self, working_bits: int) -> int:
        return int(self.best_nodes(working_bits) * _LEEWAY) // 2 * 2


class Plan(NamedTuple):
    rho: fmpq
    nodes: float
    swing: float  # by how much k·D_uF varies over the ellipse, in the window's norm


def round_nodes(n: float) -> int:
    """Up to an even number from a coarse ladder, so that tables are used again."""
    grain = max(2, 1 << max(0, int(n).bit_length() - 4))
    return math.ceil(n / grain) * grain


def plan_step(
    window: Window, series: Series, demand: Demand, previous: fmpq, enough: float
) -> Plan:
    """The ellipse near the `previous` one that needs the fewest nodes.

    It keeps the previous one if that needs no more than `enough`.
    """
    failure: Rejected = Rejected("not proved: a small error, at any degree")

    ellipses: dict[int, Ellipse] = {}

    def nodes_for(index: int) -> float:
        nonlocal failure
        try:
            ellipses[index] = bound_on_ellipse(window, series, fmpq(_RHOS[index]))
            return _nodes_needed(ellipses[index], demand)
        except DomainError as error:
            failure = error
            return math.inf

    best = _RHOS.index(int(previous))
    fewest = nodes_for(best)
    # If the nodes are about those that this ϱ needs for any F, a larger one is likely to be better.
    is_tame = (
        fewest * math.log2(_RHOS[best]) * (2 - demand.is_stiff) < demand.bits * 1.15 + _TAME_BITS
    )
    directions = (1, -1) if is_tame else (-1, 1)
    for direction in directions if fewest > enough else (1,) * (_RHOS[best] <= _LOW_RHO):
        start = best
        while 0 <= best + direction < len(_RHOS) and (direction < 0 or fewest < math.inf):
            nodes = nodes_for(best + direction)
            if nodes > fewest - 0.5 and fewest < math.inf:
                break
            best, fewest = best + direction, nodes
        if best != start:
            break
    if fewest == math.inf:
        raise failure
    swing = window.k * window.norm(row_sums(window.field, ellipses[best].swings, window.kappa))
    return Plan(fmpq(_RHOS[best]), fewest, min(float(swing), _LARGEST_SWING))


def _nodes_needed(ellipse: Ellipse, demand: Demand) -> float:
    """The errors fall geometrically with the nodes, so one correction of a guess is enough."""
    with precision(CRUDE_BITS):
        gain = math.log2(float(ellipse.rho))
        if demand.is_stiff:
            n = max(2, round(demand.bits / gain))
            return max(2, n + (_log2(ellipse.residual(n, arb(0))) + demand.bits + 2) / gain)
        n = max(2, round(demand.bits / gain / 2) + 1)
        wary = replace(ellipse, slope=ellipse.slope * _WARINESS)
        uniform, final = wary.errors(n, arb(0), arb(demand.growth))
        excess = max((_log2(final) + demand.bits + 1) / 2, _log2(uniform) + _CLEARANCE_BITS)
        return max(2, n + excess / gain)


def _log2(x: arb) -> float:
    if x.is_zero() or not x.is_finite():
        return -math.inf if x.is_zero() else math.inf
    return float(x.upper().log()) / math.log(2)
