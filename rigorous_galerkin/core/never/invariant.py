"""A region that the solution cannot leave, and in which it cannot reach infinity."""

from dataclasses import dataclass

from flint import fmpq

from ..errors import require
from ..expressions.derivative import gradients
from ..expressions.expression import ONE, TIME, ZERO, Expr, unknowns, walk
from ..expressions.field import Field
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..expressions.terms import multiply_out, written
from ..flow.flow import Flow, Start
from ..flow.orbit import Orbit
from ..language.ivp import Ivp
from ..language.meaning import Meaning
from ..language.statements import read_value
from ..language.tokens import pointing_into
from ..numerics.balls import precision
from ..numerics.interval import INFINITY, MINUS_INFINITY, Interval
from ..seal import SEAL, Sealed, Witness
from ..tails.ellipsoid import Ellipsoid
from .box import MAX_BOXES, Box
from .lyapunov import prove_slow_growth

MAX_BITS = 1024


@dataclass(frozen=True)
class Invariant(Witness):
    """A box with these ends for the unknowns, or else an ellipsoid. None is no end.

    In a box, the `energy` stays at most `level`. If it is unbounded, `lyapunov` is V.
    """

    lower: tuple[fmpq | None, ...] = ()
    upper: tuple[fmpq | None, ...] = ()
    energy: str | None = None
    level: fmpq | None = None
    lyapunov: str | None = None
    centre: tuple[fmpq, ...] = ()
    form: tuple[tuple[fmpq, ...], ...] = ()
    decay: fmpq | None = None  # λ


@dataclass(frozen=True, eq=False, repr=False)
class Stay(Sealed):
    """Each solution in `orbit` goes on for ever, with its state in `sides`."""

    orbit: Orbit[Start]
    invariant: Invariant
    sides: tuple[Interval, ...]


class Future:
    """The equations from an orbit on. They keep the problem's own time, and its names."""

    def __init__(self, orbit: Orbit[Start]) -> None:
        is_proved = type(orbit) is Orbit and type(orbit.origin) is Start and not orbit.finished
        require(is_proved, "the region is entered from a proved point")
        flow = orbit.origin.flow
        self.problem, self.count = flow.problem, len(flow.problem.names)
        moving = [-f if flow.backward else f for f in flow.problem.field]
        self.field = Field([*moving, *[ZERO] * len(flow.problem.parameters)])
        self._clock_rate = -ONE if flow.backward else ONE
        now = flow.time(Interval(orbit.x))
        later = Interval(MINUS_INFINITY, 0) if flow.backward else Interval(0, INFINITY)
        # The data are known exactly, and may lie on a face.
        state = map(Interval.from_ball, orbit.box()) if orbit.x > 0 else _data(flow, orbit)
        self.entry = Box([now, *state])
        self._times = now + later

    def box(self, sides: list[Interval]) -> Box:
        """All later times, these sides for the unknowns, and the ranged parameters."""
        require(len(sides) == self.count, "the region has a side for each unknown")
        return Box([self._times, *sides, *self.entry.sides[1 + self.count :]])

    def rate(self, function: Expr) -> Expr:
        """The derivative along solutions, in the elapsed time."""
        is_smooth = all(x.op not in ("abs", "norm") for x in walk([function]))
        require(is_smooth, "the function is smooth: it has no abs or norm")
        (slopes,) = gradients([function], self.entry.symbols)
        speeds = [self._clock_rate, *self.field.components]
        return sum((slope * speeds[j] for j, slope in slopes.items()), ZERO)

    def is_regular(self, box: Box, budget: int = MAX_BOXES) -> bool:
        field = self.field
        partial = [x for x in (*field.components, *field.slopes) if not x.total]
        return all(box.always([x], lambda _: True, budget) for x in partial)

    def is_inward(self, box: Box, i: int, sign: int, budget: int = MAX_BOXES) -> bool:
        """Whether F points inward, or along, on the upper (1) or lower (−1) face of unknown i."""
        face = face_of(box, i, sign)
        outward = self.field.components[i] * sign
        return face is None or face.always([outward], lambda x: bool(x.hi <= 0), budget)


def _data(flow: Flow, orbit: Orbit[Start]) -> list[Interval]:
    parts = dict(zip(flow.ranges, orbit.origin.piece))
    ends = ([evaluate(INTERVALS, x) for x in values] for values in flow.data)
    return [a + (b - a) * parts.get(i, Interval(0)) for i, (a, b) in enumerate(ends)]


def face_of(box: Box, i: int, sign: int) -> Box | None:
    end = box.sides[1 + i].hi if sign > 0 else box.sides[1 + i].lo
    return box.with_side(i, Interval(end)) if type(end) is fmpq else None


def read_function(problem: Ivp, text: str) -> Expr:
    """An expression in the time, the unknowns and the ranged parameters."""
    names = [*problem.names, *(name for name, _ in problem.parameters)]
    meaning = Meaning({problem.time_name: TIME, **dict(zip(names, unknowns(len(names))))})
    with pointing_into(text, "the function"):
        return meaning.expression(read_value(text))


def prove_invariant(orbit: Orbit[Start], invariant: Invariant) -> Stay:
    require(type(invariant) is Invariant, "a region has its witness")
    with precision(min(orbit.origin.bits, MAX_BITS)):
        future = Future(orbit)
        box = (
            _prove_ellipsoid(future, invariant)
            if invariant.centre
            else prove_box(future, invariant)
        )
        sides = box.sides[1 : 1 + future.count]
        if invariant.lyapunov is None:
            require(all(side.is_bounded() for side in box.sides[1:]), "the region is bounded")
        else:
            function = read_function(future.problem, invariant.lyapunov)
            prove_slow_growth(box, function, future.rate(function))
    return Stay(SEAL, orbit, invariant, sides)


def prove_box(future: Future, invariant: Invariant) -> Box:
    """F is regular on the box, and the solution stays in it for as long as it exists."""
    require(len(invariant.lower) == len(invariant.upper), "each side has two ends")
    ends = (x for x in (*invariant.lower, *invariant.upper) if x is not None)
    require(all(type(x) in (fmpq, int) for x in ends), "each end is a number")
    lower = (MINUS_INFINITY if x is None else x for x in invariant.lower)
    box = future.box(
        [Interval(a, INFINITY if b is None else b) for a, b in zip(lower, invariant.upper)]
    )
    starts_within = all(map(Interval.within, future.entry.sides, box.sides))
    require(starts_within, "the solution starts in the box")
    require(future.is_regular(box), "F is regular on the box, for all later times")
    excess = _prove_energy(future, box, invariant)
    for i in range(future.count):
        for sign in (1, -1):
            face = face_of(box, i, sign)
            is_too_high = excess and face and face.always([excess], lambda x: bool(x.lo > 0))
            require(bool(is_too_high or future.is_inward(box, i, sign)), "no face can be crossed")
    return box


def _prove_energy(future: Future, box: Box, invariant: Invariant) -> Expr | None:
    """The energy less its level, which cannot rise above 0 within the box."""
    if invariant.energy is None or invariant.level is None:
        return None
    excess = read_function(future.problem, invariant.energy) - invariant.level
    require(future.entry.of(excess).hi <= 0, "the energy starts at most at its level")
    rate = future.rate(excess)
    require(box.always([excess, rate], lambda *_: True), "the energy is smooth on the box")
    rate = written(multiply_out(rate))
    falls = box.always([excess, rate], lambda x, slope: bool(abs(x).lo > 0 or slope.hi <= 0))
    require(falls, "the energy does not rise near its level")
    return excess


def _prove_ellipsoid(future: Future, invariant: Invariant) -> Box:
    require(invariant.energy is None, "an ellipsoid has no energy")
    ellipsoid = Ellipsoid(invariant.centre, invariant.form, future.count)
    ellipsoid.require_holds(future.entry.sides[1 : 1 + future.count])
    ellipsoid.require_invariant(*linearise(future, ellipsoid), invariant.decay or fmpq(0))
    return _around(future, ellipsoid)


def _around(future: Future, ellipsoid: Ellipsoid) -> Box:
    return future.box([ellipsoid.extent({i: fmpq(1)}) for i in range(future.count)])


def linearise(
    future: Future, ellipsoid: Ellipsoid
) -> tuple[list[Interval], dict[tuple[int, int], Interval]]:
    """F at the centre, and D_uF on the ellipsoid, where F is thereby regular."""
    n, field = future.count, future.field
    forcing = field.values.run(INTERVALS, future.box(list(map(Interval, ellipsoid.centre))).sides)
    slopes = field.linearise(INTERVALS, _around(future, ellipsoid).sides)[1]
    return forcing[:n], {place: x for place, x in zip(field.pattern, slopes) if place[1] < n}
