"""Whether a solution seems to end, in floats. This only says where to try a proof."""

import warnings
from collections.abc import Callable

import numpy as np
from flint import fmpq

from ..core.flow.flow import Flow
from ..core.numerics.interval import Interval
from .flow.linear import Floats
from .numbers import numpy_arithmetic

_TOLERANCE, _EVALUATIONS = 1e-12, 30_000
_LONG, _FAR = 1e30, 1e200
_COLLAPSED = 1e-10  # a step, beside the elapsed time
_FIRST_STEP = 1e-9
_TINY = 1e-300  # for 0, where a radial problem has a pole
_SETTLED = 1e9  # a solver that fails this late has met rounding errors, and no end


def seems_to_end(flow: Flow, tick: Callable[[], None]) -> bool:
    """For the middle of any ranges."""
    from scipy.integrate import LSODA

    middle = flow.orbit([Interval(fmpq(1, 2))] * len(flow.ranges), 64)
    state, floats = [float(c) for c in middle.centre], numpy_arithmetic()

    def field(x: float, u: Floats) -> list[float]:
        return flow.field.values.run(floats, [np.float64(x or _TINY), *u])

    least = (max(map(abs, state)) or 1.0) * _TOLERANCE / 1000
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        solver = LSODA(field, 0.0, state, _LONG, _FIRST_STEP, rtol=_TOLERANCE, atol=least)
        while solver.status == "running" and solver.nfev < _EVALUATIONS:
            tick()
            solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                return bool(solver.t < _SETTLED)
            if solver.step_size < _COLLAPSED * solver.t:
                return True
            if np.abs(solver.y).max() > _FAR:
                break
    return False
