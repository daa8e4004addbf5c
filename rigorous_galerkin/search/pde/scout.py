"""A rough run in floats: what will happen, and how accurate must the real run be?"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import fmpq

from .floats import Equation
from .marcher import Accuracy, Marcher
from .mesh import Stalled

MOST_STEPS = 600
_STEPS = 60  # about so many share the error
_ERROR_SHARE = 0.03  # of the width of the time
_DECAYED, _SETTLED, _GROWN = 1e-3, 1e-3, 1e4
_HOPELESS_GAIN = 50.0  # beyond the growth of the solution itself
_ROUGH_BOUND, _ROUGH_FINEST = 1e-4, 1e-10  # relative, where no blow-up is in sight


class Outlook(NamedTuple):
    accuracy: Accuracy
    until: fmpq
    obstacle: str | None = None  # why no blow-up will be proved


def look_ahead(
    equation: Equation, width: float, unsuitable: str | None, tick: Callable[[Marcher], None]
) -> Outlook:
    """`width` is relative to the time. `unsuitable` is what the source lacks, if anything."""
    marcher = Marcher(equation, Accuracy(math.inf), lambda: tick(marcher))
    first_scale, obstacle = marcher.scale, None
    while obstacle is None:
        before = marcher.shape
        try:
            length = float(marcher.advance().length)
        except Stalled as stall:
            obstacle = str(stall)
            break
        time = float(marcher.time)
        if not unsuitable and equation.rest(marcher.top) < width * time:
            # An error ψ shifts the time by about ψ/f(max u).
            allowed = _ERROR_SHARE * width * time * equation.f(marcher.top)
            return Outlook(Accuracy(_per_step(allowed, marcher)), marcher.time)
        points, values = marcher.shape.samples()
        speed = float(np.abs(values - before(points)).max()) / length
        obstacle = _obstacle(marcher, speed, marcher.scale / first_scale, unsuitable)
    base = _per_step(_ROUGH_BOUND * marcher.scale, marcher)
    return Outlook(Accuracy(base, _ROUGH_FINEST), marcher.time, obstacle)


def _per_step(allowed: float, marcher: Marcher) -> float:
    return float(np.exp(np.log(allowed) - marcher.gain)) / _STEPS


def _obstacle(marcher: Marcher, speed: float, grown: float, unsuitable: str | None) -> str | None:
    time, diffusivity = float(marcher.time), marcher.equation.diffusivity
    is_stable = marcher.slope < math.pi**2 * diffusivity
    if is_stable and marcher.equation.f(0) == 0 and marcher.size < _DECAYED * marcher.scale:
        return "the solution seems to decay"
    if time * diffusivity > 1 and speed * time <= _SETTLED * marcher.size:
        return "the solution seems to settle at a steady state"
    if marcher.top < marcher.size / 2 and marcher.slope * time > _GROWN:
        return "the solution seems to tend to −∞; for that, replace u by −u in the problem"
    if unsuitable and (grown > _GROWN or marcher.slope * time > _GROWN):
        return unsuitable
    if marcher.gain - 2 * math.log(grown) > _HOPELESS_GAIN and marcher.slope * time < _GROWN:
        return "no blow-up is in sight before the error bound outgrows the solution"
    return (
        f"no blow-up is in sight after {MOST_STEPS} steps" if marcher.steps >= MOST_STEPS else None
    )
