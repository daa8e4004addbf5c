"""What `solve` and `blowup` share: the search covers the data, and the core says what follows."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ..core.errors import Rejected, Undecided
from ..core.flow.flow import Flow
from ..search.ranges import PieceSearch, cover_data

R = TypeVar("R")
T = TypeVar("T")


def prove_for_all(
    flow: Flow, search: PieceSearch[R], prove: Callable[[Sequence[R], tuple[int, ...], bool], T]
) -> tuple[T, str | None]:
    """The theorem, and why the search was cut short, if it was. Else raises Undecided."""
    cover, orbit, reason = cover_data(flow, search, prove)
    try:
        if cover is not None:
            return prove(*cover), reason
    except Rejected as error:
        reason = f"the pieces do not add up to a proof ({error})"
    try:
        reached = None if orbit is None else flow.exists_until(orbit)
    except Rejected:
        reached = None
    raise Undecided(
        reason or "the pieces of the ranges do not add up to a proof",
        reached,
        0 if orbit is None else len(orbit.steps()),
        {"backward": True} if flow.backward else {},
    )
