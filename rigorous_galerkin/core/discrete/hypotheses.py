"""The hypotheses of the paper's Theorems 1 and 2, for one step."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from ..errors import DomainError, require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.interval_arithmetic import INTERVALS
from ..numerics.balls import CRUDE_BITS, euclidean_bound, largest, midpoint, precision
from ..numerics.interval import Interval
from .system import State, System

MAX_EFFORT = 8
DENSE = 32  # up to this many unknowns, matrix products are worth their cost
_ZERO_TO_ONE = arb(0.5, 0.5)


class Bounds(NamedTuple):
    """‖F‖ ≤ K and ‖D_uF‖ ≤ L during the step, within kappa of any value that it starts from.

    F is defined and continuous there. L is infinite if no bound was found.
    """

    start: State
    k: arb
    kappa: arb
    K: arb
    L: arb

    def maps_into_itself(self, c: int = 1) -> bool:
        """Theorem 1: there is a solution that stays within kappa of its start value."""
        return bool(self.k > 0 and self.kappa > 0 and c * self.k * self.K <= self.kappa)

    def contracts(self, c: int = 1) -> bool:
        """Theorem 2: there is at most one such solution."""
        return bool(c * self.k * self.L < 1)


def bound_step(system: System, start: State, k: arb, kappa: arb, effort: int) -> Bounds:
    """Effort 0 evaluates one box in balls; effort e > 0 evaluates 2^(e−1) boxes in intervals."""
    require(0 <= effort <= MAX_EFFORT, "the effort is within its limit")
    radius = (kappa + start.radius).abs_upper()
    times = start.time + k * _ZERO_TO_ONE
    spread = arb(0, radius)
    box = [times, *(x + spread for x in start.centre), *system.parameters]
    if effort == 0:
        values, slopes = system.field.linearise(BALLS, box)
        K, L = euclidean_bound(values), lipschitz_bound(system, slopes)
    else:
        with precision(CRUDE_BITS):
            K, L = _interval_bounds(system, start, k, radius, effort - 1)
    if system.dimension > 1 and L.is_finite():  # a box is far larger than the ball inside it
        centre = [times, *start.centre, *system.parameters]
        with suppress(DomainError):
            size = euclidean_bound(system.field.values.run(BALLS, centre))
            K = _least(K, size + L * radius)
            if effort and (second := system.second_derivatives) is not None:
                slope = lipschitz_bound(system, system.field.linearise(BALLS, centre)[1])
                bend = _bend(system, second.run(BALLS, box)) * radius
                L = _least(L, slope + bend)
                K = _least(K, size + (slope + bend / 2) * radius)
    return Bounds(start, k, kappa, K, L)


def _least(bound: arb, other: arb) -> arb:
    other = largest([other])
    return other if other < bound else bound


def _bend(system: System, entries: Sequence[arb]) -> arb:
    """A Lipschitz constant of D_uF: ‖Σ v_j·∂_jD_uF‖ ≤ ‖v‖·√(Σ ‖∂_jD_uF‖²).

    In skewed coordinates the terms of D_uF cancel, which a box cannot see but its centre can.
    """
    n = len(system.field.pattern)
    blocks = (entries[j * n : (j + 1) * n] for j in range(system.dimension))
    return euclidean_bound(lipschitz_bound(system, block) for block in blocks)


def spectral_bound(matrix: arb_mat) -> arb:
    """An exact bound on the Euclidean operator norm of each matrix A in the ball.

    ‖A‖⁴ is the spectral radius of (AᵀA)², so at most its largest row sum.
    """
    if matrix.nrows() == 1:
        return largest(matrix.entries())
    gram = matrix.transpose() * matrix
    sums = (sum((x.abs_upper() for x in row), arb(0)) for row in (gram * gram).tolist())
    return largest([largest(sums).sqrt().sqrt()])


def jacobian_matrix(system: System, slopes: Sequence[arb]) -> arb_mat:
    matrix = arb_mat(system.dimension, system.dimension)
    for place, slope in zip(system.field.pattern, slopes):
        matrix[place] = slope
    return matrix


def lipschitz_bound(system: System, slopes: Sequence[arb]) -> arb:
    """For many unknowns, ‖J‖² ≤ ‖J‖₁·‖J‖∞ needs only the entries that are not 0."""
    d, pattern = system.dimension, system.field.pattern
    if d == 1:
        return largest(slopes)
    if d <= DENSE:
        return spectral_bound(jacobian_matrix(system, slopes))
    rows, columns = [arb(0)] * d, [arb(0)] * d
    for (i, j), slope in zip(pattern, slopes):
        rows[i] += slope.abs_upper()
        columns[j] += slope.abs_upper()
    return largest([(largest(rows) * largest(columns)).upper().sqrt()])


def _interval_bounds(
    system: System, start: State, k: arb, radius: arb, cuts: int
) -> tuple[arb, arb]:
    reach = midpoint(radius)
    centre = [Interval.from_ball(x) for x in start.centre]
    times = Interval.from_ball(start.time) + Interval.from_ball(k) * Interval(0, 1)
    boxes = [[times, *(x + Interval(-reach, reach) for x in centre), *system.ranges]]
    require(all(x.is_bounded() for x in boxes[0]), "the step is bounded")
    axes = range(int(system.autonomous), len(boxes[0]))
    for cut in range(cuts):
        i = axes[cut % len(axes)]
        boxes = [[*box[:i], half, *box[i + 1 :]] for box in boxes for half in box[i].halves()]
    sizes, norms = [], []
    for box in boxes:
        if sum(abs(x - c).lo ** 2 for x, c in zip(box[1:], centre)) > reach * reach:
            continue  # this box misses the ball
        try:
            values, entries = system.field.linearise(INTERVALS, box)
            norms.append(lipschitz_bound(system, [_ball(x) for x in entries]))
        except DomainError:
            values = system.field.values.run(INTERVALS, box)
            norms.append(arb.pos_inf())
        sizes.append(euclidean_bound(map(_ball, values)))
    return largest(sizes), largest(norms)


def _ball(x: Interval) -> arb:
    return x.ball() if x.is_bounded() else arb(fmpq(0), arb.pos_inf())
