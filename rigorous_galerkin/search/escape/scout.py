"""A quick look ahead in floats, to tell whether a long search is worth continuing."""

import time
import warnings
from collections.abc import Callable

import numpy as np

from ...proof.flow.orbit import Orbit
from ..flow.collocation import Floats
from ..galerkin.numbers import _numpy_arithmetic

_FAR = 1e100


def singularity_ahead(orbit: Orbit, seconds: float, tick: Callable[[], None]) -> float | None:
    """The elapsed time at which the step size seems to collapse, if it does so soon."""
    from scipy.integrate import LSODA

    start, state = (
        float(orbit.x.p.bit_length() < 1000 and orbit.x),
        [float(c) for c in orbit.centre],
    )

    def field(x: float, u: Floats) -> list[float]:
        return orbit.field.values.run(_numpy_arithmetic(), [np.float64(start + x), *u])

    deadline, size = time.process_time() + seconds, max(map(abs, state))
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            solver = LSODA(field, 0.0, state, _FAR, rtol=1e-9, atol=1e-12 * size + 1e-300)
            while solver.status == "running" and time.process_time() < deadline:
                tick()
                solver.step()
                if not np.abs(solver.y).max() < _FAR:
                    break
                if solver.step_size < 1e-11 * solver.t and np.abs(solver.y).max() > 2 * size:
                    return start + float(solver.t)
    except (ArithmeticError, ValueError, TypeError):
        pass
    return None
