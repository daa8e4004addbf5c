"""Choosing the ellipse and the number of nodes for a step."""

import math
from dataclasses import replace
from typing import NamedTuple

from flint import arb, fmpq

from ...core.errors import DomainError, Rejected
from ...core.flow.defect import MAX_TABLE_BITS, Ellipse, Series, bound_on_ellipse
from ...core.flow.tube import Window, row_sums
from ...core.numerics.balls import CRUDE_BITS, precision

_RHOS = (fmpq(2), fmpq(5, 2), *map(fmpq, (3, 4, 5, 6, 8, 11, 16, 23, 32, 64)))
_RHOS += tuple(fmpq(1 << e) for e in range(7, 40, 2))
A,B=23,6
FIRST_RHO = fmpq(8)
_MOST_NODES = 520
_LEEWAY = 1.6  # by which a step may exceed the nodes that it aims at
_WARINESS = 0.15  # the full polynomial ranges wider than its sketch
_TAME_BITS = 22
_MOST_DOUBLINGS = 6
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
        best = 24 + self.bits / 2.5 if self.is_stiff else A + self.bits / B
        return int(min(best, min(_MOST_NODES, by_memory) / _LEEWAY))

    def most_nodes(self, working_bits: int) -> int:
        return int(self.best_nodes(working_bits) * _LEEWAY) // 2 * 2

    def room(self, nodes: float, aim: float) -> float:
        """The factor by which a step may grow, from needing `nodes` to needing `aim`.

        The bits that a node gains follow log ϱ, and ϱ falls about as the step grows.
        """
        bits = (self.bits + _TAME_BITS) / (2 - self.is_stiff)
        return float(2 ** min(_MOST_DOUBLINGS, bits / nodes - bits / aim))


class Plan(NamedTuple):
    rho: fmpq
    nodes: float
    slope: float  # k·D_uF over the ellipse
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

    plans: dict[int, Plan] = {}

    def nodes_for(index: int) -> float:
        nonlocal failure
        rho = _RHOS[index]
        try:
            ellipse = bound_on_ellipse(window, series, rho)
        except DomainError as error:
            failure = error
            return math.inf
        swing = window.k * window.norm(row_sums(window.field, ellipse.swings, window.kappa))
        sizes = (min(float(size), _LARGEST_SWING) for size in (ellipse.slope, swing))
        plans[index] = Plan(rho, _nodes_needed(ellipse, swing, demand), *sizes)
        return plans[index].nodes

    best = _RHOS.index(previous)
    fewest = nodes_for(best)
    # If the nodes are about those that this ϱ needs for any F, a larger one is likely to be better.
    is_tame = (
        fewest * math.log2(float(previous)) * (2 - demand.is_stiff) < demand.bits * 1.15 + _TAME_BITS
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
    return plans[best]


def _nodes_needed(ellipse: Ellipse, swing: arb, demand: Demand) -> float:
    """The errors fall geometrically with the nodes, so one correction of a guess is enough."""
    with precision(CRUDE_BITS):
        gain = math.log2(float(ellipse.rho))
        if demand.is_stiff:
            n = max(2, round(demand.bits / gain))
            return max(2, n + (_log2(ellipse.residual(n, arb(0))) + demand.bits + 2) / gain)
        n = max(2, round(demand.bits / gain / 2) + 1)
        wary = replace(ellipse, slope=ellipse.slope + swing.min(ellipse.slope) * _WARINESS)
        uniform, final = wary.errors(n, arb(0), arb(demand.growth), arb(0))
        excess = max((_log2(final) + demand.bits + 1) / 2, _log2(uniform) + _CLEARANCE_BITS)
        return max(2, n + excess / gain)


def _log2(x: arb) -> float:
    if x.is_zero() or not x.is_finite():
        return -math.inf if x.is_zero() else math.inf
    return float(x.upper().log()) / math.log(2)
