"""Watching a solution for the moment from which it is proved never to end."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ...core.errors import Rejected
from ...core.expressions.expression import Expr
from ...core.flow.flow import Start
from ...core.flow.orbit import Orbit
from ...core.never.box import Box
from ...core.never.invariant import Future, Invariant, Stay, linearise, prove_invariant
from ...core.numerics.balls import precision
from ..ellipsoids import surround
from .boxes import invariant_box, witness_of
from .lyapunov import completed, plain_function, weighted_function
from .potentials import text_of
from .wells import MOST_UNKNOWNS, energy_of, wells

_BITS = 128
_MOST_UNKNOWNS = 300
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

    def watch(self, orbit: Orbit[Start]) -> Stay | None:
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

    def last_look(self, orbit: Orbit[Start]) -> Stay | None:
        return self._kept(orbit, self._look(orbit.nodes()[0]) or self._look(orbit))

    def _kept(self, orbit: Orbit[Start], stay: Stay | None) -> Stay | None:
        if self.found is None:
            self.found, self.reached = stay, orbit
        return stay

    def _look(self, orbit: Orbit[Start], is_thorough: bool = True) -> Stay | None:
        if len(orbit.centre) > _MOST_UNKNOWNS:
            return None
        with precision(_BITS), warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            future = Future(orbit)
            for guesses in self._arguments(future, is_thorough):
                self._tick()
                with suppress(Rejected, np.linalg.LinAlgError, OverflowError):
                    for invariant in guesses():
                        with suppress(Rejected):
                            return prove_invariant(orbit, invariant)
        return None

    def _arguments(
        self, future: Future, is_thorough: bool
    ) -> Iterator[Callable[[], Iterator[Invariant]]]:
        """Those that bound the solution come first, unless they are costly and may be in vain."""
        box = invariant_box(future)
        is_regular = future.is_regular(box, budget=64)
        if self._given is not None:
            yield partial(wells, future, self._given)
            yield partial(_on, future, box, partial(completed, given=self._given))
            return
        if all(side.is_bounded() for side in box.sides[1:]):
            yield lambda: iter([witness_of(future, box)])
        plain = [*_on(future, box, plain_function)] if is_regular else []
        if is_thorough or plain:
            yield partial(_energy_wells, future)
        yield lambda: iter(plain)
        if is_thorough:
            yield partial(_ellipsoid, future)
        if is_thorough and is_regular and future.count > 1:
            yield partial(_on, future, box, weighted_function)


def _on(
    future: Future, box: Box, find: Callable[[Future, Box], Expr | None]
) -> Iterator[Invariant]:
    if (function := find(future, box)) is not None:
        yield replace(witness_of(future, box), lyapunov=text_of(future, function))


def _energy_wells(future: Future) -> Iterator[Invariant]:
    if future.count <= MOST_UNKNOWNS and (energy := energy_of(future)) is not None:
        yield from wells(future, energy)


def _ellipsoid(future: Future) -> Iterator[Invariant]:
    entry = future.entry.sides[1 : 1 + future.count]
    centre, form, decay = surround(entry, partial(linearise, future))
    yield Invariant(centre=centre, form=form, decay=decay)


def _is_shrinking(orbit: Orbit[Start]) -> bool:
    nodes = [orbit]
    while len(nodes) <= _RECENT and (previous := nodes[-1].previous) is not None:
        nodes.append(previous)
    lengths = [a.x - b.x for a, b in pairwise(nodes)]
    return bool(lengths) and 2 * max(lengths[:3]) < max(lengths[-3:])
