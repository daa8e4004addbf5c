"""A step that is accurate enough, on its way to the core."""

import numpy as np
from flint import fmpq

from ...core.pde.pieces import Cell
from .exact import as_cells, joined, rounded
from .floats import Array, Equation, Real, real
from .rules import Rule, analytic_rule
from .stepper import Attempt

_LEFT_OUT_SHARE = 1 / 4  # of the tolerance, for what interpolation leaves out
_CLEARANCE = 1.1  # times the reach of U in a cell, above the floor
_SPREAD = np.linspace(-1, 1, 5)


class Taken:
    def __init__(
        self, length: fmpq, attempt: Attempt, tolerance: float, equation: Equation
    ) -> None:
        self.length, self.attempt, self.tolerance = length, attempt, tolerance
        self._equation, self._residual = equation, tolerance / float(length)
        self.is_analytic = np.array([self._rule(c).rho is not None for c in attempt.coefficients])

    def _rule(self, c: Array) -> Rule:
        floor = self._equation.floor
        if floor is not None and not c[0, 0] - _CLEARANCE * _reach(c) > real(floor):
            return Rule()
        left_out = _LEFT_OUT_SHARE * self._residual
        return analytic_rule(self._equation.f.program, c, left_out) or Rule()

    def misfits(self) -> tuple[Array, bool]:
        """The cells that are too wide for the core's bound, and whether the step is too long.

        Where f is not analytic, its whole swing over a cell counts, and that of U_t − U_xx too.
        """
        too_wide, is_too_long = np.zeros_like(self.is_analytic), False
        for i in np.flatnonzero(~self.is_analytic):
            c = self.attempt.coefficients[i]
            if not 2 * np.ptp(self._equation.f(c[0, 0] + _reach(c) * _SPREAD)) <= self._residual:
                too_wide[i] = np.abs(c[0, 1:]).sum() <= 2 * np.abs(c[1:, 0]).sum()
                is_too_long |= not too_wide[i]
        return too_wide, is_too_long

    def cells(self) -> tuple[Cell, ...]:
        """Rounding must not show in U_xx, nor in U_t once `joined` has carried it across."""
        mesh, c = self.attempt.mesh, self.attempt.coefficients.astype(Real)
        count, terms, stages = c.shape
        widths, spread = np.diff(mesh), float(self.length) * float(self._equation.diffusivity)
        grains = np.minimum(widths**2 / (spread * terms**2), widths / (stages**2 * count))
        grains *= self.tolerance / (terms**2 * stages)
        matrices = joined(mesh, list(map(rounded, c, grains)))
        for exact, row in zip(matrices, c):  # what `joined` has moved counts where u is small
            row[:2] = [[float(exact[i, j]) for j in range(stages)] for i in (0, 1)]
        return as_cells(mesh, matrices, list(map(self._rule, c)))


def _reach(c: Array) -> Array:
    return np.abs(c).sum() - abs(c[0, 0])
