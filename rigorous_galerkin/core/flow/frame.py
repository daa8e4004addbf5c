"""Lohner's doubleton: a set that a linear map carries along without wrapping it in a box."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import mul

from flint import arb, arb_mat

from ..errors import Rejected
from ..numerics.balls import upper

_ZERO = arb(0)
_DRIFT = 16  # by which the weights of a frame may differ from κ


def ball_column(radii: Iterable[arb]) -> arb_mat:
    """Every vector v with |v| ≤ radii. A product with it bounds |matrix|·radii."""
    balls = [arb(0, r.abs_upper()) for r in radii]
    return arb_mat(len(balls), 1, balls)


def magnitudes(matrix: arb_mat) -> list[arb]:
    return list(map(upper, matrix.entries()))


def diagonal(entries: Sequence[arb]) -> arb_mat:
    matrix = arb_mat(len(entries), len(entries))
    for i, entry in enumerate(entries):
        matrix[i, i] = entry
    return matrix


def inverse(matrix: arb_mat) -> arb_mat:
    try:
        return matrix.inv()
    except ZeroDivisionError:
        raise Rejected("not proved: a matrix is invertible") from None


class Scaling:
    """To and from the coordinates v_i/κ_i, in which pivots and right angles make sense."""

    def __init__(self, kappa: Sequence[arb], before: Sequence[arb] = ()) -> None:
        """It keeps near the weights from `before`, since each change of them wraps the set."""
        if before:
            kappa = [min(max(b, k / _DRIFT), k * _DRIFT) for k, b in zip(kappa, before)]
        self.weights = tuple(kappa)
        self.up, self.down = diagonal(kappa), diagonal([1 / weight for weight in kappa])


@dataclass(frozen=True)
class Frame:
    """The vectors C·a + Q·b + c with |a| ≤ 1, |b| ≤ rest and |c| ≤ loose.

    C is `edges` and Q is `basis`, column after column. The first edges follow the first box, and
    any others the latest errors. Q holds all older errors.
    """

    edges: tuple[arb, ...]
    basis: tuple[arb, ...]
    rest: tuple[arb, ...]
    loose: tuple[arb, ...]
    weights: tuple[arb, ...] = ()  # in which Q is orthogonal

    @staticmethod
    def of_box(radius: Sequence[arb]) -> "Frame":
        zeros, identity = (_ZERO,) * len(radius), diagonal([arb(1)] * len(radius))
        return Frame(_columns(diagonal(radius)), _columns(identity), zeros, zeros)

    @staticmethod
    def of_basis(basis: arb_mat, rest: Sequence[arb]) -> "Frame":
        zeros = (_ZERO,) * len(rest)
        return Frame(zeros * len(rest), _columns(basis), tuple(rest), zeros)

    def widened(self, added: Sequence[arb]) -> "Frame":
        return replace(self, loose=tuple(upper(a + b) for a, b in zip(self.loose, added)))

    def radius(self, after: arb_mat | None = None) -> list[arb]:
        """Bounds on the components of the vectors, or of their images."""
        edges, basis = self._matrix(self.edges), self._matrix(self.basis)
        loose = ball_column(self.loose)
        if after is not None:
            edges, basis, loose = after * edges, after * basis, after * loose
        return magnitudes(_spanned(edges) + basis * ball_column(self.rest) + loose)

    def linear_radius(self) -> list[arb]:
        """The part of the radii that the first box explains."""
        return magnitudes(_spanned(self._matrix(self.edges[: len(self.basis)])))

    def mapped(
        self, matrix: arb_mat, error: Sequence[arb], scaling: Scaling, memory: int
    ) -> "Frame":
        """A frame that holds matrix·v + e, for each v in this one and each |e| ≤ error.

        The last `memory` errors keep edges of their own.
        """
        edges, basis = matrix * self._matrix(self.edges), matrix * self._matrix(self.basis)
        turned = _orthogonal(scaling.down * basis, self.rest)
        back, middle, square = inverse(turned) * scaling.down, edges.mid(), len(self.basis)
        fresh = magnitudes(_spanned(edges - middle) + ball_column(error))
        columns = _columns(middle) + _columns(diagonal(fresh))
        cut = max(square, len(columns) - memory * square)
        rest = (
            (back * basis) * ball_column(self.rest)
            + (back * matrix) * ball_column(self.loose)
            + _spanned(back * self._matrix(columns[square:cut]))
        )
        kept = columns[:square] + columns[cut:], _columns(scaling.up * turned)
        return Frame(*kept, tuple(magnitudes(rest)), (_ZERO,) * len(error), scaling.weights)

    def _matrix(self, columns: Sequence[arb]) -> arb_mat:
        return arb_mat(len(columns) // len(self.rest), len(self.rest), columns).transpose()


def _columns(matrix: arb_mat) -> tuple[arb, ...]:
    return tuple(matrix.transpose().entries())


def _spanned(edges: arb_mat) -> arb_mat:
    """A column that holds edges·a whenever |a| ≤ 1."""
    return edges * _unit_column(edges.ncols())


@lru_cache(maxsize=256)
def _unit_column(size: int) -> arb_mat:
    return arb_mat(size, 1, [arb(0, 1)] * size)


def _orthogonal(matrix: arb_mat, weights: Sequence[arb]) -> arb_mat:
    """Gram–Schmidt, longest edge first. It is only a guess: any invertible matrix would do."""
    columns = matrix.mid().transpose().tolist()
    lengths = [(sum(map(mul, c, c)) * w * w).mid() for c, w in zip(columns, weights)]
    done: list[list[arb]] = []
    for j in sorted(range(len(columns)), key=lengths.__getitem__, reverse=True):
        column = columns[j]
        for other in done:
            overlap = sum(map(mul, column, other))
            column = [a - overlap * b for a, b in zip(column, other)]
        scale = sum(map(mul, column, column), _ZERO).mid().rsqrt()
        done.append([(a * scale).mid() for a in column])
    return arb_mat(done).transpose()
