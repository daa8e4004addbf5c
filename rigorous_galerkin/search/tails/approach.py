"""Sharpening the time of a tail that has no chart: more steps, and the same tail again."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.flow.orbit import Orbit
from ...core.numerics.balls import binary_exponent
from ...core.numerics.interval import Interval
from ...core.tails.fate import Fate, enter_logarithm
from ..flow.marcher import Marcher, Stalled
from .watch import Lookout, Proof, Sighting, time_of

_STEPS_BETWEEN_TAILS = 400  # so that a run that is cut short keeps most of its work
_MOST_MISSES = 3
_BLURRED, _SHARP = 1 / 8, 1e-6  # the radius of the enclosure, over its move in a step
_SHORT_STEPS = 100  # that would fit into the time that is left
_STEEP = 0.1  # the change of log |u| in a step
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
        self.obstacle: str | None = None  # to more digits, if more precision will not help
        self._may_take_logarithm = isinstance(first, Fate)

    def run(self) -> None:
        misses, order = 0, 1.0
        while (excess := self._excess()) > 0:
            if misses == _MOST_MISSES:
                if max(self.marcher.blur(), default=0) < _SHARP:
                    self.obstacle = "no tail was found nearer to the end"
                return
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
            if self._wants_logarithm():
                self._take_logarithm()

    def _wants_logarithm(self) -> bool:
        """Whether the steps have become far shorter than the time that is left."""
        if not self._may_take_logarithm or not self.marcher.lengths:
            return False
        rest = time_of(self.best).lo - self.marcher.orbit.x
        return bool(rest > self.marcher.lengths[-1] * _SHORT_STEPS)

    def _take_logarithm(self) -> None:
        """Go on with log |u| for an unknown that grows so fast as to keep the steps short."""
        self._may_take_logarithm, fate, orbit = False, self.best, self.marcher.orbit
        assert isinstance(fate, Fate) and orbit.previous is not None
        changes = [abs(a / b).log() for a, b in zip(orbit.centre, orbit.previous.centre)]
        atoms = [atom.node for atom in fate.cone.atoms if atom.node < len(changes)]
        if steep := [i for i in atoms if changes[i] > _STEEP]:
            with suppress(Rejected):
                logged = enter_logarithm(fate, max(steep, key=lambda i: changes[i].mid()))
                self.marcher, self._watch = self.marcher.continued_in(logged), lambda _: None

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
            if self.better or min(marcher.blur(), default=0) > _BLURRED:
                return done, False
            if done >= halvings or self._wants_logarithm():
                return done, True
        if done < _CRAWL:
            self.obstacle = "the steps have become too short for the time that is left"
        return done, done >= _CRAWL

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
