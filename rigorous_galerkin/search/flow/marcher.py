"""Proposing one step after another, each of which the core then checks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Generic, TypeVar

from flint import arb, fmpq

from ...core.errors import DomainError, Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.flow.orbit import MAX_BITS, Orbit, Step
from ...core.flow.tube import Tube, enclose
from ...core.numerics.balls import (
    CRUDE_BITS,
    binary_exponent,
    largest,
    midpoint,
    power_of_two,
    precision,
)
from ...core.numerics.interval import Interval
from .collocation import Collocation
from .degree import most_nodes, plan_step
from .radii import better_metric, find_tube, short_fraction

A = TypeVar("A")
_GUARD_BITS = 24
_LEAST_BITS = 14  # of a step's accuracy, relative to its tube
_SKETCH_NODES, _SKETCH_BITS = 8, 42  # of the first, rough polynomial
_NEGLIGIBLE = power_of_two(-(1 << 18))  # far below any number in a problem, and still writable
_SHRINK = 0.7
_CRAWL_STEPS = 1000


class Stalled(Exception):
    """No further step is found. `cause` is the last refusal, or None if accuracy ran out."""

    def __init__(self, cause: Rejected | None) -> None:
        super().__init__(str(cause or "the enclosure has grown too wide"))
        self.cause = cause


class Marcher(Generic[A]):
    """Advances `orbit`, losing about 2^(−accuracy) of each component's size on a step.

    `tolerances` may replace that by an absolute error for some components.
    """

    def __init__(self, orbit: Orbit[A], accuracy: int, tick: Callable[[], None]) -> None:
        self.orbit, self.accuracy, self._tick = orbit, accuracy, tick
        self.tolerances: dict[int, arb] = {}
        self.lengths: list[fmpq] = []
        self.bits = accuracy + 2 * _GUARD_BITS
        self.peaks = [largest([c]) for c in orbit.centre]
        self._trend, self._rho, self._nodes = 1.0, fmpq(8), 0
        self._length_when_wide: fmpq | None = None
        self._first_length: arb | None = None
        self._extra_bits = 0  # raised when cancellation in F spoils a step

    def continued_in(self, orbit: Orbit[Any]) -> "Marcher[Any]":
        return Marcher(orbit, self.accuracy, self._tick)

    def is_wide(self) -> bool:
        """Whether the enclosure has next to no digits left."""
        with precision(CRUDE_BITS):
            return 16 * largest(self.orbit.spread.radius) > largest(self.peaks) > 0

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
        return bool(before < 2 * now < 4 * before and now * 10**6 < end - self.orbit.x)

    def advance(self, longest: float | None = None) -> None:
        """Take one step, or raise Stalled."""
        with precision(self._working_bits()):
            previous = arb(self.lengths[-1]) if self.lengths else self._opening_length()
            k = previous * (self._trend * 1.1)
            if longest is not None:
                k = k.min(arb(longest))
            orbit = self._search(k)
            assert orbit.tube is not None
            ratio = float(orbit.tube.k / previous) if self.lengths else 1.0
            length = orbit.x - self.orbit.x
            self.peaks = [largest(pair) for pair in zip(self.peaks, orbit.centre)]
        self._trend = min(3.0, max(0.6, (self._trend * ratio) ** 0.5))
        self.orbit = orbit
        self.lengths.append(length)
        if not self.is_wide():
            self._length_when_wide = None
        elif self._length_when_wide is None:
            self._length_when_wide = length
        elif 256 * length < self._length_when_wide and not orbit.finished:
            raise Stalled(None)

    def _working_bits(self) -> int:
        return max(CRUDE_BITS, min(MAX_BITS, self.bits))

    def _opening_length(self) -> arb:
        """Half of 1/L at the start, if that can be told."""
        field = self.orbit.field
        try:
            slopes = field.linearise(BALLS, [arb(self.orbit.x), *self.orbit.centre])[1]
        except DomainError:
            slopes = []
        entries = dict(zip(field.pattern, slopes))
        square = largest(a * entries.get((j, i), 0) for (i, j), a in entries.items())
        self._first_length = square.rsqrt() / 2 if 0 < square < arb.pos_inf() else arb(1)
        return self._first_length

    def _search(self, k: arb) -> Orbit[A]:
        """Shorten the step until it passes, ever faster."""
        shortest = k * power_of_two(-2 * self.accuracy - 200)
        failures = 0
        while True:
            self._tick()
            length = self._length(k)
            try:
                return self._galerkin_step(length)
            except Rejected as error:
                cause = error
            if length is None:
                k = self.orbit.span(None)[0].ball()
            if isinstance(cause, DomainError) and (crossing := self._crossing_step(k * 8)):
                return crossing
            failures += 1
            k = (k * _SHRINK ** min(40, max(1, failures - 6) ** 2)).mid()
            if not k > shortest or self._is_below_resolution(k):
                raise Stalled(cause)

    def _is_below_resolution(self, k: arb) -> bool:
        return k * power_of_two(self.accuracy + 64) < self.orbit.x

    def _length(self, k: arb) -> fmpq | None:
        """A short number near k, or None to finish."""
        if self.orbit.end is not None and not k * 1.25 < self.orbit.span(None)[0].ball():
            return None
        return short_fraction(k.mid())

    def _tube(self, length: fmpq | None) -> tuple[Tube, list[arb]]:
        """A tube that passes, and the error allowed in each component."""
        orbit = self.orbit
        span, end = orbit.span(length)
        k, unit = span.ball(), power_of_two(-self.accuracy)
        values = enclose(orbit.field.values, Interval(orbit.x, end.hi), orbit.centre)
        motion = [largest([k * f]) for f in values]
        # A step need not be much more accurate than what it starts from.
        allowed = [
            largest([self.tolerances.get(i, unit * (abs(c) + move)), r / 4096])
            for i, (c, move, r) in enumerate(zip(orbit.centre, motion, orbit.spread.radius))
        ]
        # A component that barely moves still gets some room, or it would set the precision.
        allowed = [largest([a, _NEGLIGIBLE]) if a > 0 else a for a in allowed]
        sizes = [abs(c) + r + move for c, r, move in zip(orbit.centre, orbit.spread.radius, motion)]
        room = largest(move / a for move, a in zip(motion, allowed) if a > 0)
        pace = largest(move / size for move, size in zip(motion, sizes) if size > 0)
        least = unit * unit * min((move for move in motion if move > 0), default=unit)
        least = largest([least, _NEGLIGIBLE])
        base = [
            largest([r + move + a + (a * room).min(size * pace) / 2**20]) if a > 0 else least
            for r, move, a, size in zip(orbit.spread.radius, motion, allowed, sizes)
        ]
        tube = find_tube(orbit, length, base)
        return tube, [largest([a, unit * kappa]) for a, kappa in zip(allowed, tube.kappa)]

    def _galerkin_step(self, length: fmpq | None) -> Orbit[A]:
        tube, allowed = self._tube(length)
        target = max(_LEAST_BITS, *(binary_exponent(r / a) for r, a in zip(tube.kappa, allowed)))
        offset = binary_exponent(tube.norm(tube.centre) + arb(self.orbit.x) / tube.k + 1)
        self.bits = target + offset + _GUARD_BITS + self._extra_bits
        polynomial, known = Collocation(tube), min(target, _SKETCH_BITS)
        with precision(max(CRUDE_BITS, self.bits - target + known)):
            polynomial.refine(_SKETCH_NODES, known)
        bits, kappa = self._working_bits(), tuple(map(midpoint, tube.kappa))
        # A plan from the sketch can be too bold; the second is from the full polynomial.
        for explore in (len(self.lengths) % 3 == 0 or target > 400, True):
            with precision(max(CRUDE_BITS, self.bits - target + _SKETCH_BITS)):
                series = polynomial.series(known)
                self._rho, nodes = plan_step(tube, series, target, self._rho, explore)
            with precision(bits):
                if not nodes <= self._nodes <= min(nodes * 1.3, most_nodes(target)):
                    self._nodes = min(nodes, most_nodes(target))  # else keep the table
                polynomial.refine(self._nodes, known := target + 3)
            step = Step(length, bits, kappa, polynomial.modes(), self._rho, self._metric(tube))
            with suppress(Rejected):
                orbit = self.orbit.after(step)
                if self._is_accurate(orbit, [a * 256 for a in allowed], tube):
                    return orbit
        self._extra_bits = min(2 * self._extra_bits + 16, self.accuracy + 64)
        raise Rejected("not proved: a small error at the step's end")

    def _metric(self, tube: Tube) -> tuple[fmpq, ...]:
        return better_metric(self.orbit, tube) if len(self.lengths) % 4 == 0 else ()

    def _is_accurate(self, orbit: Orbit[A], allowed: Sequence[arb], tube: Tube) -> bool:
        """Whether the radii have grown by no more than the flow and the allowance explain."""
        carried = 3 * tube.norm(self.orbit.spread.radius)
        return all(
            new <= 3 * old + carried * change + a
            for new, old, change, a in zip(
                orbit.spread.radius, self.orbit.spread.radius, tube.variation, allowed
            )
        )

    def _crossing_step(self, k: arb) -> Orbit[A] | None:
        """A first-order step over a kink or branch point, once one is short enough to do."""
        assert self._first_length is not None
        unit = power_of_two(-self.accuracy)
        length = self._length(k)
        try:
            tube, allowed = self._tube(length)
            errors = [(tube.k * f).rad() + v for f, v in zip(tube.central, tube.variation)]
            limits = zip(errors, allowed, self.peaks)
            is_accurate = all(e <= 256 * a + unit * peak for e, a, peak in limits)
            if not is_accurate and not (k < unit * self._first_length and not self.lengths):
                return None
            step = Step(length, self._working_bits(), tuple(map(midpoint, tube.kappa)))
            return self.orbit.after(step)
        except Rejected:
            return None
