"""Polynomials Σ c_ij·T_i(s)·T_j(τ) on the square [−1, 1]², as exact matrices c."""

from collections.abc import Sequence
from functools import cache, lru_cache

from flint import acb, arb, arb_mat, fmpq, fmpq_mat, fmpq_poly, fmpz_mat, fmpz_poly

from ..errors import require
from ..expressions.ball_arithmetic import ANALYTIC, BALLS
from ..expressions.program import Program
from ..numerics.balls import ends, precision
from ..numerics.interval import Interval
from .problem import BITS

SLICES = 16  # equal parts of [−1, 1]
MAX_TERMS, MAX_POINTS = 41, 64  # in each direction


@cache
def to_powers(n: int) -> fmpq_mat:
    """Column i holds the coefficients of T_i."""
    columns = [fmpz_poly.chebyshev_t(i) for i in range(n)]
    return fmpq_mat([[column[k] for column in columns] for k in range(n)])


@cache
def from_powers(n: int) -> fmpq_mat:
    return to_powers(n).inv()


@cache
def differentiation(n: int) -> fmpq_mat:
    on_powers = fmpq_mat([[k * (k == i + 1) for k in range(n)] for i in range(n)])
    return from_powers(n) * on_powers * to_powers(n)


@cache
def at_end(n: int, sign: int) -> fmpq_mat:
    """The row of T_i(±1)."""
    return fmpq_mat([[sign**i for i in range(n)]])


def crude_range(coefficients: Sequence[fmpq]) -> Interval:
    """|T_i| ≤ 1, and the first term is the constant."""
    radius = sum(map(abs, coefficients[1:]), fmpq(0))
    return Interval(coefficients[0] - radius, coefficients[0] + radius)


def polynomial_range(p: fmpq_poly, left: fmpq, right: fmpq) -> Interval:
    local = p(fmpq_poly([(left + right) / 2, (right - left) / 2])).coeffs() or [fmpq(0)]
    return crude_range((from_powers(len(local)) * fmpq_mat(len(local), 1, local)).entries())


def slice_ranges(c: fmpq_mat) -> list[Interval]:
    """The range over all s, on each slice of τ."""
    rows, columns = c.nrows(), c.ncols()
    (in_s, a), (whole, b), (in_time, d) = _grid(rows), c.numer_denom(), _grid(columns)
    lines = (in_time * (in_s * whole).transpose()).tolist()
    lows, highs, unit = list(map(min, lines)), list(map(max, lines)), fmpq(1, a * b * d)
    # Bilinear interpolation on a grid of spacing δ errs by at most δ²/8·(|p_ss| + |p_ττ|).
    bends = _bends(rows) * _sizes(c) * at_end(columns, 1).transpose()
    bends += at_end(rows, 1) * _sizes(c) * _bends(columns).transpose()
    slack = bends[0, 0] * fmpq(2, SLICES) ** 2 / 8
    return [
        Interval(min(lows[j : j + 2]) * unit - slack, max(highs[j : j + 2]) * unit + slack)
        for j in range(SLICES)
    ]


def analytic_distance(g: Program, c: fmpq_mat, target: arb_mat, points: int, rho: fmpq) -> fmpq:
    """A bound on |g(p) − q| over the square, for the polynomials p of `c` and q of `target`."""
    require(1 <= points <= MAX_POINTS and rho > 1, "the points and the ellipse are in range")
    n, m = max(points, target.nrows()), max(points, target.ncols())
    nodes = _values(n, c.nrows()) * arb_mat(c) * _values(m, c.ncols()).transpose()
    composed = arb_mat(n, m, g.run_many(BALLS, [nodes.entries()])[0])
    gap = composed - _values(n, target.nrows()) * target * _values(m, target.ncols()).transpose()
    interpolant = _interpolation(n) * gap * _interpolation(m).transpose()
    # On the product of two ellipses E_ϱ, p stays within `reach` of its constant term.
    weighted = _on_ellipse(c.nrows(), rho) * _sizes(c) * _on_ellipse(c.ncols(), rho).transpose()
    reach = arb(0, arb(weighted[0, 0] - abs(c[0, 0])).abs_upper())
    size = g.run(ANALYTIC, [acb(arb(c[0, 0]) + reach, reach)])[0].abs_upper()
    # The coefficients of g(p) are at most 4·size·ϱ^(−i−j); each one left out counts twice.
    left_out = 8 * size * (rho**-n + rho**-m) / (1 - 1 / rho) ** 2
    return ends(sum(map(abs, interpolant.entries()), left_out))[1]


def _sizes(c: fmpq_mat) -> fmpq_mat:
    return fmpq_mat(c.nrows(), c.ncols(), list(map(abs, c.entries())))


@cache
def _bends(n: int) -> fmpq_mat:
    """max |T_i''| = T_i''(1)."""
    return fmpq_mat([[i * i * (i * i - 1) // 3 for i in range(n)]])


@lru_cache(maxsize=256)
def _on_ellipse(n: int, rho: fmpq) -> fmpq_mat:
    return fmpq_mat([[(rho**i + rho**-i) / 2 for i in range(n)]])


@cache
def _grid(n: int) -> tuple[fmpz_mat, int]:
    """T_i at the ends of the slices, as whole numbers and their denominator."""
    powers = [[(fmpq(2 * j, SLICES) - 1) ** k for k in range(n)] for j in range(SLICES + 1)]
    whole, denominator = (fmpq_mat(powers) * to_powers(n)).numer_denom()
    return whole, int(denominator)


@lru_cache(maxsize=512)
def _values(n: int, terms: int) -> arb_mat:
    """T_i at the n roots of T_n."""
    with precision(BITS):
        angles = [[fmpq(i * (2 * k + 1), 2 * n) for i in range(terms)] for k in range(n)]
        return arb_mat([list(map(arb.cos_pi_fmpq, row)) for row in angles])


@cache
def _interpolation(n: int) -> arb_mat:
    """The inverse of `_values(n, n)`, by discrete orthogonality."""
    with precision(BITS):
        rows = _values(n, n).transpose().tolist()
        return arb_mat([[x * (2 if i else 1) / n for x in row] for i, row in enumerate(rows)])
