"""Proposing a step with a chain of tubes: its cells, its radii κ and its propagator."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.flow.long_step import TubeRejected
from ...core.flow.orbit import Orbit, Step
from ...core.flow.propagator import MAX_MEMORY, MAX_ORDER
from ...core.flow.tube import enclose
from ...core.numerics.balls import largest, midpoint, power_of_two, upper
from ...core.numerics.interval import Interval
from .cells import CELL_RATE, MARGIN, Cells, Cutter
from .degree import Demand
from .fitting import Fit, Fitter, TooLong, bits_wanted
from .linear import DENSE_UNKNOWNS, PICARD_RATE
from .radii import better_metric, find_tube, short, short_fraction
from .sketch import Sketch
from .tolerance import Tolerance

A = TypeVar("A")
_CELL_GROWTH = 3  # the most, from one step to the next
_MORE_CELLS, _MOST_CUTS, _CELL_TRIES = 1.4, 3, 3
_MOST_RISE = 2.0**10  # of the motion over a step, since κ is the same for all its cells
_FRAMED, _FRAMED_IF_NEEDED = 10, 24  # unknowns
_UNFRAMED_GROWTH = 4.0  # e to this power is lost to wrapping before a frame starts
_POINT_ERROR, _SET_ERROR = 2.0**-14, 2.0**-14  # of a propagator over one cell
_ROUNDING_BITS = 16  # radii that exceed the accuracy by more than this come from ranges
_REMEMBERED = 256  # entries in the edges that the frame of a set keeps for its latest errors
_NONLINEAR = 1.03  # times its linear part, from which a set keeps as many edges as it may
_REMEMBERING_STEPS = 64  # so many edges count heavily towards the load of a certificate
_COSTLY_ORDER, _AMPLE_REACH = 7, 8
_METRIC_EVERY = 4
_TOLERATED_BITS = 6  # by which a step may miss its accuracy
_SKETCH_NODES = 14  # at the least; more for many cells


class LongSteps:
    """`room` is the factor by which the next step may be longer than the last."""

    def __init__(self, start: Orbit[Any], accuracy: int) -> None:
        rounding = largest(start.centre) * power_of_two(_ROUNDING_BITS - accuracy)
        self.is_set = bool(largest(start.spread.radius) > rounding)
        self.fitter, self.room = Fitter(accuracy), 1.0
        self.cells, self.decay = 1, 0.0  # of the last step; `decay` is its fastest, times k
        self._cell: arb | None = None
        self._last: Sketch | None = None
        self._kappa: Sequence[arb] = ()
        self._cutter, self._limit = Cutter(), 1.0
        self._growth, self._count = 0.0, 0
        self._is_nonlinear = False

    def take(
        self, orbit: Orbit[A], length: fmpq | None, tolerance: Tolerance, trusts_floats: bool
    ) -> Orbit[A]:
        """Raises Rejected."""
        k = orbit.span(length)[0].ball()
        cell = short(k.mid() if self._cell is None else self._cell.min(k.mid()))
        sketch, least = self._sketch(orbit, length, cell, tolerance, trusts_floats)
        span = math.ceil(min(float(k / cell), self._most_cells(orbit, tolerance)))
        sketch.solve(
            max(_SKETCH_NODES, min(self.fitter.nodes, 2 * (_SKETCH_NODES - 2 + span // 2))), span
        )
        cells = self._cutter.cut(
            sketch, orbit.spread.radius, least, math.ceil(span / _CELL_GROWTH), False
        )
        self._check_length(orbit, sketch, cells, tolerance)
        window = orbit.window(length, cells.kappa)
        allowed = tolerance.within(tolerance.allowed(orbit, _sizes(sketch, cells)), cells.kappa)
        demand = Demand(bits_wanted(cells.kappa, allowed), cells.growth)
        fit = self.fitter.start(sketch, window, demand)
        for is_last in (False, True):
            try:
                following, cells = self._offer(orbit, length, sketch, least, cells, fit)
            except TubeRejected:
                raise
            except Rejected:
                pass
            else:
                if _is_accurate(following, demand):
                    self._learn(following, sketch, cells)
                    return following
            if not is_last:
                fit = self.fitter.again()
        self.fitter.raise_precision()
        raise Rejected("not proved: a small error at the step's end")

    def rise(self) -> float:
        """The factor by which L grew over the last step."""
        if self._last is None:
            return 1.0
        first, last = (self._last.pattern.perron(np.abs(self._last.slopes[i])) for i in (0, -1))
        return last / first if first > 0 else 1.0

    def _sketch(
        self, orbit: Orbit[Any], length: fmpq | None, cell: arb, tolerance: Tolerance, floats: bool
    ) -> tuple[Sketch, list[arb]]:
        """One in units that suit the motion, not yet solved, and the least radii of a tube."""
        for tries_left in reversed(range(_CELL_TRIES)):
            h = min(midpoint(cell), orbit.span(length)[0].lo)
            values = enclose(orbit.field.values, Interval(orbit.x, orbit.x + h), orbit.centre)
            least = tolerance.least_radii(orbit, [upper(cell * f) for f in values])
            if self._kappa and all(a < 8 * b < a * 2**20 for a, b in zip(least, self._kappa)):
                sketch = Sketch(orbit.window(length, self._kappa), False, floats)
                if sketch.in_floats:
                    return sketch, least
            try:
                kappa = find_tube(orbit, h, least).kappa
                break
            except Rejected:
                if not tries_left:
                    raise
                cell /= 2
        return Sketch(orbit.window(length, kappa), False, floats), least

    def _most_cells(self, orbit: Orbit[Any], tolerance: Tolerance) -> float:
        if len(orbit.centre) > DENSE_UNKNOWNS:
            return 0.9 * PICARD_RATE / CELL_RATE
        return 16 + tolerance.accuracy / 6

    def _check_length(
        self, orbit: Orbit[Any], sketch: Sketch, cells: Cells, tolerance: Tolerance
    ) -> None:
        """Note what else than the degree limits the length, and refuse what is far too long."""
        most = min(self._most_cells(orbit, tolerance), cells.roomy)
        rates = np.abs(sketch.rates).max(axis=1)
        rise = float(rates.max() / max(1.0, rates[: len(rates) // 4 + 1].max()))
        self._limit = min(most / cells.number, math.log(_MOST_RISE) / math.log(max(rise, 2.0)))
        if self._limit < 0.5:
            raise TooLong("not proved: self-mapping, for any tube that was tried", self._limit**0.6)

    def _offer(
        self,
        orbit: Orbit[A],
        length: fmpq | None,
        sketch: Sketch,
        least: Sequence[arb],
        cells: Cells,
        fit: Fit,
    ) -> tuple[Orbit[A], Cells]:
        """Shorten the cells until their tubes pass."""
        most = _MOST_CUTS * (cells.number + 2)
        for tries_left in reversed(range(_CELL_TRIES)):
            kappa, order = tuple(map(midpoint, cells.kappa)), self._order(sketch, cells, fit.rho)
            while order > _COSTLY_ORDER and _reach(cells, fit.rho) < _AMPLE_REACH:
                cells = cells._replace(number=cells.number + 1)
                order = self._order(sketch, cells, fit.rho)
            memory = self._memory(orbit) if order and self.is_set else 0
            step = Step(
                length, fit.bits, kappa, fit.modes, fit.rho, (), cells.number, order, memory
            )
            if not order and self._count % _METRIC_EVERY == 0:
                with suppress(Rejected):
                    tube = orbit.measure(
                        short_fraction(sketch.window.k / cells.number), cells.kappa
                    )
                    step = replace(step, metric=better_metric(orbit, tube, cells.number))
            try:
                return orbit.after(step), cells
            except TubeRejected:
                if tries_left == _CELL_TRIES - 1:
                    self._cutter.note_refusal()
                if not tries_left:
                    raise
                least = [short(a + r * (MARGIN - 1)) for a, r in zip(least, orbit.spread.radius)]
                cells = self._cutter.cut(
                    sketch, orbit.spread.radius, least, math.ceil(cells.number * _MORE_CELLS), True
                )
                if cells.number > most:  # the radii are to blame, and not the length of the cells
                    raise
        raise AssertionError

    def _memory(self, orbit: Orbit[Any]) -> int:
        """Errors that leave the edges get wrapped, which matters once they add to the set."""
        spread, entries = orbit.spread, _REMEMBERED
        if spread.frame is not None and self._count < _REMEMBERING_STEPS:
            pairs = zip(spread.radius, spread.frame.linear_radius())
            self._is_nonlinear |= any(radius > _NONLINEAR * linear > 0 for radius, linear in pairs)
            entries = MAX_MEMORY if self._is_nonlinear else entries
        return entries // len(orbit.centre) ** 2

    def _order(self, sketch: Sketch, cells: Cells, rho: fmpq) -> int:
        """Of the propagator, or 0 where boxes lose little, or a frame would cost too much."""
        pattern = sketch.pattern
        if pattern.size > _FRAMED_IF_NEEDED or not len(pattern.rows):
            return 0
        if not self.is_set:
            # The comparison bound is nearly sharp for a flow that keeps the order of solutions.
            keeps_order = (sketch.slopes[:, ~pattern.is_diagonal] >= 0).all()
            if keeps_order and pattern.size > _FRAMED:
                return 0
            if self._growth + cells.growth < _UNFRAMED_GROWTH:
                return 0
        swing = self.fitter.swing / cells.number
        reach = _reach(cells, rho)
        excess = 2 * swing / (_SET_ERROR if self.is_set else _POINT_ERROR)
        return min(MAX_ORDER, max(1, math.ceil(math.log(max(excess, 1)) / math.log(reach))))

    def _learn(self, orbit: Orbit[Any], sketch: Sketch, cells: Cells) -> None:
        assert orbit.tube is not None and orbit.tube.contraction is not None
        self._cutter.note_contraction(cells, float(orbit.tube.contraction))
        self.cells, self._kappa, self._cell = cells.number, cells.kappa, orbit.tube.k / cells.number
        self.decay = -float(sketch.slopes[-1, sketch.pattern.is_diagonal].min(initial=0))
        self.room, self._last = min(self.fitter.room, self._limit), sketch
        self._growth, self._count = self._growth + cells.growth, self._count + 1


def _reach(cells: Cells, rho: fmpq) -> float:
    """The factor by which each order shrinks the error of a propagator."""
    return cells.number * float(rho + 1 / rho - 2)


def _sizes(sketch: Sketch, cells: Cells) -> list[arb]:
    """Of each component, at the end of the step at which it is smaller."""
    motion = (np.abs(sketch.rates[[0, -1]]) / cells.number).T.tolist()
    noise = (np.abs(sketch.rates).max(axis=0) * 2.0**-sketch.bits).tolist()
    parts = zip(sketch.window.centre, sketch.units, motion, (2 * sketch.modes()[0]).tolist(), noise)
    return [
        (abs(c) + unit * first).min(abs(c + unit * change) + unit * last) + unit * blur
        for c, unit, (first, last), change, blur in parts
    ]


def _is_accurate(orbit: Orbit[Any], demand: Demand) -> bool:
    assert orbit.tube is not None and orbit.tube.error is not None
    return bool(orbit.tube.error <= power_of_two(_TOLERATED_BITS - demand.bits))
