"""Choosing the ellipse and the number of nodes for a step."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import arb, fmpq

from ...core.errors import DomainError, Rejected
from ...core.flow.defect import MAX_TABLE_BITS, Ellipse, Series, bound_on_ellipse, legendre_series
from ...core.flow.tube import Window, row_sums

_RHOS = (fmpq(2), fmpq(5, 2), *map(fmpq, (3, 4, 5, 6, 8, 11, 16, 23, 32, 64)))
_RHOS += tuple(fmpq(1 << e) for e in range(7, 40, 2))
FIRST_RHO = fmpq(8)
_MOST_NODES = 520
_LEEWAY = 1.6  # by which a step may exceed the nodes that it aims at
_WARINESS = 0.15  # the full polynomial ranges wider than its sketch
_TAME_BITS = 22
_MOST_DOUBLINGS = 6
_SMALL_SHARE, _LARGE_SHARE = 0.1, 0.33
_ZERO = arb(0)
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
        best = 24 + self.bits / 2.5 if self.is_stiff else 23 + self.bits / 6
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
    window: Window, series: Series, demand: Demand, previous: fmpq, explores: bool
) -> Plan:
    """An ellipse near the `previous` one that needs few nodes.

    Unless it `explores`, it tries another only where the slopes suggest that.
    """
    failure: Rejected = Rejected("not proved: a small error, at any degree")

    def plan_for(rho: fmpq) -> Plan:
        nonlocal failure
        try:
            ellipse = bound_on_ellipse(window, series, rho)
        except DomainError as error:
            failure = error
            return Plan(rho, math.inf, math.inf, math.inf)
        swing = window.k * window.norm(row_sums(window.field, ellipse.swings, window.kappa))
        sizes = (min(float(size), _LARGEST_SWING) for size in (ellipse.slope, swing))
        return Plan(rho, _nodes_needed(ellipse, swing, demand), *sizes)

    start = _RHOS.index(previous)
    best = plan_for(previous)
    for direction in (1, -1) if _is_tame(best, demand) else (-1, 1):
        for rho in _RHOS[start::direction][1:]:
            if direction != _hint(best) and not (explores and best.nodes < math.inf):
                break
            plan = plan_for(rho)
            if plan.nodes > best.nodes - 0.5 and best.nodes < math.inf:
                break
            best = plan
        if best.rho != previous:
            break
    if best.nodes == math.inf:
        raise failure
    return best


def quiet_rho(window: Window, modes: Sequence[Sequence[fmpq]], plan: Plan, demand: Demand) -> fmpq:
    """The spare modes of a stiff step hold noise. If the planned ellipse magnifies that too much,
    they make up for a smaller one.
    """
    n = len(modes[0])
    smaller = fmpq(math.ceil(8 * float(plan.rho) ** (plan.nodes / n)), 8)
    if 2 * smaller > plan.rho:
        return plan.rho
    with suppress(DomainError):
        series = [legendre_series(list(map(arb, component))) for component in modes]
        if _log2(bound_on_ellipse(window, series, plan.rho).residual(n, _ZERO)) < -demand.bits:
            return plan.rho
    return smaller


def _is_tame(plan: Plan, demand: Demand) -> bool:
    """If the nodes are about those that this ϱ needs for any F, a larger one may be better."""
    bits = plan.nodes * math.log2(float(plan.rho)) * (2 - demand.is_stiff)
    return bits < demand.bits * 1.15 + _TAME_BITS


def _hint(plan: Plan) -> int:
    """1 for a larger ellipse and −1 for a smaller, by the share of the nodes that M_Φ takes."""
    if plan.nodes == math.inf:
        return -1
    rho = float(plan.rho)
    share = plan.slope * (rho - 1 / rho) / (8 * plan.nodes * math.log(rho))
    return (share < _SMALL_SHARE) - (share > _LARGE_SHARE)


def _nodes_needed(ellipse: Ellipse, swing: arb, demand: Demand) -> float:
    """The errors fall geometrically with the nodes, so one correction of a guess is enough."""
    gain = math.log2(float(ellipse.rho))
    if demand.is_stiff:
        n = max(2, round(demand.bits / gain))
        return max(2, n + (_log2(ellipse.residual(n, _ZERO)) + demand.bits + 2) / gain)
    n = max(2, round(demand.bits / gain / 2) + 1)
    wary = Ellipse(
        ellipse.rho, ellipse.slope + swing.min(ellipse.slope) * _WARINESS, ellipse.defect
    )
    uniform, final = wary.errors(n, _ZERO, arb(demand.growth), _ZERO)
    excess = max((_log2(final) + demand.bits + 1) / 2, _log2(uniform) + _CLEARANCE_BITS)
    return max(2, n + excess / gain)


def _log2(x: arb) -> float:
    if x.is_zero() or not x.is_finite():
        return -math.inf if x.is_zero() else math.inf
    return float(x.upper().log()) / math.log(2)
