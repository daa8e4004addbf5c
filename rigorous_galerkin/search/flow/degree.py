"""Choosing the ellipse and the number of nodes for a step."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import arb, ctx, fmpq

from ...core.errors import DomainError, Rejected
from ...core.flow.defect import MAX_TABLE_BITS, Ellipse, bound_on_ellipse
from ...core.flow.tube import Tube
from ...core.numerics.balls import CRUDE_BITS, precision

_RHOS = (3, 4, 5, 6, 8, 11, 16, 23, 32, 64, *(1 << e for e in range(7, 40, 2)))
_MOST_NODES = 640


class Plan(NamedTuple):
    rho: fmpq
    nodes: int


def most_nodes(bits: int) -> int:
    """More than this and shorter steps are cheaper, or the table is too large."""
    by_memory = math.isqrt(MAX_TABLE_BITS // (2 * ctx.prec)) // 2 * 2
    return min(_MOST_NODES, by_memory, round_nodes(12 + bits // 6))


def round_nodes(n: int) -> int:
    """Up to an even number from a coarse ladder, so that tables are used again."""
    grain = max(2, 1 << max(0, n.bit_length() - 4))
    return -(-n // grain) * grain


def plan_step(
    tube: Tube,
    series: Sequence[tuple[list[arb], list[arb]]],
    bits: int,
    previous: fmpq,
    explore: bool,
) -> Plan:
    """The ellipse near the `previous` one that needs the fewest nodes for `bits` of accuracy.

    Unless asked to `explore`, it keeps the previous one for as long as that serves.
    """
    failure: Rejected = Rejected("not proved: a small error, at any degree")

    def nodes_for(index: int) -> float:
        nonlocal failure
        try:
            return _nodes_needed(bound_on_ellipse(tube, series, fmpq(_RHOS[index])), bits)
        except DomainError as error:
            failure = error
            return math.inf

    best = _RHOS.index(int(previous))
    fewest = nodes_for(best)
    serves = fewest <= min(most_nodes(bits), 6 + 0.75 * bits / math.log2(_RHOS[best]))
    for direction in (1, -1) if explore or not serves else ():
        start = best
        while 0 <= best + direction < len(_RHOS) and (direction < 0 or fewest < math.inf):
            nodes = nodes_for(best + direction)
            if nodes > fewest - 0.5 and fewest < math.inf:
                break
            best, fewest = best + direction, nodes
        if best != start:
            break
    if fewest > most_nodes(bits):
        raise failure
    return Plan(fmpq(_RHOS[best]), min(most_nodes(bits), round_nodes(math.ceil(fewest))))


def _nodes_needed(ellipse: Ellipse, bits: int) -> float:
    """Each node divides the error by about ϱ², so one correction of a first guess is enough."""
    with precision(CRUDE_BITS):
        gain = 2 * math.log2(float(ellipse.rho))
        n = max(2, round(bits / gain) + 1)
        wary = replace(ellipse, slope=ellipse.slope * 1.25)  # the full polynomial ranges wider
        uniform, final = wary.errors(n, arb(0), arb(1))
        if final.is_zero():
            return 2
        if not final.is_finite():
            return math.inf
        excess = float(final.upper().log()) / math.log(2) + bits + 1
        clearance = 2 * (float(uniform.upper().log()) / math.log(2) + 6)
        return max(2, n + max(excess, clearance) / gain)
