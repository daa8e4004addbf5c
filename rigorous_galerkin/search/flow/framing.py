"""Choosing how a long step carries the spread: in a box, in a frame, or in one linear map."""

import math
from typing import Any, NamedTuple

from flint import arb, fmpq

from ...core.flow.linearisation import MAX_ORDER
from ...core.flow.orbit import Orbit
from ...core.flow.propagator import MAX_MEMORY
from ...core.numerics.balls import largest, power_of_two
from .cells import Cells
from .degree import Plan
from .sketch import Sketch

_FRAMED, _FRAMED_IF_NEEDED = 10, 24  # unknowns
_UNFRAMED_GROWTH = 4.0  # e to this power is lost to wrapping before a frame starts
_ERROR = 2.0**-14  # of a propagator; a flow that shears multiplies it by the steps squared
_COSTLY_ORDER, _AMPLE_REACH = 7, 8
_THIN_ORDER, _CELLS_IN_A_PART = 11, 12  # the most in a thin step
_ROUNDING_BITS = 16  # radii that exceed the accuracy by more than this come from ranges
_REMEMBERED = 256  # entries in the edges that the frame of a set keeps for its latest errors
_NONLINEAR = 1.03  # times its linear part, from which a set keeps as many edges as it may
_REMEMBERING_STEPS = 64  # so many edges count heavily towards the load of a certificate


class Framing(NamedTuple):
    """These fields of a step. It may have more cells than its tubes need."""

    cells: int
    order: int = 0
    memory: int = 0
    parts: int = 0


class Framer:
    def __init__(self, start: Orbit[Any], accuracy: int) -> None:
        rounding = largest(start.centre) * power_of_two(_ROUNDING_BITS - accuracy)
        self.is_set = bool(largest(start.spread.radius) > rounding)
        self._growth, self._count = 0.0, 0
        self._is_nonlinear = False

    def note_step(self, cells: Cells) -> None:
        self._growth, self._count = self._growth + cells.growth, self._count + 1

    def choose(
        self, orbit: Orbit[Any], sketch: Sketch, cells: Cells, plan: Plan, bits: int
    ) -> Framing:
        """For a step that is to have an error of 2^(−bits)."""
        if not self._needs_frame(sketch, cells):
            return Framing(cells.number)
        if not self.is_set and _is_thin(orbit, cells, plan, bits):
            for parts in range(math.ceil(cells.number / _CELLS_IN_A_PART), cells.number + 1):
                order = _order(plan.rho, parts, plan.swing, 2 * cells.growth / parts)
                if order <= _THIN_ORDER:
                    return Framing(cells.number, order, parts=parts)
        number = cells.number
        while (order := _order(plan.rho, number, plan.swing / number)) > _COSTLY_ORDER:
            if _reach(plan.rho, number) >= _AMPLE_REACH:
                break
            number += 1
        return Framing(number, order, self._memory(orbit) if self.is_set else 0)

    def _needs_frame(self, sketch: Sketch, cells: Cells) -> bool:
        """Not where boxes lose little, or a frame would cost too much."""
        pattern = sketch.pattern
        if pattern.size > _FRAMED_IF_NEEDED or not len(pattern.rows):
            return False
        if self.is_set:
            return True
        # The comparison bound is nearly sharp for a flow that keeps the order of solutions.
        if pattern.size > _FRAMED and (sketch.slopes[:, ~pattern.is_diagonal] >= 0).all():
            return False
        return self._growth + cells.growth >= _UNFRAMED_GROWTH

    def _memory(self, orbit: Orbit[Any]) -> int:
        """Errors that leave the edges get wrapped, which matters once they add to the set."""
        spread, entries = orbit.spread, _REMEMBERED
        if spread.frame is not None and self._count < _REMEMBERING_STEPS:
            pairs = zip(spread.radius, spread.frame.linear_radius())
            self._is_nonlinear |= any(radius > _NONLINEAR * linear > 0 for radius, linear in pairs)
            entries = MAX_MEMORY if self._is_nonlinear else entries
        return entries // len(orbit.centre) ** 2


def _is_thin(orbit: Orbit[Any], cells: Cells, plan: Plan, bits: int) -> bool:
    """Whether terms of second order in the spread are within the error allowed."""
    start = largest(r / weight for r, weight in zip(orbit.spread.radius, cells.kappa))
    uniform = start * arb(cells.growth).exp()
    return bool(uniform * uniform * (1 + 8 * plan.slope) < power_of_two(-bits))


def _reach(rho: fmpq, parts: int) -> float:
    """The factor by which each order shrinks the error of a propagator."""
    return parts * float(rho + 1 / rho - 2)


def _order(rho: fmpq, parts: int, swing: float, growth: float = 0.0) -> int:
    """For slopes that vary by `swing`, and errors that then grow by e^growth."""
    excess = math.log(2 * swing / _ERROR) + growth if swing else 0.0
    gain = math.log(max(_reach(rho, parts), 1.01))
    return min(MAX_ORDER, max(1, math.ceil(excess / gain)))
