"""Choosing κ, and finding a step length that passes."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from typing import Any, TypeVar

from flint import arb

from ...core.discrete.nodes import Ball, Node, bound_ball, with_length
from ...core.discrete.system import State, System
from ...core.errors import DomainError, Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.expression import number
from ...core.numerics.balls import euclidean_bound, midpoint, precision, to_fmpq
from ...core.numerics.decimals import round_down
from ..numbers import log2

A = TypeVar("A")

_MARGIN = arb(33) / 32
_SMALL_PROGRAM = 200  # operations; up to here, cutting the ball into boxes is affordable
_REST = 32  # steps for which a costly attempt that failed is left alone
_NEAR_MISS = 2  # up to this excess, `_scan` has seen the ball that suits a shorter step
_LONGEST_FACTOR = 10**6  # `longest` looks no further than this times its first guess


def short(x: arb) -> arb:
    """A number of few bits that is at least x."""
    with precision(20):
        return x.upper()


class BallFinder:
    """Finds balls that pass Theorems 1 and 2, learning their size from one step for the next."""

    def __init__(self, system: System, tick: Callable[[], None] = lambda: None) -> None:
        self.system, self._tick = system, tick
        small = len(system.field.values_and_slopes) <= _SMALL_PROGRAM
        self._efforts = (0, 1, 5) if small else (0, 1)
        self._effort = self._count = 0
        # By effort and c: κ over the length of an Euler step, and the step at which to try again.
        self._ratios: dict[tuple[int, int], arb] = {}
        self._retry: dict[tuple[int, int], int] = {}

    def find(self, node: Node[A]) -> Ball[A] | None:
        """A ball that passes with c = 2 if one is at hand, or else with c = 1."""
        reach, self._count = node.length.k * self._speed(node.state), self._count + 1
        if reach > 0:
            for effort, c in product(self._efforts, (2, 1)):
                if effort <= self._effort and self._count >= self._retry.get((effort, c), 0):
                    if ball := self._iterated(node, reach, c, effort):
                        return ball
                    self._retry[effort, c] = self._count + (_REST if effort else 0)
        ball = self.best(node)
        if ball is None or not ball.passes():
            return None
        self._effort, self._retry[ball.effort, 1] = ball.effort, 0
        doubled = self._scan(node, ball.effort, 2, True)
        return doubled if doubled and doubled.passes(2) else ball

    def _speed(self, start: State) -> arb:
        try:
            point = [start.time, *start.centre, *self.system.parameters]
            return euclidean_bound(self.system.field.values.run(BALLS, point))
        except DomainError:
            return arb(0)

    def _bound(self, node: Node[A], kappa: arb, effort: int) -> Ball[A] | None:
        try:
            return bound_ball(node, midpoint(short(kappa)), effort)
        except Rejected:
            return None

    def _iterated(self, node: Node[A], reach: arb, c: int, effort: int) -> Ball[A] | None:
        """κ ← c·k·K(κ) climbs to the smallest ball that maps into itself."""
        k, kappa = node.length.k, reach * self._ratios.pop((effort, c), _MARGIN * c)
        for _ in range(10):
            ball = self._bound(node, kappa, effort)
            if ball is None or not ball.bounds.contracts(c):
                break
            kappa = (_MARGIN * c * k * ball.bounds.K).mid()
            if ball.bounds.maps_into_itself(c):
                self._ratios[effort, c] = (kappa / reach).mid()
                return ball
        return None

    def best(self, node: Node[A], c: int = 1, unique: bool = True) -> Ball[A] | None:
        """A ball that passes, or else the nearest miss. None if F is not bounded on any."""
        misses: list[Ball[A] | None] = []
        for effort in self._efforts:
            if effort > 1 and (miss := misses[-1]) and (before := _excess(miss, unique)) < math.inf:
                # A scan in many boxes is slow, so see first what they gain on one ball.
                after = _excess(self._bound(node, miss.bounds.kappa, effort), unique)
                if after >= before or c * after > _NEAR_MISS:
                    break
            ball = self._scan(node, effort, c, unique)
            if ball and ball.passes(c, unique):
                return ball
            misses.append(ball)
        return min(misses, key=lambda ball: _excess(ball, unique))

    def _scan(self, node: Node[A], effort: int, c: int, unique: bool) -> Ball[A] | None:
        """Double κ while that helps, then close in on the best value."""
        start, k = node.state, node.length.k
        base = (k * self._speed(start) * c).mid()
        if not base > 0:
            base = (k.min(arb(1)) * start.norm().max(arb(1)) * 2.0**-30).mid()
        tried: dict[float, Ball[A] | None] = {}

        def excess(octaves: float) -> float:
            self._tick()
            tried[octaves] = self._bound(node, base * 2.0**octaves, effort)
            return _excess(tried[octaves], unique)

        middle, least, stride = 0.0, excess(0.0), 1.0
        while least * c >= 1 and middle < 200 and (value := excess(middle + 1)) < least:
            middle, least = middle + 1, value
        while least * c >= 1 and stride > 1 / 64 and least < math.inf:
            stride /= 2
            least, middle = min(
                (least, middle), *((excess(x), x) for x in (middle - stride, middle + stride))
            )
        return tried[middle]

    def longest(self, node: Node[A], c: int = 1, unique: bool = True) -> Ball[A] | None:
        """A ball that passes for a length of three digits, nearly the longest that has one."""
        start = node.state
        excesses: dict[Fraction, float] = {}
        tried: dict[Fraction, Ball[A] | None] = {}

        def passes(k: Fraction) -> bool:
            ball = tried[k] = self.best(with_length(node, number(to_fmpq(k))), c, unique)
            excesses[k] = c * _excess(ball, unique)
            return ball is not None and ball.passes(c, unique)

        octaves = log2(start.norm()) - log2(self._speed(start))
        low = high = round_down(Fraction(2) ** (round(octaves) if math.isfinite(octaves) else 0), 1)
        if passes(low):
            cap = low * _LONGEST_FACTOR
            while passes(high := low * 10):
                if (low := high) >= cap:
                    return tried[low]
        else:
            for shrink in (10, 10, 10**2, 10**4, 10**8, 10**16, 10**32):
                low, high = low / shrink, low
                if passes(low):
                    break
            else:
                return None
        while (middle := round_down(low * Fraction(math.sqrt(high / low)), 3)) > low:
            # Both hypotheses are nearly linear in k, so a near miss says where they start to hold.
            if 1 <= (excess := excesses.pop(high, math.inf)) < _NEAR_MISS:
                aimed = round_down(high / Fraction(excess), 3)
                if aimed < high and (aimed <= low or passes(aimed)):
                    low = max(low, aimed)
                    if self.system.autonomous or high < low * Fraction(101, 100):
                        break
                    middle = round_down(low * Fraction(101, 100), 3)
            low, high = (middle, high) if passes(middle) else (low, middle)
        return tried[low]

    def tightened(self, ball: Ball[A]) -> Ball[A]:
        """A smaller ball that still maps into itself has a smaller L."""
        for _ in range(20):
            smaller = self._bound(ball.node, ball.bounds.k * ball.bounds.K, ball.effort)
            if not (ball.passes(1, False) and smaller and smaller.passes(1, False)):
                break
            ball = smaller
        return ball


def _excess(ball: Ball[Any] | None, unique: bool) -> float:
    """The larger of k·K/κ and k·L."""
    if ball is None:
        return math.inf
    _, k, kappa, K, L = ball.bounds
    ratios = [k * K / kappa, *([k * L] if unique else [])]
    return max(float(x.upper()) if x.is_finite() else math.inf for x in ratios)
