"""A set of solutions that is proved to exist so far, and the step that takes it further."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from flint import arb, fmpq

from ..errors import Rejected, require
from ..expressions.expression import Expr
from ..expressions.field import Field
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..numerics.balls import CRUDE_BITS, MAX_EXPONENT, largest, precision, widen
from ..numerics.interval import Interval
from ..seal import SEAL, Sealed, Witness
from .defect import galerkin_solution, mean_value_solution
from .spread import Spread, slopes_between
from .tube import Tube, measure_tube

A = TypeVar("A")
MAX_BITS = 1 << 17
MAX_LOAD = 1 << 31  # bits of the times and centres at all the nodes of a certificate


@dataclass(frozen=True)
class Step(Witness):
    """The witness of one step."""

    length: fmpq | None  # None: to the orbit's end
    bits: int
    kappa: tuple[fmpq, ...]
    modes: tuple[tuple[fmpq, ...], ...] = ()  # none: a first-order step
    rho: fmpq | None = None
    metric: tuple[fmpq, ...] = ()  # none: as before


def check_bits(bits: int) -> int:
    require(CRUDE_BITS <= bits <= MAX_BITS, f"the precision is {CRUDE_BITS} to {MAX_BITS} bits")
    return bits


def check_load(runs: Iterable[Sequence[Step]]) -> None:
    """A replay keeps every node, and a few bytes of witness can ask for a very long one."""
    load = 0
    for steps in runs:
        x = fmpq(0)
        for step in steps:
            x += step.length or 0
            require(x.height_bits() <= MAX_EXPONENT, "the elapsed time is of workable size")
            load += x.height_bits() + check_bits(step.bits) * len(step.kappa)
            require(load <= MAX_LOAD, "the steps fit in memory")


@dataclass(frozen=True, eq=False, repr=False)
class Orbit(Sealed, Generic[A]):
    """Each solution from the first box exists and is unique on [0, x], and is in `box()` at x.

    If `finished`, this holds at the constant `end`, and x is a lower bound on that. `origin` says
    which solutions those are.
    """

    origin: A
    field: Field
    end: Expr | None
    x: fmpq
    centre: tuple[arb, ...]
    spread: Spread
    finished: bool = False
    # The last step: the orbit before it, its witness, and its tube.
    previous: "Orbit[A] | None" = None
    step: Step | None = None
    tube: Tube | None = None

    @staticmethod
    def starting_in(
        seal: object, origin: A, field: Field, box: Sequence[arb], end: Expr | None
    ) -> "Orbit[A]":
        require(all(u.is_finite() for u in box), "the initial values are finite")
        centre, radius = tuple(u.mid() for u in box), tuple(u.rad() for u in box)
        return Orbit(seal, origin, field, end, fmpq(0), centre, Spread(radius))

    def towards(self, end: Expr) -> "Orbit[A]":
        """The same solutions at the same x, with another end."""
        is_at_x = not self.finished or (self.end is not None and self.end.op == "number")
        require(is_at_x, "the orbit is at an exact time")
        return replace(self, seal=SEAL, end=end, finished=False)

    def nodes(self) -> "list[Orbit[A]]":
        """The first orbit, and then the one after each step."""
        nodes = [self]
        while (previous := nodes[-1].previous) is not None:
            nodes.append(previous)
        return nodes[::-1]

    def steps(self) -> tuple[Step, ...]:
        return tuple(node.step for node in self.nodes() if node.step is not None)

    def box(self) -> list[arb]:
        return [widen(c, r) for c, r in zip(self.centre, self.spread.radius)]

    def span(self, length: fmpq | None) -> tuple[Interval, Interval]:
        """The length of the next step, and the x at which it ends."""
        require(not self.finished, "no step follows the last one")
        if length is not None:
            return Interval(length), Interval(self.x + length)
        if self.end is None:
            raise Rejected("a step has no length")
        end = evaluate(INTERVALS, self.end)
        require(end.is_bounded(), "the end is bounded")
        return Interval(end.lo - self.x, end.hi - self.x), end

    def measure(self, length: fmpq | None, kappa: Sequence[arb]) -> Tube:
        k, end = self.span(length)
        require(k.lo > 0, "the step has a positive length")
        require(len(kappa) == len(self.centre), "κ has an entry for each unknown")
        times = Interval(self.x, end.hi)
        return measure_tube(self.field, times, k.ball(), self.centre, self.spread.radius, kappa)

    def after(self, step: Step) -> "Orbit[A]":
        """The orbit one step on. Raises Rejected unless every inequality is proved."""
        require(type(step) is Step, "a step has its witness")
        with precision(check_bits(step.bits)):
            tube = self.measure(step.length, [arb(kappa) for kappa in step.kappa])
            tube.check()
            if step.rho is None:
                local = mean_value_solution(tube)
            else:
                require(len(step.modes) == len(self.centre), "each unknown has its modes")
                local = galerkin_solution(tube, step.modes, step.rho)
            reached = [c + change for c, change in zip(self.centre, local.increment)]
            slopes = slopes_between(tube, local.hull, self.spread.radius)
            x = self.span(step.length)[1].lo
        with precision(CRUDE_BITS):
            spread = self.spread
            if step.metric:
                spread = spread.in_metric([arb(weight) for weight in step.metric])
            spread = spread.after(tube, slopes, [u.rad() for u in reached])
            require(largest([*reached, *spread.radius]).is_finite(), "the end value is finite")
        state = x, tuple(u.mid() for u in reached), spread, step.length is None
        return Orbit(SEAL, self.origin, self.field, self.end, *state, self, step, tube)

    def follow(self, steps: Iterable[Step], name: str = "step") -> "Orbit[A]":
        """The orbit after all the steps."""
        orbit = self
        for number, step in enumerate(steps, 1):
            try:
                orbit = orbit.after(step)
            except Rejected as error:
                raise Rejected(f"{name} {number}: {error}") from error
        return orbit
