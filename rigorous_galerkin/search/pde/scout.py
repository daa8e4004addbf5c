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
_BENDS = (0.0, 1.0, 2.0, 2.5, 2.75, 3.0, 3.0625, 3.125)
_DECAYED, _SETTLED, _GROWN = 1e-3, 1e-3, 1e4
_HOPELESS_LOSS = 50.0  # beyond the growth of the solution itself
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
    first_scale, obstacle, gains = marcher.scale, None, [(0.0, 0.0)]
    while obstacle is None:
        before = marcher.shape
        try:
            length = float(marcher.advance().length)
        except Stalled as stall:
            obstacle = str(stall)
            break
        time = float(marcher.time)
        gains.append((time, marcher.gain))
        if not unsuitable and equation.rest(marcher.top) < width * time:
            # An error ψ shifts the time by about ψ/f(max u).
            allowed = _ERROR_SHARE * width * time * equation.f(marcher.top)
            return Outlook(_accuracy(allowed, marcher, gains), marcher.time)
        points, values = marcher.shape.samples()
        speed = float(np.abs(values - before(points)).max()) / length
        obstacle = _obstacle(marcher, speed, marcher.scale / first_scale, unsuitable)
    rough = _accuracy(_ROUGH_BOUND * marcher.scale, marcher, gains)
    return Outlook(rough._replace(finest=_ROUGH_FINEST), marcher.time, obstacle)


def _loss(marcher: Marcher, bend: float, time: float, gain: float) -> float:
    """The logarithm of the factor by which the bound on an early error has grown by then."""
    damping = float(marcher.equation.diffusivity) * bend**2
    return gain - damping * time - math.log(math.cos(bend / 2))


def _accuracy(allowed: float, marcher: Marcher, gains: list[tuple[float, float]]) -> Accuracy:
    """For an error bound of this size, with the shape that suits it best."""
    loss, bend = min((max(_loss(marcher, bend, *at) for at in gains), bend) for bend in _BENDS)
    return Accuracy(float(np.exp(np.log(allowed) - loss)) / _STEPS, bend)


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
    loss = _loss(marcher, _BENDS[-1], time, marcher.gain) - 2 * math.log(grown)
    if loss > _HOPELESS_LOSS and marcher.slope * time < _GROWN:
        return "no blow-up is in sight before the error bound outgrows the solution"
    return (
        f"no blow-up is in sight after {MOST_STEPS} steps" if marcher.steps >= MOST_STEPS else None
    )
