"""The linear equations of Newton's method for one step, in floats.

An array has a row for each Gauss node. The unknown is Z = U' there, and U − centre = S·Z.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from ...core.errors import Rejected
from ...core.expressions.expression import TIME, ZERO
from ...core.expressions.field import Field

Floats = NDArray[np.float64]
Solver = Callable[[Floats], Floats]
PICARD_RATE = 10  # of k·L, up to which Picard's iteration loses few bits to cancellation
DENSE_UNKNOWNS = 8  # up to here a dense matrix serves at any degree
_DENSE_SIZE = 128  # nodes × unknowns, up to which it is the fastest way
_EASY_RATE = 2
_PICARD_ROUNDS = 90
_ROUNDING = 2.0**-52
_FEW_ROWS, _FEW_EIGENVALUES = 80, 60  # up to here, OpenBLAS starts no threads anyway
_libraries = cache(ThreadpoolController)


def one_thread(rows: int, few: int = _FEW_ROWS) -> AbstractContextManager[object]:
    """For matrices of these sizes more threads would only spin, and slow a busy machine down."""
    if rows <= few:
        return nullcontext()
    limit: AbstractContextManager[object] = _libraries().limit(limits=1, user_api="blas")
    return limit


class Tables(NamedTuple):
    nodes: Floats
    legendre: Floats  # P_j at the nodes
    to_modes: Floats  # from Z
    integrate: Floats  # S
    damped: bool


@lru_cache(maxsize=32)
def float_tables(n: int, damped: bool) -> Tables:
    """If `damped`, F sees the dG solution, which differs from U by its last mode."""
    j = np.arange(1, n)  # the nodes are the eigenvalues of the recurrence's matrix
    with one_thread(n, _FEW_EIGENVALUES):
        x = np.linalg.eigvalsh(np.diag(j / np.sqrt(4 * j * j - 1), -1))
    rows = [np.ones(n), x]
    for i in range(1, n - 1):
        rows.append((x * rows[i] * (2 * i + 1) - rows[i - 1] * i) / (i + 1))
    return tables_from(np.array(rows).T, damped)


def tables_from(legendre: Floats, damped: bool) -> Tables:
    n = len(legendre)
    to_modes = np.linalg.inv(legendre) / (4 * np.arange(n) + 2)[:, None]
    values = np.hstack([-legendre[:, :1], legendre, np.zeros((n, 1))])  # P_(−1) to P_n
    basis = values[:, 2:] - values[:, :n]
    if damped:
        basis[:, -1] += legendre[:, -1]
    return Tables((legendre[:, 1] + 1) / 2, legendre, to_modes, basis @ to_modes, damped)


class Pattern:
    """The Jacobian's pattern as arrays, and its part among the unknowns that move."""

    def __init__(self, field: Field) -> None:
        self.size = field.dimension
        self.rows, self.columns = np.array(field.pattern, dtype=int).reshape(-1, 2).T
        self.is_diagonal = self.rows == self.columns
        self.moving = [i for i, f in enumerate(field.components) if f is not ZERO]
        self.is_timed = any(TIME.value in f.symbols for f in field.components)
        self.is_affine = all(slope.symbols <= TIME.symbols for slope in field.slopes)
        # Direct unknowns depend on no direct one, like the positions in mechanics. They come last.
        direct = set(self.moving)
        for i, j in field.pattern:
            if i in direct and j in direct:
                direct.remove(max(i, j))
        self.moving.sort(key=direct.__contains__)
        self.kept = len(self.moving) - len(direct)
        place = np.full(self.size, -1)
        place[self.moving] = range(len(self.moving))
        self.inner = np.flatnonzero(place[self.columns] >= 0)
        self.inner_rows = place[self.rows[self.inner]]
        self.inner_columns = place[self.columns[self.inner]]

    def one_thread(self, n: int) -> AbstractContextManager[object]:
        """For Newton's method with n nodes."""
        return one_thread(n * max(1, self.kept))

    def times(self, entries: Floats, vector: Floats) -> Floats:
        """The product of a matrix with this pattern and a vector."""
        product: Any = np.bincount(self.rows, entries * vector[self.columns], self.size)
        return np.asarray(product, dtype=float)

    def dense(self, entries: Floats) -> Floats:
        matrix = np.zeros((self.size, self.size))
        matrix[self.rows, self.columns] = entries
        return matrix

    def growth(self, entries: Floats) -> float:
        """The logarithmic norm that goes with the maximum norm."""
        signed = np.where(self.is_diagonal, entries, np.abs(entries))
        return float(self.times(signed, np.ones(self.size)).max())

    def perron(self, sizes: Floats) -> float:
        """About the spectral radius of a matrix without negative entries."""
        if self.size <= 2 * DENSE_UNKNOWNS:
            return float(np.abs(np.linalg.eigvals(self.dense(sizes))).max())
        vector, rate = np.ones(self.size), 0.0
        for _ in range(12):
            image = self.times(sizes, self.times(sizes, vector))
            if not (rate := float(image.max())) > 0:
                break
            vector = image / rate
        return float(np.sqrt(rate))


@lru_cache(maxsize=16)
def pattern_of(field: Field) -> Pattern:
    return Pattern(field)


def solver(pattern: Pattern, slopes: Floats, tables: Tables, is_reused: bool) -> Solver:
    """Solves Z = J·S·Z + R for the moving unknowns. `slopes` are the entries of J."""
    integrate, inner, count = tables.integrate, slopes[:, pattern.inner], len(pattern.moving)
    if len(integrate) * count > _DENSE_SIZE:
        rate = pattern.perron(np.abs(slopes).max(axis=0))
        if rate <= (_EASY_RATE if count <= DENSE_UNKNOWNS else PICARD_RATE):
            return _picard(pattern, inner, integrate)
        if count > DENSE_UNKNOWNS:
            if not tables.damped:  # a shorter step is cheaper than a factorisation
                raise diverged()
            return _sparse(pattern, inner, integrate)
    return _dense(pattern, inner, integrate, is_reused)


def _dense(pattern: Pattern, slopes: Floats, integrate: Floats, is_reused: bool) -> Solver:
    n, count = len(integrate), len(pattern.moving)
    blocks = np.zeros((count, n, count, n))
    blocks[pattern.inner_rows, :, pattern.inner_columns, :] = -slopes.T[:, :, None] * integrate
    matrix = blocks.reshape(n * count, n * count)
    matrix.flat[:: n * count + 1] += 1
    # The block of the direct unknowns is the identity, so they are eliminated at no cost.
    kept = n * pattern.kept
    above, below = matrix[:kept, kept:], matrix[kept:, :kept]
    matrix = matrix[:kept, :kept] - above @ below
    try:
        inverse = np.linalg.inv(matrix) if is_reused else None
    except np.linalg.LinAlgError:
        raise diverged() from None

    def solve(defect: Floats) -> Floats:
        flat = defect.T.flatten()
        right = flat[:kept] - above @ flat[kept:]
        try:
            flat[:kept] = np.linalg.solve(matrix, right) if inverse is None else inverse @ right
        except np.linalg.LinAlgError:
            raise diverged() from None
        flat[kept:] -= below @ flat[:kept]
        return flat.reshape(count, n).T

    return solve


def _picard(pattern: Pattern, slopes: Floats, integrate: Floats) -> Solver:
    n, count = len(integrate), len(pattern.moving)
    places = (np.arange(n)[:, None] * count + pattern.inner_rows).ravel()

    def solve(defect: Floats) -> Floats:
        total, enough = defect.copy(), np.abs(defect).max() * _ROUNDING
        term: Any = defect
        for round_ in range(_PICARD_ROUNDS):
            products = slopes * (integrate @ term)[:, pattern.inner_columns]
            term = np.bincount(places, products.ravel(), n * count).reshape(n, count)
            total += term
            if round_ % 3 == 2 and not np.abs(term).max() > enough:
                break
        return total

    return solve


def _sparse(pattern: Pattern, slopes: Floats, integrate: Floats) -> Solver:
    """In X = S·Z the equations S⁻¹·X − J·X = R couple two unknowns only at the same node."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    n, count, nodes = len(integrate), len(pattern.moving), np.arange(len(integrate))[:, None]
    derivative = np.linalg.inv(integrate)
    places = [(index * n + nodes).ravel() for index in (pattern.inner_rows, pattern.inner_columns)]
    coupling = sparse.csc_matrix((slopes.ravel(), tuple(places)), shape=(n * count, n * count))
    matrix = sparse.kron(sparse.identity(count), derivative, format="csc") - coupling
    try:
        factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1)
    except RuntimeError:
        raise diverged() from None
    return lambda defect: derivative @ factors.solve(defect.T.ravel()).reshape(count, n).T


def diverged() -> Rejected:
    return Rejected("Newton's method did not converge")
