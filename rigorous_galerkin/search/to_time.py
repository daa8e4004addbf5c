"""Carrying one box of data to the end time, with more precision each time that falls short."""

from concurrent.futures import Executor
from contextlib import suppress
from functools import partial

from flint import arb, fmpq

from ..core.errors import Rejected
from ..core.expressions.expression import Expr
from ..core.flow.flow import Flow, Piece, Start
from ..core.flow.orbit import MAX_BITS, Orbit
from ..core.flow.state import Route, hull
from ..core.language.ivp import Ivp
from ..core.language.printing import expression_text
from ..core.language.values import parse_constant
from ..core.numerics.balls import binary_exponent, bits_for, largest, precision, to_fmpq
from ..core.numerics.interval import Interval
from ..core.tails.ending import conclude
from ..monitor import Monitor
from .diagnosis import TOO_STIFF, explain
from .flow.marcher import Marcher, Stalled
from .pieces import NotProved, Runner, is_point, stages
from .shared import shared_runner
from .tails.hints import Hints
from .tails.watch import Watch

_MOST_GUARD_BITS = 16384
_MOST_ROUNDS = 5
_CHEAP_DIGITS = 150  # up to here a trial run costs too large a part of the real one
_SHRUNK = fmpq(1, 1024)  # steps this much shorter than the longest may be near an end


class TimeSearch:
    """`furthest` is how far the last piece is proved to exist, and `best` is at the end time."""

    def __init__(
        self,
        flow: Flow,
        until: Expr,
        digits: int,
        monitor: Monitor,
        stiff: bool = True,
        executor: Executor | None = None,
    ) -> None:
        self._until, self._stiff, self._executor = until, stiff, executor
        self._flow, self.digits, self.monitor = flow, digits, monitor
        self._end = None if until is flow.problem.start else flow.elapsed_until(until)
        self._guard = 24 + min(digits, _CHEAP_DIGITS) // 8
        self._watch: Watch | None = None
        self.has_seen_end = False
        self.furthest: Orbit[Start] | None = None
        self.best: Orbit[Start] | None = None

    def run(self, piece: Piece) -> Orbit[Start]:
        """Raises NotProved or Stopped. More precision cannot help a piece that has a width."""
        self.furthest = self.best = None
        if not is_point(piece):
            self.best = self._cross(piece, self.digits, may_retry=False)[0]
            return self.best
        for digits in stages(self.digits) if self.digits > _CHEAP_DIGITS else [self.digits]:
            for _ in range(_MOST_ROUNDS):
                self.best, marcher = self._cross(piece, digits, may_retry=True)
                missing = self._missing_bits(marcher, digits)
                if missing <= 0 or self._guard + missing > _MOST_GUARD_BITS + bits_for(digits):
                    break
                self._guard += missing + 8
        assert self.best is not None
        return self.best

    def runner(self) -> Runner[Orbit[Start]]:
        flow, until = self._flow, expression_text(self._until)
        find = partial(_route, flow.problem, flow.backward, until, self.digits, self._stiff)
        return shared_runner(self._executor, self.run, find, Route, self._replay, self._wait)

    def _replay(self, piece: Piece, route: Route) -> Orbit[Start]:
        return self._flow.orbit(piece, route.bits, self._end).follow(route.steps)

    def _wait(self) -> None:
        self.monitor.tick(lambda: "waiting for the pieces of the ranges")

    def measure(self, run: Orbit[Start]) -> tuple[list[Interval], int]:
        state = hull(self._flow.problem.names, [run]).values()
        return [Interval(to_fmpq(x.lower), to_fmpq(x.upper)) for x in state], len(run.steps())

    def _missing_bits(self, marcher: Marcher[Start], digits: int) -> int:
        """A value that may be 0 has no digits, so its error is measured against its past size."""
        unit, orbit = arb(10) ** -digits, marcher.orbit
        shortfalls = []
        for u, radius, peak in zip(orbit.box(), orbit.spread.radius, marcher.peaks):
            if peak > 0:
                size = u.abs_lower()
                size = size if size > radius else largest([size, peak * unit])
                shortfalls.append(2.3 * radius / (size * unit))
        shortfall = largest(shortfalls[: len(self._flow.problem.names)])
        return binary_exponent(shortfall) if shortfall > 1 else 0

    def _cross(
        self, piece: Piece, digits: int, may_retry: bool
    ) -> tuple[Orbit[Start], Marcher[Start]]:
        while True:
            before, accuracy = (
                self.furthest.x if self.furthest else 0,
                bits_for(digits) + self._guard,
            )
            bits = min(MAX_BITS, accuracy + 64)
            try:
                orbit = self._flow.orbit(piece, bits, self._end)
            except Rejected as error:
                raise NotProved(f"the initial values cannot be enclosed: {error}") from error
            marcher, self.furthest = (
                Marcher(orbit, accuracy, self._tick, self._stiff),
                self.furthest or orbit,
            )
            try:
                with precision(bits):
                    self._march(marcher)
                return marcher.orbit, marcher
            except Stalled as stall:
                is_further = (self.furthest.x - before) * 2**20 > self.furthest.x
                if not (may_retry and is_further and self._guard < _MOST_GUARD_BITS):
                    raise NotProved(explain(marcher.orbit.nodes(), stall)) from stall
            # If digits are lost evenly, this many are lost on the whole way.
            share = float(marcher.orbit.x / marcher.orbit.span(None)[1].hi)
            self._guard = int(accuracy / max(share, 0.25)) + 20

    def _march(self, marcher: Marcher[Start]) -> None:
        if self._end is None:
            return
        end = marcher.orbit.span(None)[1]
        longest = fmpq(0)
        self._watch = None
        while not marcher.orbit.finished:
            if marcher.lengths:
                longest = max(longest, marcher.lengths[-1])
                if marcher.lengths[-1] < longest * _SHRUNK:
                    self._look_out(marcher.orbit, end.lo)
            if marcher.is_crawling(end.hi):
                raise NotProved(TOO_STIFF, final=True)
            self._marcher = marcher
            marcher.advance()
            if self.furthest is None or marcher.orbit.x > self.furthest.x:
                self.furthest = marcher.orbit

    def _look_out(self, orbit: Orbit[Start], end: fmpq) -> None:
        """Raises NotProved if the solutions are proved to end before `end`."""
        if self._watch is None:
            self._watch = Watch(self._flow, Hints(), self._tick)
            self._watch.restart(is_wide=True)
        with suppress(Rejected):
            if sighting := self._watch.look(orbit):
                elapsed, self.has_seen_end = conclude(sighting.proof).elapsed, True
                if elapsed.hi < end:
                    raise NotProved("the solution ends before the end time", final=True)

    def _tick(self) -> None:
        self.monitor.tick(self._describe)

    def _describe(self) -> str:
        orbit, count = self._marcher.orbit, len(self._marcher.lengths) + 1
        share = float(orbit.x / orbit.span(None)[1].hi)
        return f"step {count}, {share:.1%} of the way, with {self._guard} spare bits"


def _route(
    problem: Ivp, backward: bool, until: str, digits: int, stiff: bool, piece: Piece
) -> Route:
    """The steps for one piece, in a worker."""
    with precision(2 * bits_for(digits) + 256):
        flow, end = Flow(problem, backward), parse_constant(until, "the end time")
        orbit = TimeSearch(flow, end, digits, Monitor(None, None), stiff).run(piece)
    return Route(orbit.origin.bits, orbit.steps())
