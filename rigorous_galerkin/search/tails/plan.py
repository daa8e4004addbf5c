"""From a functional that grows on samples to a proved tail."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import arb, fmpq

from ...core.errors import DomainError, Rejected
from ...core.expressions.interval_arithmetic import INTERVALS
from ...core.expressions.program import Program
from ...core.expressions.scaling import s_range
from ...core.numerics.balls import precision
from ...core.numerics.interval import Interval
from ...core.tails.escape import Escape, drift_factors, drift_region
from ...core.tails.shell import (
    NORM,
    Follower,
    Functional,
    Growth,
    Shell,
    Sphere,
    prove_shell,
    sphere_of,
    surplus,
)
from ...core.tails.system import Point, ScaledSystem
from ..flow.radii import short_fraction
from .programme import Guess
from .samples import TINY_S, Array, LeadingPart, directions, lowest
from .squares import find_squares, leading_polynomial
from .trap import margins_for

_FIRST_BOXES, _COSTLY_BOXES = 150, 1000
_MOST_BOXES = {1: 20, 2: 300, 3: 3000, 4: 9600}  # by dimension, in which they grow exponentially
_SHARES = (0.8, 0.4, 0.05)  # of the least sampled ψ, that squares are asked to show
_BOXED_SHARE = 0.25
_SPARE = 0.8  # of what the squares show. The rest is for terms of lower order
_WIDENINGS = 3
_LONGEST_CHAIN = 8  # of followers that drive each other
_SAMPLES = 400
_FEW, _EVEN = 6, 3


@dataclass
class Plan:
    """A functional, and a bound c on ψ that should hold once s is small. `boxes` may be spent."""

    part: LeadingPart
    guess: Guess
    functional: Functional  # with its squares
    c: fmpq
    boxes: int = 0
    has_served: bool = False
    is_hopeless: bool = False  # it has failed with all the boxes that it may have

    @property
    def sphere(self) -> Sphere:
        return self.part.sphere

    def is_waiting(self, direction: Array) -> bool:
        """Whether φ is positive in this direction, or must become so."""
        if self.functional.slack is None:
            return True
        phi = Program(self.sphere.scaled.inputs, [self.sphere.phi(self.functional)])
        return bool(self.part.run(phi, direction).min() > 0)

    def prove(self, point: Point) -> Escape | None:
        if self.is_hopeless:
            return None
        try:
            with precision(point.bits), np.errstate(all="ignore"):
                shell = self._shell(point.values)
        except Rejected:
            return None
        budget = self.boxes if len(self.sphere.y) > 1 else max(2, self.boxes)  # y = ±1
        try:
            found = prove_shell(point, self.sphere.scaled.weights[:-1], shell, budget)
        except Rejected:
            most = _MOST_BOXES.get(len(self.sphere.y), 0)
            self.is_hopeless = self.boxes == most >= _COSTLY_BOXES and not self.has_served
            self.boxes = min(4 * self.boxes, most)
            return None
        self.has_served = True
        return found

    def _shell(self, values: Sequence[arb]) -> Shell:
        """Margins and bounds are widened until they cover the motion that they allow."""
        sphere, scaled, c = self.sphere, self.sphere.scaled, self.c
        growth = Growth(sphere, values, self.functional)
        s, part = Interval(0, growth.farthest.hi), LeadingPart(sphere, values)
        gains = surplus(sphere, self.functional, c)
        if self.boxes and not self._holds_on_samples(part, gains, growth):
            raise Rejected("the terms of lower order are still too large")
        factors = [x / growth.pace(c) for x in drift_factors(scaled, growth.farthest)]
        entry = [growth.entry[i] for i in scaled.drift]
        weights = [scaled.weights[i] for i in sphere.followers]
        starts = [abs(growth.entry[i]) * s**a for i, a in zip(sphere.followers, weights)]
        cube, drifting, bounds = [Interval(-1, 1)] * part.dimension, entry, [fmpq(0)] * len(weights)
        for _ in range(_WIDENINGS + min(len(weights), _LONGEST_CHAIN)):
            others = [*drifting, *(Interval(-b, b) for b in bounds)]
            inputs = [*sphere.region(cube, others), *s_range(s)]
            h, *parts = self._ranges(part, inputs)
            if not self.boxes:
                h = h.meet(gains.run(INTERVALS, inputs)[0])
            fastest = _above(Interval(max(h.hi, c / growth.phi.hi / growth.m)), 1.125)
            margins = margins_for([x * p for x, p in zip(factors, parts)], entry)
            drifting = drift_region(scaled, growth.entry, margins)
            bounds = [
                _above(start.hull(f / Interval(growth.allowance(c, fastest, a))), 2)
                for a, start, f in zip(weights, starts, parts[len(factors) :])
            ]
        followers = tuple(map(Follower, sphere.followers, bounds))
        return Shell(c, fastest, margins, replace(self.functional, followers=followers))

    def _holds_on_samples(self, part: LeadingPart, gains: Program, growth: Growth) -> bool:
        """A cheap sign that the boxes will not be wasted."""
        s = max(TINY_S, float(arb(growth.farthest.hi)))
        values = part.run(gains, directions(part.dimension, _SAMPLES), s)
        return not (values[:, -1] < float(self.c)).any()

    def _ranges(self, part: LeadingPart, inputs: list[Interval]) -> list[Interval]:
        """`Sphere.speeds` on the cube, or twice the sampled sizes if they are not defined there."""
        try:
            return self.sphere.speeds.run(INTERVALS, inputs)
        except DomainError:
            if not self.boxes:
                raise
        points, s = directions(part.dimension, _SAMPLES), float(arb(inputs[-2].hi))
        values = [part.run(self.sphere.speeds, points, x) for x in (TINY_S, max(s, TINY_S))]
        sizes = np.fmax.reduce(np.abs(np.vstack(values)))
        return [Interval.from_ball(arb(0, 2 * size)) for size in sizes]


def _above(x: Interval, factor: float) -> fmpq:
    return short_fraction(x.ball().abs_upper() * factor)


def plan_for_norm(
    scaled: ScaledSystem, values: Sequence[arb], tick: Callable[[], None]
) -> Plan | None:
    """The paper's growth condition. In a large system with uneven growth, a trap is waited for."""
    part = LeadingPart(sphere_of(scaled, (), ()), values)
    with np.errstate(all="ignore"):
        pool = directions(part.dimension, _SAMPLES)
        h = part.motion(pool)[1]
        if not h.min() > (0 if part.dimension <= _FEW else h.max() / _EVEN):
            return None
        least = lowest(lambda y: part.motion(y)[1], pool)[1].min()
        return plan_for(part, Guess(NORM, least), tick) if 0 < least < np.inf else None


def plan_for(part: LeadingPart, guess: Guess, tick: Callable[[], None]) -> Plan | None:
    """With squares if the leading part is a polynomial, and else with boxes."""
    sphere, least = part.sphere, guess.least
    functional = replace(guess.functional, ties=sphere.ties)
    above, below = sphere.gain(functional)
    above -= below * sphere.phi(functional) * (functional.slack or fmpq(0))
    for share in _SHARES:
        p = leading_polynomial(part, above - below * short_fraction(arb(share * least)))
        if p is None:
            break
        is_evident = 2 * p.get((), 0) >= sum(map(abs, p.values()))
        squares = () if is_evident else find_squares(p, sphere.leading, least, tick)
        if squares is not None:
            c = short_fraction(arb(share * least * _SPARE))
            return Plan(part, guess, replace(functional, squares=squares), c)
    # Beyond the plane, boxes seldom repay their cost where φ is local or squares have failed.
    is_doubtful = functional.slack is not None or p is not None
    if part.dimension > (2 if is_doubtful else max(_MOST_BOXES)):
        return None
    return Plan(part, guess, functional, short_fraction(arb(least * _BOXED_SHARE)), _FIRST_BOXES)
