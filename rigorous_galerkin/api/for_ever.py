"""Proving that the solution never ends, for all data."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..core.errors import Rejected, Undecided
from ..core.flow.flow import Flow
from ..core.flow.ranges import LEAF
from ..core.never.invariant import MAX_BITS
from ..core.never.never import prove_never
from ..core.numerics.balls import precision
from ..core.theorem import Theorem
from ..monitor import Monitor
from ..search.never.finder import StayFinder
from ..search.to_never import NeverSearch
from .all_data import Outcome, prove_for_all
from .ends import elapsed_horizon


def extend_to_all_data(
    flow: Flow, stays: StayFinder, monitor: Monitor, horizon: object, stiff: bool
) -> Outcome:
    """`stays` has found that some of the solutions never end."""
    assert stays.found is not None
    with suppress(Rejected):  # unless it is about a part of the ranges
        return prove_never(flow, [stays.found], (LEAF,)), None, stays.reached
    reason = "for some of the data, the solution never ends; that is not proved for all ({})"
    return prove_for_ever(flow, StayFinder(0, None, monitor.tick), monitor, horizon, stiff, reason)


def prove_for_ever(
    flow: Flow, finder: StayFinder, monitor: Monitor, horizon: object, stiff: bool, reason: str
) -> Outcome:
    """If this fails, the cause goes at the {} of `reason`."""

    def prove(stays: Sequence[Any], splits: tuple[int, ...], ordered: bool) -> Theorem[Any, Any]:
        if ordered:
            raise Rejected("not proved: the data between two that never end")
        return prove_never(flow, stays, splits)

    with precision(MAX_BITS):
        search = NeverSearch(flow, finder, elapsed_horizon(flow, horizon), monitor, stiff)
        try:
            return prove_for_all(flow, search, prove)
        except Undecided as error:
            facts = error.exists_until, error.steps, error.details, error.partial
            raise Undecided(reason.format(error.reason), *facts) from None
