"""Watching a solution with every kind of tail, the cheap and sharp kinds first."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

from flint import arb, fmpq

from ...core.flow.flow import Flow, Start
from ...core.flow.orbit import Orbit
from ...core.numerics.balls import binary_exponent
from ...core.numerics.interval import Interval
from ...core.tails.escape import Escape
from ...core.tails.fate import Fate, LogEntry
from .cone import ConeFinder
from .finder import Finder, finders
from .functional import functional_lookouts
from .hints import Hints

Proof: TypeAlias = Escape | Fate
_FIRST_DEPTH = 10  # halvings of the step, by which a trap has mostly been found
_DEPTH_FACTOR = 1.35
_SMALL = 8  # unknowns


class Lookout(Protocol):
    """Finds tails that have no chart. Their time is sharpened by more steps in t."""

    def look(self, orbit: Orbit[Start]) -> Proof | None: ...

    def renew(self, found: Proof, orbit: Orbit[Start]) -> Proof | None:
        """The same kind of tail, further on."""


class Sighting(NamedTuple):
    by: Finder | Lookout
    proof: Proof


def time_of(proof: Proof) -> Interval:
    if isinstance(proof, Escape):
        return proof.time
    origin = proof.orbit.origin
    return proof.elapsed + Interval(origin.fate.orbit.x if isinstance(origin, LogEntry) else 0)


class Watch:
    """The finders look often. The lookouts cost more, and wait until the steps have shrunk."""

    def __init__(self, flow: Flow, hints: Hints, tick: Callable[[], None]) -> None:
        self._finders = [] if hints.functional else finders(flow.field, hints.weights, tick)
        self._lookouts: list[Lookout] = [*functional_lookouts(flow, hints, tick)]
        if not hints.functional:  # a cone says more, but in a large system it is slow to fail
            place = 0 if len(flow.problem.names) <= _SMALL else len(self._lookouts)
            self._lookouts.insert(place, ConeFinder(tick))
        self.restart(is_wide=False)

    def restart(self, is_wide: bool) -> None:
        """A wide box cannot come close to its end, so it is looked at early."""
        self._longest = fmpq(0)
        self._next_depth = self._first_depth = 0.0 if is_wide else _FIRST_DEPTH
        for finder in self._finders:
            finder.restart()

    def is_at_saddle(self) -> bool:
        return any(finder.is_at_saddle() for finder in self._finders)

    def _depth(self, orbit: Orbit[Start]) -> int:
        """How many times the steps have halved."""
        if orbit.previous is None:
            return 0
        length = orbit.x - orbit.previous.x
        self._longest = max(self._longest, length)
        return binary_exponent(arb(self._longest / length)) - 1

    def look(self, orbit: Orbit[Start]) -> Sighting | None:
        depth = self._depth(orbit)
        # After a kink the steps grow again.
        self._next_depth = min(
            self._next_depth, max(self._first_depth, (depth + 3) * _DEPTH_FACTOR)
        )
        if (sighting := self.look_for_chart(orbit)) or depth < self._next_depth:
            return sighting
        self._next_depth = max(depth + 1, depth * _DEPTH_FACTOR)
        return next((Sighting(x, found) for x in self._lookouts if (found := x.look(orbit))), None)

    def look_for_chart(self, orbit: Orbit[Start]) -> Sighting | None:
        return next((Sighting(f, found) for f in self._finders if (found := f.look(orbit))), None)
