"""A set of solutions that is proved to exist so far, and the step that takes it further."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from flint import arb, fmpq

from ..errors import Rejected, require
from ..expressions.expression import Expr
from ..expressions.field import Field
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..numerics.balls import CRUDE_BITS, MAX_EXPONENT, largest, precision, widen
from ..numerics.interval import Interval
from ..seal import FORMAT_2, SEAL, Sealed, Witness
from .defect import galerkin_solution, mean_value_solution, measure_defect
from .long_step import long_step
from .path import MAX_CELLS, Arrival, Path
from .radial_step import radial_step
from .spread import Spread, slopes_between
from .stiff_step import stiff_step
from .tube import Cell, Chain, Tube, Window, measure_tube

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
    cells: int = field(default=0, metadata=FORMAT_2)  # none: one tube holds the whole step
    order: int = field(default=0, metadata=FORMAT_2)  # of the propagator; none: no frame
    memory: int = field(default=0, metadata=FORMAT_2)  # cells whose errors the frame keeps apart
    parts: int = field(default=0, metadata=FORMAT_2)  # of the propagator of a thin step
    stiff: bool = field(default=False, metadata=FORMAT_2)
    basis: tuple[tuple[fmpq, ...], ...] = field(default=(), metadata=FORMAT_2)  # of a stiff step
    radial: bool = field(default=False, metadata=FORMAT_2)  # from a pole at the start


def count_stiff(steps: Iterable[Step]) -> int:
    """How many of the steps go beyond the hypotheses of Theorems 1 and 2."""
    return sum(step.stiff for step in steps)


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
            node = x.height_bits() + check_bits(step.bits) * len(step.kappa)
            load += node * max(1, step.cells)
            if step.order or step.basis:  # a frame
                load += CRUDE_BITS * len(step.kappa) ** 2 * (2 + max(0, step.memory))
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
    # The last step: the orbit before it, its witness, and its tubes.
    previous: "Orbit[A] | None" = None
    step: Step | None = None
    tube: Chain | None = None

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

    def window(self, length: fmpq | None, kappa: Sequence[arb]) -> Window:
        k, end = self.span(length)
        require(k.lo > 0, "the step has a positive length")
        require(len(kappa) == len(self.centre), "κ has an entry for each unknown")
        is_valid = all(r > 0 and r.is_finite() and r.is_exact() for r in kappa)
        require(is_valid, "κ is exact and positive")
        return Window(self.field, Interval(self.x, end.hi), k.ball(), self.centre, tuple(kappa))

    def measure(self, length: fmpq | None, kappa: Sequence[arb]) -> Tube:
        return measure_tube(self.window(length, kappa), self.spread.radius)

    def after(self, step: Step) -> "Orbit[A]":
        """The orbit one step on. Raises Rejected unless every inequality is proved."""
        require(type(step) is Step, "a step has its witness")
        spread = self.spread
        if step.metric:
            with precision(CRUDE_BITS):
                spread = spread.in_metric([arb(weight) for weight in step.metric])
        with precision(check_bits(step.bits)):
            window = self.window(step.length, [arb(kappa) for kappa in step.kappa])
            k, end = self.span(step.length)
            increment, spread, chain = _cross(window, k, spread, step)
            reached = [c + change for c, change in zip(self.centre, increment, strict=True)]
        with precision(CRUDE_BITS):
            spread = spread.widened([u.rad() for u in reached])
            require(largest([*reached, *spread.radius]).is_finite(), "the end value is finite")
        state = end.lo, tuple(u.mid() for u in reached), spread, step.length is None
        return Orbit(SEAL, self.origin, self.field, self.end, *state, self, step, chain)

    def follow(self, steps: Iterable[Step], name: str = "step") -> "Orbit[A]":
        """The orbit after all the steps."""
        orbit = self
        for number, step in enumerate(steps, 1):
            try:
                orbit = orbit.after(step)
            except Rejected as error:
                raise Rejected(f"{name} {number}: {error}") from error
        return orbit


def _cross(window: Window, k: Interval, spread: Spread, step: Step) -> Arrival:
    if step.radial:
        return radial_step(window, spread)
    if not (step.cells or step.stiff):
        return _short_step(measure_tube(window, spread.radius), spread, step)
    require(1 <= step.cells <= MAX_CELLS, f"a step has 1 to {MAX_CELLS} cells")
    if step.rho is None:
        raise Rejected("a step with cells has no ellipse")
    path = Path(window, k, measure_defect(window, step.modes, step.rho), step.cells)
    if step.stiff:
        return stiff_step(path, spread, step.basis)
    return long_step(path, spread, step.order, step.memory, step.parts)


def _short_step(tube: Tube, spread: Spread, step: Step) -> Arrival:
    tube.check()
    if step.rho is None:
        local = mean_value_solution(tube)
    else:
        local = galerkin_solution(tube, step.modes, step.rho)
    slopes = slopes_between(tube, local.hull, spread.radius)
    with precision(CRUDE_BITS):
        spread = spread.after(tube, slopes, ())
    cells = (Cell(tube.times, tuple(tube.box)),)
    chain = Chain(tube.times, tube.k, cells, tube.self_mapping, tube.contraction)
    return Arrival(local.increment, spread, chain)
