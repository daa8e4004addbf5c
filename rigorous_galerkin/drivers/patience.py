"""When to give up an open-ended search for a blow-up."""

import math
import time
from collections.abc import Callable

from flint import arb

from ..search.flow.marcher import Marcher

_SECONDS = 3.0  # of processor time, for a small system
_SCOUT_SECONDS = 1.5
_DEEP = 2**-64  # a step this short, beside the elapsed time, is all but at a singularity
_DEEP_FACTOR = 2.5  # the allowance grows by this much once the search has been there


class Patience:
    """A search may go past its allowance only while a run in floats sees a singularity ahead."""

    def __init__(self, size: int, tick: Callable[[], None]) -> None:
        self._allowance, self._tick = _SECONDS * max(1.0, size / 100), tick
        self.renew()

    def renew(self) -> None:
        self._started, self._granted = time.process_time(), self._allowance
        self._expected, self._was_deep = math.inf, False

    def allows(self, marcher: Marcher) -> bool:
        spent, x = time.process_time() - self._started, arb(marcher.orbit.x)
        if marcher.lengths and arb(marcher.lengths[-1]) < _DEEP * x:
            self._was_deep = True
        if self._was_deep:
            return spent < _DEEP_FACTOR * self._allowance
        if x > self._expected:  # the floats were wrong, and would be again
            return False
        if spent < self._granted:
            return True
        from ..search.escape.scout import singularity_ahead

        singular = singularity_ahead(marcher.orbit, _SCOUT_SECONDS, self._tick)
        if singular is None:
            return False
        self._expected = singular + (singular - float(x)) / 4 + singular / 1e6
        self._granted = 1.5 * (time.process_time() - self._started)
        return True
