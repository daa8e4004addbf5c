"""Watching a solution for a functional that grows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.flow.flow import Flow, Start
from ...core.flow.orbit import Orbit
from ...core.tails.escape import Escape
from ...core.tails.fate import Fate
from ...core.tails.shell import Sphere, sphere_of
from ...core.tails.system import Point, System, scaled_system, system_of
from .balance import (
    balanced_weights,
    envelope_exponents,
    follower_choices,
    recent_nodes,
    resting_unknowns,
)
from .hints import Hints
from .plan import Plan, plan_for
from .programme import Guess, ansatzes, choose_phi, rate_given
from .samples import Array, LeadingPart, directions
from .weights import Weights, is_feasible, uniform_weights

_PROGRAMMES_PER_LOOK = 24
_MOST_PLANS = 3  # for one sphere
_MOST_SPHERES = 12
_VISITED = 8  # directions of the solution, at which φ must be positive
_CHANGE = 0.02  # of the leading part, after which what was found for it is stale


class Prospect:
    """The search on one sphere. It goes on from look to look, so that each look is cheap."""

    def __init__(self, part: LeadingPart) -> None:
        self.part, self.plans = part, list[Plan]()
        self.untried = ansatzes(part)

    def is_stale(self, now: LeadingPart) -> bool:
        """The leading part may depend on the unknowns that drift."""
        points = directions(now.dimension, 8)
        old, new = (np.nan_to_num(part.motion(points)[0]) for part in (self.part, now))
        return bool(np.abs(new - old).max() > _CHANGE * np.abs(old).max())


class FunctionalLookout:
    """Looks for functionals of one system."""

    def __init__(self, flow: Flow, system: System, hints: Hints, tick: Callable[[], None]) -> None:
        self._system, self._hints, self._tick = system, hints, tick
        self._resting = resting_unknowns(flow)
        self._prospects: dict[tuple[Weights, tuple[int, ...]], Prospect] = {}
        self._plan: Plan | None = None  # the last that served
        self._programmes = 0

    def look(self, orbit: Orbit[Start]) -> Escape | None:
        self._programmes = 0
        with suppress(Rejected), np.errstate(all="ignore"):
            point = self._system.point(orbit)
            if self._plan is not None and (found := self._plan.prove(point)):
                return found
            nodes = recent_nodes(orbit)
            for prospect in self._prospects_at(point, nodes):
                for plan in self._plans(prospect, nodes):
                    self._tick()
                    if found := plan.prove(point):
                        self._plan = plan
                        return found
        return None

    def renew(self, found: Escape | Fate, orbit: Orbit[Start]) -> Escape | None:
        assert self._plan is not None
        self._tick()
        with suppress(Rejected):
            return self._plan.prove(self._system.point(orbit))
        return None

    def _weights(self, nodes: Sequence[Orbit[Start]]) -> list[Weights]:
        system, given = self._system, self._hints.weights
        if given is not None and len(given) == system.clock:
            return [given]
        seen = envelope_exponents(system, nodes)
        found = [*balanced_weights(system, seen, self._resting), *uniform_weights(system)]
        if given is not None:
            found = [x for w in found if is_feasible(system, x := (*given, *w[len(given) :]))]
        return list(dict.fromkeys(found))

    def _prospects_at(self, point: Point, nodes: Sequence[Orbit[Start]]) -> Iterator[Prospect]:
        for weights in self._weights(nodes):
            scaled = scaled_system(self._system, weights)
            if set(scaled.growing) <= set(self._resting):
                continue
            for followers in follower_choices(scaled, point.values, self._resting):
                part = LeadingPart(sphere_of(scaled, followers), point.values)
                if part.dimension == 1 and not self._resting and self._hints.functional is None:
                    continue  # a trap does that, with better rates
                known = self._prospects.get((weights, followers))
                if known.is_stale(part) if known else len(self._prospects) < _MOST_SPHERES:
                    known = self._prospects[weights, followers] = Prospect(part)
                if known:
                    yield known

    def _plans(self, prospect: Prospect, nodes: Sequence[Orbit[Start]]) -> Iterator[Plan]:
        """Those that are known, and then perhaps one more."""
        yield from (plan for plan in prospect.plans if plan is not self._plan)
        if len(prospect.plans) >= _MOST_PLANS:
            return
        part = prospect.part
        visited = np.array([self._direction(part.sphere, node) for node in nodes[-_VISITED:]])
        if any(plan.is_waiting(part, visited[-1:]) for plan in prospect.plans):
            return
        for guess in self._guesses(prospect, visited):
            self._programmes += _PROGRAMMES_PER_LOOK // 3
            if plan := plan_for(part, guess, self._tick):
                plan.resting = self._resting
                prospect.plans.append(plan)
                yield plan
                return

    def _guesses(self, prospect: Prospect, visited: Array) -> Iterator[Guess]:
        if self._hints.functional is not None:
            yield from rate_given(prospect.part, self._hints.functional, visited)
            return
        while self._programmes < _PROGRAMMES_PER_LOOK and (ansatz := next(prospect.untried, None)):
            if guess := choose_phi(prospect.part, ansatz, visited, self._spend):
                yield guess

    def _spend(self) -> None:
        self._programmes += 1
        if self._programmes % 4 == 0:  # a few cost as much as a step
            self._tick()

    def _direction(self, sphere: Sphere, node: Orbit[Start]) -> list[float]:
        values = [x.mid() for x in self._system.point(node).values]
        s = arb(sphere.enter(values)[0].hi)
        return [float(values[i] * s**a) for i, a in zip(sphere.leading, sphere.weights)]


def functional_lookouts(
    flow: Flow, hints: Hints, tick: Callable[[], None]
) -> list[FunctionalLookout]:
    """One for the field as it is, and one with its exponentials as unknowns, if it has any."""
    plain, extended = (system_of(flow.field, exponentials) for exponentials in (False, True))
    systems = [plain, extended] if extended.added else [plain]
    return [FunctionalLookout(flow, system, hints, tick) for system in systems]
