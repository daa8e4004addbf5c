"""How far a cG polynomial is from the exact solution with the same start.

The step is mapped to σ in [0, 1], and G = k·F. The polynomial is given by its modes g_j:

    U = centre + Σ g_j·(P_(j+1) − P_(j−1)), with P_(−1) = −1,   so U' = Σ (4j + 2)·g_j·P_j.

R = G(U) − U' is its defect, and norms are the window's.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from operator import mul
from typing import Any, NamedTuple, TypeAlias

from flint import acb, arb, ctx, fmpq

from ..errors import DomainError, require
from ..expressions.ball_arithmetic import ANALYTIC, BALLS
from ..expressions.program import Arithmetic
from ..numerics.balls import CRUDE_BITS, largest, precision, upper, widen
from ..numerics.legendre import ellipse_bounds, gauss_error, node_table
from .discs import DISCS, Disc
from .tube import Tube, Window, row_sums

MAX_NODES = 1024
MAX_TABLE_BITS = 1 << 32  # nodes² × precision
_SMALL_SWING = 2  # of D_uG over a complex box: discs would gain little
_CLEARANCE = fmpq(1, 8)  # F is analytic this far around the values of U

Series: TypeAlias = Sequence[tuple[list[arb], list[arb]]]  # of U − centre and U', by component


class LocalSolution(NamedTuple):
    """The exact solution from the centre: its increment, and its range over the step."""

    increment: list[arb]
    hull: Sequence[arb]


@dataclass(frozen=True)
class Ellipse:
    """On E_rho: G is analytic within the clearance of U, ‖D_uG‖ ≤ slope, and ‖R‖ ≤ defect.

    Each entry of D_uF is within its `swings` of a constant there.
    """

    rho: arb
    slope: arb
    defect: arb
    swings: Sequence[arb] = ()

    def residual(self, n: int, eta: arb) -> arb:
        """A bound on ‖R‖ over the step, if ‖R‖ ≤ eta at the n Gauss nodes."""
        # R is within `tail` of a polynomial of degree n − 1, and the Lebesgue constant is ≤ n.
        tail = 2 * self.defect * self.rho ** (1 - n) / (self.rho - 1)
        return tail + n * (eta + tail)

    def errors(self, n: int, eta: arb, q: arb, start: arb | None = None) -> tuple[arb, arb]:
        """Bounds on e = u − U over the step, and on e(1) − Φ·e(0), if ‖e(0)‖ ≤ start and no error
        grows by over e^q. Φ is the propagator along U.

        A short step has no `start`. It keeps cruder bounds, which old certificates claim exactly.
        """
        rho, growth, residual = self.rho, q.exp(), self.residual(n, eta)
        uniform = growth * (residual if start is None else residual + start)
        # Schwarz's lemma bounds what the linearisation along U leaves out.
        quadratic = self.slope * uniform * uniform / _CLEARANCE
        # No point of the ellipse is further from σ = 1 than its left vertex.
        propagator = (self.slope * (rho + 1 / rho + 2) / 4).exp()
        if start is not None:
            quadratic /= growth  # e and Φ(1, σ) share the growth between them
            # Nor is any further from [0, 1] than its top.
            propagator = _least(propagator, growth * (self.slope * (rho - 1 / rho) / 4).exp())
        quadrature = gauss_error(n, rho) * propagator * self.defect
        return uniform, growth * (eta + quadratic) + quadrature


def legendre_series(modes: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """The Legendre coefficients of U − centre and of U'."""
    below, above = [modes[0], *modes], [*modes[1:], 0, 0]
    return [a - b for a, b in zip(below, above)], [(4 * j + 2) * g for j, g in enumerate(modes)]


def _series_bound(series: Sequence[arb], sizes: Sequence[arb]) -> arb:
    with precision(CRUDE_BITS):
        return sum(map(mul, map(arb.abs_upper, series), sizes), arb(0))


def _square(middle: arb, radius: arb) -> acb:
    return acb(widen(middle, radius), widen(arb(0), radius))


def bound_on_ellipse(window: Window, series: Series, rho: fmpq) -> Ellipse:
    """From a complex box around every value that U takes on E_rho, or discs if that is poor."""
    require(1 < rho < 1 << 64 and rho.height_bits() <= 64, "the ellipse has 1 < ϱ < 2^64")
    sizes, field, k = ellipse_bounds(len(series[0][1]), rho), window.field, window.k
    rates = [_series_bound(du, sizes) for _, du in series]

    def bounds(arithmetic: Arithmetic[Any], inputs: Sequence[Any]) -> Ellipse:
        values, slopes = field.linearise(arithmetic, inputs)
        slope = k * window.norm(row_sums(field, slopes, window.kappa))
        defect = window.norm([k * z.abs_upper() + rate for z, rate in zip(values, rates)])
        return Ellipse(arb(rho), slope.abs_upper(), defect, [z.rad() for z in slopes])

    def by_discs() -> Ellipse:
        a = arb(rho + 1 / rho) / 2  # z = (2σ − 1)/a
        discs = (
            Disc(c + u[0], u[1] * a, _series_bound(u[2:], sizes[2:]) + kappa * _CLEARANCE)
            for c, (u, _), kappa in zip(window.centre, series, window.kappa)
        )
        return bounds(DISCS, [Disc(middle, k * a / 2), *discs])

    middle = arb(window.times.lo) + k / 2
    boxes = [acb(widen(middle, k * (rho + 1 / rho) / 4), widen(arb(0), k * (rho - 1 / rho) / 4))]
    boxes += [
        _square(c + u[0], _series_bound(u[1:], sizes[1:]) + kappa * _CLEARANCE)
        for c, (u, _), kappa in zip(window.centre, series, window.kappa)
    ]
    try:
        best = bounds(ANALYTIC, boxes)
    except DomainError:
        with suppress(DomainError):
            return by_discs()
        raise
    if not k * window.norm(row_sums(field, best.swings, window.kappa)) < _SMALL_SWING:
        with suppress(DomainError):
            other = by_discs()
            swings = list(map(_least, best.swings, other.swings))
            slope, defect = _least(best.slope, other.slope), _least(best.defect, other.defect)
            return Ellipse(best.rho, slope, defect, swings)
    return best


def _least(a: arb, b: arb) -> arb:
    return min(upper(a), upper(b))


@dataclass(frozen=True)
class Defect:
    """A polynomial U of degree n, with ‖R‖ ≤ eta at the Gauss nodes."""

    series: Series
    n: int
    eta: arb
    ellipse: Ellipse

    def errors(self, q: arb, start: arb | None = None) -> tuple[arb, arb]:
        with precision(CRUDE_BITS):
            uniform, final = self.ellipse.errors(self.n, self.eta, q, start)
        require(uniform <= _CLEARANCE, "the error stays where F is analytic, ‖u − U‖ ≤ κ/8")
        return uniform, final

    def increment(self, error: arb, kappa: Sequence[arb]) -> list[arb]:
        """U(1) − centre, with an error of this norm."""
        return [widen(du[0], error * weight) for (_, du), weight in zip(self.series, kappa)]


def measure_defect(window: Window, modes: Sequence[Sequence[fmpq]], rho: fmpq) -> Defect:
    require(len(modes) == len(window.centre), "each unknown has its modes")
    n = len(modes[0])
    require(all(len(g) == n for g in modes), "all components have the same degree")
    require(n % 2 == 0 and 2 <= n <= MAX_NODES, f"the degree is even and in 2..{MAX_NODES}")
    require(n * n * ctx.prec <= MAX_TABLE_BITS, "the degree and precision fit in memory")
    series = [legendre_series(list(map(arb, component))) for component in modes]
    ellipse = bound_on_ellipse(window, series, rho)
    return Defect(series, n, _nodal_defect(window, series, n), ellipse)


def galerkin_solution(tube: Tube, modes: Sequence[Sequence[fmpq]], rho: fmpq) -> LocalSolution:
    """Enclose the exact solution from the centre of a checked tube, around the given U."""
    defect = measure_defect(tube, modes, rho)
    ones = [arb(1)] * defect.n  # |P_j| ≤ 1 on the step
    offsets = [widen(u[0], _series_bound(u[1:], ones)) for u, _ in defect.series]
    require(tube.norm(offsets) <= 1, "the polynomial stays in the tube, ‖U − centre‖ ≤ κ")
    uniform, final = defect.errors(tube.contraction)
    return LocalSolution(
        defect.increment(final, tube.kappa),
        [widen(c + u, uniform * kappa) for c, u, kappa in zip(tube.centre, offsets, tube.kappa)],
    )


def _nodal_defect(window: Window, series: Series, n: int) -> arb:
    table, k, start = node_table(n, ctx.prec), window.k, arb(window.times.lo)
    nodal = table.evaluate([part for pair in series for part in pair])
    states = [[c + u for u in column] for c, column in zip(window.centre, nodal[0::2])]
    values = window.field.values.run_many(BALLS, [[start + k * s for s in table.nodes], *states])
    return window.norm(
        [largest(k * f - du for f, du in zip(*pair)) for pair in zip(values, nodal[1::2])]
    )


def mean_value_solution(tube: Tube) -> LocalSolution:
    """The same to first order, for a very short step over a kink. F need not be analytic."""
    increment = [widen(tube.k * f, change) for f, change in zip(tube.central, tube.variation)]
    return LocalSolution(increment, tube.box)
