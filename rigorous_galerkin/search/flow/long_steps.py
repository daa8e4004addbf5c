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
from ...core.flow.tube import enclose
from ...core.numerics.balls import midpoint, power_of_two, upper
from ...core.numerics.interval import Interval
from .cells import CELL_RATE, MARGIN, Cells, Cutter
from .degree import Demand
from .fitting import COSTLY_BITS, Fit, Fitter, WrongLength, bits_wanted
from .framing import Framer
from .linear import DENSE_UNKNOWNS, PICARD_RATE
from .radii import better_metric, find_tube, short, short_fraction
from .sketch import Sketch
from .tolerance import Tolerance

A = TypeVar("A")
_CELL_GROWTH = 3  # the most, from one step to the next
_MORE_CELLS, _MOST_CUTS, _CELL_TRIES = 1.4, 3, 3
_MOST_RISE = 2.0**10  # of the motion over a step, since κ is the same for all its cells
_METRIC_EVERY = 4
_TOLERATED_BITS = 6  # by which a step may miss its accuracy
_SKETCH_NODES = 14  # at the least; more for many cells


class LongSteps:
    """`room` is the factor by which the next step may be longer than the last."""

    def __init__(self, start: Orbit[Any], accuracy: int) -> None:
        self.fitter, self.framer, self.room = Fitter(accuracy), Framer(start, accuracy), 1.0
        self.cells, self.decay = 1, 0.0  # of the last step; `decay` is its fastest, times k
        self._cell: arb | None = None
        self._last: Sketch | None = None
        self._kappa: Sequence[arb] = ()
        self._cutter, self._limit = Cutter(), 1.0
        self._count = 0

    def take(
        self,
        orbit: Orbit[A],
        length: fmpq | None,
        tolerance: Tolerance,
        trusts_floats: bool,
        may_stretch: bool = False,
    ) -> Orbit[A]:
        """Raises Rejected. If it `may_stretch`, it refuses a costly step that is too short."""
        k = orbit.span(length)[0].ball()
        cell = short(k.mid() if self._cell is None else self._cell.min(k.mid()))
        sketch, least = self._sketch(orbit, length, cell, tolerance, trusts_floats)
        span = math.ceil(min(float(k / cell), self._most_cells(orbit, tolerance)))
        sketch.solve(_sketch_nodes(span, self.fitter.nodes), span)
        fewest, is_costly = math.ceil(span / _CELL_GROWTH), tolerance.accuracy > COSTLY_BITS
        cells = self._cutter.cut(sketch, orbit.spread.radius, least, fewest, is_costly)
        if self._cell is None:
            self._cell = k / cells.number
        self._check_length(orbit, sketch, cells, tolerance)
        window = orbit.window(length, cells.kappa)
        allowed = tolerance.within(tolerance.allowed(orbit, _sizes(sketch, cells)), cells.kappa)
        demand = Demand(bits_wanted(cells.kappa, allowed), cells.growth)
        fit = self.fitter.start(sketch, window, demand, self._limit if may_stretch else 1.0)
        for is_last in (False, True):
            try:
                following, cells = self._offer(orbit, length, sketch, least, cells, fit, demand)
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
            motion = [upper(cell * f) for f in values]
            # Errors that filled the tube of a resting component would spread through the norm.
            floor = tolerance.resting_radius(motion)
            least = [max(floor, radius) for radius in tolerance.least_radii(orbit, motion)]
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
            raise WrongLength(
                "not proved: self-mapping, for any tube that was tried", self._limit**0.6
            )

    def _offer(
        self,
        orbit: Orbit[A],
        length: fmpq | None,
        sketch: Sketch,
        least: Sequence[arb],
        cells: Cells,
        fit: Fit,
        demand: Demand,
    ) -> tuple[Orbit[A], Cells]:
        """Shorten the cells until their tubes pass."""
        most = _MOST_CUTS * (cells.number + 2)
        for tries_left in reversed(range(_CELL_TRIES)):
            framing = self.framer.choose(orbit, sketch, cells, fit.plan, demand.bits)
            cells, kappa = cells._replace(number=framing.cells), tuple(map(midpoint, cells.kappa))
            step = Step(length, fit.bits, kappa, fit.modes, fit.plan.rho, **framing._asdict())
            if not framing.order and self._count % _METRIC_EVERY == 0:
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

    def _learn(self, orbit: Orbit[Any], sketch: Sketch, cells: Cells) -> None:
        assert orbit.tube is not None and orbit.tube.contraction is not None
        self._cutter.note_contraction(cells, float(orbit.tube.contraction))
        self.cells, self._kappa, self._cell = cells.number, cells.kappa, orbit.tube.k / cells.number
        self.decay = -float(sketch.slopes[-1, sketch.pattern.is_diagonal].min(initial=0))
        self.room, self._last = min(self.fitter.room, self._limit), sketch
        self.framer.note_step(cells)
        self._count += 1


def _sketch_nodes(span: int, last_nodes: int) -> int:
    """For a step of about `span` cells. Few values occur, so that their tables are used again."""
    return max(_SKETCH_NODES, min(max(last_nodes, 2 * span), 8 * (3 + (span + 4) // 8)))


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
