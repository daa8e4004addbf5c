"""How far a cG polynomial is from the exact solution with the same start.

The step is mapped to σ in [0, 1], and G = k·F. The polynomial is given by its modes g_j:

    U = centre + Σ g_j·(P_(j+1) − P_(j−1)), with P_(−1) = −1,   so U' = Σ (4j + 2)·g_j·P_j.

R = G(U) − U' is its defect, and norms are the tube's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import acb, arb, ctx, fmpq

from ..errors import require
from ..expressions.ball_arithmetic import ANALYTIC, BALLS
from ..numerics.balls import CRUDE_BITS, largest, precision, widen
from ..numerics.legendre import ellipse_bounds, gauss_error, node_table
from .tube import Tube, row_sums

MAX_NODES = 1024
MAX_TABLE_BITS = 1 << 32  # nodes² × precision
_CLEARANCE = fmpq(1, 8)  # F is analytic this far around the values of U


class LocalSolution(NamedTuple):
    """The exact solution from the centre: its increment, and its range over the step."""

    increment: list[arb]
    hull: Sequence[arb]


@dataclass(frozen=True)
class Ellipse:
    """On E_rho: G is analytic within the clearance of U, ‖D_uG‖ ≤ slope, and ‖R‖ ≤ defect."""

    rho: arb
    slope: arb
    defect: arb

    def errors(self, n: int, eta: arb, q: arb) -> tuple[arb, arb]:
        """Bounds on ‖u − U‖ over the step and at its end, if ‖R‖ ≤ eta at the n Gauss nodes."""
        rho = self.rho
        growth = q.exp()  # Gronwall: the propagator Φ on the real step
        # R is within `tail` of a polynomial of degree n − 1, and the Lebesgue constant is ≤ n.
        tail = 2 * self.defect * rho ** (1 - n) / (rho - 1)
        uniform = growth * (tail + n * (eta + tail))
        # Schwarz's lemma bounds what the linearisation along U leaves out.
        quadratic = self.slope * uniform * uniform / _CLEARANCE
        # No point of the ellipse is further from σ = 1 than its left vertex.
        propagator = (self.slope * (rho + 1 / rho + 2) / 4).exp()
        quadrature = gauss_error(n, rho) * propagator * self.defect
        return uniform, growth * (eta + quadratic) + quadrature


def legendre_series(modes: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """The Legendre coefficients of U − centre and of U'."""
    below, above = [modes[0], *modes], [*modes[1:], 0, 0]
    return [a - b for a, b in zip(below, above)], [(4 * j + 2) * g for j, g in enumerate(modes)]


def _series_bound(series: Sequence[arb], sizes: Sequence[arb]) -> arb:
    with precision(CRUDE_BITS):
        return sum((c.abs_upper() * size for c, size in zip(series, sizes)), arb(0))


def _square(middle: arb, radius: arb) -> acb:
    return acb(widen(middle, radius), widen(arb(0), radius))


def bound_on_ellipse(
    tube: Tube, series: Sequence[tuple[list[arb], list[arb]]], rho: fmpq
) -> Ellipse:
    """One complex evaluation, on a box around every value that U takes on E_rho."""
    require(1 < rho < 1 << 64 and rho.height_bits() <= 64, "the ellipse has 1 < ϱ < 2^64")
    sizes = ellipse_bounds(len(series[0][1]), rho)
    k = tube.k
    times = acb(
        widen(arb(tube.times.lo) + k / 2, k * (rho + 1 / rho) / 4),
        widen(arb(0), k * (rho - 1 / rho) / 4),
    )
    box = [
        _square(c + u[0], _series_bound(u[1:], sizes[1:]) + kappa * _CLEARANCE)
        for c, (u, _), kappa in zip(tube.centre, series, tube.kappa)
    ]
    values, slopes = tube.field.linearise(ANALYTIC, [times, *box])
    slope = k * tube.norm(row_sums(tube.field, [z.abs_upper() for z in slopes], tube.kappa))
    defect = [k * z.abs_upper() + _series_bound(du, sizes) for z, (_, du) in zip(values, series)]
    return Ellipse(arb(rho), slope.abs_upper(), tube.norm(defect))


def galerkin_solution(tube: Tube, modes: Sequence[Sequence[fmpq]], rho: fmpq) -> LocalSolution:
    """Enclose the exact solution from the centre of a checked tube, around the given U."""
    n = len(modes[0])
    require(all(len(g) == n for g in modes), "all components have the same degree")
    require(n % 2 == 0 and 2 <= n <= MAX_NODES, f"the degree is even and in 2..{MAX_NODES}")
    require(n * n * ctx.prec <= MAX_TABLE_BITS, "the degree and precision fit in memory")
    series = [legendre_series([arb(g) for g in component]) for component in modes]
    ones = [arb(1)] * n  # |P_j| ≤ 1 on the step
    offsets = [widen(u[0], _series_bound(u[1:], ones)) for u, _ in series]
    require(tube.norm(offsets) <= 1, "the polynomial stays in the tube, ‖U − centre‖ ≤ κ")
    ellipse = bound_on_ellipse(tube, series, rho)
    eta = _nodal_defect(tube, series, n)
    with precision(CRUDE_BITS):
        uniform, final = ellipse.errors(n, eta, tube.contraction)
    require(uniform <= _CLEARANCE, "the error stays where F is analytic, ‖u − U‖ ≤ κ/8")
    return LocalSolution(
        [widen(du[0], final * kappa) for (_, du), kappa in zip(series, tube.kappa)],
        [widen(c + u, uniform * kappa) for c, u, kappa in zip(tube.centre, offsets, tube.kappa)],
    )


def _nodal_defect(tube: Tube, series: Sequence[tuple[list[arb], list[arb]]], n: int) -> arb:
    table, k, start = node_table(n, ctx.prec), tube.k, arb(tube.times.lo)
    nodal = table.evaluate([part for pair in series for part in pair])
    states = [[c + u for u in column] for c, column in zip(tube.centre, nodal[0::2])]
    values = tube.field.values.run_many(BALLS, [[start + k * s for s in table.nodes], *states])
    return tube.norm(
        [largest(k * f - du for f, du in zip(*pair)) for pair in zip(values, nodal[1::2])]
    )


def mean_value_solution(tube: Tube) -> LocalSolution:
    """The same to first order, for a very short step over a kink. F need not be analytic."""
    increment = [widen(tube.k * f, change) for f, change in zip(tube.central, tube.variation)]
    return LocalSolution(increment, tube.box)
