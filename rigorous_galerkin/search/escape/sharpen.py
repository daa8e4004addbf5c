"""Following a proved escape in a chart, until its time is sharp."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from flint import arb, fmpq

from ...errors import Rejected
from ...numerics.balls import binary_exponent, power_of_two, precision
from ...numerics.interval import Interval
from ...proof.escape.chart import Chart, enter_chart, leave_chart
from ..flow.marcher import Marcher, Stalled
from .chart import choose_chart
from .finder import Finder, Found

_LEAST_ACCURACY = 30


class Sharpened(NamedTuple):
    chart: Chart
    marcher: Marcher
    count: int  # of the marcher's steps that are used
    last: Found | None  # None if the steps reach infinity


class Sharpener:
    """`best` always holds what is proved so far. `goal` gives the width wanted for a time."""

    def __init__(
        self,
        finder: Finder,
        first: Found,
        accuracy: int,
        goal: Callable[[Interval], fmpq],
        tick: Callable[[], None],
    ) -> None:
        self._finder, self._first, self._accuracy, self._goal = finder, first, accuracy, goal
        self.best: Sharpened | None = None
        self._chart = choose_chart(first.escape)
        orbit = enter_chart(first.escape, first.point, self._chart)
        self.marcher = Marcher(orbit, accuracy, tick)
        tolerance = power_of_two(binary_exponent(arb(first.escape.time.lo)) - accuracy)
        self.marcher.tolerances[len(orbit.centre) - 1] = tolerance

    def run(self) -> None:
        with suppress(Stalled):
            if self._chart.power:
                while not self.marcher.orbit.finished:
                    self.marcher.advance(longest=1.01)
                self.best = Sharpened(self._chart, self.marcher, len(self.marcher.steps), None)
            else:
                self._approach()
                self._improve_rates()

    def _approach(self) -> None:
        """Go on in τ, trying a new tail where the last two predict that it will do."""
        marcher, found, order = self.marcher, self._first, 4.0
        tau, excess = 0.0, self._excess(found)
        while excess > 0 or self.best is None:
            target = float(marcher.orbit.x) + max(1.0, excess / order + 0.3)
            while (x := float(marcher.orbit.x)) < target:
                # An error in y at τ moves the time by only e^(−τ) as much.
                marcher.accuracy = max(_LEAST_ACCURACY, self._accuracy - int(x / math.log(2)))
                marcher.advance(longest=target - x + 0.5)
            renewed = self._renew(found)
            if renewed is None:
                if marcher.is_wide() or x > tau + 64:
                    return
                continue
            found, before, excess = renewed, excess, self._excess(renewed)
            order, tau = max(1.0, (before - excess) / (x - tau)), x
            self.best = Sharpened(self._chart, marcher, len(marcher.steps), found)

    def _renew(self, found: Found) -> Found | None:
        with suppress(Rejected):
            point = leave_chart(self._first.escape, self._chart, self.marcher.orbit)
            return self._finder.renew(found.tail, point)
        return None

    def _excess(self, found: Found) -> float:
        """The logarithm of the factor by which this tail is too wide."""
        time, known = found.escape.time, 2 * found.point[-1].rad()
        with precision(self._accuracy + 64):
            allowed = arb(self._goal(time) / 4).max(known / 8)
            own = (arb(time.hi - time.lo) - known).max(allowed / 2)
            return float((own / allowed).mid().log())

    def _improve_rates(self) -> None:
        """A shell tells only the norm's rate, and loosely. Far out a trap may tell more."""
        if self.best is None or self.best.last is None or self.best.last.tail.shell is None:
            return
        last = self.best.last
        self._finder.note_growth(last.point)
        better = self._finder.trap_at(last.point) or self._finder.renew(last.tail, last.point, 1.15)
        if better is not None and self._excess(better) <= max(0, self._excess(last)):
            self.best = self.best._replace(last=better)
