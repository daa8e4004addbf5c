"""Cutting a problem's ranges into pieces that are small enough to prove, and to bound tightly."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from flint import fmpq

from ..core.flow.flow import Piece
from ..core.flow.ranges import LEAF, ends_of, halve
from ..core.numerics.interval import Interval

R = TypeVar("R")
_TRIAL_DIGITS = 8
_MOST_PIECES = 640
_MOST_HALVINGS = 12  # of each range
# The part of the spread that is tolerated on each side, and the steps that may be spent on that.
_TIGHTENING = ((fmpq(1, 9), 6000), (fmpq(1, 20), 1000))
_GAIN_OF_A_CUT = fmpq(1, 4)  # of a width, on each side, if there are other ranges to cut too
_STREAK = 4  # pieces proved in a row, after which larger ones are tried again
_STEPS_OF_A_START = 10  # what a run costs beside its steps
_POINTS = {"middle": fmpq(1, 2), "lower ends": fmpq(0), "upper ends": fmpq(1)}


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


class Runner(NamedTuple, Generic[R]):
    """`run` gives a proof or a failure for each piece, and is best given `width` at a time."""

    run: Callable[[Sequence[Piece]], Iterable[R | NotProved]]
    width: int = 1


def one_by_one(prove: Callable[[Piece], R]) -> Runner[R]:
    def run(pieces: Sequence[Piece]) -> Iterator[R | NotProved]:
        for piece in pieces:
            try:
                yield prove(piece)
            except NotProved as failure:
                yield failure

    return Runner(run)


@dataclass(eq=False)
class _Leaf(Generic[R]):
    piece: Piece
    depth: int
    runs: list[R]  # none, until it is proved


class Cover(Generic[R]):
    """`measure` gives a run's bounds and its number of steps."""

    def __init__(
        self,
        ranges: int,
        ordered: bool,
        runner: Runner[R],
        measure: Callable[[R], tuple[Sequence[Interval], int]],
    ) -> None:
        self.ordered, self._runner, self._measure = ordered, runner, measure
        self._axes = list(range(1 if ordered else 0, ranges))
        self._whole = [Interval(0, 1)] * ranges
        self._tree: list[int | _Leaf[R]] = []  # in preorder; empty until all is covered
        self._seen: list[Sequence[Interval]] = []  # each holds a value that is attained
        self._steps = 0

    @property
    def splits(self) -> tuple[int, ...]:
        return tuple(node if isinstance(node, int) else LEAF for node in self._tree)

    @property
    def runs(self) -> list[R]:
        return [run for leaf in self._leaves() for run in leaf.runs]

    def prove(self) -> None:
        """Single points go first: they set the precision, and fail fast."""
        if self._axes:
            points = [[Interval(fraction)] * len(self._whole) for fraction in _POINTS.values()]
            for place, run in zip(_POINTS, self._attempt(points)):
                if isinstance(run, NotProved):
                    raise NotProved(f"for the {place} of the ranges, {run}") from run
        self._tree = self._completed([_Leaf(self._whole, 0, [])])

    def has_blurred_ends(self) -> bool:
        """Whether the two ends of a scalar's only range are unsure by over 0.2% of the spread."""
        if not self.ordered or self._axes:
            return False
        first, second = (self._measure(run)[0][0] for run in self.runs)
        spread = abs(first - second)
        return bool((spread.hi - spread.lo) * 500 > spread.lo)

    def tighten(self, digits: int) -> None:
        """Cut the pieces that give the extreme bounds, while those overshoot what is attained."""
        start = self._steps
        for slack, budget in _TIGHTENING if self._axes else ():
            self._tighten(digits, slack, start + budget)

    def _tighten(self, digits: int, slack: fmpq, budget: int) -> None:
        while self._steps < budget and (leaves := self._loosest(digits, slack)):
            tree = list(self._tree)
            for leaf, is_far in leaves[: max(1, self._runner.width // 2)]:
                for half in self._split(tree, leaf):
                    if is_far and self._may_split(half):
                        self._split(tree, half)
            try:
                self._tree = self._completed(tree)
            except NotProved:
                return

    def _leaves(self) -> list[_Leaf[R]]:
        return [node for node in self._tree if not isinstance(node, int)]

    def _attempt(self, pieces: Sequence[Piece]) -> Iterator[R | NotProved]:
        for run in self._runner.run(pieces):
            if not isinstance(run, NotProved):
                bounds, steps = self._measure(run)
                self._steps += steps + _STEPS_OF_A_START
                self._seen.append(bounds)
            yield run

    def _completed(self, tree: list[int | _Leaf[R]]) -> list[int | _Leaf[R]]:
        """Prove each leaf that has no runs, or else its halves. The first ones go first, so data
        that cannot be proved are soon found.
        """
        tried, each = 0, 2 if self.ordered else 1
        least_depth = streak = 0  # a piece much larger than its neighbour is not worth a try
        while batch := self._next_batch(tree, least_depth):
            parts = [p for x in batch for p in (ends_of(x.piece) if self.ordered else [x.piece])]
            outcomes, tried = list(self._attempt(parts)), tried + len(batch)
            for place, leaf in enumerate(batch):
                runs = outcomes[place * each : (place + 1) * each]
                failure = next((run for run in runs if isinstance(run, NotProved)), None)
                if failure is None:
                    leaf.runs = [run for run in runs if not isinstance(run, NotProved)]
                    streak += 1
                    least_depth -= streak >= _STREAK
                    continue
                least_depth, streak = leaf.depth + 1, 0
                if failure.final or not self._axes:  # the reason holds for this piece alone
                    raise NotProved(f"for some of the data, {failure}", failure.final) from failure
                if tried > _MOST_PIECES or not self._may_split(leaf):
                    raise NotProved(
                        "single values from the ranges are proved, but not the whole of them. They "
                        "may be too wide, or hold data that behave differently; try narrower ones"
                    ) from failure
                self._split(tree, leaf)
        return tree

    def _next_batch(self, tree: list[int | _Leaf[R]], least_depth: int) -> list[_Leaf[R]]:
        batch: list[_Leaf[R]] = []
        place = 0
        while place < len(tree) and len(batch) < self._runner.width:
            node = tree[place]
            if isinstance(node, _Leaf) and not node.runs:
                if node.depth < least_depth:
                    self._split(tree, node)
                else:
                    batch.append(node)
            place += 1
        return batch

    def _may_split(self, leaf: _Leaf[R]) -> bool:
        return leaf.depth < _MOST_HALVINGS * len(self._axes)

    def _split(self, tree: list[int | _Leaf[R]], leaf: _Leaf[R]) -> list[_Leaf[R]]:
        axis, place = self._axes[leaf.depth % len(self._axes)], tree.index(leaf)
        halves = [_Leaf[R](half, leaf.depth + 1, []) for half in halve(leaf.piece, axis)]
        tree[place : place + 1] = [axis, *halves]
        return halves

    def _loosest(self, digits: int, slack: fmpq) -> list[tuple[_Leaf[R], bool]]:
        """The leaves that overshoot, the worst first, and whether their halves would as well."""
        leaves = [leaf for leaf in self._leaves() if self._may_split(leaf)]
        bounds = [(leaf, self._measure(run)[0]) for leaf in leaves for run in leaf.runs]
        excess = dict.fromkeys(leaves, fmpq(0))
        far: set[_Leaf[R]] = set()
        for i in range(len(self._seen[0])):
            lo, hi = min(x[i].hi for x in self._seen), max(x[i].lo for x in self._seen)
            allowed = abs(hi - lo) * slack + max(abs(lo), abs(hi)) / 10 ** (digits + 1)
            allowed += min(x[i].hi - x[i].lo for x in self._seen)  # no cut gets below this
            for leaf, bound in bounds if allowed > 0 else []:
                overshoot = max(lo - bound[i].lo, bound[i].hi - hi) / allowed
                excess[leaf] = max(excess[leaf], overshoot)
                if (overshoot - 1) * allowed > (bound[i].hi - bound[i].lo) * _GAIN_OF_A_CUT:
                    far.add(leaf)
        loose = sorted((x for x in leaves if excess[x] > 1), key=excess.__getitem__, reverse=True)
        return [(leaf, leaf in far and len(self._axes) > 1) for leaf in loose]
