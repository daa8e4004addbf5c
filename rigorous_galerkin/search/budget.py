"""When to give up an open-ended search for a blow-up.

Work is counted, not timed, so a run ends at the same place on every machine.
"""

import math
from collections.abc import Callable
from typing import Any

from flint import arb

from .flow.marcher import Marcher

_ALLOWANCE = 1200  # tries at a step or a trap: a few seconds for a small system
_DEEP = 2**-64  # a step this short, beside the elapsed time, is all but at a singularity
_DEEP_ALLOWANCE = 1800  # once the search has been there
_SADDLE_ALLOWANCE = 2800  # a solution that starts near a saddle leaves it, given precision


class Budget:
    """A search may go past its allowance only while a run in floats sees a singularity ahead."""

    def __init__(self, size: int, tick: Callable[[], None]) -> None:
        self._cost, self._tick = 1 + size / 100, tick
        self.renew()

    def renew(self) -> None:
        self._spent, self._granted = 0.0, float(_ALLOWANCE)
        self._expected, self._weight = math.inf, 1.0
        self._was_deep = self._met_saddle = False

    def spend(self) -> None:
        self._spent += self._weight

    def allows(self, marcher: Marcher[Any], at_saddle: bool) -> bool:
        x = arb(marcher.orbit.x)
        self._weight = self._cost * (1 + min(8.0, (marcher.accuracy / 250) ** 2))
        self._met_saddle |= at_saddle and self._was_deep
        if marcher.lengths and arb(marcher.lengths[-1]) < _DEEP * x:
            self._was_deep = True
        if self._was_deep:
            return self._spent < (_SADDLE_ALLOWANCE if self._met_saddle else _DEEP_ALLOWANCE)
        if x > self._expected:  # the floats were wrong, and would be again
            return False
        if self._expected < math.inf and marcher.is_crawling(arb(self._expected).fmpq()):
            return False
        if self._spent < self._granted:
            return True
        from .scout import singularity_ahead

        singular = singularity_ahead(marcher.orbit, self._tick)
        if singular is None:
            return False
        self._expected = singular + (singular - float(x)) / 4 + singular / 1e6
        self._granted = 1.5 * self._spent
        return True
