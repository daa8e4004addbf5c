"""A step on which k·L may be huge. It goes beyond Theorems 1 and 2, and has no tubes.

For any solution u, e = u − U obeys e' = A·e + R, where A is a mean of D_uG between U and u. Some
sizes w of e then obey w' ≤ M·w + f, where M is not negative off its diagonal. Decay on the
diagonal counts in our favour, however fast it is.
"""

from collections.abc import Sequence

from flint import arb, arb_mat, fmpq

from ..errors import require
from ..numerics.balls import CRUDE_BITS, largest, precision, upper, widen
from .frame import Frame, ball_column, inverse, magnitudes
from .linearisation import MAX_DIMENSION
from .path import Arrival, Path, Polynomials, places
from .spread import Spread
from .tube import Cell, Chain, Window, enclose

_MOST_STIFFNESS_BITS = 4096


class _Norm:
    """The one size ‖e‖. Its M is the logarithmic norm, at a cost linear in the pattern."""

    def __init__(self, window: Window) -> None:
        self._window = window

    def sizes(self, spread: Spread) -> list[arb]:
        return [self._window.norm(spread.radius)]

    def majorant(self, slopes: Sequence[arb]) -> list[list[arb]]:
        return [[self._window.logarithmic_norm(slopes)]]

    def spread(self, sizes: Sequence[arb]) -> Spread:
        return Spread(tuple(largest([sizes[0] * weight]) for weight in self._window.kappa))


class _Coordinates:
    """The sizes |P⁻¹·e| by components, where P is `basis` with its rows multiplied by κ."""

    def __init__(self, window: Window, basis: Sequence[Sequence[fmpq]]) -> None:
        size = len(window.kappa)
        is_square = len(basis) == size and all(len(row) == size for row in basis)
        require(is_square and size <= MAX_DIMENSION, "the basis is square, and not too large")
        matrix, self._pattern = arb_mat([list(row) for row in basis]), window.field.pattern
        self._basis = arb_mat([[w * x for x in row] for row, w in zip(basis, window.kappa)])
        rows = inverse(matrix).tolist()
        self._inverse = arb_mat([[x / w for x, w in zip(row, window.kappa)] for row in rows])

    def sizes(self, spread: Spread) -> list[arb]:
        sizes = magnitudes(self._inverse * ball_column(spread.radius))
        return list(map(min, sizes, spread.frame.radius(self._inverse))) if spread.frame else sizes

    def majorant(self, slopes: Sequence[arb]) -> list[list[arb]]:
        matrix = arb_mat(self._basis.nrows(), self._basis.nrows())
        for place, slope in zip(self._pattern, slopes):
            matrix[place] = slope
        return [
            [x.upper() if i == j else x.abs_upper() for j, x in enumerate(row)]
            for i, row in enumerate((self._inverse * matrix * self._basis).tolist())
        ]

    def spread(self, sizes: Sequence[arb]) -> Spread:
        frame = Frame.of_basis(self._basis, sizes)
        return Spread(tuple(frame.radius()), frame=frame)


def stiff_step(path: Path, spread: Spread, basis: Sequence[Sequence[fmpq]]) -> Arrival:
    """Every solution stays less than κ from U: up to the first time that it did not, A would lie
    in the slopes over the cells' boxes, and those bound e by less than κ.
    """
    window, defect, cells = path.window, path.defect, []
    field, kappa = window.field, window.kappa
    with precision(path.bits + CRUDE_BITS):  # large entries cancel in M
        gauge = _Coordinates(window, basis) if basis else _Norm(window)
        residual = defect.ellipse.residual(defect.n, defect.eta) / path.cells
        forcing = gauge.sizes(Spread(tuple(upper(residual * weight) for weight in kappa)))
        sizes = gauge.sizes(spread)
        derivative = Polynomials([du for _, du in defect.series], kappa)
        rates = derivative.at(places([arb(0, 1)], path.cells))
        middles = path.at([arb(0)], path.cells)[1:]
        for cell, (middle, rate) in enumerate(zip(zip(*middles), zip(*rates))):
            moves = (du.abs_upper() / (2 * path.cells) for du in rate)
            box = tuple(widen(u, move + w) for u, move, w in zip(middle, moves, kappa))
            cells.append(Cell(path.times(cell), box))
            slopes = enclose(field.values_and_slopes, *cells[-1])[field.dimension :]
            majorant = gauge.majorant([path.h * slope for slope in slopes])
            sizes, peaks = _compare(majorant, sizes, forcing)
            is_inside = window.norm(gauge.spread(peaks).radius) < 1
            require(is_inside, "the solutions of a stiff step stay within κ of the polynomial")
        spread = gauge.spread(sizes)
    chain = Chain(window.times, window.k, tuple(cells))
    return Arrival(defect.increment(arb(0), kappa), spread, chain)


def _compare(
    majorant: list[list[arb]], start: Sequence[arb], forcing: Sequence[arb]
) -> tuple[list[arb], list[arb]]:
    """Bounds on w(1), and on w over [0, 1], if w' ≤ M·w + f and w(0) ≤ start."""
    size = len(start)
    stiffness = largest(x for row in majorant for x in row)
    require(stiffness < 1 << _MOST_STIFFNESS_BITS, "the slopes are of workable size")
    # The exponential of [[M, I], [0, 0]] holds e^M and ∫e^(σM)dσ, which have no negative entry.
    block = arb_mat(2 * size, 2 * size)
    for i, row in enumerate(majorant):
        block[i, size + i] = 1
        for j, entry in enumerate(row):
            block[i, j] = entry
    flow = block.exp()
    end = flow * arb_mat(2 * size, 1, [*start, *forcing])
    # w(σ) − start is at most the integral of e^(σM)·(M·start + f).
    pace = (arb_mat(majorant) * arb_mat(size, 1, list(start))).entries()
    rises = [(a + b).upper().max(0) for a, b in zip(pace, forcing)]
    rise = magnitudes(flow * arb_mat(2 * size, 1, [*[0] * size, *rises]))
    return magnitudes(end)[:size], [upper(a + b) for a, b in zip(start, rise)]
