"""Proving something for all of a problem's data: one run, or a cover of its ranges."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar, runtime_checkable

from ..core.errors import Rejected
from ..core.flow.flow import Flow, Piece, Start
from ..core.flow.orbit import Orbit
from ..core.flow.ranges import LEAF, can_order
from ..core.numerics.interval import Interval
from ..monitor import Monitor, Stopped
from .pieces import Cover, NotProved, Runner, one_by_one

R = TypeVar("R")
_MOST_DIGITS_FOR_ENDS = 400


class PieceSearch(Protocol[R]):
    """Proves one piece. `furthest` and `best` are about the last piece that it was given."""

    monitor: Monitor
    digits: int
    furthest: Orbit[Start] | None
    best: R | None

    def run(self, piece: Piece) -> R: ...

    def measure(self, run: R) -> tuple[Sequence[Interval], int]: ...


@runtime_checkable
class SharedSearch(Protocol):
    """A search that can hand its pieces to other processes."""

    def runner(self) -> Runner[Any]: ...


class Covered(NamedTuple, Generic[R]):
    runs: Sequence[R]
    splits: tuple[int, ...] = (LEAF,)
    ordered: bool = False


# Raises Rejected if the runs do not add up to a proof.
Check: TypeAlias = Callable[[Sequence[R], tuple[int, ...], bool], object]


def cover_data(
    flow: Flow, search: PieceSearch[R], check: Check[R]
) -> tuple[Covered[R] | None, Orbit[Start] | None, str | None]:
    """Runs that cover the data, the furthest orbit of all data, and why the work ended early."""
    covered, furthest = None, None
    try:
        with search.monitor.stoppable():
            try:  # however this ends, it tells how far all solutions exist
                search.run(flow.whole)
            except NotProved:
                if not flow.ranges:
                    raise
            finally:
                furthest = search.furthest
                covered = None if search.best is None else Covered([search.best])
            if flow.ranges:
                cover = _cover(flow, search, check)
                try:
                    cover.tighten(search.digits)
                finally:
                    with suppress(Rejected):
                        check(*(tightened := _covered(cover)))
                        covered = tightened
    except (NotProved, Rejected, Stopped) as error:
        return covered, furthest, str(error)
    return covered, furthest, None


def _covered(cover: Cover[R]) -> Covered[R]:
    return Covered(cover.runs, cover.splits, cover.ordered)


def _cover(flow: Flow, search: PieceSearch[R], check: Check[R]) -> Cover[R]:
    def proved(ordered: bool) -> Cover[R]:
        runner = search.runner() if isinstance(search, SharedSearch) else one_by_one(search.run)
        cover = Cover(len(flow.ranges), ordered, runner, search.measure)
        cover.prove()
        return cover

    if can_order(flow):
        cover = proved(ordered=True)
        while cover.has_blurred_ends() and search.digits < _MOST_DIGITS_FOR_ENDS:
            search.digits = 2 * search.digits + 4
            cover = proved(ordered=True)
        with suppress(Rejected):
            check(*_covered(cover))
            return cover
    return proved(ordered=False)
