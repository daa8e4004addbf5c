"""Pursuing one box of data to infinity, with more precision each time that falls short."""

from fractions import Fraction

from flint import arb, fmpq

from ..core.errors import Rejected
from ..core.flow.flow import Flow, Piece, Start
from ..core.flow.orbit import MAX_BITS, Orbit
from ..core.numerics.balls import binary_exponent, bits_for, largest, precision, to_fraction
from ..core.numerics.decimals import lower_text
from ..core.numerics.interval import Interval
from ..core.tails.ending import Ending, conclude
from ..core.tails.escape import Escape
from ..monitor import Monitor, Stopped
from .budget import Budget
from .diagnosis import TOO_STIFF, explain
from .flow.marcher import Marcher, Stalled
from .pieces import NotProved, is_point, stages
from .tails.finder import Finder, finders
from .tails.sharpen import Sharpener
from .tails.weights import Weights

_MOST_GUARD_BITS = 4096
_MOST_ROUNDS = 6
_ROUGH = (
    "F varies ever faster on the way to infinity, as sin(u) does, so more digits are out of reach"
)


class EndSearch:
    """`furthest` is how far the last piece is proved to exist, and `best` its best proof."""

    def __init__(
        self,
        flow: Flow,
        digits: int,
        horizon: fmpq | None,
        weights: Weights | None,
        monitor: Monitor,
    ) -> None:
        self._flow, self.digits, self._horizon, self.monitor = flow, digits, horizon, monitor
        self._finders = finders(flow.field, weights, self._tick)
        self._budget = Budget(len(flow.field.values), monitor.tick)
        self._guard = 16
        self._sharpener: Sharpener | None = None
        self.furthest: Orbit[Start] | None = None
        self.best: Ending | None = None

    def run(self, piece: Piece) -> Ending:
        """Raises NotProved or Stopped. More precision cannot help a piece that has a width."""
        self.furthest = self.best = None
        self._budget.renew()
        if not is_point(piece):
            return self._prove(piece, self.digits, may_retry=False)
        for digits in stages(self.digits):
            for _ in range(_MOST_ROUNDS):
                elapsed = self._prove(piece, digits, may_retry=True).elapsed
                if self._sharpener is not None and self._sharpener.is_rough:
                    raise NotProved(_ROUGH)
                with precision(self._bits(digits)):
                    shortfall = (elapsed.hi - elapsed.lo) / self._goal(elapsed, digits)
                    if shortfall <= 1:
                        break
                    self._guard += binary_exponent(arb(shortfall)) + 8
        assert self.best is not None
        return self.best

    def measure(self, run: Ending) -> tuple[list[Interval], int]:
        return [run.elapsed], len(run.ascent.steps) + len(run.ascent.chart_steps)

    def _bits(self, digits: int) -> int:
        return min(MAX_BITS, bits_for(digits) + self._guard + 64)

    def _goal(self, elapsed: Interval, digits: int) -> fmpq:
        """The width wanted. A time that may be 0 has no digits, so there it is absolute."""
        unit = fmpq(1, 10**digits)
        return fmpq(max(abs(self._flow.time(elapsed)).lo, elapsed.lo * unit) * unit * 9 / 10)

    def _prove(self, piece: Piece, digits: int, may_retry: bool) -> Ending:
        previous: Orbit[Start] | None = None
        while True:
            with precision(self._bits(digits)):
                try:
                    orbit = self._flow.orbit(piece, self._bits(digits))
                except Rejected as error:
                    raise NotProved(f"the initial values cannot be enclosed: {error}") from error
                marcher = Marcher(orbit, bits_for(digits) + self._guard, self._tick)
                try:
                    finder, found = self._climb(marcher, may_retry)
                    return self._sharpen(marcher.accuracy, finder, found, digits)
                except Stalled as stall:
                    is_stuck = previous is not None and _is_no_further(marcher.orbit, previous)
                    if is_stuck or not may_retry or self._guard > _MOST_GUARD_BITS:
                        raise self._not_proved(stall) from stall
            previous = marcher.orbit
            self._guard += marcher.accuracy + min(marcher.accuracy, 80)

    def _climb(self, marcher: Marcher[Start], may_retry: bool) -> tuple[Finder, Escape]:
        """March in t until a tail is proved."""
        self._marcher, self._sharpener = marcher, None
        self.furthest = self.furthest or marcher.orbit
        # A single point that is known to blow up is followed for as long as it takes.
        may_give_up = self._horizon is None and self.best is None
        for finder in self._finders:
            finder.restart()
        while True:
            for finder in self._finders:
                if found := finder.look(marcher.orbit):
                    return finder, found
            if self._horizon is not None and marcher.orbit.x >= self._horizon:
                raise NotProved("no blow-up was found before the horizon", final=True)
            if self._horizon is not None and marcher.is_crawling(self._horizon):
                raise NotProved(TOO_STIFF, final=True)
            at_saddle = any(finder.is_at_saddle() for finder in self._finders)
            if may_give_up and not self._budget.allows(marcher, at_saddle):
                raise self._not_proved(None, final=True)
            if may_retry and marcher.is_wide():
                raise Stalled(None)
            marcher.advance()
            if marcher.orbit.x > self.furthest.x:
                self.furthest = marcher.orbit

    def _not_proved(self, stall: Stalled | None, final: bool = False) -> NotProved:
        assert self.furthest is not None
        return NotProved(explain(self.furthest.nodes(), stall, self._finders), final)

    def _sharpen(self, accuracy: int, finder: Finder, found: Escape, digits: int) -> Ending:
        self._sharpener = sharpener = Sharpener(
            finder, found, accuracy, lambda time: self._goal(time, digits), self._tick
        )
        try:
            with self.monitor.stoppable():
                sharpener.run()
        except Stopped:
            self._record(sharpener)
            raise
        return self._record(sharpener)

    def _record(self, sharpener: Sharpener) -> Ending:
        try:
            ending = conclude(sharpener.best)
        except Rejected as error:
            raise NotProved(
                "an exponential in F is proved to reach infinity, but no unknown is: the solution "
                "may stay bounded and meet a singularity of F",
                final=True,
            ) from error
        if self.best is None or _width(ending) < _width(self.best):
            self.best = ending
        return ending

    def _tick(self) -> None:
        self._budget.spend()
        self.monitor.tick(self._describe)

    def _describe(self) -> str:
        if self._sharpener is not None:
            marcher = self._sharpener.marcher
            return f"blow-up proved; sharpening its time, step {len(marcher.lengths) + 1}"
        time: Fraction = to_fraction(self._flow.time(Interval(self._marcher.orbit.x)).lo)
        return f"step {len(self._marcher.lengths) + 1}, at time {lower_text(time, 12)}"


def _width(run: Ending) -> fmpq:
    return fmpq(run.elapsed.hi - run.elapsed.lo)


def _is_no_further(orbit: Orbit[Start], previous: Orbit[Start]) -> bool:
    """More precision led to the same time, and to a state of the same size."""
    is_later = (orbit.x - previous.x) * 2**30 > orbit.x
    return not is_later and not largest(orbit.centre) > 1.5 * largest(previous.centre)
