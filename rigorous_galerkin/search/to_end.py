"""Following one box of data to its end, with more precision each time that falls short."""

from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb, fmpq

from ..core.errors import Rejected
from ..core.flow.flow import Flow, Piece, Start
from ..core.flow.orbit import MAX_BITS, Orbit
from ..core.language.ivp import Ivp
from ..core.numerics.balls import bits_for, largest, precision, to_fraction
from ..core.numerics.decimals import lower_text
from ..core.numerics.interval import Interval
from ..core.tails.ending import Ascent, Ending, conclude, replay_ascent
from ..core.tails.escape import Escape
from ..core.tails.fate import Fate
from ..monitor import Monitor, Stopped
from .budget import Budget
from .diagnosis import TOO_STIFF, explain
from .flow.marcher import Marcher, Stalled
from .never.finder import StayFinder
from .pieces import NotProved, Runner, is_point, stages
from .shared import Executor, shared_runner
from .tails.approach import Approach
from .tails.finder import Finder
from .tails.hints import Hints
from .tails.losses import missing_bits
from .tails.sharpen import Sharpener
from .tails.watch import EarlyWatch, Precedents, Sighting, Watch

_MOST_GUARD_BITS = 4096
_MOST_ROUNDS = 6
_PAST = 1.01  # a step may end this far past the horizon, as a share of the way there


class Aim(NamedTuple):
    """The digits wanted for the time of a blow-up, and for that of a singularity.

    With `stays`, the search ends as soon as that proves that some solution never does. `stiff`
    allows stiff steps, and the pieces of any ranges are searched on the `executor`.
    """

    digits: int
    singularity_digits: int
    stays: StayFinder | None = None
    stiff: bool = True
    executor: Executor | None = None


class EndSearch:
    """`furthest` is how far the last piece is proved to exist, and `best` its best proof."""

    def __init__(
        self,
        flow: Flow,
        aim: Aim,
        horizon: fmpq | None,
        hints: Hints,
        monitor: Monitor,
        precedents: Precedents | None = None,
    ) -> None:
        self._flow, self._aim, self._horizon, self.monitor = flow, aim, horizon, monitor
        self.digits = aim.digits
        self._hints, self._precedents = hints, precedents or Precedents()
        self._watch = Watch(flow, hints, self._tick)
        self._budget = Budget(len(flow.field.values), monitor.tick)
        self._guard = 16
        self._sharpener: Sharpener | Approach | None = None
        self.furthest: Orbit[Start] | None = None
        self.best: Ending | None = None

    def run(self, piece: Piece) -> Ending:
        """Raises NotProved or Stopped. More precision cannot help a piece that has a width."""
        self.furthest = self.best = None
        self._budget.renew()
        try:
            if is_point(piece):
                return self._noted(piece, self._to_all_digits(piece))
            return self._prove(piece, self.digits, may_retry=False)
        except NotProved as failure:
            stays, is_last = self._aim.stays, failure.final or is_point(piece)
            if is_last and stays and not (stays.found or self.best) and self.furthest:
                stays.last_look(self.furthest)
            raise

    def _noted(self, piece: Piece, ending: Ending) -> Ending:
        """Only points count, so that no piece depends on the order in which workers finish."""
        if is_point(piece):
            self._precedents.note(ending)
        return ending

    def _replay(self, piece: Piece, ascent: Ascent) -> Ending:
        return self._noted(piece, replay_ascent(self._flow, piece, ascent))

    def _to_all_digits(self, piece: Piece) -> Ending:
        for asked in stages(self.digits):
            for _ in range(_MOST_ROUNDS):
                digits = self._wanted(asked, bool(self.best and self.best.behaviour.edge))
                ending = self._prove(piece, digits, may_retry=True)
                if self._sharpener is not None and (obstacle := self._sharpener.obstacle):
                    raise NotProved(f"{obstacle}, so more digits are out of reach")
                elapsed, digits = ending.elapsed, self._wanted(asked, bool(ending.behaviour.edge))
                with precision(self._bits(digits)):
                    shortfall = (elapsed.hi - elapsed.lo) / self._goal(elapsed, digits)
                    if shortfall <= 1:
                        break
                    self._guard += missing_bits(ending, shortfall, bits_for(digits) + self._guard)
        assert self.best is not None
        return self.best

    def runner(self) -> Runner[Ending]:
        flow, aim = (
            self._flow,
            Aim(self.digits, self._aim.singularity_digits, None, self._aim.stiff),
        )
        known = self._horizon, self._hints, self._precedents
        find = partial(_ascent, flow.problem, flow.backward, aim, *known)
        replay, executor = self._replay, self._aim.executor
        return shared_runner(executor, self.run, find, Ascent, replay, self.monitor.tick)

    def measure(self, run: Ending) -> tuple[list[Interval], int]:
        return [run.elapsed], len(run.ascent.steps) + len(run.ascent.chart_steps)

    def _wanted(self, digits: int, is_singularity: bool) -> int:
        fewer = self._aim.singularity_digits
        return min(digits, fewer) if is_singularity and fewer < self._aim.digits else digits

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
                marcher = Marcher(
                    orbit, bits_for(digits) + self._guard, self._tick, self._aim.stiff
                )
                try:
                    if not may_retry:
                        return self._end_of_box(marcher, digits)
                    return self._sharpen(marcher, self._climb(marcher, None), digits, is_box=False)
                except Stalled as stall:
                    is_stuck = previous is not None and _is_no_further(marcher.orbit, previous)
                    if is_stuck or not may_retry or self._guard > _MOST_GUARD_BITS:
                        raise self._not_proved(stall) from stall
            previous = marcher.orbit
            self._guard += marcher.accuracy + min(marcher.accuracy, 80)

    def _end_of_box(self, marcher: Marcher[Start], digits: int) -> Ending:
        early = self._watch.early(self._precedents)
        try:
            sighting = early.sharper(self._climb(marcher, early))
        except (Stalled, NotProved):
            if early.best is None:
                raise
            sighting = early.best
        if early.first is None or self._precedents.will_do(sighting.proof):
            return self._sharpen(marcher, sighting, digits, is_box=True)
        with suppress(Rejected):
            self.best = conclude(sighting.proof)
        self._sharpen(marcher, early.first, digits, is_box=True)
        assert self.best is not None
        return self.best

    def _climb(self, marcher: Marcher[Start], early: EarlyWatch | None) -> Sighting:
        """March in t until a tail is proved. Only a box of data is watched `early`."""
        may_retry = early is None
        self._marcher, self._sharpener = marcher, None
        self.furthest = self.furthest or marcher.orbit
        # A single point that is known to blow up is followed for as long as it takes.
        may_give_up = self._horizon is None and self.best is None
        self._watch.restart(is_wide=not may_retry)
        while True:
            if sighting := (early and early.look(marcher.orbit)) or self._watch.look(marcher.orbit):
                return sighting
            if self._aim.stays and not self.best and self._aim.stays.watch(marcher.orbit):
                raise NotProved("the solution never ends", final=True)
            if self._horizon is not None and marcher.orbit.x >= self._horizon:
                raise NotProved("no blow-up was found before the horizon", final=True)
            if self._horizon is not None and marcher.is_crawling(self._horizon):
                raise NotProved(TOO_STIFF, final=True)
            if may_give_up and not self._budget.allows(marcher, self._watch.is_at_saddle()):
                raise self._not_proved(None, final=True)
            if may_retry and marcher.is_wide():
                raise Stalled(None)
            rest = None if self._horizon is None else arb(self._horizon - marcher.orbit.x)
            marcher.advance(None if rest is None else float(rest) * _PAST)
            self._note(marcher.orbit)

    def _not_proved(self, stall: Stalled | None, final: bool = False) -> NotProved:
        assert self.furthest is not None
        return NotProved(explain(self.furthest.nodes(), stall, self._watch.is_at_saddle()), final)

    def _sharpen(
        self, marcher: Marcher[Start], sighting: Sighting, digits: int, is_box: bool
    ) -> Ending:
        by, found = sighting
        digits = self._wanted(digits, isinstance(found, Fate) and found.edge is not None)
        goal, accuracy = partial(self._goal, digits=digits), marcher.accuracy
        sharpener: Sharpener | Approach
        if isinstance(by, Finder):
            assert isinstance(found, Escape)
            will_do = self._precedents.will_do if is_box else None
            sharpener = Sharpener(by, found, accuracy, goal, self._tick, will_do)
        else:
            sharpener = Approach(by, found, marcher, goal, self._watch.look_for_chart)
        self._sharpener = sharpener
        try:
            with self.monitor.stoppable():
                sharpener.run()
        except Stopped:
            self._record(sharpener)
            raise
        finally:
            self._note(marcher.orbit)
        ending = self._record(sharpener)
        if isinstance(sharpener, Approach) and sharpener.better is not None:
            marcher.accuracy = accuracy
            return self._sharpen(marcher, sharpener.better, digits, is_box)
        return ending

    def _note(self, orbit: Orbit[Start]) -> None:
        if self.furthest is None or orbit.x > self.furthest.x:
            self.furthest = orbit

    def _record(self, sharpener: Sharpener | Approach) -> Ending:
        try:
            ending = conclude(sharpener.best)
        except Rejected as error:
            raise NotProved(
                f"a tail was found, but no end follows ({error})", final=True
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
            return f"the end is proved; sharpening its time, step {len(marcher.lengths) + 1}"
        time: Fraction = to_fraction(self._flow.time(Interval(self._marcher.orbit.x)).lo)
        return f"step {len(self._marcher.lengths) + 1}, at time {lower_text(time, 12)}"


def _ascent(
    problem: Ivp,
    backward: bool,
    aim: Aim,
    horizon: fmpq | None,
    hints: Hints,
    precedents: Precedents,
    piece: Piece,
) -> Ascent:
    """The proof for one piece, in a worker."""
    with precision(bits_for(aim.digits) + 256):
        search = EndSearch(Flow(problem, backward), aim, horizon, hints, Monitor(), precedents)
        return search.run(piece).ascent


def _width(run: Ending) -> fmpq:
    return fmpq(run.elapsed.hi - run.elapsed.lo)


def _is_no_further(orbit: Orbit[Start], previous: Orbit[Start]) -> bool:
    """More precision led to the same time, and to a state of the same size."""
    is_later = (orbit.x - previous.x) * 2**30 > orbit.x
    return not is_later and not largest(orbit.centre) > 1.5 * largest(previous.centre)
