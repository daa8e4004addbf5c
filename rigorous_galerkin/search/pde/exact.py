"""From floats to the exact cells of a witness."""

import math
from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mat

from ...core.pde.chebyshev import at_end, differentiation
from ...core.pde.pieces import Cell
from .floats import Array
from .rules import Rule


def rounded(c: Array, grain: float) -> fmpq_mat:
    """To a power of two below the grain, and without the last rows if they are then 0."""
    exponent = math.floor(math.log2(grain))
    whole = np.rint(np.ldexp(c, -exponent))
    whole = whole[: max([1, *np.flatnonzero(whole.any(axis=1))]) + 1]
    head = whole.astype(float)
    pairs = zip(head.ravel().tolist(), (whole - head).astype(float).ravel().tolist())
    return (
        fmpq_mat(len(whole), len(whole[0]), [int(a) + int(b) for a, b in pairs])
        * fmpq(2) ** exponent
    )


def as_cells(mesh: Array, matrices: Sequence[fmpq_mat], rules: Sequence[Rule]) -> tuple[Cell, ...]:
    return tuple(
        Cell(right, tuple(map(tuple, c.tolist())), *rule)
        for right, c, rule in zip(_breaks(mesh)[1:], matrices, rules)
    )


def joined(mesh: Array, matrices: Sequence[fmpq_mat]) -> list[fmpq_mat]:
    """The function with the same second derivative that is exactly C¹, and 0 at both ends."""
    breaks, shifts = _breaks(mesh), []
    value = slope = fmpq_mat(1, matrices[0].ncols())
    for a, b, c in zip(breaks, breaks[1:], matrices):
        half, left, right = (b - a) / 2, at_end(c.nrows(), -1), at_end(c.nrows(), 1)
        slopes = differentiation(c.nrows())
        linear = slope * half - left * slopes * c
        constant = value - left * c + linear
        value, slope = right * c + constant + linear, (right * slopes * c + linear) / half
        shifts.append((constant, linear))
    result = []
    for a, b, c, (constant, linear) in zip(breaks, breaks[1:], matrices, shifts):
        # Taking away value·ξ brings the right end to 0.
        top = [
            *(constant - value * (a + b) / 2).entries(),
            *(linear - value * (b - a) / 2).entries(),
        ]
        padding = [0] * (c.nrows() * c.ncols() - len(top))
        result.append(c + fmpq_mat(c.nrows(), c.ncols(), top + padding))
    return result


def _breaks(mesh: Array) -> list[fmpq]:
    return [fmpq(*x.as_integer_ratio()) for x in mesh.tolist()]
