"""Proposing one step after another, each of which the core then checks."""

import math
from collections.abc import Callable
from contextlib import suppress
from operator import itemgetter
from typing import Any, Generic, TypeVar

import numpy as np
from flint import arb, fmpq

from ...core.errors import DomainError, Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.flow.orbit import Orbit, Step
from ...core.flow.tube import enclose
from ...core.numerics.balls import CRUDE_BITS, largest, midpoint, power_of_two, precision
from ...core.numerics.interval import Interval
from .fitting import WrongLength
from .linear import DENSE_UNKNOWNS
from .long_steps import LongSteps
from .radial import radial_start
from .radii import find_tube, short_fraction
from .stiff_steps import StiffSteps
from .tolerance import Tolerance

A = TypeVar("A")
_LEAST_GROWTH, _MOST_GROWTH = 0.4, 2.5  # of the length, from one step to the next
_FIRST_GROWTH = 8.0
_WARY_GROWTH, _RECOVERY = 1.15, 2  # after a refusal, and the power of that on each later step
_STEEPEST_TREND = 0.3
_CLOSE, _SHARE_OF_THE_REST = 8, 0.36  # steps that have shrunk so much take this share of T − t
_SHRINK, _HARDEST_SHRINK = 0.7, 0.3  # after a refusal
_PATIENT_TRIES, _MOST_SHRINKS = 6, 40  # then each try shrinks more often than the last
_TRIES_IN_FLOATS = 2
_LAST_STRETCH = 1.15  # a step is made this much longer, if that reaches the end
_EVEN_STEPS, _MOST_STRETCHES = 8, 4
_CELLS_PER_TICK = 3  # a tick stands for about the same work, however long the steps
_WIDE_SHARE = 16  # radii above one part in this many of the solution's size leave no digits
_WIDE_SHRINKAGE = 256  # of the steps of a wide enclosure, at which it is given up
_WRAPPED = 4  # times its linear part, at which a wide set is given up
_STILL = 2**24  # moves in a radius
_CRAWL_STEPS, _CRAWL_FACTOR = 300, 10**6
_CROSSING_STRETCH, _CROSSING_ERROR = 8, 256
# A step is held back if it spans this many decay times, and the solution moves by this share.
_HELD_DECAY, _HELD_MOVE = 1.5, 0.25
# Decay times that tubes follow before a stiff step is tried. A large system has dearer tubes.
_PATIENCE, _PATIENCE_IF_LARGE = 256.0, 32.0
_STIFF_START, _STIFF_LEAST = 32.0, 12.0  # decay times in the first stiff step, and in any
_BOX_BITS = 24  # that a large system is likely to lose, since its errors are carried in a box
_STIFF_TRIES = 8


class Stalled(Exception):
    """No further step is found. `cause` is the last refusal, or None if accuracy ran out."""

    def __init__(self, cause: Rejected | None) -> None:
        super().__init__(str(cause or "the enclosure has grown too wide"))
        self.cause = cause


class Marcher(Generic[A]):
    """Advances `orbit`, losing about 2^(−accuracy) of each component's size on a step.

    `tolerances` may replace that by an absolute error for some components. If `stiff`, it takes
    stiff steps where a mode that decays would keep the others short.
    """

    def __init__(
        self, orbit: Orbit[A], accuracy: int, tick: Callable[[], None], stiff: bool = True
    ) -> None:
        self.orbit, self.accuracy, self._tick, self.stiff = orbit, accuracy, tick, stiff
        self.tolerances: dict[int, arb] = {}
        self.lengths: list[fmpq] = []
        self.peaks = [largest([c]) for c in orbit.centre]
        self._long, self._stiff = LongSteps(orbit, accuracy), StiffSteps(accuracy)
        self._ideal: arb | None = None  # the length that the last step should have had
        self._trend, self._growth = 1.0, _MOST_GROWTH if orbit.end is None else _FIRST_GROWTH
        self._longest = arb.pos_inf()  # that the next step may be
        self._longest_taken = fmpq(0)
        self._length_when_wide: fmpq | None = None
        self._first_length: arb | None = None
        self._stiff_length: arb | None = None  # of the next step, if that is to be stiff
        is_large = len(orbit.centre) > DENSE_UNKNOWNS
        self._patience = self._first_patience = _PATIENCE_IF_LARGE if is_large else _PATIENCE
        self._decay_rate, self._decay_followed = arb(0), 0.0

    def continued_in(self, orbit: Orbit[Any]) -> "Marcher[Any]":
        return Marcher(orbit, self.accuracy, self._tick, self.stiff)

    def expect_stiffness(self) -> None:
        """Try at once for one stiff step to the end."""
        self._stiff_length, self._decay_rate = self.orbit.span(None)[0].ball(), arb.pos_inf()

    def is_wide(self) -> bool:
        """Whether the enclosure has next to no digits left."""
        with precision(CRUDE_BITS):
            return _WIDE_SHARE * largest(self.orbit.spread.radius) > largest(self.peaks) > 0

    def blur(self) -> list[float]:
        """For each unknown that moves, the radius of the enclosure over its last move."""
        orbit = self.orbit
        moves = (abs(a - b) for a, b in zip(orbit.centre, (orbit.previous or orbit).centre))
        return [float(r / move) for r, move in zip(orbit.spread.radius, moves) if move > 0]

    def is_crawling(self, end: fmpq) -> bool:
        """Whether the steps have long been of one size, and billions more would be needed."""
        if len(self.lengths) < 2 * _CRAWL_STEPS or len(self.lengths) % 100:
            return False
        recent = self.lengths[-2 * _CRAWL_STEPS :]
        before, now = (sum(recent[i:][:_CRAWL_STEPS], fmpq(0)) for i in (0, _CRAWL_STEPS))
        return bool(before < 2 * now < 4 * before and now * _CRAWL_FACTOR < end - self.orbit.x)

    def advance(self, longest: float | None = None) -> None:
        """Take one step, or raise Stalled."""
        limit = arb.pos_inf() if longest is None else arb(longest)
        with precision(self._long.fitter.bits):
            if orbit := radial_start(self.orbit, self.accuracy):
                self._ideal = self._first_length = arb(orbit.x) / 2
            else:
                orbit = self._stiff_step(limit)
            if orbit is None:
                k = (
                    self._opening_length()
                    if self._ideal is None
                    else self._next_length(self._ideal)
                )
                orbit = self._search(k.min(limit).min(self._longest), limit)
            length = orbit.x - self.orbit.x
            self.peaks = [largest(pair) for pair in zip(self.peaks, orbit.centre)]
        self.orbit = orbit
        self.lengths.append(length)
        self._longest_taken = max(self._longest_taken, length)
        if self._stands_still(length) and not orbit.finished:
            raise Stalled(None)  # the rim of a set has met the edge of F's domain
        if not self.is_wide():
            self._length_when_wide = None
        elif self._has_wrapped() and not orbit.finished:
            raise Stalled(None)
        elif self._length_when_wide is None:
            self._length_when_wide = length
        elif _WIDE_SHRINKAGE * length < self._length_when_wide and not orbit.finished:
            raise Stalled(None)

    def _stands_still(self, length: fmpq) -> bool:
        """Whether the last step changed neither the time's digits nor, to speak of, the set."""
        if not self._long.framer.is_set or length * 2**self.accuracy > self.orbit.x:
            return False
        return min(self.blur(), default=0) > _STILL

    def _has_wrapped(self) -> bool:
        """Whether terms of second order have outgrown the set, so that halves would do better."""
        spread = self.orbit.spread
        if spread.frame is None or not self._long.framer.is_set:
            return False
        with precision(CRUDE_BITS):
            radius, linear = max(
                zip(spread.radius, spread.frame.linear_radius()), key=itemgetter(0)
            )
            return bool(radius > _WRAPPED * linear > 0)

    @property
    def _tolerance(self) -> Tolerance:
        spare = _BOX_BITS * (len(self.orbit.centre) > DENSE_UNKNOWNS)
        return Tolerance(self.accuracy + spare, self.tolerances)

    def _next_length(self, ideal: arb) -> arb:
        """Near an end, the search for tails needs a few nodes for each factor of 10 in T − t."""
        k, recent = ideal * self._trend, self.lengths[-3:]
        is_closing_in = len(recent) == 3 and recent[0] > recent[1] > recent[2]
        if is_closing_in and recent[2] * _CLOSE < self._longest_taken:
            rise = self._long.rise()  # L grows like 1/(T − t)
            if rise > 1:
                return k.min(arb(recent[2]) * max(_LEAST_GROWTH, _SHARE_OF_THE_REST / (rise - 1)))
        return k

    def _opening_length(self) -> arb:
        """About 1/L at the start, if that can be told."""
        field = self.orbit.field
        try:
            slopes = field.linearise(BALLS, [arb(self.orbit.x), *self.orbit.centre])[1]
        except DomainError:
            slopes = []
        entries = dict(zip(field.pattern, slopes))
        square = largest(a * entries.get((j, i), 0) for (i, j), a in entries.items())
        self._first_length = square.rsqrt() if 0 < square < arb.pos_inf() else arb(1)
        return self._first_length

    def _search(self, k: arb, limit: arb) -> Orbit[A]:
        """Shorten the step until it passes, ever faster."""
        shortest = k * power_of_two(-2 * self.accuracy - 200)
        failures = 0
        # Without an end, a short first step may already reach a tail.
        stretches = _MOST_STRETCHES if self._ideal is None and self.orbit.end is not None else 0
        while True:
            self._tick()
            length = self._length(k)
            try:
                is_early = failures < _TRIES_IN_FLOATS
                may_stretch = stretches > 0 and not failures and length is not None
                with np.errstate(all="ignore"):  # what overflows is refused
                    orbit = self._long.take(
                        self.orbit, length, self._tolerance, is_early, may_stretch
                    )
            except Rejected as error:
                cause = error
            else:
                self._note_long_step(orbit)
                return orbit
            if isinstance(cause, WrongLength) and cause.factor > 1:
                k, stretches = (k * cause.factor).min(limit), stretches - 1
                continue
            if length is None:
                k = self.orbit.span(None)[0].ball()
            is_at_edge = isinstance(cause, DomainError)
            if is_at_edge and (crossing := self._crossing_step(k * _CROSSING_STRETCH)):
                self._ideal, self._trend = k * _CROSSING_STRETCH, 1.0
                self._longest = arb.pos_inf()
                return crossing
            failures += 1
            self._growth = _WARY_GROWTH
            shrinks = min(_MOST_SHRINKS, max(1, failures - _PATIENT_TRIES) ** 2)
            k = (k * _shrinkage(cause) * _SHRINK ** (shrinks - 1)).mid()
            if not k > shortest or self._is_below_resolution(k):
                raise Stalled(cause)

    def _note_long_step(self, orbit: Orbit[A]) -> None:
        """Choose the next length, and whether it is time for a stiff step."""
        assert orbit.tube is not None
        k, steps = orbit.tube.k.mid(), self._long
        ideal = k * min(max(_MOST_GROWTH, self._growth), max(_LEAST_GROWTH, steps.room))
        if steps.room >= _MOST_GROWTH:  # then `ideal` only follows k
            self._trend = 1.0
        elif self._ideal is not None:
            ratio = min(_MOST_GROWTH, max(_STEEPEST_TREND, float(ideal / self._ideal)))
            self._trend = min(1.0, max(_STEEPEST_TREND, math.sqrt(self._trend * ratio)))
        self._ideal, self._longest = ideal, k * self._growth
        self._growth = min(_MOST_GROWTH, self._growth**_RECOVERY)
        for _ in range(steps.cells // _CELLS_PER_TICK):
            self._tick()
        move = largest(a - b for a, b in zip(orbit.centre, self.orbit.centre))
        is_held_back = steps.decay > _HELD_DECAY and move < largest(orbit.centre) * _HELD_MOVE
        self._decay_followed = self._decay_followed + steps.decay if is_held_back else 0.0
        if self.stiff and self._decay_followed > self._patience and not orbit.finished:
            rate = steps.decay / k
            if orbit.end is None or rate * orbit.span(None)[0].ball() > 2 * self._first_patience:
                self._stiff_length = k * max(_MOST_GROWTH, _STIFF_START / steps.decay)
                self._decay_rate = rate

    def _stiff_step(self, limit: arb) -> Orbit[A] | None:
        """One, if it is due and passes at a length that tubes would be slow to cover."""
        if self._stiff_length is None:
            return None
        k, self._stiff_length, self._decay_followed = self._stiff_length.min(limit), None, 0.0
        for failures in range(_STIFF_TRIES):
            if not k * self._decay_rate > _STIFF_LEAST:
                break
            self._tick()
            try:
                with np.errstate(all="ignore"):
                    orbit = self._stiff.take(self.orbit, self._length(k), self._tolerance)
            except Rejected as error:
                k *= min(0.5, _shrinkage(error))
                continue
            assert orbit.tube is not None
            k, room = orbit.tube.k.mid(), max(_LEAST_GROWTH, self._stiff.room)
            self._stiff_length = k * min(1.0 if failures else _MOST_GROWTH, room)
            self._decay_rate, self._patience = self._stiff.decay / k, _STIFF_START
            self._longest = k
            if self._stiff.decay > _STIFF_LEAST:
                self._ideal, self._trend = _STIFF_LEAST / 2 / self._decay_rate, 1.0
            else:
                self._ideal, self._trend = k / 2, 1.0
            return orbit
        self._patience *= 2
        return None

    def _is_below_resolution(self, k: arb) -> bool:
        return k * power_of_two(self.accuracy + 64) < self.orbit.x

    def _length(self, k: arb) -> fmpq | None:
        """A short number near k, or None to finish."""
        if self.orbit.end is not None:
            rest = self.orbit.span(None)[0].ball()
            if not k * _LAST_STRETCH < rest:
                return None
            if rest < k * _EVEN_STEPS:  # steps of one length share their tables
                k = rest / math.ceil(float(rest / k) + 1 - _LAST_STRETCH)
        return short_fraction(k.mid())

    def _crossing_step(self, k: arb) -> Orbit[A] | None:
        """A first-order step over a kink or branch point, once one is short enough to do."""
        assert self._first_length is not None
        orbit, tolerance, unit = self.orbit, self._tolerance, power_of_two(-self.accuracy)
        length = self._length(k)
        with suppress(Rejected):
            span, end = orbit.span(length)
            values = enclose(orbit.field.values, Interval(orbit.x, end.hi), orbit.centre)
            motion = [largest([span.ball() * f]) for f in values]
            tube = find_tube(orbit, length, tolerance.least_radii(orbit, motion))
            sizes = [abs(c) + move for c, move in zip(orbit.centre, motion)]
            allowed = tolerance.within(tolerance.allowed(orbit, sizes), tube.kappa)
            errors = [(tube.k * f).rad() + v for f, v in zip(tube.central, tube.variation)]
            limits = zip(errors, allowed, self.peaks)
            is_accurate = all(e <= _CROSSING_ERROR * a + unit * peak for e, a, peak in limits)
            if is_accurate or (k < unit * self._first_length and not self.lengths):
                kappa = tuple(map(midpoint, tube.kappa))
                return orbit.after(Step(length, self._long.fitter.bits, kappa))
        return None


def _shrinkage(cause: Rejected) -> float:
    if isinstance(cause, WrongLength):
        return min(_SHRINK, max(_HARDEST_SHRINK, cause.factor))
    return _SHRINK
