"""A trap in one frame: the fixed direction of the step, found in floats."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy
from flint import arb, fmpq

from ...core.discrete.trap import Plan, TrapWitness, prove_trap
from ...core.errors import Rejected
from ...core.expressions.expression import unknowns
from ...core.expressions.interval_arithmetic import INTERVALS
from ...core.expressions.program import Program
from ...core.expressions.scaling import s_range
from ...core.numerics.balls import to_fmpq
from ...core.numerics.interval import Interval
from ..numbers import Floats, Rows, numpy_arithmetic
from .hypotheses import short
from .scalings import held_value
from .stepper import Place, Stepper
from .wording import SHORT_STEPS

Array = Any
_TINY = 2.0**-200  # an s that stands for 0
_DIFFERENCE = 2.0**-22  # of a start value, for a derivative
_NEWTON_STEPS = 12
# The radius of the trap as a share of ‖f‖/‖D_vf‖, and the pieces of a step. Thin ones are sharper.
_SIZES = ((2.0**-9, 16), (2.0**-6, 16), (2.0**-12, 128), (2.0**-8, 64), (2.0**-4, 32))
_KAPPAS = (1.5, 1.2, 2.0, 1.08, 2.7)  # over the length of an Euler step
_MARGIN = 2.0**-8  # of the drifting unknowns, over σ times the radius of the trap
_WINDOW = 4  # over the time left


def find_trap(
    plan: Plan, time: Interval, u: list[Interval], troubles: list[str], tick: Callable[[], None]
) -> tuple[TrapWitness, Interval] | None:
    """A trap and the time that follows. Each failure is added to `troubles`."""
    with Floats().scope():
        limit = _Limit(plan, time, u, tick)
    kappas = list(_KAPPAS)
    for size, pieces in _SIZES if plan.frame.free else _SIZES[2:3]:
        while kappas and (trap := limit.witness(size, pieces, kappas[0])):
            try:
                return trap, prove_trap(plan, time, u, trap, tick)
            except Rejected as error:
                troubles.append(str(error))
                if "k·" not in str(error):  # else Theorem 1 or 2 failed, for this κ
                    break
                kappas.pop(0)
    if limit.witness(_SIZES[-1][0], 1, 1) is None:
        troubles.append("the direction of the solution has not settled")
    return None


def _exact(values: Array) -> tuple[fmpq, ...]:
    if not numpy.isfinite(values).all():
        raise Rejected("the step near infinity is beyond the range of floats")
    return tuple(to_fmpq(Fraction(float(x))) for x in values)


class _Limit:
    """The step at s ≈ 0, linearised at the direction that it keeps."""

    def __init__(
        self, plan: Plan, time: Interval, u: list[Interval], tick: Callable[[], None]
    ) -> None:
        self.plan, self.time, frame = plan, time, plan.frame
        self.held, self.free = held_value(frame.scaling, u), frame.free
        self.s, self.box = frame.enter(u, self.held)
        self.entry = numpy.array([float(x.ball()) for x in self.box])
        parameters = [float(x) for x in frame.system.parameters]
        self._others = numpy.array([float(time.ball()), _TINY, 1 / _TINY, *parameters])
        self._return = Program(unknowns(len(u)), frame.returned(self.held)[1])
        self._stepper = Stepper(Floats(), self._right_side, plan.scheme, plan.degree, tick)
        self._guess: list[float] | None = None
        v = self.entry.copy()
        self._linearise(v)
        for _ in range(_NEWTON_STEPS if self.free else 0):
            miss = (self._step(v, self._sigma(v))[1] - v)[self.free]
            v[self.free] += numpy.linalg.solve(numpy.eye(len(miss)) - self.A, miss)
        self._linearise(v)
        self.shape = _shape(self.A)

    def _right_side(self, rows: Rows) -> Rows:
        others = [[x] * len(rows[0]) for x in self._others]
        return Floats().right_side(self.plan.frame.values)([*others, *rows[1:]])

    def _sigma(self, v: Array) -> float:
        """If σ tends to 0, half its present value."""
        frame, factor = self.plan.frame, float(self.plan.factor.ball())
        if frame.length_power < 1:
            raise Rejected("the steps shrink more slowly than the time left")
        if frame.length_power == 1:
            return factor * float(frame.length.run(numpy_arithmetic(), [*self._others, *v])[0])
        if self.free:
            raise Rejected(SHORT_STEPS)
        inputs = [self.time, *s_range(self.s), *frame.system.ranges, *self.box]
        return factor * float(frame.length.run(INTERVALS, inputs)[0].ball()) / 2

    def _step(self, v: Array, sigma: float) -> tuple[Array, Array]:
        """The slopes, and the next start value."""
        if not 0 < sigma < math.inf:
            raise Rejected("the rule is not seen to be a power of the time left")
        place = Place(0.0, sigma, v.tolist())
        guess = self._guess or self._stepper.fresh_guess(place)
        goal = math.log2(max(sigma, numpy.abs(v).max() * sigma)) - 48
        self._guess = self._stepper.solve_with(self.plan.degree + 12, place, guess, goal)
        slopes = numpy.array(self._guess)
        end = v + slopes[:: self.plan.degree + 1]
        return slopes, numpy.array(self._return.run(numpy_arithmetic(), list(end)))

    def _linearise(self, v: Array) -> None:
        self.centre, self.sigma = v.copy(), self._sigma(v)
        (self.slopes, image), d = self._step(v, self.sigma), len(v)
        h = _DIFFERENCE * max(numpy.abs(v).max(), 1)
        moved = [self._step(v + h * numpy.eye(d)[i], self.sigma) for i in self.free]
        self.by_start = numpy.array([(g - self.slopes) / h for g, _ in moved])
        self.A = numpy.array([(w - image)[self.free] / h for _, w in moved]).T
        longer = self._step(v, self.sigma * (1 + _DIFFERENCE))[0]
        self.by_sigma = (longer - self.slopes) / (self.sigma * _DIFFERENCE)
        found = self.plan.frame.values_and_slopes.run(numpy_arithmetic(), [*self._others, *v])
        self.speed = float(numpy.linalg.norm(found[:d]))
        self.length = self.speed / max(float(numpy.abs(found[d:]).max()), 1e-3)

    def _time_left(self) -> float:
        """Over s, roughly."""
        scaling, p = self.plan.frame.scaling, self.plan.frame.scaling.pivot
        way = self.held * scaling.weights[p] + scaling.shifts[p] / scaling.units[p]
        return abs(float(way) * self.sigma / float(self.slopes[p * (self.plan.degree + 1)]))

    def witness(self, size: float, pieces: int, kappa: float) -> TrapWitness | None:
        """None if the solution is not yet in a trap of this size."""
        frame, axes = self.plan.frame, self.shape * size * self.length
        along = axes.T @ self.by_start if self.free else []
        offset = (self.entry - self.centre)[self.free]
        if self.free and not numpy.linalg.norm(numpy.linalg.solve(axes, offset)) < 0.95:
            return None
        centre = list(_exact(self.centre))
        centre[frame.scaling.pivot] = self.held
        longest = self.sigma * (1 if frame.length_power == 1 else 2)
        margin = size * self.length * min(longest, 1) * _MARGIN
        sigma, radius, least = _exact([self.sigma, kappa * longest * self.speed, margin])
        spread = (abs(self.box[i] - Interval(centre[i])).hi for i in frame.drift)
        window = short(arb(self.s.hi) * _WINDOW * (self._time_left() + longest)).fmpq()
        return TrapWitness(
            frame.scaling,
            self.time.hi + window,
            tuple(centre),
            tuple(map(_exact, axes.T)),
            least + short(arb(max(spread, default=0))).fmpq(),
            sigma,
            tuple(map(_exact, (self.slopes, *along, self.by_sigma))),
            radius,
            pieces,
        )


def _shape(A: Array) -> Array:
    """Axes of length at most 1, for an ellipsoid that A shrinks."""
    if not A.size:
        return numpy.zeros((0, 0))
    radius = numpy.abs(numpy.linalg.eigvals(A)).max()
    if not radius < 1 - 1e-7:
        raise Rejected("no direction was found that attracts the discrete solution")
    power, form = A / ((1 + radius) / 2), numpy.eye(len(A))
    for _ in range(32):  # Σ (Aᵀ)^n·A^n, by doubling
        form, power = form + power.T @ form @ power, power @ power
    axes = numpy.linalg.inv(numpy.linalg.cholesky(form).T)
    return axes / numpy.linalg.norm(axes, 2)
