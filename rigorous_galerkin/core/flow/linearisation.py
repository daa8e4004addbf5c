"""The flow linearised along U, on each of the equal parts of a long step.

On a part, s runs from −1 to 1, and A(s) = (h/2)·D_uF(U). Its interpolant at Chebyshev points is
Σ A_i·s^i, and Y is the Taylor polynomial of that interpolant's propagator from s = 0.
"""

from collections.abc import Sequence
from functools import cache

from flint import arb, arb_mat, fmpq

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..numerics.balls import CRUDE_BITS, precision
from .frame import Scaling, ball_column, diagonal, inverse, magnitudes
from .path import Path
from .tube import row_sums

MAX_ORDER = 16
MAX_DIMENSION = 64  # of dense matrices
_MAX_SAMPLES = 1 << 23  # entries of A at all the points of a step
_FEWEST_TERMS, _MOST_TERMS = 7, 64  # of Y
_EXTRA_TERMS = 2  # past the degree of the interpolant
_TERMS_PER_CELL = 2  # of a part that is longer than one cell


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


def interpolation_error(rho: arb, parts: int, order: int) -> arb:
    """On any part, for a function of size at most 1 on E_rho."""
    # Cauchy's estimate on discs of this radius in s, and |∏(s − s_i)| ≤ 2^(1 − order).
    reach = parts * (rho + 1 / rho - 2) / 2
    return 2 / (2 * reach) ** order


class Linearisation:
    """A is interpolated at `order` points in each part."""

    def __init__(self, path: Path, parts: int, order: int, scaling: Scaling) -> None:
        field, ellipse, h = path.window.field, path.defect.ellipse, path.window.k / parts
        require(1 <= order <= MAX_ORDER, f"a propagator has an order of 1 to {MAX_ORDER}")
        require(order * parts * field.dimension**2 <= _MAX_SAMPLES, "a propagator fits in memory")
        self._field, self._order, self._scaling = field, order, scaling
        terms = max(_FEWEST_TERMS, order + _EXTRA_TERMS)
        self._terms = min(_MOST_TERMS, terms + _TERMS_PER_CELL * ((path.cells - 1) // parts))
        points, to_powers = _chebyshev(order)
        self._to_powers = to_powers * (h / 2)
        slopes = field.values_and_slopes.run_many(BALLS, path.at(points, parts))[field.dimension :]
        zeros, columns = [arb(0)] * (order * parts), dict(zip(field.pattern, slopes))
        indices = range(field.dimension)
        self._samples = list(zip(*(columns.get((i, j), zeros) for i in indices for j in indices)))
        share = interpolation_error(ellipse.rho, parts, order) * h / 2
        self._misfit = [share * swing for swing in ellipse.swings]  # |A − interpolant|
        self._identity = diagonal([arb(1)] * field.dimension)

    def across(self, part: int, radius: Sequence[arb]) -> tuple[arb_mat, list[arb]]:
        """Y(1)·Y(−1)⁻¹, and a bound on 2·|A·Y − Y'|·|Y(−1)⁻¹|·radius over the part."""
        order, size, scaling = self._order, len(radius), self._scaling
        samples = arb_mat(self._samples[part * order : (part + 1) * order])
        a = [arb_mat(size, size, row) for row in (self._to_powers * samples).tolist()]
        y = [self._identity]
        for j in range(1, self._terms + 1):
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
