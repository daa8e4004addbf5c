"""An inner product (x, y) = xᵀGy and a subspace H_m, reduced to Euclidean coordinates.

With an orthonormal basis e_j of H_m, put u = Σ z_j·e_j. Then ‖u‖ is the Euclidean norm of z, and
the Galerkin equations in H_m are those for z_j' = (F(t, u), e_j). The basis is made of exact
expressions, so nothing is rounded here.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb

from ..errors import require
from ..expressions.expression import ONE, ZERO, Expr, sqrt, substitute, unknowns
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..seal import SEAL, Sealed
from .system import State, state_around

Vector = Sequence[Expr]
Matrix = Sequence[Vector]


def identity(n: int) -> list[list[Expr]]:
    return [[ONE if i == j else ZERO for j in range(n)] for i in range(n)]


def dot(x: Vector, y: Vector) -> Expr:
    return sum((a * b for a, b in zip(x, y) if a is not ZERO and b is not ZERO), ZERO)


@dataclass(frozen=True, eq=False, repr=False)
class Space(Sealed):
    """A subspace, for a G that is symmetric and positive definite on the whole space.

    `basis` holds the e_j, and `dual` the G·e_j. They are made from `vectors`.
    """

    gram: tuple[tuple[Expr, ...], ...]
    basis: tuple[tuple[Expr, ...], ...]
    dual: tuple[tuple[Expr, ...], ...]
    vectors: tuple[tuple[Expr, ...], ...]

    @staticmethod
    def whole(gram: Matrix) -> "Space":
        rows = tuple(map(tuple, gram))
        square = all(len(row) == len(rows) for row in rows)
        require(square and rows == tuple(zip(*rows)), "G is symmetric")
        return _span(rows, identity(len(rows)))

    def span(self, vectors: Matrix) -> "Space":
        """With the same inner product, if the vectors are proved independent."""
        require({len(x) for x in vectors} == {len(self.gram)}, "the vectors have G's dimension")
        return _span(self.gram, vectors)

    def field(self, components: Vector) -> list[Expr]:
        """The coordinates of π_m F, as functions of the coordinates."""
        z = unknowns(len(self.basis))
        u = [dot(z, column) for column in zip(*self.basis)]
        values = substitute(components, dict(zip(unknowns(len(u)), u)))
        # A component that the projection drops must still be defined: 0·x is kept if x may not be.
        domain = sum((ZERO * value for value in values), ZERO)
        return [dot(dual, values) + domain for dual in self.dual]

    def transfer(self, basis: Matrix) -> list[list[Expr]]:
        """The matrix of π_m, from coordinates in another basis."""
        return [[dot(dual, e) for e in basis] for dual in self.dual]


def _span(gram: tuple[tuple[Expr, ...], ...], vectors: Matrix) -> Space:
    done: list[tuple[Vector, Vector, Expr]] = []  # w, Gw and (w, w), by Gram-Schmidt
    for vector in vectors:
        w = vector
        for other, dual, square in done:
            share = dot(vector, dual)
            if share is not ZERO:
                w = [a - b * (share / square) for a, b in zip(w, other)]
        dual = [dot(row, w) for row in gram]
        square = dot(w, dual)
        require(Program((), [square]).run(INTERVALS, ())[0].lo > 0, "(w, w) > 0")
        done.append((w, dual, square))
    basis = tuple(tuple(a * (ONE / sqrt(square)) for a in w) for w, _, square in done)
    duals = tuple(tuple(a * (ONE / sqrt(square)) for a in dual) for _, dual, square in done)
    return Space(SEAL, gram, basis, duals, tuple(map(tuple, vectors)))


def balls(matrix: Matrix) -> list[list[arb]]:
    entries = iter(Program((), [x for row in matrix for x in row]).run(INTERVALS, ()))
    return [[next(entries).ball() for _ in row] for row in matrix]


def project(transfer: Sequence[Sequence[arb]], state: State) -> State:
    """π_m of a state in orthonormal coordinates. A projection lengthens no vector."""
    values = [sum((a * x for a, x in zip(row, state.centre)), arb(0)) for row in transfer]
    return state_around(state.time, values, state.radius)
