"""Following one box of data until it is proved never to end."""

from contextlib import suppress

from flint import fmpq

from ..core.errors import Rejected
from ..core.flow.flow import Flow, Piece, Start
from ..core.flow.orbit import Orbit
from ..core.never.invariant import Stay
from ..core.numerics.balls import precision
from ..core.numerics.interval import Interval
from ..monitor import Monitor
from .flow.marcher import Marcher, Stalled
from .never.finder import StayFinder
from .pieces import NotProved

_ACCURACY, _BITS = 64, 128
_MOST_STEPS = 300  # without a horizon


class NeverSearch:
    """`furthest` is how far the last piece is proved to exist, and `best` its proof."""

    def __init__(
        self, flow: Flow, finder: StayFinder, horizon: fmpq | None, monitor: Monitor, stiff: bool
    ) -> None:
        self._flow, self._finder, self._horizon, self.monitor = flow, finder, horizon, monitor
        self.digits, self._stiff = 0, stiff
        self.furthest: Orbit[Start] | None = None
        self.best: Stay | None = None

    def run(self, piece: Piece) -> Stay:
        self.furthest = self.best = None
        try:
            with precision(_BITS):
                self.best = self._march(self._flow.orbit(piece, _BITS))
        except Rejected as error:
            raise NotProved(str(error)) from error
        if self.best is None:
            raise NotProved("no region was found that holds the solution for ever")
        return self.best

    def _march(self, start: Orbit[Start]) -> Stay | None:
        marcher = Marcher(start, _ACCURACY, self.monitor.tick, self._stiff)
        self.furthest = start
        with suppress(Stalled):
            while not self._is_far(marcher):
                if stay := self._finder.watch(marcher.orbit):
                    return stay
                marcher.advance()
                self.furthest = marcher.orbit
        return self._finder.last_look(marcher.orbit)

    def _is_far(self, marcher: Marcher[Start]) -> bool:
        if self._horizon is None:
            return len(marcher.lengths) >= _MOST_STEPS
        return bool(marcher.orbit.x >= self._horizon) or marcher.is_crawling(self._horizon)

    def measure(self, run: Stay) -> tuple[list[Interval], int]:
        """There is nothing to make tighter."""
        return [Interval(0)], len(run.orbit.steps())
