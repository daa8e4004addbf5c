"""Following a proved escape in a chart, until its time is sharp."""

import math
from collections.abc import Callable
from contextlib import suppress

from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.flow.orbit import Orbit
from ...core.numerics.balls import binary_exponent, largest, power_of_two
from ...core.numerics.interval import Interval
from ...core.tails.chart import ChartEntry, enter_chart, leave_chart
from ...core.tails.escape import Escape
from ...core.tails.shell import further_out
from ..flow.marcher import Marcher, Stalled
from .chart import choose_chart
from .finder import Finder

_LEAST_ACCURACY = 30
# A box this wide makes the chart's steps crawl, or fail at once. Its halves are cheaper.
_BLURRED, _BLURRED_STEPS, _HOPELESS = 64, 24, 24
_FIRST_STRETCH = 0.75  # of τ, for a box of data
_STEPS_BETWEEN_TAILS = 300  # so that a run that is cut short keeps most of its work
_ROUGH_STEPS, _ROUGH_LENGTH = 900, 1 / 256  # F is no function of s if τ advances this slowly


class Sharpener:
    """`best` always holds what is proved so far. `goal` gives the width wanted for a time.

    For a box of data, `will_do` says whether a tail is sharp enough beside those of other data.
    """

    def __init__(
        self,
        finder: Finder,
        first: Escape,
        accuracy: int,
        goal: Callable[[Interval], fmpq],
        tick: Callable[[], None],
        will_do: Callable[[Escape], bool] | None = None,
    ) -> None:
        self._will_do = will_do
        self._finder, self._first, self._accuracy, self._goal = finder, first, accuracy, goal
        self.chart = choose_chart(first)
        self._orbits = [enter_chart(first, self.chart)]
        self.marcher = Marcher(self._orbits[0], accuracy, tick, stiff=False)
        tolerance = power_of_two(binary_exponent(arb(first.time.lo)) - accuracy)
        self.marcher.tolerances[first.scaled.system.clock] = tolerance
        self.best: Escape | Orbit[ChartEntry] = first
        self.obstacle: str | None = None  # to more digits, if more precision will not help

    def run(self) -> None:
        if self._will_do and self._will_do(self._first):
            return
        if self.chart.power:
            with suppress(Stalled):
                while not self.marcher.orbit.finished:
                    self.marcher.advance()
                self.best = self.marcher.orbit
        elif not self._is_blurred(_HOPELESS):
            self._approach()
            self._improve_rates()

    def _is_blurred(self, parts: int) -> bool:
        """Whether a box in a trap is over one part in `parts` of its size."""
        if self._will_do is None or self._first.pivot is None:
            return False
        orbit = self.marcher.orbit
        return bool(
            parts * largest(orbit.spread.radius[i] for i in self._first.scaled.growing)
            > largest(orbit.centre[i] for i in self._first.scaled.growing)
        )

    def _approach(self) -> None:
        """Go on in τ, trying a new tail where the last two predict that it will do."""
        found, start = self._first, 0
        order, excess = 1.0 if found.pivot is None else 4.0, self._excess(found)
        while excess > 0 or self.best is self._first:
            tau = float(self.marcher.orbit.x)
            stretch = max(1.0, excess / order + 0.2)
            if self._will_do:  # the clock's own spread, which sets the goal, is yet to show
                stretch = min(stretch, max(_FIRST_STRETCH, tau))
            may_continue = self._march(tau + stretch, found.time)
            count = len(self._orbits) - 1
            renewed = self._renew(found, count)
            # A set that has spread out may have had a better tail further back.
            while not may_continue and count > start and not _is_sharper(renewed, found):
                count = start + (count - start) // 2
                renewed = self._renew(found, count)
            if renewed is not None and (_is_sharper(renewed, found) or excess <= 0):
                before, excess = excess, self._excess(renewed)
                span = float(self._orbits[count].x - self._orbits[start].x)
                order, found, start = max(1.0, (before - excess) / max(span, 1e-9)), renewed, count
                self.best = found
                if self._will_do and self._will_do(found):
                    return
            if not may_continue or tau > float(self._orbits[start].x) + 64:
                return

    def _march(self, target: float, known: Interval) -> bool:
        """Towards τ = target. False if there is no use in going further."""
        marcher = self.marcher
        for count in range(_STEPS_BETWEEN_TAILS):
            if (tau := float(marcher.orbit.x)) >= target:
                break
            # An error in y at τ moves the time by only e^(−τ) as much.
            marcher.accuracy = max(_LEAST_ACCURACY, self._accuracy - int(tau / math.log(2)))
            try:
                marcher.advance(longest=target - tau + 0.5)
            except Stalled:
                return False
            self._orbits.append(marcher.orbit)
            if 2 * marcher.orbit.spread.radius[-1] > known.hi - known.lo:
                return False
            if count >= _BLURRED_STEPS and self._is_blurred(_BLURRED):
                return False
            is_slowing = 3 * marcher.lengths[-1] < max(marcher.lengths)
            if _is_spreading(self._orbits, 100 if is_slowing else 2):
                return False
        recent = marcher.lengths[-_STEPS_BETWEEN_TAILS:]
        if len(marcher.lengths) >= _ROUGH_STEPS and float(max(recent)) < _ROUGH_LENGTH:
            self.obstacle = "F varies ever faster on the way to infinity, as sin(u) does"
        return self.obstacle is None

    def _renew(self, found: Escape, count: int) -> Escape | None:
        with suppress(Rejected):
            point = leave_chart(self._orbits[count])
            if found.pivot is None:
                return further_out(self._first, point)
            return self._finder.renew(found, point)
        return None

    def _excess(self, found: Escape) -> float:
        """The logarithm of the factor by which this tail is too wide."""
        time, known = found.time, 2 * found.point.values[-1].rad()
        allowed = arb(self._goal(time) / 4).max(known / 8)
        own = (arb(time.hi - time.lo) - known).max(allowed / 2)
        return float((own / allowed).mid().log())

    def _improve_rates(self) -> None:
        """A shell tells only the norm's rate, and loosely. Far out a trap may tell more."""
        last = self.best
        if not isinstance(last, Escape) or last is self._first or last.pivot is not None:
            return
        self._finder.note_growth(last.point)
        better = self._finder.trap_at(last.point) or self._finder.renew(last, last.point)
        if better is not None and self._excess(better) <= max(0, self._excess(last)):
            self.best = better


def _is_sharper(new: Escape | None, old: Escape) -> bool:
    if new is None:
        return False
    a, b = new.time, old.time
    return bool(a.hi - a.lo < b.hi - b.lo)


def _is_spreading(orbits: list[Orbit[ChartEntry]], parts: int) -> bool:
    """Whether the set of directions has doubled, and is over one part in `parts` of their size."""
    first, last = (largest(orbit.spread.radius[:-1]) for orbit in (orbits[0], orbits[-1]))
    return bool(last > 2 * first and parts * last > largest(orbits[-1].centre[:-1]))
