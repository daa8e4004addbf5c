"""Finds the witness of a step, and has the core check it."""

import math
from collections.abc import Callable
from functools import lru_cache
from operator import sub
from typing import TypeVar

from flint import arb, arb_mat, ctx, fmpq

from ...core.discrete.hypotheses import Bounds
from ...core.discrete.integrals import Integrand
from ...core.discrete.nodes import Ball, Step, take_step
from ...core.discrete.step import StepWitness
from ...core.discrete.system import System
from ...core.errors import Rejected
from ...core.numerics.balls import MAX_EXPONENT, power_of_two
from ...core.numerics.galerkin_tables import gauss_factors
from ...core.numerics.legendre import Scheme
from ..numbers import Balls, log2
from .stepper import Place, Stepper

A = TypeVar("A")

_ELLIPSES = (2, 3, 4, 6, 8, 12, *(1 << i for i in range(4, 31)))
_FORECAST, _GAUSS, _ADAPTIVE = "forecast", "gauss", "adaptive"
_TRIES = (_GAUSS, _GAUSS, _ADAPTIVE)
_FORESIGHT_BITS = 2
_HALF = arb(0.5)
_REPLAN = 32  # steps after which fewer points may do
_ROUGH_BITS = 16


class CertifiedStepper:
    """With `dense`, the goal is for the whole polynomial; otherwise for its end value."""

    def __init__(
        self,
        system: System,
        scheme: Scheme,
        r: int,
        dense: bool = False,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.system, self.scheme, self.r, self._dense = system, scheme, r, dense
        self.numbers = Balls(ctx.prec, system.parameters)
        right_side = self.numbers.right_side(system.field.values)
        kinks = (
            None if system.abs_arguments is None else self.numbers.right_side(system.abs_arguments)
        )
        self._stepper = Stepper(self.numbers, right_side, scheme, r, tick, kinks)
        self._points = self._age = 0  # no points: there is no plan, or it is bisection
        self._ellipse = _ELLIPSES.index(16)
        self._tick, self._is_foreseen = tick, False
        self.image: list[arb] = []  # the last slopes after the check's own iteration

    def step(self, ball: Ball[A], goal: float, guess: list[arb] | None = None) -> Step[A]:
        """`goal` is log₂ of the error that this step may add."""
        start, k, kappa, K, L = ball.bounds
        goal = max(goal, max(self.numbers.size(start.centre), log2(k * K)) - ctx.prec + 4)
        if not abs(goal) < MAX_EXPONENT // 2:
            raise Rejected("the solution is too large or too small to write down")
        place = Place(start.time.mid(), ball.node.length.central.mid(), list(start.centre))
        if guess is None:
            guess, self._points, self._is_foreseen = self._stepper.fresh_guess(place), 0, False
            guess = self._stepper.solve_with(self.r + 2, place, guess, log2(kappa) - _ROUGH_BITS)
        weight = 0.0 if self._dense else log2(k * L)  # of the higher moments, in the end value
        allowed = goal - log2(k)
        self._age += 1
        # A forecast that was good enough last time goes to the core as it is.
        forecast, tries = guess, (_FORECAST, *_TRIES) if self._is_foreseen else _TRIES
        for attempt in tries:
            if not self._points or self._age > _REPLAN:
                self._plan(ball.bounds, guess, allowed, weight)
            if self._points and attempt != _ADAPTIVE:
                if attempt == _FORECAST:
                    self._tick()
                else:
                    guess = self._stepper.solve_with(self._points, place, guess, goal)
                rule = {"points": self._points, "ellipse": _ELLIPSES[self._ellipse]}
            else:
                guess = self._stepper.solve(place, guess, goal)
                rule = {"accuracy": math.ceil(min(max(log2(K) - allowed, 1), ctx.prec))}
            witness = StepWitness(ball.kappa, _rounded(guess, goal), effort=ball.effort, **rule)
            try:
                step = take_step(ball, witness)
            except Rejected:
                if not witness.points:
                    raise
            else:
                sums, mean, l2 = step.enclosure.moments
                self.image = (sums * place.k).mid().entries()
                miss = self.numbers.size(list(map(sub, self.image, forecast)))
                self._is_foreseen = miss <= goal - _FORESIGHT_BITS
                if guess is forecast and miss > goal:
                    continue
                if max(log2(mean), log2(l2) + weight) <= allowed + 1:
                    break
            self._points = 0
        return step

    def _plan(self, bounds: Bounds, guess: list[arb], allowed: float, weight: float) -> None:
        """Choose the ellipse that needs the fewest Gauss points."""
        start, k = bounds[:2]
        slopes = arb_mat(self.system.dimension, self.r + 1, guess)
        integrand = Integrand(self.system, self.scheme, start, k, slopes)

        def points(index: int) -> float:
            if not 0 <= index < len(_ELLIPSES):
                return math.inf
            rho = _ELLIPSES[index]
            try:
                size = log2(integrand.size_on_ellipse(rho))
            except Rejected:
                return math.inf
            mean, l2 = map(log2, gauss_factors(self.r, 2, rho))
            return 2 + (size + max(mean, l2 + weight) + 2 - allowed) / (2 * math.log2(rho))

        index, fewest = self._ellipse, points(self._ellipse)
        while fewest == math.inf and index > 0:
            index, fewest = index - 1, points(index - 1)
        for stride in (1, -1):
            while fewest > self.r + 1 and (other := points(index + stride)) < fewest:
                index, fewest = index + stride, other
        self._ellipse, self._age = index, 0
        self._points = math.ceil(max(fewest, self.r + 1, 2)) if fewest < ctx.prec + self.r else 0


def _rounded(values: list[arb], goal: float) -> tuple[fmpq, ...]:
    """Without the bits below the goal, which would only lengthen a certificate."""
    scale, unit = _grid(math.floor(goal) - 4)
    return tuple([unit * (x * scale + _HALF).mid().floor().mid().fmpq() for x in values])


@lru_cache(maxsize=4)
def _grid(exponent: int) -> tuple[arb, fmpq]:
    return power_of_two(-exponent), power_of_two(exponent).fmpq()
