"""What a cG or dG step needs to know of its basis B_0..B_r, computed once."""

from functools import cache, lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, ctx, fmpq

from .balls import CRUDE_BITS, euclidean_bound, precision
from .legendre import Scheme, ellipse_bounds, gauss_error, gauss_rule, legendre, step_basis


class GaussTable(NamedTuple):
    nodes: list[arb]
    basis: arb_mat  # row j holds B_j at the nodes
    projector: arb_mat  # values at the nodes, times this, are the Gauss sums for f_0..f_r


def gauss_table(scheme: Scheme, r: int, n: int) -> GaussTable:
    """The n-point table on [0, 1], good to the current precision."""
    return _gauss_table(scheme, r, n, -(-ctx.prec // 64) * 64)


@lru_cache(maxsize=64)
def _gauss_table(scheme: Scheme, r: int, n: int, bits: int) -> GaussTable:
    guarded = bits + guard_bits(r)
    nodes, weights = gauss_rule(n, guarded)
    with precision(guarded):
        return tabulate(scheme, r, list(nodes), list(weights))


def guard_bits(r: int) -> int:
    """What the monomial form of a Legendre polynomial loses on [0, 1]."""
    return 3 * r + 16


def tabulate(scheme: Scheme, r: int, nodes: list[arb], weights: list[arb]) -> GaussTable:
    basis = [arb_poly(b) for b in step_basis(scheme, r)]
    tests = [arb_poly((2 * j + 1) * legendre(j)) for j in range(r + 1)]
    return GaussTable(
        nodes,
        arb_mat([[b(s) for s in nodes] for b in basis]),
        arb_mat([[w * p(s) for p in tests] for s, w in zip(nodes, weights)]),
    )


@cache
def legendre_terms(scheme: Scheme, r: int) -> tuple[dict[int, fmpq], ...]:
    """Each B_j as {i: coefficient of P_i}."""
    expansions = []
    for rest in step_basis(scheme, r):
        terms = {}
        while (i := rest.degree()) >= 0:
            terms[i] = rest[i] / legendre(i)[i]
            rest = rest - terms[i] * legendre(i)
        expansions.append(terms)
    return tuple(expansions)


@lru_cache(maxsize=1024)
def basis_discs(scheme: Scheme, r: int, rho: int) -> tuple[arb, arb_mat]:
    """Discs that hold s − 1/2, and the B_j as a column, for s in E_rho. E_1 is [0, 1].

    A disc is written as the real ball with its centre and radius.
    """
    sizes = ellipse_bounds(r + 1, fmpq(rho))
    with precision(CRUDE_BITS):
        discs = [
            [sum((arb(0, 1) * c * sizes[i] if i else arb(c) for i, c in terms.items()), arb(0))]
            for terms in legendre_terms(scheme, r)
        ]
        return arb(0, 1) * sizes[1] / 2, arb_mat(discs)


@lru_cache(maxsize=4096)
def gauss_factors(r: int, n: int, rho: int) -> tuple[arb, arb]:
    """Per unit of sup ‖F‖ on E_rho: the Gauss error of f_0, and of Σ f_j·P_j in L².

    f_j = (2j+1)∫F·P_j errs by (2j+1)·sup|P_j| times as much as f_0, and ‖P_j‖² = 1/(2j+1).
    """
    sizes = ellipse_bounds(r, fmpq(rho))
    with precision(CRUDE_BITS):
        error = gauss_error(n, arb(rho))
        spread = euclidean_bound(size * arb(2 * j + 1).sqrt() for j, size in enumerate(sizes))
        return error.upper(), (error * spread).upper()
