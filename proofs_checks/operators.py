"""The lifting, χ and the L² projection, each found by solving its defining equations.

The basis is the monomials, and no Legendre identity is used, so these check the closed forms.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from flint import fmpq, fmpq_mat, fmpq_poly

from rigorous_galerkin.core.errors import InputError
from rigorous_galerkin.core.language.limits import check_whole
from rigorous_galerkin.core.numerics.legendre import Scheme

from .spaces import LINE, Polynomial, Space, Step, Vector, monomial_basis

_MAX_DEGREE = 512  # exact elimination takes minutes there


@lru_cache(maxsize=256)
def _mass_inverse(step: Step, r: int) -> fmpq_mat:
    moments = [(step.end**n - step.start**n) / n for n in range(1, 2 * r + 2)]
    return fmpq_mat([moments[i : i + r + 1] for i in range(r + 1)]).inv()


def _represent(
    functional: Callable[[Polynomial], fmpq], space: Space, step: Step, r: int, rank: int
) -> Polynomial:
    """The W in P^r(step; H_m) with ∫(W, V) = functional(V) for every V there."""
    check_whole(r, "the degree", 0, _MAX_DEGREE)
    check_whole(rank, "rank", 1, space.dimension)
    values = [functional(v) for v in monomial_basis(space, step, r, rank)]
    solution = _mass_inverse(step, r) * fmpq_mat(r + 1, rank, values) * space.gram_inverse(rank)
    rows = solution.transpose().tolist() + [[]] * (space.dimension - rank)
    return Polynomial(space, step, r, tuple(map(fmpq_poly, rows)))


def lifting(z: Vector, space: Space, step: Step, r: int) -> Polynomial:
    """L(z): ∫(L(z), V) = (z, V(start)) for every V of degree r."""
    return _represent(lambda v: space.dot(z, v(step.start)), space, step, r, space.dimension)


def chi(u: Polynomial) -> Polynomial:
    """The dG time derivative, χ(U) = U' + L(U(start))."""
    return u.derivative() + lifting(u(u.step.start), u.space, u.step, u.degree)


@lru_cache(maxsize=256)
def chi_matrix(step: Step, r: int) -> fmpq_mat:
    """χ on real polynomials: column i holds the coefficients of χ(t^i)."""
    (lifted,) = lifting((fmpq(1),), LINE, step, r).components
    powers = (v.components[0] for v in monomial_basis(LINE, step, r, 1))
    return _columns([p.derivative() + lifted * p(step.start) for p in powers], r)


def chi_inverse(v: Polynomial) -> Polynomial:
    """The U with χ(U) = V."""
    return replace(v, components=tuple(solve_chi(v.components, v.step, v.degree)))


def solve_chi(sides: Sequence[fmpq_poly], step: Step, r: int) -> list[fmpq_poly]:
    solution = chi_matrix(step, r).solve(_columns(sides, r))
    return [fmpq_poly(row) for row in solution.transpose().tolist()]


def _columns(polynomials: Sequence[fmpq_poly], r: int) -> fmpq_mat:
    if any(p.degree() > r for p in polynomials):
        raise InputError(f"a polynomial has a degree above r = {r}")
    return fmpq_mat([[p[i] for p in polynomials] for i in range(r + 1)])


def project(f: Polynomial | Sequence[Polynomial], r: int, *, rank: int | None = None) -> Polynomial:
    """Π f: the L² projection onto degree r, with values along the first `rank` axes.

    A sequence is a piecewise polynomial on consecutive steps, projected on their union.
    """
    pieces = [f] if isinstance(f, Polynomial) else f
    if any(a.step.end != b.step.start or a.space != b.space for a, b in pairwise(pieces)):
        raise InputError("the pieces must follow each other without a gap, in one space")
    space, start = pieces[0].space, pieces[0].step.start
    whole = Step(start, pieces[-1].step.end - start)
    rank = space.dimension if rank is None else rank
    return _represent(lambda v: sum((p.inner(v) for p in pieces), fmpq(0)), space, whole, r, rank)


def antiderivative(scheme: Scheme, v: Polynomial) -> Polynomial:
    """What each scheme's fixed-point map does to Π F(U): integrate it, or apply χ⁻¹."""
    return v.integral() if scheme == "cG" else chi_inverse(v)
