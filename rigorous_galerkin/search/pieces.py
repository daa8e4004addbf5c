"""Cutting a problem's ranges into pieces that are small enough to prove, and to bound tightly."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from flint import fmpq

from ..core.flow.flow import Piece
from ..core.flow.ranges import LEAF, ends_of, halve
from ..core.numerics.interval import Interval

R = TypeVar("R")
_TRIAL_DIGITS = 8
_MOST_PIECES = 128
_TIGHTENING_STEPS = 2000  # spent on cutting pieces that are already proved
_POINTS = {"middle": fmpq(1, 2), "lower ends": fmpq(0), "upper ends": fmpq(1)}
_SLACK = fmpq(1, 20)  # of the spread, tolerated on each side


class NotProved(Exception):
    """A piece was not proved. If `final`, a smaller one would fare no better."""

    def __init__(self, reason: str, final: bool = False) -> None:
        super().__init__(reason)
        self.final = final


def is_point(piece: Piece) -> bool:
    return all(part.lo == part.hi for part in piece)


def stages(digits: int) -> list[int]:
    """A cheap run first shows whether a costly one can succeed, and how many digits get lost."""
    return [_TRIAL_DIGITS, digits] if digits > 40 else [digits]


@dataclass
class _Leaf(Generic[R]):
    piece: Piece
    depth: int
    runs: list[R]


class Cover(Generic[R]):
    """`run` proves a piece or raises NotProved; `measure` gives a run's bounds and step count."""

    def __init__(
        self,
        ranges: int,
        ordered: bool,
        run: Callable[[Piece], R],
        measure: Callable[[R], tuple[Sequence[Interval], int]],
    ) -> None:
        self.ordered, self._run, self._measure = ordered, run, measure
        self._axes = list(range(1 if ordered else 0, ranges))
        self._whole = [Interval(0, 1)] * ranges
        self._tree: list[int | _Leaf[R]] = []  # in preorder; empty until all is covered
        self._seen: list[Sequence[Interval]] = []  # each holds a value that is attained
        self._steps = self._pieces = 0

    @property
    def splits(self) -> tuple[int, ...]:
        return tuple(node if isinstance(node, int) else LEAF for node in self._tree)

    @property
    def runs(self) -> list[R]:
        return [run for leaf in self._leaves() for run in leaf.runs]

    def prove(self) -> None:
        """Single points go first: they set the precision, and fail fast."""
        if self._axes:
            for place, fraction in _POINTS.items():
                try:
                    self._attempt([Interval(fraction)] * len(self._whole))
                except NotProved as failure:
                    raise NotProved(f"for the {place} of the ranges, {failure}") from failure
        self._pieces = 0
        self._tree = self._subtree(self._whole, 0)

    def has_blurred_ends(self) -> bool:
        """Whether the two ends of a scalar's only range are unsure by over 0.2% of the spread."""
        if not self.ordered or self._axes:
            return False
        first, second = (self._measure(run)[0][0] for run in self.runs)
        spread = abs(first - second)
        return bool((spread.hi - spread.lo) * 500 > spread.lo)

    def tighten(self, digits: int) -> None:
        """Cut the pieces that give the extreme bounds, while those overshoot what is attained."""
        budget = self._steps + _TIGHTENING_STEPS
        while self._axes and self._steps < budget and (leaf := self._loosest(digits)):
            self._pieces = 0
            try:
                replacement = self._split(leaf.piece, leaf.depth)
            except NotProved:
                return
            place = next(i for i, node in enumerate(self._tree) if node is leaf)
            self._tree[place : place + 1] = replacement

    def _leaves(self) -> list[_Leaf[R]]:
        return [node for node in self._tree if not isinstance(node, int)]

    def _attempt(self, piece: Piece) -> R:
        run = self._run(piece)
        bounds, steps = self._measure(run)
        self._steps += steps + 10
        self._seen.append(bounds)
        return run

    def _subtree(self, piece: Piece, depth: int) -> list[int | _Leaf[R]]:
        self._pieces += 1
        try:
            parts = ends_of(piece) if self.ordered else [piece]
            return [_Leaf(piece, depth, [self._attempt(part) for part in parts])]
        except NotProved as failure:
            if failure.final or not self._axes:  # the reason holds for this piece alone
                raise NotProved(f"for some of the data, {failure}", failure.final) from failure
            if self._pieces > _MOST_PIECES or depth >= 12 * len(self._axes):
                raise NotProved(
                    "single values from the ranges are proved, but not the whole of them. They "
                    "may be too wide, or hold data that behave differently; try narrower ones"
                ) from failure
        return self._split(piece, depth)

    def _split(self, piece: Piece, depth: int) -> list[int | _Leaf[R]]:
        axis = self._axes[depth % len(self._axes)]
        lower, upper = halve(piece, axis)
        return [axis, *self._subtree(lower, depth + 1), *self._subtree(upper, depth + 1)]

    def _loosest(self, digits: int) -> _Leaf[R] | None:
        worst, choice = fmpq(1), None
        for i in range(len(self._seen[0])):
            lo, hi = min(x[i].hi for x in self._seen), max(x[i].lo for x in self._seen)
            allowed = abs(hi - lo) * _SLACK + max(abs(lo), abs(hi)) / 10 ** (digits + 1)
            for leaf in self._leaves() if allowed > 0 else []:
                for run in leaf.runs:
                    bound = self._measure(run)[0][i]
                    excess = max(lo - bound.lo, bound.hi - hi) / allowed
                    if excess > worst and leaf.depth < 12 * len(self._axes):
                        worst, choice = excess, leaf
        return choice
