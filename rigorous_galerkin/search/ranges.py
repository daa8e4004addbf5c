"""Proving something for all of a problem's data: one run, or a cover of its ranges."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Generic, NamedTuple, Protocol, TypeVar

from flint import fmpq

from ..core.errors import Rejected, Undecided
from ..core.flow.flow import Flow, Piece
from ..core.flow.ranges import LEAF, can_order
from ..core.numerics.balls import to_fraction
from ..core.numerics.interval import Interval
from ..monitor import Monitor, Stopped
from .pieces import Cover, NotProved

R = TypeVar("R")
_MOST_DIGITS_FOR_ENDS = 400


class Engine(Protocol[R]):
    """Proves one piece. The other attributes are about the last piece that it was given."""

    monitor: Monitor
    digits: int
    reached: fmpq
    steps: int
    best: R | None

    def run(self, piece: Piece) -> R: ...

    def measure(self, run: R) -> tuple[Sequence[Interval], int]: ...


class Covered(NamedTuple, Generic[R]):
    runs: Sequence[R]
    splits: tuple[int, ...] = (LEAF,)
    ordered: bool = False


def cover_data(
    flow: Flow, engine: Engine[R], check: Callable[[Covered[R]], object]
) -> tuple[Covered[R], str | None]:
    """Runs that cover the data, and why the work on them was cut short, if it was.

    `check` raises Rejected if the runs do not add up to a proof. With no cover, raises Undecided.
    """
    covered: Covered[R] | None = None
    reached, steps, ending = fmpq(0), 0, None
    try:
        with engine.monitor.stoppable():
            try:  # however this ends, it tells how far all solutions exist
                engine.run([Interval(0, 1)] * len(flow.ranges))
            except NotProved:
                if not flow.ranges:
                    raise
            finally:
                reached, steps = engine.reached, engine.steps
                covered = None if engine.best is None else Covered([engine.best])
            if flow.ranges:
                cover = _cover(flow, engine, check)
                try:
                    cover.tighten(engine.digits)
                finally:
                    with suppress(Rejected):
                        check(tightened := _covered(cover))
                        covered = tightened
    except (NotProved, Stopped) as error:
        ending = str(error)
    if covered is not None:
        return covered, ending
    time = flow.time(Interval(reached))
    raise Undecided(
        ending or "the pieces of the ranges do not add up to a proof",
        to_fraction(time.hi if flow.backward else time.lo) if time.is_bounded() else None,
        steps,
        {"backward": True} if flow.backward else {},
    )


def _covered(cover: Cover[R]) -> Covered[R]:
    return Covered(cover.runs, cover.splits, cover.ordered)


def _cover(flow: Flow, engine: Engine[R], check: Callable[[Covered[R]], object]) -> Cover[R]:
    if can_order(flow):
        cover = Cover(len(flow.ranges), True, engine.run, engine.measure)
        cover.prove()
        while cover.has_blurred_ends() and engine.digits < _MOST_DIGITS_FOR_ENDS:
            engine.digits = 2 * engine.digits + 4
            cover.prove()
        with suppress(Rejected):
            check(_covered(cover))
            return cover
    cover = Cover(len(flow.ranges), False, engine.run, engine.measure)
    cover.prove()
    return cover
