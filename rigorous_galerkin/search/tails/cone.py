"""Watching a solution for a cone: its atoms, its pace, its faces, and what tends to a limit."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq

from ...core.errors import Rejected
from ...core.expressions.expression import Expr
from ...core.flow.orbit import Orbit
from ...core.tails.atoms import Expansion, combined, total
from ...core.tails.cone import Cone, Limit
from ...core.tails.fate import Fate, edges, equations_at, prove_cone, prove_limit
from .atoms import Layout, Trend, bounded_layout, layouts
from .faces import Scaffold
from .ratios import paces, settling
from .sample import Sample, exact

_LIMIT_POWERS = (1, 2, 4)
_MOST_UNKNOWNS = 40


class ConeFinder:
    def __init__(self, tick: Callable[[], None]) -> None:
        self._tick = tick
        self._last: Layout | None = None  # that served

    def look(self, orbit: Orbit[Any]) -> Fate | None:
        if len(orbit.centre) > _MOST_UNKNOWNS:
            return None
        with (
            warnings.catch_warnings(action="ignore"),
            np.errstate(all="ignore"),
            suppress(Rejected),
        ):
            trend = Trend(equations_at(orbit), orbit)
            if not trend.may_end():
                return None
            for layout in sorted(layouts(trend), key=lambda layout: layout != self._last):
                with suppress(Rejected, np.linalg.LinAlgError):
                    fate, self._last = self._with_layout(orbit, trend, layout), layout
                    return self._with_limits(orbit, trend, fate)
        return None

    def _with_limits(self, orbit: Orbit[Any], trend: Trend, fate: Fate) -> Fate:
        """A cone that took a bounded unknown for a growing one proves no limit for it."""
        if fate.edge is not None and len(fate.rates) < len(orbit.centre):
            with suppress(Rejected, np.linalg.LinAlgError):
                if (layout := bounded_layout(trend)) != self._last and layout.atoms:
                    other = self._with_layout(orbit, trend, layout)
                    return other if len(other.rates) > len(fate.rates) else fate
        return fate

    def renew(self, found: object, orbit: Orbit[Any]) -> Fate | None:
        return self.look(orbit)

    def _with_layout(self, orbit: Orbit[Any], trend: Trend, layout: Layout) -> Fate:
        self._tick()
        expansion = Expansion(trend.equations, *layout, orbit.x, orbit.box())
        now = Sample(expansion, expansion.entry)
        before = Sample(expansion, expansion.enter(trend.before.x, trend.before.centre))
        candidates = paces(now, before)
        if not candidates:
            raise Rejected("no monomial sets the pace")
        pace = candidates[0]
        scaffold = Scaffold(now, pace, settling(now, pace), self._tick)
        scaffold.settle()
        limits = tuple(_limits(scaffold, trend))
        cone = Cone(
            layout.atoms,
            tuple(map(exact, layout.scales)),
            exact(pace),
            tuple(scaffold.faces.values()),
            limits,
            tuple(map(exact, scaffold.ratios)),
            *scaffold.oval,
        )
        return prove_cone(orbit, cone)


def _limits(scaffold: Scaffold, trend: Trend) -> Iterator[Limit]:
    """The unknowns that tend to 0 or infinity; if none blows up, what else shows how it ends."""
    expansion, equations = scaffold.expansion, trend.equations
    is_blowup = False
    for node in expansion.atoms:
        is_rising = trend.is_rising(node)
        if node in equations.state or (node.total and is_rising and not is_blowup):
            for limit in _limit(scaffold, node, 1 if is_rising else -1):
                is_blowup |= is_rising
                yield limit
    if is_blowup:
        return
    state = [expansion.sums[u] for u in equations.state]
    scaffold.settle(lambda: scaffold.want(m for terms in state for m, _ in terms))
    for node in filter(trend.decays, edges(equations)):
        yield from _limit(scaffold, node, -1)


def _limit(scaffold: Scaffold, node: Expr, sign: int) -> Iterator[Limit]:
    expansion = scaffold.expansion
    part, m = expansion.split(expansion.sums[node])

    def wants(power: int) -> None:
        scaffold.want_range(part, expansion.one)
        growth = expansion.derivative(combined(expansion.one, m, power))
        if lead := scaffold.want_negative(total([(-1, growth)])):
            scaffold.want([combined(scaffold.pace, lead, -1)])

    for power in _LIMIT_POWERS:
        limit = Limit(expansion.equations.nodes.index(node), fmpq(sign * power))
        scaffold.settle(partial(wants, sign * power))
        with suppress(Rejected):
            prove_limit(scaffold.region, scaffold.pace, limit)
            yield limit
            return
