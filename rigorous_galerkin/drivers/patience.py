"""When to give up an open-ended search for a blow-up."""

import time
from collections.abc import Callable

from flint import arb

from ..search.flow.marcher import Marcher

_SECONDS = 3.0  # of processor time, for a small system
_SCOUT_SECONDS = 1.5
_DEEP = 2**-64  # a step this short, beside the elapsed time, is all but at a singularity


class Patience:
    """A search may go past its allowance only while a run in floats sees a singularity ahead."""

    def __init__(self, size: int, tick: Callable[[], None]) -> None:
        self._allowance, self._tick = _SECONDS * max(1.0, size / 200), tick
        self.renew()

    def renew(self) -> None:
        self._started, self._granted = time.process_time(), self._allowance

    def allows(self, marcher: Marcher) -> bool:
        spent = time.process_time() - self._started
        if spent < self._granted:
            return True
        if marcher.records and arb(marcher.records[-1].length) < _DEEP * arb(marcher.orbit.x):
            return spent < 2 * self._allowance
        from ..search.escape.scout import singularity_ahead

        if singularity_ahead(marcher.orbit, _SCOUT_SECONDS, self._tick) is None:
            return False
        self._granted = 1.5 * (time.process_time() - self._started)
        return True
