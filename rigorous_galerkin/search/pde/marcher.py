"""Choosing lengths, meshes and degrees so that each step meets a tolerance."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ...core.pde.tube import Start
from .floats import EPSILON, Array, Equation, real, short
from .mesh import Stalled, coarsened, refined
from .start import fit_start
from .stepper import Stepper
from .taken import Taken

FINEST = 400 * EPSILON  # relative to the solution: below this a residual is rounding noise
_NOISE, _LEAST_ERROR = FINEST / 2, 1e-6
COARSEST = 1e-5
_SPACE_SHARE, _START_SHARE = 1 / 4, 1 / 20  # of the tolerance
_MOST_TRIES = 80
_MOST_GROWTH = 4.0  # of the length, from step to step
_MOST_EXPONENT = 1.0  # of length·f'(u), so that the core's slices follow f' closely
_LENGTH_BITS = 5
_RANGE = 1e250
_BEYOND_FLOATS = "the problem leaves the range of floats, in which the search works"
_FIRST_SAMPLES = np.linspace(0, 1, 1025)


class Accuracy(NamedTuple):
    """A step may err by `base` times the amplification so far, within limits relative to u."""

    base: float
    bend: float = 0.0  # as in Start
    finest: float = FINEST

    @property
    def excess(self) -> float:
        """How many times the core counts each error, in return for the damping."""
        return 1 / math.cos(self.bend / 2)


class Marcher:
    """The approximate solution at `time`. `gain` is the integral of max f'(u) so far,
    less the damping.
    """

    def __init__(self, equation: Equation, accuracy: Accuracy, tick: Callable[[], None]) -> None:
        self.equation, self.accuracy, self._tick = equation, accuracy, tick
        self.time, self.gain, self.steps = fmpq(0), 0.0, 0
        self._look_at(_FIRST_SAMPLES, equation.initial(_FIRST_SAMPLES))
        self._length = float(1 / (10 * equation.diffusivity + abs(self.slope)))
        # What the source alone would make of zero data counts too.
        self.scale = max(self.size, abs(float(equation.f(0))) * self._length) or 1.0
        if not (1 / _RANGE < self._length < _RANGE and 1 / _RANGE < self.scale < _RANGE):
            raise Stalled(_BEYOND_FLOATS)
        self.shape, cells = fit_start(equation, self._degrees()[0], _START_SHARE * self.tolerance)
        self.start = Start(cells, short(accuracy.bend), equation.floor)
        self._look_at(*self.shape.samples())
        self._mesh, self._ideal = self.shape.mesh, math.nan

    @property
    def tolerance(self) -> float:
        wanted = self.accuracy.base * float(np.exp(self.gain))
        return max(min(wanted, COARSEST * self.scale), self.accuracy.finest * self.scale)

    def _degrees(self) -> tuple[int, int]:
        """The terms in space and the stages in time."""
        digits = math.log10(self.scale / self.tolerance)
        return round(digits + 5), round(0.7 * digits + 5)

    def _look_at(self, points: Array, values: Array) -> None:
        self.peak, self.top = float(points[values.argmax()]), values.max()
        self.size = float(np.abs(values).max())
        self.slope = float(self.equation.slope(np.append(values, 0)).max())
        if not (self.size < _RANGE and abs(self.slope) < _RANGE):
            raise Stalled(_BEYOND_FLOATS)

    def advance(self) -> Taken:
        """Take one step, or raise Stalled."""
        tolerance, (terms, stages) = self.tolerance, self._degrees()
        wanted, mesh = self._length, self._mesh
        if self.slope > 0:
            wanted = min(wanted, _MOST_EXPONENT / self.slope)
        for _ in range(_MOST_TRIES):
            self._tick()
            length = short(wanted, _LENGTH_BITS)
            stepper = Stepper(self.equation, mesh, real(length), terms, stages)
            attempt = stepper.solve(self.shape, tolerance)
            if attempt is None:
                wanted /= _MOST_GROWTH
                continue
            too_wide = attempt.space_errors > max(_SPACE_SHARE * tolerance, attempt.time_error)
            if attempt.time_error > tolerance:
                # A corner at t = 0 lowers the order.
                order = stages if self.steps else 2
                wanted *= min(0.7, (tolerance / attempt.time_error / 2) ** (1 / order))
            elif not (too_wide := attempt.space_errors > _SPACE_SHARE * tolerance).any():
                taken = Taken(length, attempt, tolerance, self.equation)
                too_wide, is_too_long = taken.misfits()
                if not (too_wide.any() or is_too_long):
                    self._accept(taken)
                    return taken
                wanted /= 1 + is_too_long
            mesh = refined(mesh, too_wide)
        raise Stalled("no Galerkin step was accurate enough")

    def _accept(self, taken: Taken) -> None:
        attempt, length, before = taken.attempt, float(taken.length), self.slope
        _, terms, stages = attempt.coefficients.shape
        self.shape, self.time, self.steps = attempt.end(), self.time + taken.length, self.steps + 1
        self._look_at(*self.shape.samples())
        damping = float(self.equation.diffusivity) * self.accuracy.bend**2
        self.gain += length * ((before + self.slope) / 2 - damping)
        self.scale = max(self.scale, self.size)
        # Shorter steps would not lessen the part that is noise.
        curable = attempt.time_error - _NOISE * self.scale
        room = self.tolerance / 2 / max(curable, self.tolerance * _LEAST_ERROR)
        ideal = length * room ** (1 / stages)
        # Lengths rise from a corner, and fall towards the end, like geometric series.
        trend = 1.0 if math.isnan(self._ideal) else min(max(ideal / self._ideal, 0.5), 1.5)
        self._length, self._ideal = min(ideal * trend, _MOST_GROWTH * length), ideal
        spare = attempt.space_errors < self.tolerance * _SPACE_SHARE * 2.0 ** (-0.7 * terms)
        self._mesh = coarsened(attempt.mesh, spare & taken.is_analytic)
