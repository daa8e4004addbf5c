"""A trap for the discrete solution: a set of directions that every later step maps into itself.

In a Frame, all later steps are one step on a set. Its solutions are compared with polynomials V̂
that are affine in the start value and in σ.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import NamedTuple

from flint import arb, arb_mat, fmpq, fmpq_mat, fmpq_poly

from ..errors import require
from ..expressions.derivative import gradients
from ..expressions.expression import Expr, unknowns
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..expressions.scaling import s_range
from ..numerics.balls import CRUDE_BITS, euclidean_bound, largest, precision, widen
from ..numerics.definite import is_positive_definite
from ..numerics.interval import Interval
from ..numerics.legendre import Scheme, legendre, step_basis
from ..seal import Witness
from .chi import check_sharp_constant
from .frame import Frame, Scaling
from .hypotheses import jacobian_matrix, lipschitz_bound, spectral_bound
from .step import sup_bound

MAX_PIECES = 256
_ONE = Interval(1)
Box = list[Interval]


@dataclass(frozen=True)
class TrapWitness(Witness):
    """The trap is v = centre + Σ ξ_j·axes_j + d with ‖ξ‖ ≤ 1.

    The axes span the free unknowns, and d moves each drifting one by at most `margin`. The step
    from there is near V̂, whose slopes are slopes_0 + Σ ξ_j·slopes_j + (σ − sigma)·slopes_last.
    """

    scaling: Scaling
    until: fmpq
    centre: tuple[fmpq, ...]
    axes: tuple[tuple[fmpq, ...], ...]
    margin: fmpq
    sigma: fmpq
    slopes: tuple[tuple[fmpq, ...], ...]
    kappa: fmpq
    pieces: int


class Plan(NamedTuple):
    """The steps k = factor·rule of a method, where `rule` is that of the frame."""

    frame: Frame
    scheme: Scheme
    degree: int
    factor: Interval


def prove_trap(
    plan: Plan,
    time: Interval,
    u: Sequence[Interval],
    trap: TrapWitness,
    tick: Callable[[], None] = lambda: None,
) -> Interval:
    """From each node in `time` and value in `u`, all steps meet Theorems 1 and 2 in the norm of v.

    The pivot tends to infinity, and the nodes tend to a time in the result.
    """
    frame, d = plan.frame, len(u)
    require(frame.scaling == trap.scaling, "the frame is the trap's")
    check_sharp_constant(plan.scheme, plan.degree)
    n, count = len(frame.free), d * (plan.degree + 1)
    shapes = len(trap.centre), [*map(len, trap.axes)], [*map(len, trap.slopes)]
    require(shapes == (d, [n] * n, [count] * (n + 2)), "the trap has the problem's dimensions")
    require(1 <= trap.pieces <= MAX_PIECES and trap.margin >= 0, "the trap is within its limits")
    with precision(CRUDE_BITS):
        s, entry = frame.enter(u, trap.centre[trap.scaling.pivot])
        others = [Interval(time.lo, trap.until), *s_range(Interval(0, s.hi)), *frame.system.ranges]
        require(time.hi <= trap.until, "the window holds the node")
        step = _SetStep(plan, trap, others, tick)
        h = step.speed()
        if frame.free:
            step.require_trapped([entry[i] - Interval(trap.centre[i]) for i in frame.free])
        parts = frame.drift_parts.run(INTERVALS, [*others, *step.tube])
        for i, power, part in zip(frame.drift, frame.drift_powers, parts):
            require(power > 0, "an unknown without a weight moves slowly enough to stay bounded")
            way = abs(part) * Interval(s.hi) ** power / (h * Interval(min(power, fmpq(1))))
            away = abs(entry[i] - Interval(trap.centre[i])) + way
            require(away.hi <= trap.margin, "the bounded unknowns keep to their margin")
        duration, longest = s / h, s * step.sigma
    require((time + duration + longest).hi <= trap.until, "all steps lie in the window")
    return time + duration


class _SetStep:
    """The step from every point of the trap, for all t, s and parameters in `others`.

    V̂ = Σ ζ_c·columns_c·(1, B_0, ..., B_r), with ζ = (1, ξ, σ − sigma). The solution V is within
    `error` of V̂, and stays in `tube`.
    """

    def __init__(
        self, plan: Plan, trap: TrapWitness, others: Box, tick: Callable[[], None]
    ) -> None:
        self.frame, self.trap, self.others = plan.frame, trap, others
        frame, d, width = plan.frame, len(trap.centre), plan.degree + 1
        zero = fmpq(0)
        axes = [[dict(zip(frame.free, axis)).get(i, zero) for i in range(d)] for axis in trap.axes]
        self.columns = [
            arb_mat([[x, *g[i * width : (i + 1) * width]] for i, x in enumerate(start)])
            for start, g in zip([trap.centre, *axes, [zero] * d], trap.slopes)
        ]
        reach = [
            trap.margin if i in frame.drift else sum((abs(x[i]) for x in axes), zero)
            for i in range(d)
        ]
        starts = [Interval(x - r, x + r) for x, r in zip(trap.centre, reach)]
        sigma, size = frame.length.run(INTERVALS, [*others, *starts])
        self.sigma = sigma * plan.factor
        require((size * plan.factor).lo > 0, "the rule is at least a power of the time left")
        require(self.sigma.is_bounded(), "the steps shrink as fast as the time left")
        delta = arb(0, largest([(self.sigma - Interval(trap.sigma)).ball()]))
        self.zeta = [arb(1), *[arb(0, 1)] * len(axes), delta]
        every = reduce(arb_mat.__add__, (C * z for C, z in zip(self.columns, self.zeta)))
        pieces = _pieces(plan.scheme, plan.degree, trap.pieces)
        boxes = [(every * basis).entries() for basis, _ in pieces]
        path = [reduce(Interval.hull, map(Interval.from_ball, row)) for row in zip(*boxes)]
        q = self._contraction(starts, path)
        drift = euclidean_bound([arb(trap.margin)] * len(frame.drift))
        self.error = largest(
            [(drift + self._defect(boxes, [W for _, W in pieces], tick)) / (1 - q)]
        )
        spread = Interval.from_ball(arb(0, self.error))
        self.tube = [x + spread for x in path]
        last = arb_mat(width + 1, 1, [1, 1] + [0] * (width - 1))  # B_0(1) = 1, and B_j(1) = 0
        self.ends = [C * last for C in self.columns]
        self.end = [Interval.from_ball(widen(x, self.error)) for x in (every * last).entries()]
        self.theta, self.moved = frame.returned(trap.centre[trap.scaling.pivot])

    def _values(self, box: Box) -> list[Interval]:
        return self.frame.values.run(INTERVALS, [*self.others, *box])

    def _linearised(self, box: Box) -> tuple[list[arb], list[arb]]:
        found = self.frame.values_and_slopes.run(INTERVALS, [*self.others, *box])
        require(all(x.is_bounded() for x in found), "F and D_uF grow no faster than the scaling")
        balls = [x.ball() for x in found]
        return balls[: len(box)], balls[len(box) :]

    def _contraction(self, starts: Box, path: Box) -> arb:
        """Theorems 1 and 2 hold with κ, and q = σ·L on a box that holds each ball and each V̂."""
        kappa, sigma = self.trap.kappa, arb(self.sigma.hi)
        require(kappa > 0, "κ > 0")
        values, slopes = self._linearised(
            [(x + Interval(-kappa, kappa)).hull(y) for x, y in zip(starts, path)]
        )
        L = lipschitz_bound(self.frame.system, slopes)
        central = euclidean_bound(x.ball() for x in self._values(starts))
        sizes = euclidean_bound(values), central + L * kappa
        require(any(sigma * K <= kappa for K in sizes), "the self-mapping k·K ≤ κ near infinity")
        require(sigma * L < 1, "the contraction k·L < 1 near infinity")
        return (sigma * L).upper()

    def _defect(
        self, boxes: list[list[arb]], weights: list[arb_mat], tick: Callable[[], None]
    ) -> arb:
        """A bound on Σ (σ·f_j(V̂) − ĝ_j)·B_j.

        On a piece, with x, f̃ and J̃ the midpoints of V̂, f(x) and D_vf, mean values give
        σ·f(V̂) = sigma·(f̃ + J̃(V̂ − x)) + (σ − sigma)·f̃ + e. All but e is integrated exactly.
        """
        d, width = len(boxes[0]), weights[0].ncols()
        sigma, nominal, delta = self.sigma.ball(), arb(self.trap.sigma), self.zeta[-1]
        residuals, errors = [-arb_mat(d, width, g) for g in self.trap.slopes], []
        for box, W in zip(boxes, weights):
            tick()
            x, offset = arb_mat(d, 1, box).mid(), arb_mat(d, 1, [arb(0, y.rad()) for y in box])
            f = arb_mat([[y.ball()] for y in self._values([*map(Interval.from_ball, x.entries())])])
            slopes = self._linearised([*map(Interval.from_ball, box)])[1]
            J = jacobian_matrix(self.frame.system, slopes)
            f_mid, J_mid, means = f.mid(), J.mid(), arb_mat(W.tolist()[:1])
            e = J_mid * offset * delta + (f - f_mid + (J - J_mid) * offset) * sigma
            errors.append(euclidean_bound(e.entries()))
            residuals = [R + J_mid * (C * W * nominal) for R, C in zip(residuals, self.columns)]
            residuals[0] += (f_mid - J_mid * x) * means * nominal
            residuals[-1] += f_mid * means
        return sum(
            (sup_bound(R) * z.abs_upper() for R, z in zip(residuals, self.zeta)), largest(errors)
        )

    def _at(self, outputs: Sequence[Expr], w: Box) -> Box:
        return Program(unknowns(len(w)), outputs).run(INTERVALS, w)

    def speed(self) -> Interval:
        """Each step lowers s by h·k, with h in this. The pivot moves by σ times a mean of f."""
        p = self.trap.scaling.pivot
        between = [x.hull(Interval(c)) for x, c in zip(self.end, self.trap.centre)]
        _, slope = self._at([self.theta, gradients([self.theta], unknowns(p + 1))[0][p]], between)
        h = -slope * self._values(self.tube)[p]
        if self.sigma.lo > 0:
            h = h.meet((_ONE - self._at([self.theta], self.end)[0]) / self.sigma)
        require(h.lo > 0 and h.is_bounded(), "every step takes the solution further out")
        return h

    def require_trapped(self, entry: Box) -> None:
        """The free unknowns start with ‖ξ‖ ≤ 1. After a step they have ξ⁺ = forcing + A·ξ."""
        free, n, d = self.frame.free, len(entry), len(self.end)
        inverse = arb_mat(self.trap.axes).transpose().inv(nonstop=True)

        def coordinates(offsets: Box) -> arb_mat:
            return inverse * arb_mat(n, 1, [x.ball() for x in offsets])

        require(euclidean_bound(coordinates(entry).entries()) <= 1, "the solution is in the trap")
        moved, slopes = [self.moved[i] for i in free], arb_mat(n, d)
        for i, row in enumerate(gradients(moved, unknowns(d))):
            for j, slope in zip(row, self._at(list(row.values()), self.end)):
                slopes[i, j] = slope.ball()
        G, (central, *along, by_sigma) = inverse * slopes, self.ends
        image = self._at(moved, [*map(Interval.from_ball, central.entries())])
        forcing = coordinates([x - Interval(self.trap.centre[i]) for x, i in zip(image, free)])
        forcing += G * by_sigma * self.zeta[-1]
        room = 1 - euclidean_bound(forcing.entries()) - spectral_bound(G.transpose()) * self.error
        A = G * arb_mat([column.entries() for column in along]).transpose()
        inside = room > 0 and is_positive_definite(
            arb_mat(n, n, 1) * room * room - A.transpose() * A
        )
        require(inside, "a step maps the trap into itself")


@lru_cache(maxsize=16)
def _pieces(scheme: Scheme, r: int, count: int) -> list[tuple[arb_mat, arb_mat]]:
    """On each piece of [0, 1]: the ranges of b = (1, B_0, ..., B_r), and the (2j+1)·∫ b_m·P_j."""
    basis = [fmpq_poly([1]), *step_basis(scheme, r)]
    tests = [(2 * j + 1) * legendre(j) for j in range(r + 1)]
    powers = range(r + 2)
    means = fmpq_mat([[fmpq((i + j + 1) % 2, i + j + 1) for j in powers] for i in powers])
    pieces = []
    for piece in range(count):
        inner = fmpq_poly([2 * piece + 1, 1], 2 * count)  # from [−1, 1], where x^i has those means
        b, P = ([[p[i] for i in powers] for p in (q(inner) for q in ps)] for ps in (basis, tests))
        ranges = [[widen(arb(row[0]), arb(sum(map(abs, row[1:]))))] for row in b]
        weights = fmpq_mat(b) * means * fmpq_mat(P).transpose() / count
        pieces.append((arb_mat(ranges), arb_mat(weights)))
    return pieces
