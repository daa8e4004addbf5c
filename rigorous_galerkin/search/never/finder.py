"""Watching a solution for the moment from which it is proved never to end."""

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING

from ...core.expressions.expression import Expr
from ...core.flow.flow import Start
from ...core.flow.orbit import Orbit

if TYPE_CHECKING:
    from ...core.never.invariant import Stay

_LEAST_GAP, _SPACING = 6, 1.6  # of the looks, by their numbers of steps
_RECENT = 12  # steps, over which a solution near its end at least halves their length


class StayFinder:
    """Looks from step `first` on, but not while the steps shrink.

    It tries only the `given` function, if there is one. `found` is its first success, and `reached`
    how far those solutions had been followed by then.
    """

    def __init__(self, first: float, given: Expr | None, tick: Callable[[], None]) -> None:
        self._first, self._given, self._tick = first, given, tick
        self._count, self._next = 0, first
        self.found: Stay | None = None
        self.reached: Orbit[Start] | None = None

    def watch(self, orbit: Orbit[Start]) -> "Stay | None":
        """Call this at each node."""
        if orbit.previous is None:
            self._count, self._next = 0, self._first
        else:
            self._count += 1
        if self._count < self._next or _is_shrinking(orbit):
            return None
        self._next = max(self._count + _LEAST_GAP, self._count * _SPACING)
        if self._count == 0:
            return self._kept(orbit, self._look(orbit, is_thorough=False))
        stay = self._look(orbit)
        return self._kept(orbit, stay and (self._look(orbit.nodes()[0]) or stay))  # that says more

    def last_look(self, orbit: Orbit[Start]) -> "Stay | None":
        return self._kept(orbit, self._look(orbit.nodes()[0]) or self._look(orbit))

    def _kept(self, orbit: Orbit[Start], stay: "Stay | None") -> "Stay | None":
        if self.found is None:
            self.found, self.reached = stay, orbit
        return stay

    def _look(self, orbit: Orbit[Start], is_thorough: bool = True) -> "Stay | None":
        from .arguments import find_stay  # most blow-ups are proved before the first look

        return find_stay(orbit, self._given, is_thorough, self._tick)


def _is_shrinking(orbit: Orbit[Start]) -> bool:
    nodes = [orbit]
    while len(nodes) <= _RECENT and (previous := nodes[-1].previous) is not None:
        nodes.append(previous)
    lengths = [a.x - b.x for a, b in pairwise(nodes)]
    return bool(lengths) and 2 * max(lengths[:3]) < max(lengths[-3:])
