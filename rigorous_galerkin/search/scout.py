"""A quick look ahead in floats, to tell whether a long search is worth continuing."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb

from ..core.flow.orbit import Orbit
from .flow.linear import Floats, pattern_of
from .numbers import numpy_arithmetic

_FAR = 1e250
_EVALUATIONS = 80_000


def singularity_ahead(orbit: Orbit[Any], tick: Callable[[], None]) -> float | None:
    """The elapsed time at which the step size seems to collapse, if it does so soon."""
    from scipy.integrate import LSODA

    start, state = float(arb(orbit.x)), [float(c) for c in orbit.centre]
    size, floats = max(map(abs, state)), numpy_arithmetic()
    if not max(start, size) < _FAR:
        return None

    def field(x: float, u: Floats) -> list[float]:
        return orbit.field.values.run(floats, [np.float64(start + x), *u])

    def jacobian(x: float, u: Floats) -> Floats:
        slopes = orbit.field.linearise(floats, [np.float64(start + x), *u])[1]
        return pattern_of(orbit.field).dense(np.nan_to_num(np.array(slopes, dtype=float)))

    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        atol = 1e-12 * size + 1e-300
        solver = LSODA(field, 0.0, state, _FAR, rtol=1e-9, atol=atol, jac=jacobian)
        while solver.status == "running" and solver.nfev + len(state) * solver.njev < _EVALUATIONS:
            tick()
            solver.step()
            reached = np.abs(solver.y).max()
            if not reached < _FAR:
                break
            if solver.step_size and solver.step_size < 1e-11 * solver.t and reached > 2 * size:
                return start + float(solver.t)
    return None
