"""Proposing a stiff step: a dG polynomial, and a norm or a basis in which errors do not grow."""

from contextlib import suppress
from typing import TypeVar

import numpy as np
from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.flow.orbit import Orbit, Step
from ...core.numerics.balls import largest, midpoint, power_of_two
from .degree import Demand
from .fitting import Fitter, bits_wanted
from .linear import Floats
from .radii import short
from .sketch import Sketch
from .tolerance import Tolerance

A = TypeVar("A")
_SMALLEST = power_of_two(-100)  # size of a component, beside the largest
_OF_THE_SIZE, _OF_THE_RADIUS = power_of_two(-16), 4  # κ
_ALWAYS_A_BASIS, _MOST_FOR_A_BASIS = 6, 24  # unknowns
_TAME_GROWTH = 3.0  # a logarithmic norm over one step that needs no basis
_WORST_CONDITION = 1e9
_FEWEST_CELLS, _MOST_CELLS, _CELL_WORK = 4, 128, 2048  # the last is cells × unknowns
_SKETCH_NODES = 20
_USUAL_LOSS, _WORST_LOSS = 3, 64  # factors by which a step widens the radii
_TOLERATED = 256  # times the error allowed


class StiffSteps:
    """`room` is the factor by which the next step may be longer than the last, and `decay` the
    fastest rate of decay at its end, times its length.
    """

    def __init__(self, accuracy: int) -> None:
        self.fitter, self.room, self.decay = Fitter(accuracy), 1.0, 0.0
        self._cells = 2 * _FEWEST_CELLS

    def take(self, orbit: Orbit[A], length: fmpq | None, tolerance: Tolerance) -> Orbit[A]:
        """Raises Rejected."""
        floor = largest(orbit.centre) * _SMALLEST
        floor = floor if floor > 0 else arb(1)
        sizes = [short(abs(c) + floor) for c in orbit.centre]
        if len(sizes) > _ALWAYS_A_BASIS:
            sizes = [largest(sizes)] * len(sizes)
        sketch = Sketch(orbit.window(length, sizes), True, True)
        sketch.solve(_SKETCH_NODES)
        pattern, units = sketch.pattern, sketch.units
        slopes = sketch.slopes[_SKETCH_NODES // 2]
        is_tame = len(sizes) > _ALWAYS_A_BASIS and pattern.growth(slopes) < _TAME_GROWTH
        has_basis = not is_tame and len(sizes) <= _MOST_FOR_A_BASIS
        moves = np.abs(sketch.offsets()).max(axis=0).tolist()
        sizes = [abs(c) + floor + unit * x for c, unit, x in zip(orbit.centre, units, moves)]
        radius = orbit.spread.radius
        kappa = [short(s * _OF_THE_SIZE + r * _OF_THE_RADIUS) for s, r in zip(sizes, radius)]
        basis: tuple[tuple[fmpq, ...], ...] = ()
        if has_basis:
            scales = np.array([float(weight / unit) for weight, unit in zip(kappa, units)])
            basis = _eigenbasis(pattern.dense(slopes) * scales / scales[:, None])
        else:
            sizes, kappa = [largest(sizes)] * len(sizes), [largest(kappa)] * len(sizes)
        window, allowed = orbit.window(length, kappa), tolerance.allowed(orbit, sizes)
        demand = Demand(bits_wanted(kappa, allowed), 0.0, is_stiff=True)
        fit = self.fitter.start(sketch, window, demand)
        before = window.norm(radius) + window.norm(allowed)
        for is_last in (False, True):
            step = Step(
                *(length, fit.bits, tuple(map(midpoint, kappa)), fit.modes, fit.plan.rho),
                cells=self._cells,
                stiff=True,
                basis=basis,
            )
            with suppress(Rejected):
                following = orbit.after(step)
                after = window.norm(following.spread.radius)
                if after <= before * _WORST_LOSS + window.norm(allowed) * _TOLERATED:
                    self._adapt_cells(len(sizes), is_lossy=after > before * _USUAL_LOSS)
                    self.decay = -float(sketch.slopes[-1, pattern.is_diagonal].min(initial=0))
                    self.room = self.fitter.room
                    return following
            if not is_last:
                self._adapt_cells(len(sizes), is_lossy=True)
                fit = self.fitter.again()
        raise Rejected("not proved: a small error at the end of a stiff step")

    def _adapt_cells(self, unknowns: int, is_lossy: bool) -> None:
        cells = self._cells * 2 if is_lossy else self._cells * 3 // 4
        self._cells = max(_FEWEST_CELLS, min(cells, _MOST_CELLS, _CELL_WORK // unknowns))


def _eigenbasis(matrix: Floats) -> tuple[tuple[fmpq, ...], ...]:
    """Real eigenvectors, and the two parts of each complex pair. Failing that, the axes."""
    basis = np.eye(len(matrix))
    with suppress(np.linalg.LinAlgError):
        values, vectors = np.linalg.eig(matrix)
        parts = np.where(values.imag < 0, vectors.imag, vectors.real)
        if np.linalg.cond(parts) < _WORST_CONDITION:
            basis = parts
    return tuple(tuple(fmpq(*x.as_integer_ratio()) for x in row) for row in basis.tolist())
