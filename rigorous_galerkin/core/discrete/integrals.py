"""Enclosures of f_j = (2j+1)·∫₀¹ F(t₀ + k·s, Ũ(s))·P_j(s) ds, where Ũ = centre + Σ g_j·B_j.

`slopes` is the matrix whose column j is g_j. The results hold for each t₀, k and parameter.
"""

from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_mat, arb_poly, ctx

from ..errors import DomainError, require
from ..expressions.ball_arithmetic import ANALYTIC, BALLS
from ..expressions.interval_arithmetic import INTERVALS
from ..numerics.balls import euclidean_bound, power_of_two, precision
from ..numerics.galerkin_tables import basis_discs, gauss_factors, gauss_table, guard_bits
from ..numerics.interval import Interval
from ..numerics.legendre import Scheme, legendre, step_basis
from .system import State, System

_HALF = arb(0.5)


class Moments(NamedTuple):
    """Column j of `sums` is f_j, up to errors in f_0 and, in the L² norm, in Σ f_j·P_j."""

    sums: arb_mat
    mean_error: arb
    l2_error: arb


class Integrand:
    def __init__(
        self, system: System, scheme: Scheme, start: State, k: arb, slopes: arb_mat
    ) -> None:
        self.system, self.scheme, self.start, self.k, self.slopes = system, scheme, start, k, slopes
        self.r = slopes.ncols() - 1
        self.real_range = self._discs(1)
        self._smooth = system.smoothed(self.real_range)

    def _discs(self, rho: int) -> list[arb]:
        """Real balls whose centres and radii are those of discs that hold t and Ũ on E_rho.

        A real linear combination of such discs is the disc over the same combination of diameters.
        """
        offset, basis = basis_discs(self.scheme, self.r, rho)
        moves = (self.slopes * basis).entries()
        time = self.start.time + self.k * (offset + _HALF)
        return [time, *(x + move for x, move in zip(self.start.centre, moves))]

    def size_on_ellipse(self, rho: int) -> arb:
        """The integrand continues analytically to E_rho, and this bounds its norm there."""
        box = [acb(x, arb(0, x.rad())) for x in self._discs(rho)]
        values = self._smooth.run(ANALYTIC, [*box, *map(acb, self.system.parameters)])
        return euclidean_bound(value.abs_upper() for value in values)

    def by_gauss(self, n: int, rho: int) -> Moments:
        require(n >= 2 and rho >= 2, "the Gauss rule is within limits")
        size = self.size_on_ellipse(rho)
        table, time, k = gauss_table(self.scheme, self.r, n), self.start.time, self.k
        moves = (self.slopes * table.basis).tolist()
        columns = [
            [time] * n if self.system.autonomous else [time + k * s for s in table.nodes],
            *([x + move for move in row] for x, row in zip(self.start.centre, moves)),
            *([p] * n for p in self.system.parameters),
        ]
        sums = arb_mat(self._smooth.run_many(BALLS, columns)) * table.projector
        mean, l2 = gauss_factors(self.r, n, rho)
        return Moments(sums, mean * size, l2 * size)

    def by_bisection(self, accuracy: int, size: arb) -> Moments:
        """Arb's own integrator, which bounds ranges where it cannot prove analyticity.

        It aims at an error of size·2^−accuracy, and its result is valid whatever it reaches.
        """
        with precision(min(ctx.prec, 2 * accuracy + 512) + guard_bits(self.r)):
            basis = [arb_poly(b) for b in step_basis(self.scheme, self.r)]
            path = [
                acb_poly(sum((b * g for b, g in zip(basis, row)), arb_poly([x])))
                for x, row in zip(self.start.centre, self.slopes.tolist())
            ]
            known: dict[object, list[acb]] = {}

            def integral(i: int, j: int) -> arb:
                weight = acb_poly(arb_poly((2 * j + 1) * legendre(j)))

                def function(s: acb, analytic: bool) -> acb:
                    key = (analytic, *map(_exact_key, (s.real, s.imag)))
                    if key not in known:
                        known[key] = self._values(path, s, analytic)
                    return known[key][i] * weight(s)

                goal = power_of_two(-accuracy)
                calls, depth = 400 * accuracy + 4000, 2 * accuracy + 32
                return acb.integral(
                    function,
                    0,
                    1,
                    rel_tol=goal,
                    abs_tol=goal * size,
                    eval_limit=calls,
                    depth_limit=depth,
                ).real

            rows = [[integral(i, j) for j in range(self.r + 1)] for i in range(len(path))]
        return Moments(arb_mat(rows), arb(0), arb(0))

    def _values(self, path: list[acb_poly], s: acb, analytic: bool) -> list[acb]:
        """F along the path. It is NaN where the domain, or analyticity if asked, is not proved."""
        system = self.system
        box = [self.start.time + self.k * s, *(u(s) for u in path), *map(acb, system.parameters)]
        try:
            if analytic or not s.imag.is_zero():
                return self._smooth.run(ANALYTIC, box)
            try:
                return list(map(acb, self._smooth.run(BALLS, [x.real for x in box])))
            except DomainError:
                # Arb asks for a real range only on a ball that holds a part of the path [0, 1].
                part = Interval.from_ball(s.real).meet(Interval(0, 1))
                times = Interval.from_ball(self.start.time) + Interval.from_ball(self.k) * part
                state = [Interval.from_ball(x.real) for x in box[1 : len(path) + 1]]
                ranges = system.field.values.run(INTERVALS, [times, *state, *system.ranges])
                return [acb(x.ball() if x.is_bounded() else arb.nan()) for x in ranges]
        except DomainError:
            return [acb(arb.nan(), arb.nan())] * len(path)


def _exact_key(x: arb) -> object:
    return x.mid().man_exp(), x.rad().man_exp()
