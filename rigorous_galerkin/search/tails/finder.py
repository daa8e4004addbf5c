"""Watching a solution for the moment from which its blow-up can be proved."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.expressions.field import Field
from ...core.flow.flow import Start
from ...core.flow.orbit import Orbit
from ...core.numerics.balls import largest
from ...core.tails.escape import Escape
from ...core.tails.shell import MAX_BOXES, prove_shell
from ...core.tails.system import Point, ScaledSystem, System, scaled_system
from ...core.tails.trap import pivot_frame, prove_trap
from ..numbers import simplest_near
from .shell import MOST_UNKNOWNS, guess_shell
from .trap import Repelling, guess_trap
from .weights import Growth, Weights, complete, observe, seeds, uniform_weights

_FIRST_BOXES = 400
_MOST_DOUBLINGS = 16  # between two looks


class Finder:
    """Looks for tails of one system. `given` are weights for its first unknowns, if any."""

    def __init__(self, system: System, given: Weights | None, tick: Callable[[], None]) -> None:
        self.system, self._given, self._tick = system, given, tick
        self._field = Field(system.components)
        self._uniform = [] if system.exponentials else uniform_weights(system)
        if given is not None:
            self._uniform = [w for w in self._uniform if w[: len(given)] == given]
        self._completed: dict[tuple[Weights, int], Weights | None] = {}
        self.restart()

    def restart(self) -> None:
        self.history: list[Growth] = []
        self._is_repelled = False  # at the last look
        self._records = [arb(0)] * self.system.clock
        self._looks = self._repelled = self._declined = self._next_shell = 0
        self._boxes = _FIRST_BOXES

    def look(self, orbit: Orbit[Start]) -> Escape | None:
        """Try for a tail, if some unknown is much larger than at the last try."""
        try:
            point = self.system.point(orbit)
        except Rejected:
            return None
        sizes = [largest([x.mid()]) for x in point.values[:-1]]
        # What has fallen far, as from a large negative start, may rise again from there.
        self._records = [
            r.min(1024 * size) if size > 0 else r for size, r in zip(sizes, self._records)
        ]
        factor = 1.5 if self._looks < 30 else 8  # a long wait is likely to go on
        if self.is_at_saddle():  # every try at a trap is costly here
            factor = 2 ** min(self._repelled - 5, _MOST_DOUBLINGS)
        if not any(size > factor * record for size, record in zip(sizes, self._records)):
            return None
        self._records = [largest(pair) for pair in zip(sizes, self._records)]
        self._looks += 1
        found = self.trap_at(point) or self._shell_at(point)
        self._repelled = self._repelled + 1 if self._is_repelled else 0
        if found and found.h.hi > 10 * found.h.lo and self._declined < 12:
            self._declined += 1  # the chart would start far from where it is at home
            return None
        return found

    def is_at_saddle(self) -> bool:
        """Whether the solution has long followed a direction that does not attract."""
        return self._repelled >= 8

    def trap_at(self, point: Point) -> Escape | None:
        self._is_repelled, tried = False, set()
        for candidate in self._candidates(point):
            if candidate not in tried:
                tried.add(candidate)
                if found := self._trap_with(*candidate, point):
                    return found
        return None

    def trap_like(
        self, weights: Weights, pivot: int, fading: tuple[int, ...], point: Point
    ) -> Escape | None:
        """A trap of a kind that has served other data. With more weight on what is `fading`, that
        fades faster, and so the trap holds from further back.
        """
        is_repelled, found = self._is_repelled, self._trap_with(weights, pivot, point)
        if found is None and fading:
            heavier = tuple(2 * a if i in fading else a for i, a in enumerate(weights))
            found = self._trap_with(self._complete(heavier, pivot), pivot, point)
        self._is_repelled = is_repelled
        return found

    def renew(self, escape: Escape, point: Point) -> Escape | None:
        """The same kind of tail, further out."""
        weights = escape.scaled.weights[:-1]
        if escape.pivot is not None:
            return self._trap_with(weights, escape.pivot, point)
        if len(escape.scaled.growing) > MOST_UNKNOWNS:
            return self._shell_by_squares(escape.scaled, point)
        with suppress(Rejected):  # a shell serves as it is, so only a tight and cheap one is tried
            shell = guess_shell(escape.scaled, point.values, 1.25)
            return prove_shell(point, weights, shell, _FIRST_BOXES)
        return None

    def note_growth(self, point: Point) -> Growth | None:
        with suppress(Rejected):
            if growth := observe(self._field, point.values):
                self.history.append(growth)
                return growth
        return None

    def _candidates(self, point: Point) -> Iterator[tuple[Weights, int]]:
        for weights in self._uniform:
            if sum(a > 0 for a in weights) == 1:
                yield weights, weights.index(max(weights))
        growth = self.note_growth(point)
        if growth is None:
            return
        guesses = seeds(growth, self.history[-2]) if len(self.history) > 1 else iter(())
        if self._given is not None:
            added = growth.exponents[len(self._given) :]
            rest = [simplest_near(a, 0.1) if 0.1 < a < 1e4 else fmpq(0) for a in added]
            weights = (*self._given, *rest)
            pivots = [i for i, a in enumerate(weights) if a > 0]
            pivots.sort(key=lambda i: abs(growth.exponents[i] / float(weights[i]) - 1))
            guesses = ((weights, pivot) for pivot in pivots[:2])
        for seed, pivot in guesses:
            if completed := self._complete(seed, pivot):
                yield completed, pivot

    def _complete(self, seed: Weights, pivot: int) -> Weights | None:
        if (seed, pivot) not in self._completed:
            weights = complete(self.system, seed, pivot)
            if weights and self._given and weights[: len(self._given)] != self._given:
                weights = None
            self._completed[seed, pivot] = weights
        return self._completed[seed, pivot]

    def _trap_with(self, weights: Weights | None, pivot: int, point: Point) -> Escape | None:
        """An unknown that repels may only have too small a weight, so that is raised."""
        for _ in range(4):
            if weights is None:
                break
            self._tick()
            try:
                scaled = scaled_system(self.system, weights)
                with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                    trap = guess_trap(pivot_frame(scaled, pivot), point.values)
                return prove_trap(point, weights, trap)
            except Repelling as repelling:
                self._is_repelled = True
                weights = self._raised(weights, pivot, repelling)
            except (Rejected, np.linalg.LinAlgError):
                break
        return None

    def _raised(self, weights: Weights, pivot: int, repelling: Repelling) -> Weights | None:
        i = repelling.culprit
        if not repelling.excess < 1e4:
            return None
        for grid in (2, 8, 64):
            weight = fmpq(int((float(weights[i]) + repelling.excess) * grid + 1.5), grid)
            if raised := self._complete((*weights[:i], weight, *weights[i + 1 :]), pivot):
                return raised
        return None

    def _shell_at(self, point: Point) -> Escape | None:
        if self._looks < self._next_shell:
            return None
        for weights in self._uniform:
            growing = sum(a > 0 for a in weights)
            if growing < 2:
                continue
            scaled = scaled_system(self.system, weights)
            if growing > MOST_UNKNOWNS:
                found = self._shell_by_squares(scaled, point)
            else:
                found = self._shell_by_boxes(scaled, point)
            if found:
                return found
        return None

    def _shell_by_boxes(self, scaled: ScaledSystem, point: Point) -> Escape | None:
        self._tick()
        try:
            shell = guess_shell(scaled, point.values, 2)
        except Rejected:
            return None
        try:
            return prove_shell(point, scaled.weights[:-1], shell, self._boxes)
        except Rejected:
            self._postpone_shell()
            self._boxes = min(MAX_BOXES // 4, self._boxes * len(scaled.growing) // 2 + 200)
        return None

    def _shell_by_squares(self, scaled: ScaledSystem, point: Point) -> Escape | None:
        from .plan import plan_for_norm  # only large systems need it

        plan = plan_for_norm(scaled, point.values, self._tick)
        found = plan.prove(point) if plan else None
        if found is None:
            self._postpone_shell()
        return found

    def _postpone_shell(self) -> None:
        """A shell is costly, so wait until the norm is larger."""
        self._next_shell = self._looks + 2 + self._looks // 2


def finders(field: Field, given: Weights | None, tick: Callable[[], None]) -> list[Finder]:
    """One for the field as it is, and one with its exponentials as unknowns, if it has any."""
    systems = [System(field, False), System(field, True)]
    if systems[1].clock == systems[0].clock:
        systems.pop()
    return [Finder(system, given, tick) for system in systems]
