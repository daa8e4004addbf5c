"""The constant of the paper's Proposition 1, checked in rational arithmetic for one degree.

On [0, 1], χ(U) = U' + U(0)·ℓ, where ℓ = Σ (2j+1)(−1)^j P_j is the lifting of 1.
"""

from functools import cache

from flint import fmpq, fmpq_poly

from ..errors import require
from ..numerics.legendre import Scheme, legendre, step_basis

SCHEMES: tuple[Scheme, ...] = ("cG", "dG")
_MAX_DEPTH = 40


def paper_constant(scheme: Scheme) -> int:
    """The c of Theorem 2, which also enters the step rule of Proposition 2."""
    return 2 if scheme == "dG" else 1


def kernel(scheme: Scheme, r: int) -> fmpq_poly:
    """G = Σ (2j+1)·B_j². By Cauchy-Schwarz, √G(s) is the norm of Σ f_j·P_j ↦ Σ f_j·B_j(s) on L²."""
    return sum(((2 * j + 1) * b * b for j, b in enumerate(step_basis(scheme, r))), fmpq_poly())


@cache
def check_sharp_constant(scheme: Scheme, r: int) -> None:
    """The B_j solve the scheme for the right sides P_j, and sup ‖Σ f_j·B_j‖ ≤ ‖Σ f_j·P_j‖ in L².

    So Theorems 1 and 2 hold with c = 1 for this degree. No smaller c does, since G(1) = 1.
    """
    lifting = _lifting(r)
    for j, b in enumerate(step_basis(scheme, r)):
        if scheme == "dG":
            require(b.degree() <= r and b.derivative() + b(0) * lifting == legendre(j), "χB = P")
        else:
            require(b(0) == 0 and b.derivative() == legendre(j), "B' = P and B(0) = 0")
        require(b(1) == int(j == 0), "only B_0 moves the end value")
    require(is_nonnegative(1 - kernel(scheme, r)), f"G ≤ 1 on [0, 1] for {scheme}({r})")


@cache
def check_paper_constant(r: int) -> None:
    """sup ‖U‖ ≤ 2·‖χU‖ in L¹, and so in every L^p, for U of degree r.

    U(s) = ∫₀ˢ χU + U(0)·w(s) with w = 1 − ∫₀ˢ ℓ. Lemma 1 is |w| ≤ 1. Lemma 2 is
    U(0) = (−1)^r·∫ χU·P_r with |P_r| ≤ 1; the identity is linear, so it is checked on the B_j.
    """
    check_sharp_constant("dG", r)
    for j, b in enumerate(step_basis("dG", r)):
        require(b(0) == (fmpq((-1) ** r, 2 * r + 1) if j == r else 0), "the identity of Lemma 2")
    for p in (1 - _lifting(r).integral(), legendre(r)):
        require(is_nonnegative(1 - p) and is_nonnegative(1 + p), "the bounds of Lemmas 1 and 2")


def is_nonnegative(p: fmpq_poly, depth: int = _MAX_DEPTH) -> bool:
    """True only if p ≥ 0 on [0, 1]: on each piece of a bisection, no Bernstein coefficient is < 0.

    Up to positive factors, those are the coefficients of (1 + x)^n·p(1/(1 + x)).
    """
    if all(c >= 0 for c in fmpq_poly(p.coeffs()[::-1])(fmpq_poly([1, 1])).coeffs()):
        return True
    if depth == 0 or p(0) < 0 or p(1) < 0:
        return False
    halves = (fmpq_poly([0, 1], 2), fmpq_poly([1, 1], 2))
    return all(is_nonnegative(p(half), depth - 1) for half in halves)


def _lifting(r: int) -> fmpq_poly:
    return sum(((2 * j + 1) * (-1) ** j * legendre(j) for j in range(r + 1)), fmpq_poly())
