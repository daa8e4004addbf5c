"""What `blowup_time`, `lifespan` and `threshold` share: the theorem on any of the three ends."""

from collections.abc import Sequence

from ..core.errors import Undecided
from ..core.flow.flow import Flow
from ..monitor import INTERRUPTED, Monitor
from ..search.never.finder import StayFinder
from ..search.to_end import Aim
from .all_data import Outcome
from .ends import find_end


def prove_lifespan(
    flow: Flow,
    aim: Aim | int,
    monitor: Monitor,
    horizon: object = None,
    weights: Sequence[object] | None = None,
    functional: str | None = None,
) -> Outcome:
    """A number for `aim` is the digits of the time."""
    if not isinstance(aim, Aim):
        aim = Aim(aim, aim, StayFinder(0, None, monitor.tick))
    try:
        return find_end(flow, aim, monitor, horizon, weights, functional)
    except Undecided as undecided:
        if aim.stays is None or aim.stays.found is None or undecided.reason.endswith(INTERRUPTED):
            raise
    from .for_ever import extend_to_all_data  # a blow-up needs none of that

    return extend_to_all_data(flow, aim.stays, monitor, horizon, aim.stiff)
