"""Sharpening the time of a tail that has no chart: more steps, and the same tail again."""

import math
from collections.abc import Callable
from typing import Any

from flint import arb, fmpq

from ...core.flow.orbit import Orbit
from ...core.numerics.balls import binary_exponent
from ...core.numerics.interval import Interval
from ..flow.marcher import Marcher, Stalled
from .watch import Lookout, Proof, Sighting, time_of

_LEAST_ACCURACY = 40
_STEPS_BETWEEN_TAILS = 400  # so that a run that is cut short keeps most of its work
_MOST_MISSES = 3
_CRAWL = 2  # a stretch of steps that shrinks them by fewer halvings gets nowhere


class Approach:
    """`best` always holds what is proved so far. `goal` gives the width wanted for a time.

    It stops early, with `better`, if `watch` finds a tail that has a chart.
    """

    def __init__(
        self,
        lookout: Lookout,
        first: Proof,
        marcher: Marcher[Any],
        goal: Callable[[Interval], fmpq],
        watch: Callable[[Orbit[Any]], Sighting | None],
    ) -> None:
        self._lookout, self._goal, self._watch = lookout, goal, watch
        self.best, self.marcher = first, marcher
        self.better: Sighting | None = None
        self.is_rough = False  # if so, more precision will not help
        self._accuracy, self._first_width = marcher.accuracy, _width(first)

    def run(self) -> None:
        misses, order = 0, 1.0
        while (excess := self._excess()) > 0 and misses < _MOST_MISSES:
            before = self.marcher.orbit
            halvings, may_continue = self._march(excess / order + 1)
            if self.better is not None or self.marcher.orbit is before:
                return
            if self._renew(before):
                misses, order = 0, max(1.0, (excess - self._excess()) / max(halvings, 1))
            else:
                misses += 1
            if not may_continue:
                return

    def _excess(self) -> float:
        """The number of halvings by which the time is too wide."""
        time = time_of(self.best)
        return float((arb(time.hi - time.lo) / self._goal(time)).mid().log()) / math.log(2)

    def _march(self, halvings: float) -> tuple[int, bool]:
        """Until the steps have halved so often. Also says whether there is use in going on."""
        marcher, done = self.marcher, 0
        first = marcher.lengths[-1] if marcher.lengths else None
        for _ in range(_STEPS_BETWEEN_TAILS):
            try:
                marcher.advance()
            except Stalled:
                return done, False
            first = first or marcher.lengths[-1]
            done = binary_exponent(arb(first / marcher.lengths[-1])) - 1
            self.better = self._watch(marcher.orbit)
            if self.better or marcher.is_blurred():
                return done, False
            if done >= halvings:
                return done, True
        self.is_rough = done < _CRAWL
        return done, not self.is_rough

    def _renew(self, since: Orbit[Any]) -> bool:
        """A set that has spread out may have had a better tail further back."""
        nodes = [node for node in self.marcher.orbit.nodes() if node.x > since.x]
        for back in (1, 2, 4, 8, 16, 32, len(nodes) // 2):
            if 0 < back <= len(nodes):
                found = self._lookout.renew(self.best, nodes[-back])
                if found is not None and _width(found) < _width(self.best):
                    self.best = found
                    return True
        return False


def _width(proof: Proof) -> fmpq:
    time = time_of(proof)
    return fmpq(time.hi - time.lo)
