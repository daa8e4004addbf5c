"""Shifted Legendre polynomials P_j on [0, 1], with P_j(1) = 1, and the Gauss rule."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, Literal, TypeAlias

from flint import arb, arb_mat, fmpq, fmpq_poly

from .balls import CRUDE_BITS, precision

Scheme: TypeAlias = Literal["cG", "dG"]


@cache
def legendre(j: int) -> fmpq_poly:
    return fmpq_poly.legendre_p(j)(fmpq_poly([-1, 2]))


@cache
def step_basis(scheme: Scheme, r: int) -> tuple[fmpq_poly, ...]:
    """B_0..B_r: both fixed-point maps are U₀ + k·Σ f_j·B_j, where Π F(U) = Σ f_j·P_j."""
    basis = [legendre(j).integral() for j in range(r + 1)]
    if scheme == "dG":
        basis[r] = (legendre(r) - legendre(r - 1)) / (4 * r + 2) if r else legendre(0)
    return tuple(basis)


@lru_cache(maxsize=128)
def gauss_rule(n: int, bits: int) -> tuple[tuple[arb, ...], tuple[arb, ...]]:
    """The n nodes in (0, 1), increasing, and their weights, which sum to 1."""
    with precision(bits):
        roots = [arb.legendre_p_root(n, i, weight=True) for i in range((n + 1) // 2)]
        left = [((1 - x) / 2, w / 2) for x, w in roots]
        right = [((1 + x) / 2, w / 2) for x, w in reversed(roots[: n // 2])]
    nodes, weights = zip(*left, *right)
    return nodes, weights


def gauss_error(n: int, rho: arb) -> arb:
    """The n-point rule on [0, 1], n ≥ 2, errs by at most this times sup |g| on E_rho.

    E_rho is the closed ellipse with foci 0 and 1 whose axes sum to rho, and g is analytic on it
    (Trefethen, Approximation Theory and Approximation Practice, Theorem 19.3).
    """
    return 32 * rho ** (2 - 2 * n) / (15 * (rho * rho - 1))


@lru_cache(maxsize=256)
def ellipse_bounds(n: int, rho: fmpq) -> tuple[arb, ...]:
    """Bounds on |P_0|..|P_n| over E_rho.

    P_j is a positive combination of Chebyshev polynomials, so its maximum is at the right vertex.
    """
    with precision(CRUDE_BITS + 2 * n):
        values = _recurrence(n, arb((rho + 1 / rho) / 2))
    with precision(CRUDE_BITS):
        return tuple(value.abs_upper() for value in values)


def _recurrence(n: int, x: arb) -> list[arb]:
    """The unshifted P_0(x)..P_n(x). In balls this loses up to 1.3 bits a degree."""
    values = [arb(1), x]
    for j in range(1, n):
        values.append((x * values[j] * (2 * j + 1) - values[j - 1] * j) / (j + 1))
    return values[: n + 1]


class NodeTable:
    """Evaluates Legendre series at the n Gauss nodes, for even n. Parity halves the work."""

    def __init__(self, n: int, bits: int) -> None:
        guarded = bits + 13 * n // 10 + 16
        nodes, _ = gauss_rule(n, guarded)
        with precision(guarded):
            rows = [_recurrence(n - 1, 2 * node - 1) for node in nodes[n // 2 :]]
        with precision(bits):
            self.nodes = [+node for node in nodes]
            # Rounded, with a column for each node of the right half.
            self.halves = tuple(
                arb_mat([row[p::2] for row in rows]).transpose() * 1 for p in (0, 1)
            )
        self.n, self.bits = n, bits

    def evaluate(self, series: Sequence[Sequence[arb]]) -> list[list[arb]]:
        """The values of each series of degree at most n. P_n is 0 at every node."""
        return values_by_parity(self.halves, series)


def values_by_parity(halves: Sequence[Any], series: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """From the even and the odd P_j at the right half of the nodes, in any kind of matrix."""
    half = halves[0].nrows()
    even, odd = (
        type(matrix)([list(c[parity : 2 * half : 2]) for c in series]) * matrix
        for parity, matrix in enumerate(halves)
    )
    left, right = (even - odd).entries(), (even + odd).entries()
    return [left[i : i + half][::-1] + right[i : i + half] for i in range(0, len(left), half)]


_small_table = lru_cache(maxsize=128)(NodeTable)
_large_table = lru_cache(maxsize=2)(NodeTable)  # these take up to hundreds of megabytes


def node_table(n: int, bits: int) -> NodeTable:
    """A cached table that is good to at least `bits`."""
    grain = max(64, 1 << (bits.bit_length() - 4)) if bits > 64 else 64
    bits = -(-bits // grain) * grain
    return (_small_table if n * n * bits < 1 << 24 else _large_table)(n, bits)
