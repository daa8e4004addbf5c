"""Guessing the smallest box, with short ends, on whose faces F points inward."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from ...core.never.box import Box
from ...core.never.invariant import Future, Invariant
from ...core.numerics.balls import to_fmpq, to_fraction
from ...core.numerics.decimals import round_up
from ...core.numerics.interval import INFINITY, End, Interval

_DIGITS = (6, 3, 2, 1)
_REACHES = (Fraction(1, 4), Fraction(1, 2), 1, 3, 10, 100)  # times the size of the unknown
_BOXES = 6  # for one face


def invariant_box(future: Future) -> Box:
    """Each face moves outward until it holds. That may take it to infinity."""
    entry = future.entry.sides[1 : 1 + future.count]
    ladders = {
        (i, sign): _ladder(side.hi if sign > 0 else -side.lo)
        for (i, side), sign in product(enumerate(entry), (1, -1))
    }
    reach = {face: next(ladder) for face, ladder in ladders.items()}
    box = future.box([Interval(-reach[i, -1], reach[i, 1]) for i in range(len(entry))])
    has_moved = True
    while has_moved:
        has_moved = False
        for (i, sign), ladder in ladders.items():
            while not future.is_inward(box, i, sign, _BOXES):
                reach[i, sign], has_moved = next(ladder), True
                box = box.with_side(i, Interval(-reach[i, -1], reach[i, 1]))
    return box


def _ladder(edge: End) -> Iterator[End]:
    """Short numbers from the edge upward, with 0 among them if that lies above."""
    if edge is not INFINITY:
        x = to_fraction(edge)
        rungs = {round_up(x, digits) for digits in _DIGITS} | {max(Fraction(0), round_up(x, 1))}
        rungs |= {round_up(x + (abs(x) or 1) * reach, 2) for reach in _REACHES}
        yield from map(to_fmpq, sorted(rungs))
    yield INFINITY


def witness_of(future: Future, box: Box) -> Invariant:
    sides = box.sides[1 : 1 + future.count]
    lower = tuple(None if -side.lo is INFINITY else side.lo for side in sides)
    return Invariant(lower, tuple(None if side.hi is INFINITY else side.hi for side in sides))
