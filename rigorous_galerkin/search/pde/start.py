"""A piecewise polynomial close to the initial profile."""

from contextlib import suppress

import numpy as np
from flint import fmpq

from ...core.errors import DomainError
from ...core.expressions.interval_arithmetic import INTERVALS
from ...core.numerics.interval import Interval
from ...core.pde.tube import Start
from .exact import as_cells, rounded
from .floats import Array, Equation, real
from .mesh import FIRST_MESH, Shape, points_in, refined
from .rules import MOST_POINTS, Rule, analytic_rule
from .tables import interpolation


def fit_start(equation: Equation, terms: int, tolerance: float) -> tuple[Shape, Start]:
    """The rules see the whole of each cell, so no spike slips between the samples."""
    mesh, (points, to_coefficients) = FIRST_MESH, interpolation(MOST_POINTS)
    while True:
        c = equation.initial(points_in(mesh, points)) @ to_coefficients.T
        found = [_rule(equation, a, b, tolerance) for a, b in zip(mesh.tolist(), mesh[1:].tolist())]
        is_close = np.abs(c[:, terms:]).sum(axis=1) <= tolerance
        if is_close.all() and None not in found:
            break
        mesh = refined(mesh, ~is_close | [rule is None for rule in found])
    matrices = [rounded(row[:terms, None], tolerance / terms) for row in c]
    cells = as_cells(mesh, matrices, [rule for rule in found if rule is not None])
    return Shape(mesh, c[:, :terms]), Start(cells, equation.floor)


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
