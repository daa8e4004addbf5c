"""Covering all the data in a problem's ranges with finitely many orbits.

The ranges are cut into pieces, with an orbit for each. Solutions of a scalar equation cannot
cross, so there the two ends of the initial range may stand in for it: the pieces are `ordered`.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import fmpq

from ..errors import DomainError, Rejected, require
from ..expressions.expression import TIME, unknowns
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..expressions.scaling import INVERSE_S, S, s_range, scale
from ..numerics.interval import INFINITY, MINUS_INFINITY, Interval
from .flow import Flow, Piece, Start
from .orbit import Orbit

LEAF = -1
_MAX_SPLITS = 4096
_MAX_BOXES = 2000  # for each slab


class Slab(NamedTuple):
    times: Interval
    values: Interval


def can_order(flow: Flow) -> bool:
    return len(flow.problem.names) == 1 and flow.ranges[:1] == (0,)


def halve(piece: Piece, axis: int) -> list[Piece]:
    return [[*piece[:axis], half, *piece[axis + 1 :]] for half in piece[axis].halves()]


def cover(flow: Flow, splits: Sequence[int], ordered: bool) -> list[Piece]:
    """The piece of each orbit. `splits` is a binary tree in preorder: an axis, or LEAF."""
    require(len(splits) <= _MAX_SPLITS, f"there are at most {_MAX_SPLITS} splits")
    require(not ordered or can_order(flow), "only a scalar's initial range is ordered")
    pending: list[Piece] = [flow.whole]
    leaves = []
    for axis in splits:
        require(bool(pending) and LEAF <= axis < len(flow.ranges), "the splits form a tree")
        piece = pending.pop()
        if axis == LEAF:
            leaves.append(piece)
        else:
            pending += reversed(halve(piece, axis))
    require(not pending, "the pieces cover the ranges")
    return [part for piece in leaves for part in (ends_of(piece) if ordered else [piece])]


def require_cover(
    flow: Flow, orbits: Sequence[Orbit[Start]], splits: Sequence[int], ordered: bool
) -> None:
    """The orbits are of this flow, and hold the pieces of `cover` in their order."""
    pieces = cover(flow, splits, ordered)
    require(len(pieces) == len(orbits), "each piece of the ranges has its orbit")
    for orbit, piece in zip(orbits, pieces):
        flow.require_holds(orbit, piece)


def ends_of(piece: Piece) -> list[Piece]:
    return [[Interval(end), *piece[1:]] for end in (piece[0].lo, piece[0].hi)]


def slabs(orbit: Orbit[Start]) -> list[Slab]:
    """Where a scalar solution is during each cell of each step."""
    cells = (cell for node in orbit.nodes() if node.tube for cell in node.tube.cells)
    return [Slab(times, Interval.from_ball(box[0])) for times, box in cells]


def slabs_between(first: Sequence[Slab], second: Sequence[Slab]) -> list[Slab]:
    """A cover of the region between two solutions that span the same times."""
    between, start = [], 0
    for times, values in first:
        while start + 1 < len(second) and second[start].times.hi < times.lo:
            start += 1
        for index in range(start, len(second)):
            other = second[index]
            if other.times.lo > times.hi:
                break
            between.append(Slab(times.meet(other.times), values.hull(other.values)))
    return between


def slabs_beyond(first: Sequence[Slab], sign: int) -> list[Slab]:
    """A cover of the region between a solution and sign·∞."""
    ray = Interval(0, INFINITY) * Interval(sign)
    return [Slab(times, values + ray) for times, values in first]


def prove_regular(start: Orbit[Start], region: Iterable[Slab]) -> None:
    """F is defined and locally Lipschitz on the region, for the parameters of `start`.

    Then a solution that starts between two others stays between them, and lasts until it is
    unbounded.
    """
    field = start.field
    state, outputs = unknowns(field.dimension), [*field.components, *field.slopes]
    parts = [x.part for x in scale(outputs, {state[0]: fmpq(1)})]
    far_out = Program((TIME, *state, S, INVERSE_S), parts)
    parameters = [Interval.from_ball(p) for p in start.box()[1:]]

    def is_regular(times: Interval, values: Interval) -> bool:
        size = abs(values)
        attempts = [(field.values_and_slopes, [times, values, *parameters])]
        if size.lo > 0:  # u = ±1/s
            sign = Interval(1 if values.lo > 0 else -1)
            attempts.append((far_out, [times, sign, *parameters, *s_range(Interval(1) / size)]))
        for program, inputs in attempts:
            try:
                program.run(INTERVALS, inputs)
            except DomainError:
                continue
            return True
        return False

    for slab in region:
        pending = [(slab, 0)]
        for _ in range(_MAX_BOXES):
            (times, values), depth = pending.pop()
            if not is_regular(times, values):
                if depth % 3 == 2:
                    pending += [(Slab(half, values), depth + 1) for half in times.halves()]
                else:
                    pending += [(Slab(times, half), depth + 1) for half in _cut(values)]
            if not pending:
                break
        else:
            raise Rejected("not proved: F is regular between the solutions from the two ends")


def _cut(values: Interval) -> tuple[Interval, Interval]:
    if values.is_bounded():
        return values.halves()
    if values.hi is not INFINITY:
        middle = -2 * abs(values.hi) - 1
    else:
        middle = 0 if values.lo is MINUS_INFINITY else 2 * abs(values.lo) + 1
    return Interval(values.lo, middle), Interval(middle, values.hi)
