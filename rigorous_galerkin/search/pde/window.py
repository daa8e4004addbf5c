"""The witness of the last stretch."""

import numpy as np
from flint import fmpq

from ...core.pde.blowup import Finish
from ...core.pde.tube import Tube
from .floats import real, short
from .marcher import Marcher

_HALF_WIDTHS = 2.0 ** -np.arange(0, 50, 0.25)
_ANGLES = (np.arange(16) + 0.5) * np.pi / 16
_WEIGHTS = np.sin(_ANGLES) / np.sin(_ANGLES).sum()
_RISE = 1 / 64  # of the remaining time, from level to level
_PLACE_BITS = 53


def guess_finish(marcher: Marcher, tube: Tube, convex_from: fmpq) -> Finish | None:
    """The window around the peak that promises the earliest end, if any promises one."""
    equation, least = marcher.equation, real(tube.values.lo)
    left = np.maximum(marcher.peak - _HALF_WIDTHS, 0)
    right = np.minimum(marcher.peak + _HALF_WIDTHS, 1)
    points = left[:, None] + (right - left)[:, None] * _ANGLES / np.pi
    means = marcher.shape(points) @ _WEIGHTS - real(tube.error)
    eigenvalues = equation.diffusivity * (np.pi / (right - left)) ** 2
    rests = equation.rest(means, eigenvalues * (means - least))
    best = int(rests.argmin())
    if not np.isfinite(rests[best]):
        return None
    lowest = 1.25 * least + 4 * rests[best] * min(equation.f(least), equation.f(0), 0)
    rise = _RISE * equation.rest(marcher.top) * equation.f(marcher.top) / marcher.top
    window = (short(left[best], _PLACE_BITS), short(right[best], _PLACE_BITS))
    return Finish(*window, convex_from, short(lowest), short(min(rise, 1)))
