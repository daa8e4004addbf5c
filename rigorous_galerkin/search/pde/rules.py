"""How the core is to bound a function of a polynomial in each cell."""

import math
from typing import NamedTuple

import numpy as np
from flint import acb, arb, fmpq

from ...core.errors import DomainError
from ...core.expressions.ball_arithmetic import ANALYTIC
from ...core.expressions.program import Program
from ..numbers import log2
from .floats import Array, short

MOST_POINTS = 48
_RHOS = (1.5, 2.0, 3.0, 5.0, 8.0, 16.0, 64.0, 1024.0)
_SAFETY = 1.001  # the core's own box is then inside the one that was tried


class Rule(NamedTuple):
    points: int = 0
    rho: fmpq | None = None


def analytic_rule(g: Program, c: Array, tolerance: float) -> Rule | None:
    """The fewest points for which `analytic_distance` leaves out less than the tolerance."""
    sizes, best = np.abs(c).astype(float), None
    sizes[0, 0] = 0
    for rho in _RHOS:
        in_space, in_time = (np.cosh(np.arange(n) * math.log(rho)) for n in c.shape)
        reach = arb(0, float(in_space @ sizes @ in_time) * _SAFETY)
        try:
            size = g.run(ANALYTIC, [acb(float(c[0, 0]) + reach, reach)])[0].abs_upper()
        except DomainError:
            break
        needed = (log2(size) + math.log2(16 / (1 - 1 / rho) ** 2 / tolerance)) / math.log2(rho)
        if best and needed > best.points:
            break
        if needed <= MOST_POINTS:
            best = Rule(math.ceil(max(needed, 1)), short(rho))
    return best
