"""A piecewise polynomial close to the initial profile."""

from contextlib import suppress

import numpy as np
from flint import fmpq

from ...core.errors import DomainError
from ...core.expressions.interval_arithmetic import INTERVALS
from ...core.numerics.interval import Interval
from ...core.pde.pieces import Cell
from .exact import as_cells, rounded
from .floats import EPSILON, Array, Equation, real
from .mesh import FIRST_MESH, Shape, points_in, refined
from .rules import MOST_POINTS, Rule, analytic_rule
from .tables import interpolation

_POLISH = 1e-2  # of the tolerance


def fit_start(equation: Equation, terms: int, tolerance: float) -> tuple[Shape, tuple[Cell, ...]]:
    """The rules see the whole of each cell, so no spike slips between the samples."""
    mesh, (points, to_coefficients) = FIRST_MESH, interpolation(MOST_POINTS)
    is_polished = False
    while True:
        c = equation.initial(points_in(mesh, points)) @ to_coefficients.T
        found = [_rule(equation, a, b, tolerance) for a, b in zip(mesh.tolist(), mesh[1:].tolist())]
        noise = MOST_POINTS * EPSILON * np.abs(c).max()
        tails = np.abs(c[:, terms:]).sum(axis=1)
        too_wide = ~(tails <= tolerance + noise) | [rule is None for rule in found]
        if not too_wide.any():
            if is_polished:
                break
            # The first step answers a gap between two cells with a far larger residual.
            too_wide, is_polished = tails > max(_POLISH * tolerance, noise), True
        mesh = refined(mesh, too_wide)
    matrices = [rounded(row[:terms, None], tolerance / terms) for row in c]
    cells = as_cells(mesh, matrices, [rule for rule in found if rule is not None])
    return Shape(mesh, c[:, :terms]), cells


def _rule(equation: Equation, a: float, b: float, tolerance: float) -> Rule | None:
    program = equation.initial.program
    xi: Array = np.array([[(a + b) / 2], [(b - a) / 2]])
    if rule := analytic_rule(program, xi, tolerance):
        return rule
    with suppress(DomainError):
        cell = Interval(*(fmpq(*x.as_integer_ratio()) for x in (a, b)))
        (values,) = program.run(INTERVALS, [cell])
        if values.is_bounded() and real(values.hi - values.lo) <= tolerance:
            return Rule()
    return None
