"""Bochner norms of polynomials, for every rational p ≥ 1 and p = ∞.

With Bernstein control points b_i on a piece, and because ‖·‖^p is convex,
‖mean of b_i‖^p ≤ mean of ‖U‖^p ≤ mean of ‖b_i‖^p. The gap closes under bisection.
"""

import heapq
from functools import cache
from itertools import count
from math import comb, inf

from flint import arb, fmpq, fmpq_mat, fmpq_poly

from rigorous_galerkin.core.errors import InputError

from .reals import Rational, Real, rational, real
from .signs import is_nonnegative
from .spaces import Polynomial
from .truth import Truth

_PIECES = (2, 12, 64, 400)  # at each effort


def norm(u: Polynomial, p: Rational | float) -> Real:
    """‖U‖ in L^p(step; space). `p` is an exact rational or math.inf."""
    if p != inf and isinstance(p, float):
        raise TypeError("p must be an exact rational or math.inf: write Fraction(3, 2) for 1.5")
    if not p >= 1 and p != inf:
        raise InputError(f"p must be at least 1, not {p}")
    curve = [u.step.to_unit(c) for c in u.space.euclidean(u.components)]
    if isinstance(p, float):
        return _exact_maximum(curve) or Real(_Bisection(curve, None).enclose)
    p = rational(p)
    mean = _exact_mean(curve, p) or Real(_Bisection(curve, p).enclose)
    return mean * real(u.step.length) ** (1 / p)


def stays_within(u: Polynomial, radius: fmpq) -> Truth:
    """Whether ‖U(t)‖ ≤ radius on the whole closed step. This is always decided."""
    gap = radius * radius - u.space.dot(u.components, u.components)
    return Truth.of(radius >= 0 and is_nonnegative(gap, u.step.start, u.step.end))


def _square(curve: list[fmpq_poly]) -> fmpq_poly:
    return sum((c * c for c in curve), fmpq_poly())


def _exact_maximum(curve: list[fmpq_poly]) -> Real | None:
    square = _square(curve)
    at_ends = max(square(0), square(1))
    return real(at_ends) ** fmpq(1, 2) if is_nonnegative(at_ends - square) else None


def _exact_mean(curve: list[fmpq_poly], p: fmpq) -> Real | None:
    square = _square(curve)
    if square.degree() <= 0:
        return real(square(0)) ** fmpq(1, 2)
    if p.q == 1 and p.p % 2 == 0 and p <= 64:
        return real((square ** int(p.p // 2)).integral()(1)) ** (1 / p)
    if p == 1:
        mean = [c.integral()(1) for c in curve]
        size = sum(x * x for x in mean)
        along = sum((c * x for c, x in zip(curve, mean)), fmpq_poly())
        if size > 0 and along * along == square * size and is_nonnegative(along):
            return real(size) ** fmpq(1, 2)  # U keeps its direction
    return None


def control_points(curve: list[fmpq_poly]) -> fmpq_mat:
    """The Bernstein coefficients on [0, 1], a point in each row. Their hull holds the curve."""
    n = max(0, *(c.degree() for c in curve))
    return _bernstein(n) * fmpq_mat([[c[j] for c in curve] for j in range(n + 1)])


def halves(points: fmpq_mat) -> list[fmpq_mat]:
    """The control points of the two halves of a curve."""
    return [matrix * points for matrix in _de_casteljau(points.nrows() - 1)]


@cache
def _bernstein(n: int) -> fmpq_mat:
    return fmpq_mat([[fmpq(comb(i, j), comb(n, j)) for j in range(n + 1)] for i in range(n + 1)])


@cache
def _de_casteljau(n: int) -> tuple[fmpq_mat, fmpq_mat]:
    left = [[fmpq(comb(i, j), 2**i) for j in range(n + 1)] for i in range(n + 1)]
    return fmpq_mat(left), fmpq_mat([row[::-1] for row in reversed(left)])


class _Bisection:
    """Encloses the L^p norm on (0, 1), or the maximum if p is None, splitting the worst piece."""

    def __init__(self, curve: list[fmpq_poly], p: fmpq | None) -> None:
        self._curve, self._p = curve, p
        self._order = count()
        self._heap: list[tuple[arb, int, arb, arb, fmpq, fmpq_mat]] = []

    def enclose(self, effort: int) -> arb:
        if not self._heap:
            self._push(control_points(self._curve), fmpq(1))
        while len(self._heap) < _PIECES[effort]:
            *_, width, points = heapq.heappop(self._heap)
            for half in halves(points):
                self._push(half, width / 2)
        lower, upper = [piece[2] for piece in self._heap], [piece[3] for piece in self._heap]
        if self._p is None:
            return max(x.lower() for x in lower).union(max(x.upper() for x in upper))
        low, high = sum(lower, arb(0)), sum(upper, arb(0))
        return (low ** (1 / self._p) if low > 0 else arb(0)).union(high ** (1 / self._p))

    def _push(self, points: fmpq_mat, width: fmpq) -> None:
        rows = points.tolist()
        if self._p is None:
            squares = [sum(x * x for x in row) for row in rows]
            lower, upper = arb(max(squares[0], squares[-1])).sqrt(), arb(max(squares)).sqrt()
            urgency = upper
        else:
            mean = [sum(column, fmpq(0)) / len(rows) for column in zip(*rows)]
            lower = _size(mean, self._p) * width
            upper = sum((_size(row, self._p) for row in rows), arb(0)) * width / len(rows)
            urgency = upper - lower
        heapq.heappush(self._heap, (-urgency.mid(), next(self._order), lower, upper, width, points))


def _size(point: list[fmpq], p: fmpq) -> arb:
    square = sum(x * x for x in point)
    return arb(square) ** (p / 2) if square > 0 else arb(0)
