"""Watching a solution with every kind of tail, the cheap and sharp kinds first."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol, TypeAlias

from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.flow.flow import Flow, Start
from ...core.flow.orbit import Orbit
from ...core.numerics.balls import binary_exponent, largest
from ...core.numerics.interval import Interval
from ...core.tails.ending import Ending, conclude
from ...core.tails.escape import Escape
from ...core.tails.fate import Fate, LogEntry
from .finder import Finder, finders
from .hints import Hints
from .weights import Weights

Proof: TypeAlias = Escape | Fate
_Forms: TypeAlias = tuple[tuple[str, int, str], ...]  # rates, without their constants
_FIRST_DEPTH = 10  # halvings of the step, by which a trap has mostly been found
_FIRST_DEPTH_IF_LARGE = 14
_DEPTH_FACTOR = 1.35
_SMALL = 8  # unknowns
_RISE = 1.1  # of the pivot, between two tries at a known trap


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


class Kind(NamedTuple):
    """Of a trap. The scaled unknowns that are `fading` tend to 0 in it."""

    exponentials: bool
    weights: Weights
    pivot: int
    fading: tuple[int, ...]


@dataclass
class Precedents:
    """What single points of the ranges have shown: their traps, rates and span of times."""

    kinds: list[Kind] = field(default_factory=list)
    rates: set[_Forms] = field(default_factory=set)
    earliest: fmpq | None = None
    latest: fmpq | None = None

    def note(self, ending: Ending) -> None:
        tail, time = ending.ascent.tail, ending.elapsed
        if (trap := tail.trap) is not None:
            free = (i for i, a in enumerate(tail.weights) if a > 0 and i != trap.pivot)
            fading = tuple(i for i, c in zip(free, trap.centre) if c == 0)
            kind = Kind(ending.ascent.exponentials, tail.weights, trap.pivot, fading)
            if kind not in self.kinds:
                self.kinds.append(kind)
        self.rates.add(_forms(ending))
        self.earliest = time.hi if self.earliest is None else min(self.earliest, time.hi)
        self.latest = time.lo if self.latest is None else max(self.latest, time.lo)

    def is_as_telling(self, proof: Proof) -> bool:
        """Whether it proves the rates that a point has. A trap far back may only bound them."""
        with suppress(Rejected):
            return _forms(conclude(proof)) in self.rates
        return False

    def will_do(self, proof: Proof) -> bool:
        """If so, a sharper time would not narrow the answer for the whole of the ranges."""
        if self.earliest is None or self.latest is None:
            return False
        time = time_of(proof)
        return self.earliest <= time.lo and time.hi <= self.latest and self.is_as_telling(proof)


def _forms(ending: Ending) -> _Forms:
    return tuple((rate.kind, rate.sign, str(rate.exponent)) for rate in ending.behaviour.rates)


class EarlyWatch:
    """Tries known traps on a box. That spreads like 1/(T − t), so it may be too wide for any trap
    by the time that its own growth has shown the weights. `best` is the sharpest so far, and
    `first` the one whose box is narrowest, which suits a chart.
    """

    def __init__(self, finders: list[Finder], precedents: Precedents) -> None:
        self._precedents = precedents
        pairs = ((finder, kind) for finder in finders for kind in precedents.kinds)
        self._sizes = {(f, k): arb(0) for f, k in pairs if f.system.exponentials == k.exponentials}
        self.first: Sighting | None = None
        self.best: Sighting | None = None

    def look(self, orbit: Orbit[Start]) -> Sighting | None:
        """The best trap, once there is no use in waiting for a better one."""
        before, tries = self.best, 0
        for (finder, kind), last in self._sizes.items():
            with suppress(Rejected):
                point = finder.system.point(orbit)
                size = largest([point.values[kind.pivot].mid()])
                self._sizes[finder, kind] = size.min(last)  # it may fall before it rises
                if size > _RISE * last:
                    self._sizes[finder, kind], tries = size, tries + 1
                    found = finder.trap_like(kind.weights, kind.pivot, kind.fading, point)
                    if found and self._precedents.is_as_telling(found):
                        self.first = self.first or Sighting(finder, found)
                        self.best = self.sharper(Sighting(finder, found))
        if self.best is None:
            return None
        is_past_best = tries > 0 and self.best is before
        return self.best if is_past_best or self._precedents.will_do(self.best.proof) else None

    def sharper(self, sighting: Sighting) -> Sighting:
        """This one or the best."""
        if self.best is None:
            return sighting
        new, old = time_of(sighting.proof), time_of(self.best.proof)
        return sighting if new.hi - new.lo < old.hi - old.lo else self.best


class Watch:
    """The finders look often. The lookouts cost more, and wait until the steps have shrunk."""

    def __init__(self, flow: Flow, hints: Hints, tick: Callable[[], None]) -> None:
        self._finders = [] if hints.functional else finders(flow.field, hints.weights, tick)
        self._flow, self._hints, self._tick = flow, hints, tick
        self.restart(is_wide=False)

    @cached_property
    def _lookouts(self) -> list[Lookout]:
        from .cone import ConeFinder  # most runs find a trap before these are asked
        from .functional import functional_lookouts

        lookouts: list[Lookout] = [*functional_lookouts(self._flow, self._hints, self._tick)]
        if not self._hints.functional:  # a cone says more, but in a large system it is slow to fail
            place = 0 if len(self._flow.problem.names) <= _SMALL else len(lookouts)
            lookouts.insert(place, ConeFinder(self._tick))
        return lookouts

    def restart(self, is_wide: bool) -> None:
        """A wide box cannot come close to its end, so it is looked at early."""
        self._longest: dict[bool, fmpq] = {}  # of the stiff steps, and of the others
        depth = _FIRST_DEPTH_IF_LARGE if len(self._flow.problem.names) > _SMALL else _FIRST_DEPTH
        self._next_depth = self._first_depth = 0.0 if is_wide else depth
        for finder in self._finders:
            finder.restart()

    def early(self, precedents: Precedents) -> EarlyWatch:
        return EarlyWatch(self._finders, precedents)

    def is_at_saddle(self) -> bool:
        return any(finder.is_at_saddle() for finder in self._finders)

    def _depth(self, orbit: Orbit[Start]) -> int:
        """How many times the steps of this kind have halved."""
        if orbit.previous is None or orbit.step is None:
            return 0
        length, kind = orbit.x - orbit.previous.x, orbit.step.stiff
        self._longest[kind] = max(self._longest.get(kind, length), length)
        return binary_exponent(arb(self._longest[kind] / length)) - 1

    def look(self, orbit: Orbit[Start]) -> Sighting | None:
        depth = self._depth(orbit)
        # After a kink the steps grow again.
        self._next_depth = min(
            self._next_depth, max(self._first_depth, (depth + 3) * _DEPTH_FACTOR)
        )
        if (sighting := self.look_for_chart(orbit)) or depth < self._next_depth:
            return sighting
        self._next_depth = max(depth + 1, depth * _DEPTH_FACTOR)
        from .atoms import is_at_kink  # it is loaded with the lookouts

        if is_at_kink(orbit):
            return None
        return next((Sighting(x, found) for x in self._lookouts if (found := x.look(orbit))), None)

    def look_for_chart(self, orbit: Orbit[Start]) -> Sighting | None:
        return next((Sighting(f, found) for f in self._finders if (found := f.look(orbit))), None)
