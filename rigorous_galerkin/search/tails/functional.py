"""Watching a solution for a functional that grows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from ...core.errors import Rejected
from ...core.flow.flow import Flow, Start
from ...core.flow.orbit import Orbit
from ...core.tails.escape import Escape
from ...core.tails.fate import Fate
from ...core.tails.shell import sphere_of
from ...core.tails.system import Point, System, scaled_system, system_of
from ...core.tails.ties import Tie
from .balance import (
    balanced_weights,
    envelope_exponents,
    follower_choices,
    recent_nodes,
)
from .hints import Hints
from .plan import Plan, plan_for
from .programme import Guess, ansatzes, choose_phi, rate_given
from .samples import Array, LeadingPart
from .ties import find_ties
from .weights import Weights, is_feasible, uniform_weights

_PROGRAMMES_PER_LOOK = 24
_MOST_PLANS = 3  # for one sphere
_MOST_SPHERES = 12
_VISITED = 8  # directions of the solution, at which φ must be positive
# The leading part may depend on unknowns that drift. So much change spoils a φ, or its squares.
_STALE_PHI, _STALE_SQUARES = 0.05, 1e-5


class Prospect:
    """The search on one sphere. It goes on from look to look, so that each look is cheap."""

    def __init__(self, part: LeadingPart) -> None:
        self.part, self.plans = part, list[Plan]()
        self.untried = ansatzes(part)


class FunctionalLookout:
    """Looks for functionals of one system."""

    def __init__(self, flow: Flow, system: System, hints: Hints, tick: Callable[[], None]) -> None:
        self._system, self._hints, self._tick = system, hints, tick
        self._flow = flow
        self._prospects: dict[object, Prospect] = {}
        self._followers: dict[object, list[tuple[int, ...]]] = {}
        self._plan: Plan | None = None  # the last that served
        self._programmes = 0

    def look(self, orbit: Orbit[Start]) -> Escape | None:
        with suppress(Rejected), np.errstate(all="ignore"):
            point = self._system.point(orbit)
            if self._plan is not None and (found := self._plan.prove(point)):
                return found
            nodes = recent_nodes(orbit)
            for part in self._parts(point, nodes):
                for plan in self._plans(part, nodes):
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

    def _weights(self, nodes: Sequence[Orbit[Start]], ties: Sequence[Tie]) -> list[Weights]:
        system, given = self._system, self._hints.weights
        if given is not None and len(given) == system.clock:
            return [given]
        seen = envelope_exponents(system, nodes)
        found = [*balanced_weights(system, seen, ties), *uniform_weights(system)]
        if given is not None:
            found = [x for w in found if is_feasible(system, x := (*given, *w[len(given) :]))]
        return list(dict.fromkeys(found))

    def _parts(self, point: Point, nodes: Sequence[Orbit[Start]]) -> Iterator[LeadingPart]:
        """Ties come second: a functional that needs none says more."""
        for ties in dict.fromkeys([(), find_ties(self._flow, point.values)]):
            self._programmes = 0
            for weights in self._weights(nodes, ties):
                scaled = scaled_system(self._system, weights)
                if (weights, ties) not in self._followers:
                    self._followers[weights, ties] = follower_choices(scaled, point.values, ties)
                for followers in self._followers[weights, ties]:
                    part = LeadingPart(sphere_of(scaled, followers, ties), point.values)
                    # With one leading unknown a trap does as well, and has better rates.
                    if part.dimension > 1 or ties or self._hints.functional:
                        yield part

    def _plans(self, part: LeadingPart, nodes: Sequence[Orbit[Start]]) -> Iterator[Plan]:
        """Those that are known, and then perhaps one more."""
        key = part.sphere.scaled.weights, part.sphere.followers, part.sphere.ties
        if key not in self._prospects and len(self._prospects) >= _MOST_SPHERES:
            return
        if key not in self._prospects or self._prospects[key].part.change(part) > _STALE_PHI:
            self._prospects[key] = Prospect(part)
        prospect = self._prospects[key]
        for i, plan in enumerate(prospect.plans):
            if plan.functional.squares and plan.part.change(part) > _STALE_SQUARES:
                prospect.plans[i] = plan_for(part, plan.guess, self._tick) or plan
            if prospect.plans[i] is not self._plan:
                yield prospect.plans[i]
        visited = part.directions_of([self._system.point(x).values for x in nodes[-_VISITED:]])
        is_waiting = any(plan.is_waiting(visited[-1:]) for plan in prospect.plans)
        if is_waiting or len(prospect.plans) >= _MOST_PLANS:
            return
        for guess in self._guesses(prospect, visited):
            self._programmes += _PROGRAMMES_PER_LOOK // 3
            if new := plan_for(part, guess, self._tick):
                prospect.plans.append(new)
                yield new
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


def functional_lookouts(
    flow: Flow, hints: Hints, tick: Callable[[], None]
) -> list[FunctionalLookout]:
    """One for the field as it is, and one with its exponentials as unknowns, if it has any."""
    plain, extended = (system_of(flow.field, exponentials) for exponentials in (False, True))
    systems = [plain, extended] if extended.added else [plain]
    return [FunctionalLookout(flow, system, hints, tick) for system in systems]
