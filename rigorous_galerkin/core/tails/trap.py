"""The trap: an invariant ellipsoid around one direction of blow-up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from types import MappingProxyType
from typing import Literal

from flint import arb, fmpq

from ..errors import require
from ..expressions.derivative import gradients
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..expressions.scaling import s_range
from ..numerics.balls import precision
from ..numerics.interval import Interval
from ..seal import SEAL, Witness
from .ellipsoid import Ellipsoid
from .escape import Escape, drift_factors, drift_region, stays_within
from .system import Point, ScaledSystem, scaled_at


@dataclass(frozen=True)
class Trap(Witness):
    """y_pivot = sign, and the other growing unknowns z obey (z − centre)ᵀ·form·(z − centre) ≤ 1."""

    pivot: int
    sign: Literal[-1, 1]
    margins: tuple[fmpq, ...]
    centre: tuple[fmpq, ...] = ()
    form: tuple[tuple[fmpq, ...], ...] = ()
    decay: fmpq | None = None  # λ
    positive: tuple[int, ...] = ()  # free unknowns that also stay above 0, as a root may need


class PivotFrame:
    """The scaled system with one growing unknown held fixed. The others are `free`."""

    def __init__(self, scaled: ScaledSystem, pivot: int) -> None:
        require(pivot in scaled.growing, "the pivot has a positive weight")
        self.scaled, self.pivot = scaled, pivot
        self.free = tuple(i for i in scaled.growing if i != pivot)
        f = scaled.f()
        h = scaled.speed(f, pivot)
        motion = scaled.motion(f, h, pivot)
        g = [motion[i] for i in self.free]
        rows = gradients(g, [scaled.y[i] for i in self.free])
        self.pattern = tuple((i, j) for i, row in enumerate(rows) for j in row)
        self.forcing = Program(scaled.inputs, g)
        self.slopes = Program(scaled.inputs, [slope for row in rows for slope in row.values()])
        # h and the parts come first. The guards are there to fail where F is not regular.
        self.speeds = Program(scaled.inputs, [h, *(x.part for x in scaled.scaled), *scaled.guards])

    def enter(self, point: Sequence[arb], sign: int) -> tuple[Interval, list[Interval]]:
        """The s and y of a point of the system."""
        require(sign in (-1, 1), "the pivot's sign is ±1")
        u, weights = [Interval.from_ball(x) for x in point], self.scaled.weights
        size = u[self.pivot] * Interval(sign)
        require(size.lo > 0 and size.is_bounded(), "the pivot is finite and has the stated sign")
        y = [x * size ** (-a / weights[self.pivot]) for x, a in zip(u, weights)]
        y[self.pivot] = Interval(sign)
        s = size ** (-1 / weights[self.pivot])
        require(s.lo > 0 and s.is_bounded(), "s is positive and finite")
        return s, y

    def drift(self, s: Interval, region: Sequence[Interval]) -> tuple[Interval, list[Interval]]:
        """h on the region, and how far each drifting unknown can move while y stays there."""
        h, *parts = self.speeds.run(INTERVALS, [*region, *s_range(Interval(0, s.hi))])
        require(h.lo > 0 and h.is_bounded(), "0 < h₋ ≤ h ≤ h₊ in the trap")
        factors = drift_factors(self.scaled, s)
        return h, [factor * parts[i] / h for i, factor in zip(self.scaled.drift, factors)]


pivot_frame = lru_cache(maxsize=32)(PivotFrame)


def prove_trap(point: Point, weights: tuple[fmpq, ...], trap: Trap) -> Escape:
    """Each solution through `point` stays in the trap, and so reaches s = 0 in finite time."""
    scaled = scaled_at(point, weights)
    require(type(trap) is Trap, "a trap has its witness")
    with precision(point.bits):
        frame = pivot_frame(scaled, trap.pivot)
        s, entry = frame.enter(point.values, trap.sign)
        region = list(entry)
        for i, values in zip(scaled.drift, drift_region(scaled, entry, trap.margins)):
            region[i] = values
        if frame.free:
            region = _prove_invariant(frame, trap, s, entry, region)
        h, movements = frame.drift(s, region)
        require(
            stays_within(movements, trap.margins), "the time and bounded unknowns keep to margins"
        )
        limits = {i: entry[i] + movement for i, movement in zip(scaled.drift, movements)}
        return Escape(
            SEAL, point, trap, scaled, trap.pivot, s, tuple(region), h, MappingProxyType(limits)
        )


def _prove_invariant(
    frame: PivotFrame, trap: Trap, s: Interval, entry: list[Interval], region: list[Interval]
) -> list[Interval]:
    """The region, with the ellipsoid's box for the free unknowns, which cannot leave it."""
    ellipsoid = Ellipsoid(trap.centre, trap.form, len(frame.free))
    ellipsoid.require_holds([entry[i] for i in frame.free])
    central, region = list(region), list(region)
    for k, (i, c) in enumerate(zip(frame.free, trap.centre)):
        central[i], region[i] = Interval(c), ellipsoid.extent({k: fmpq(1)})
    scales = s_range(Interval(0, s.hi))
    region = _prove_positive(frame, trap.positive, entry, central, region, scales)
    forcing = frame.forcing.run(INTERVALS, [*central, *scales])
    slopes = frame.slopes.run(INTERVALS, [*region, *scales])
    ellipsoid.require_invariant(forcing, dict(zip(frame.pattern, slopes)), trap.decay or fmpq(0))
    return region


def _prove_positive(
    frame: PivotFrame,
    positive: Sequence[int],
    entry: list[Interval],
    central: list[Interval],
    region: list[Interval],
    scales: list[Interval],
) -> list[Interval]:
    """The part of the region where the named unknowns are ≥ 0. It is convex, with the centre.

    Where one of them is 0 its derivative is positive, so it cannot get there from above.
    """
    require(set(positive) <= set(frame.free), "the positive unknowns are free ones")
    region = [x.meet(Interval(0, x.hi)) if i in positive else x for i, x in enumerate(region)]
    for i in set(positive):
        require(entry[i].lo > 0 and central[i].lo >= 0, "a positive unknown starts positive")
        face = [*region[:i], Interval(0), *region[i + 1 :]]
        part = frame.speeds.run(INTERVALS, [*face, *scales])[1 + i]
        require(part.lo > 0, "a positive unknown rises where it is 0")
    return region
