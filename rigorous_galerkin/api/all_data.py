"""What `solve`, `blowup` and `lifespan` share: the search covers the data, the core concludes."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

from ..core.errors import InputError, Rejected, Undecided
from ..core.flow.flow import Flow, Start
from ..core.flow.orbit import Orbit
from ..core.flow.ranges import LEAF
from ..core.theorem import Theorem
from ..search.ranges import PieceSearch, cover_data

R = TypeVar("R")
T = TypeVar("T")
# A theorem, why its search was cut short if it was, and the furthest orbit of all data.
Outcome: TypeAlias = tuple[Theorem[Any, Any], str | None, Orbit[Start] | None]
_PARTIAL_DIGITS = 15


def check_stepping(stiff: object, executor: object) -> None:
    if not isinstance(stiff, bool):
        raise InputError("stiff is True or False")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError("the executor is a concurrent.futures.Executor")


def prove_for_all(
    flow: Flow, search: PieceSearch[R], prove: Callable[[Sequence[R], tuple[int, ...], bool], T]
) -> tuple[T, str | None, Orbit[Start] | None]:
    """The theorem, why the search was cut short if it was, and the furthest orbit of all data.

    Without a theorem, raises Undecided.
    """
    cover, orbit, reason = cover_data(flow, search, prove)
    try:
        if cover is not None:
            return prove(*cover), reason, orbit
    except Rejected as error:
        reason = f"the pieces do not add up to a proof ({error})"
    raise undecided(flow, orbit, reason or "the pieces of the ranges do not add up to a proof")


def undecided(
    flow: Flow, orbit: Orbit[Start] | None, reason: str, facts: Mapping[str, object] | None = None
) -> Undecided:
    """Its `partial` is the solution as far as the orbit has come."""
    details = {**({"backward": True} if flow.backward else {}), **(facts or {})}
    if orbit is None:
        return Undecided(reason, details=details)
    reached = partial = None
    with suppress(Rejected):
        reached = flow.exists_until(orbit)
        if orbit.x > 0:
            from ..core.flow.state import prove_state  # a proved end needs neither
            from ..results.solution import solution_of

            theorem = prove_state(flow, flow.time_at(orbit.x), [orbit], (LEAF,), False)
            partial = solution_of(theorem, _PARTIAL_DIGITS, "the run ended undecided")
    return Undecided(reason, reached, len(orbit.steps()), details, partial)
