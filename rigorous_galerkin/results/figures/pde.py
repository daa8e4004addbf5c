"""The figure of `pde`, from the polynomials of its proof."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from flint import fmpq
from matplotlib.figure import Figure
from numpy.polynomial.chebyshev import chebval

from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.program import evaluate
from ...core.numerics.balls import precision, to_fmpq
from ...core.pde.blowup import PdeClaim, PdeProof
from ...core.pde.pieces import Cell
from ...core.pde.problem import BITS, HeatProblem
from ...plots.canvas import shortened
from ...plots.profiles import Snapshot, draw_profiles
from ..files import PathLike
from .saving import drawn

_ACROSS = np.linspace(-1, 1, 33)  # a cell


def plot_pde(claim: PdeClaim, proof: PdeProof, path: PathLike | None) -> Figure:
    problem = HeatProblem.parse(claim.problem)
    with precision(BITS):
        length = float(evaluate(BALLS, problem.length))
    source, initial, _ = map(shortened, problem.parts)
    lower, upper = claim.time.decimals()
    title = f"f(u) = {source},  u(x, 0) = {initial},  T ∈ [{lower}, {upper}]"
    times = accumulate([fmpq(0), *(step.length for step in proof.steps)])
    rests = (float(to_fmpq(claim.time.midpoint) - time) for time in times)
    cells = [proof.start.cells, *(step.cells for step in proof.steps)]
    snapshots = [_snapshot(rest, each, length) for rest, each in zip(rests, cells)]
    return drawn(lambda: draw_profiles(title, snapshots), path)


def _snapshot(rest: float, cells: Sequence[Cell], length: float) -> Snapshot:
    """At the end of a step, where every T_j(τ) is 1."""
    breaks = [0.0, *(length * float(cell.right) for cell in cells)]
    x = [np.linspace(a, b, len(_ACROSS)) for a, b in pairwise(breaks)]
    u = [chebval(_ACROSS, [float(sum(row)) for row in cell.coefficients]) for cell in cells]
    return Snapshot(rest, np.concatenate(x).tolist(), np.concatenate(u).tolist(), breaks)
