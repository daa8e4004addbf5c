"""Carrying a frame across the cells of a long step, with the flow linearised along U.

On a cell, s runs from −1 to 1, and A(s) = (h/2)·D_uF(U). Its interpolant at Chebyshev points is
Σ A_i·s^i, and Y is the Taylor polynomial of that interpolant's propagator from s = 0.
"""

from collections.abc import Sequence
from functools import cache

from flint import arb, arb_mat, fmpq

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..numerics.balls import CRUDE_BITS, precision, widen
from .frame import Frame, Scaling, ball_column, diagonal, inverse, magnitudes
from .path import Path
from .spread import Spread, comparison_bound
from .tube import Tube, enclose, row_sums

MAX_ORDER = 16
MAX_DIMENSION = 64  # of dense matrices
MAX_MEMORY = 1024  # entries in the edges that a frame keeps for errors
SLACK = arb(2.0**-12)  # to which the series of a cell's comparison bounds are summed
_ROUGH = arb(2.0**-5)  # the same, for bounds that only enter the errors
_FEWEST_TERMS, _EXTRA_TERMS = 7, 2  # of Y, and past the degree of the interpolant


@cache
def _chebyshev(order: int) -> tuple[tuple[arb, ...], arb_mat]:
    """The zeros of T_order, and the map from values there to the coefficients of powers of s."""
    with precision(2 * CRUDE_BITS):
        points = tuple(arb.cos_pi_fmpq(fmpq(2 * i + 1, 2 * order)) for i in range(order))
        powers = [[arb(1)] for _ in points]
        for row, s in zip(powers, points):
            for _ in range(order - 1):
                row.append(row[-1] * s)
        return points, arb_mat(powers).inv()


def interpolation_error(rho: arb, cells: int, order: int) -> arb:
    """On any cell, for a function of size at most 1 on E_rho."""
    # Cauchy's estimate on discs of this radius in s, and |∏(s − s_i)| ≤ 2^(1 − order).
    reach = cells * (rho + 1 / rho - 2) / 2
    return 2 / (2 * reach) ** order


class Propagator:
    """For a step on which the solution from the centre is within `error`·κ of U."""

    def __init__(
        self, path: Path, order: int, memory: int, error: arb, frame: Frame | None
    ) -> None:
        field, ellipse = path.window.field, path.defect.ellipse
        require(1 <= order <= MAX_ORDER, f"a propagator has an order of 1 to {MAX_ORDER}")
        require(field.dimension <= MAX_DIMENSION, f"a frame has at most {MAX_DIMENSION} unknowns")
        require(0 <= memory * field.dimension**2 <= MAX_MEMORY, "a frame's edges fit in memory")
        self._field, self._order, self._memory = field, order, memory
        self._scaling = Scaling(path.window.kappa, frame.weights if frame else ())
        self._errors = [error * weight for weight in path.window.kappa]
        points, to_powers = _chebyshev(order)
        self._to_powers = to_powers * (path.h / 2)
        slopes = field.values_and_slopes.run_many(BALLS, path.at(points))[field.dimension :]
        zeros, columns = [arb(0)] * (order * path.cells), dict(zip(field.pattern, slopes))
        indices = range(field.dimension)
        self._samples = list(zip(*(columns.get((i, j), zeros) for i in indices for j in indices)))
        share = interpolation_error(ellipse.rho, path.cells, order) * path.h / 2
        self._misfit = [share * swing for swing in ellipse.swings]  # |A − interpolant|
        self._identity = diagonal([arb(1)] * field.dimension)

    def carry(self, cell: int, tube: Tube, drift: Sequence[arb], spread: Spread) -> Spread:
        """The spread after a cell whose tube holds U and all the solutions.

        U and the solution from the centre stay within `drift` of the tube's centre.
        """
        field, dimension = self._field, self._field.dimension
        with precision(CRUDE_BITS):
            # With no negative entry the bound only grows, so it holds on the whole cell.
            pairs = zip(field.pattern, tube.slopes)
            sizes = [tube.k * (slope.max(0) if i == j else slope) for (i, j), slope in pairs]
            reach = comparison_bound(tube, sizes, spread.radius, _ROUGH)
        region = [widen(c, a + b) for c, a, b in zip(tube.centre, drift, reach)]
        region = [u if wide.contains(u) else wide for u, wide in zip(region, tube.box)]
        pattern, program = field.curvature
        outputs = enclose(program, tube.times, region)[dimension:]
        with precision(CRUDE_BITS):
            slopes = [tube.k * slope for slope in outputs[: len(sizes)]]
            matrix, forcing = self._linear_part(cell, spread.radius)
            away = [tube.k * (r / 2 + error) for r, error in zip(reach, self._errors)]
            for (i, j, last), second in zip(pattern, outputs[len(sizes) :]):
                forcing[i] += second.abs_upper() * reach[j] * away[last]
            error = comparison_bound(tube, slopes, forcing, _ROUGH, is_forcing=True)
            frame = spread.frame or Frame.of_box(spread.radius)
            frame = frame.mapped(matrix, error, self._scaling, self._memory)
            return spread.after(tube, slopes, (), SLACK).within(frame)

    def _linear_part(self, cell: int, radius: Sequence[arb]) -> tuple[arb_mat, list[arb]]:
        """Y(1)·Y(−1)⁻¹, and a bound on 2·|A·Y − Y'|·|Y(−1)⁻¹|·radius over the cell."""
        order, size, scaling = self._order, len(radius), self._scaling
        samples = arb_mat(self._samples[cell * order : (cell + 1) * order])
        a = [arb_mat(size, size, row) for row in (self._to_powers * samples).tolist()]
        y = [self._identity]
        for j in range(1, max(_FEWEST_TERMS, order + _EXTRA_TERMS) + 1):
            total = a[0] * y[-1]
            for i in range(1, min(j, order)):
                total += a[i] * y[-1 - i]
            y.append(total / j)
        even, odd = sum(y[2::2], y[0]), sum(y[3::2], y[1])
        back = scaling.up * inverse(scaling.down * (even - odd) * scaling.up) * scaling.down
        # Y' cancels the terms A_i·Y_j with i + j below the degree of Y. The balls are symmetric.
        start = back * ball_column(radius)
        suffix = left = arb_mat(size, 1)
        for i, term in enumerate(reversed(y)):
            suffix = suffix + term * start
            if i < order:
                left = left + a[i] * suffix
        misfit = row_sums(self._field, self._misfit, magnitudes(suffix))
        return (even + odd) * back, [2 * (p + q) for p, q in zip(magnitudes(left), misfit)]
