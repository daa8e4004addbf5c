"""Choosing κ, explaining a failed hypothesis, and finding a step length that passes."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from flint import arb

from ...core.discrete.hypotheses import Bounds, bound_step
from ...core.discrete.system import State, System
from ...core.errors import DomainError, Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.numerics.balls import euclidean_bound, precision, to_fmpq
from ...core.numerics.decimals import lower_text, nearest_text, round_down
from ..numbers import fraction_of, log2

_MARGIN = arb(33) / 32
_SMALL_PROGRAM = 200  # operations; up to here, cutting the ball into boxes is affordable
_REST = 32  # steps for which a costly attempt that failed is left alone
_NEAR_MISS = 2  # up to this excess, `_scan` has seen the ball that suits a shorter step
_LONGEST_FACTOR = 10**6  # `longest` looks no further than this times its first guess


class Choice(NamedTuple):
    bounds: Bounds
    effort: int

    def passes(self, c: int = 1, unique: bool = True) -> bool:
        return self.bounds.maps_into_itself(c) and (not unique or self.bounds.contracts(c))


class FailedHypothesis(Rejected):
    """`details` are JSON values. `passing` is a step length that is proved to pass, if any."""

    def __init__(self, text: str, details: dict[str, object], passing: Fraction | None) -> None:
        super().__init__(text)
        self.details, self.passing = details, passing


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

    def find(self, start: State, k: arb) -> Choice | None:
        """A ball that passes with c = 2 if one is at hand, or else with c = 1."""
        reach, self._count = k * self._speed(start), self._count + 1
        if reach > 0:
            for effort, c in product(self._efforts, (2, 1)):
                if effort <= self._effort and self._count >= self._retry.get((effort, c), 0):
                    if choice := self._iterated(start, k, reach, c, effort):
                        return choice
                    self._retry[effort, c] = self._count + (_REST if effort else 0)
        choice = self.best(start, k)
        if choice is None or not choice.passes():
            return None
        self._effort, self._retry[choice.effort, 1] = choice.effort, 0
        doubled = self._scan(start, k, choice.effort, 2, True)
        return doubled if doubled and doubled.passes(2) else choice

    def _speed(self, start: State) -> arb:
        try:
            point = [start.time, *start.centre, *self.system.parameters]
            return euclidean_bound(self.system.field.values.run(BALLS, point))
        except DomainError:
            return arb(0)

    def _bound(self, start: State, k: arb, kappa: arb, effort: int) -> Choice | None:
        try:
            return Choice(bound_step(self.system, start, k, short(kappa), effort), effort)
        except Rejected:
            return None

    def _iterated(self, start: State, k: arb, reach: arb, c: int, effort: int) -> Choice | None:
        """κ ← c·k·K(κ) climbs to the smallest ball that maps into itself."""
        kappa = reach * self._ratios.pop((effort, c), _MARGIN * c)
        for _ in range(10):
            choice = self._bound(start, k, kappa, effort)
            if choice is None or not choice.bounds.contracts(c):
                break
            kappa = (_MARGIN * c * k * choice.bounds.K).mid()
            if choice.bounds.maps_into_itself(c):
                self._ratios[effort, c] = (kappa / reach).mid()
                return choice
        return None

    def best(self, start: State, k: arb, c: int = 1, unique: bool = True) -> Choice | None:
        """A ball that passes, or else the nearest miss. None if F is not bounded on any."""
        misses: list[Choice | None] = []
        for effort in self._efforts:
            if effort > 1 and (miss := misses[-1]) and (before := _excess(miss, unique)) < math.inf:
                # A scan in many boxes is slow, so see first what they gain on one ball.
                after = _excess(self._bound(start, k, miss.bounds.kappa, effort), unique)
                if after >= before or c * after > _NEAR_MISS:
                    break
            choice = self._scan(start, k, effort, c, unique)
            if choice and choice.passes(c, unique):
                return choice
            misses.append(choice)
        return min(misses, key=lambda choice: _excess(choice, unique))

    def _scan(self, start: State, k: arb, effort: int, c: int, unique: bool) -> Choice | None:
        """Double κ while that helps, then close in on the best value."""
        base = (k * self._speed(start) * c).mid()
        if not base > 0:
            base = (k.min(arb(1)) * start.norm().max(arb(1)) * 2.0**-30).mid()
        tried: dict[float, Choice | None] = {}

        def excess(octaves: float) -> float:
            self._tick()
            tried[octaves] = self._bound(start, k, base * 2.0**octaves, effort)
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

    def longest(self, start: State, c: int = 1, unique: bool = True) -> Fraction | None:
        """A length of three digits that is proved to pass, and nearly the longest that is."""

        excesses: dict[Fraction, float] = {}

        def passes(k: Fraction) -> bool:
            choice = self.best(start, arb(to_fmpq(k)), c, unique)
            excesses[k] = c * _excess(choice, unique)
            return choice is not None and choice.passes(c, unique)

        octaves = log2(start.norm()) - log2(self._speed(start))
        low = high = round_down(Fraction(2) ** (round(octaves) if math.isfinite(octaves) else 0), 1)
        if passes(low):
            cap = low * _LONGEST_FACTOR
            while passes(high := low * 10):
                if (low := high) >= cap:
                    return low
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
        return low

    def explain(self, start: State, k: arb) -> FailedHypothesis:
        """Why `find` found nothing."""
        choice = self.best(start, k, unique=False)
        details: dict[str, object] = {}
        if choice is None or not choice.bounds.K.is_finite():
            text = "F is not proved to be defined and bounded on any ball that could hold the step"
        else:
            text, details = describe_failure(self._tightened(choice).bounds)
        passing = self.longest(start)
        if passing is None:
            text += ". No shorter step was found to pass either"
        else:
            details["passing_step"] = lower_text(passing, 3)
            text += f". A step of length {details['passing_step']} is proved to pass there"
        return FailedHypothesis(text, details, passing)

    def _tightened(self, choice: Choice) -> Choice:
        """A smaller ball that still maps into itself has a smaller L."""
        for _ in range(20):
            start, k, _, K, _ = choice.bounds
            smaller = self._bound(start, k, k * K, choice.effort)
            if not (choice.passes(1, False) and smaller and smaller.passes(1, False)):
                break
            choice = smaller
        return choice


def _excess(choice: Choice | None, unique: bool) -> float:
    """The larger of k·K/κ and k·L."""
    if choice is None:
        return math.inf
    _, k, kappa, K, L = choice.bounds
    ratios = [k * K / kappa, *([k * L] if unique else [])]
    return max(float(x.upper()) if x.is_finite() else math.inf for x in ratios)


def figure(x: arb) -> str:
    """The upper end, to six digits."""
    if not abs(log2(x)) < 100_000 and not x.is_zero():
        return "inf" if log2(x) > 0 else "0"
    return nearest_text(fraction_of(x.upper()), 6)


def describe_failure(bounds: Bounds) -> tuple[str, dict[str, object]]:
    _, k, kappa, K, L = bounds
    where = f"with k = {figure(k)}"
    if not bounds.maps_into_itself():
        inequality, left, right = "c·k·K ≤ κ", figure(k * K), figure(kappa)
        text = (
            f"Theorem 1 (existence) needs {inequality}, but {where} and c = 1 the best ball found "
            f"has c·k·K = {left} and κ = {right}"
        )
    else:
        inequality, left, right = "c·k·L < 1", figure(k * L), "1"
        found = f"c·k·L = {left}" if L.is_finite() else "F has no proved Lipschitz constant L"
        text = (
            f"a solution exists, but Theorem 2 (uniqueness) needs {inequality}, and {where}, c = 1 "
            f"and κ = {figure(kappa)}, {found}"
        )
    return text, {"inequality": inequality, "left": left, "right": right}
