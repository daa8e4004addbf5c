"""Section 3.2.1: the lifting and the dG time derivative χ."""

from functools import cache, partial
from math import inf

from flint import fmpq, fmpq_poly
from hypothesis import strategies as st

from rigorous_galerkin.core.numerics.legendre import legendre, step_basis

from ..checks import Computation, EachDegree, Examples
from ..norms import norm
from ..operators import chi, chi_inverse, chi_matrix, lifting
from ..reals import Real, real
from ..sharp import basis, kernel_square, sharp_constant
from ..signs import is_nonnegative
from ..spaces import LINE, UNIT_STEP, Polynomial, scalar
from ..statement import ALMOST, Statement
from ..strategies import exponents, polynomials
from ..truth import Truth, all_of, sufficient

_S = fmpq_poly([0, 1])
_POLYNOMIALS = polynomials()
_WITH_EXPONENT = st.tuples(_POLYNOMIALS, exponents())
_Case = tuple[Polynomial, fmpq | float]


def _is_bounded(p: fmpq_poly, bound: fmpq | int) -> bool:
    return is_nonnegative(bound - p) and is_nonnegative(bound + p)


@cache
def _remainder(r: int) -> fmpq_poly:
    """1 − ∫L(1) on (0, 1). Linearity and scaling give every other z and step."""
    return 1 - lifting((fmpq(1),), LINE, UNIT_STEP, r).integral().components[0]


@cache
def _lemma_1(r: int, bound: fmpq | int = 1) -> Truth:
    w = _remainder(r)
    as_in_the_proof = w == (legendre(r + 1) - legendre(r)) * fmpq((-1) ** (r + 1), 2)
    return Truth.of(as_in_the_proof and w(0) == 1 and _is_bounded(w, bound))


def _lemma_1_example(u: Polynomial) -> Truth:
    z = u(u.step.end)
    return norm(lifting(z, u.space, u.step, u.degree).integral() - z, inf) == u.space.norm(z)


@cache
def _lemma_2(r: int) -> Truth:
    """U(0) = ∫χ(U)·Υ on a basis, hence for all U, with |Υ| ≤ 1."""
    upsilon = legendre(r) * (-1) ** r
    images = map(fmpq_poly, chi_matrix(UNIT_STEP, r).transpose().tolist())
    products = [UNIT_STEP.integral(image * upsilon) for image in images]
    return sufficient(Truth.of(products == [1] + [0] * r and _is_bounded(upsilon, 1)))


def _lemma_2_example(u: Polynomial, constant: fmpq | int = 1) -> Truth:
    return u.space.norm(u(u.step.start)) <= norm(chi(u), 1) * constant


@cache
def _at_most_two(r: int) -> Truth:
    """U = ∫χ(U) + w·U(0) on a basis. Lemma 1 bounds w, Lemma 2 bounds U(0), Hölder gives p > 1."""
    images = map(fmpq_poly, chi_matrix(UNIT_STEP, r).transpose().tolist())
    splits = all(v.integral() + _remainder(r) * int(i == 0) == _S**i for i, v in enumerate(images))
    return sufficient(Truth.of(splits) & _lemma_1(r) & _lemma_2(r))


def _proposition_1(r: int) -> Truth:
    return Truth.of(chi_matrix(UNIT_STEP, r).rank() == r + 1) & _at_most_two(r)


def _scaled_norm(v: Polynomial, p: fmpq | float) -> Real:
    """k^(1−1/p)·‖V‖_p."""
    return norm(v, p) * real(v.step.length) ** (1 if isinstance(p, float) else 1 - 1 / p)


def _bound(case: _Case, constant: fmpq | int = 2) -> Truth:
    u, p = case
    return norm(u, inf) <= _scaled_norm(chi(u), p) * constant


def _inverse_bound(case: _Case, constant: fmpq | int = 2) -> Truth:
    v, p = case
    u = chi_inverse(v)
    return Truth.of(chi(u) == v) & (norm(u, inf) <= _scaled_norm(v, p) * constant)


def _sharp_from_two(r: int) -> Truth:
    return all_of(real(sharp_constant(r, p)) == 1 for p in (2, inf))


def _kernel_bound(r: int, slope: fmpq | int = 1) -> Truth:
    return Truth.of(is_nonnegative(_S + (1 - _S) * slope / (2 * r + 1) - kernel_square("dG", r)))


def _sharp_at_one(values: dict[str, str]) -> Truth:
    constants = [sharp_constant(r, 1) for r in range(5)]
    values.update({f"r = {r}": "[{}, {}]".format(*c.decimals(6)) for r, c in enumerate(constants)})
    return all_of(real(c) <= fmpq(11, 10) for c in constants)


def _closed_forms(r: int) -> Truth:
    p = legendre(r)
    moments = [UNIT_STEP.integral(p * _S**i) for i in range(r)]
    is_legendre = p.degree() == r and p(1) == 1 and all(m == 0 for m in moments)
    return Truth.of(
        is_legendre
        and UNIT_STEP.integral(p * p) == fmpq(1, 2 * r + 1)
        and step_basis("cG", r) == basis("cG", r)
        and step_basis("dG", r) == basis("dG", r)
    )


def _integral_inverts_chi(r: int) -> Truth:
    v = scalar(legendre(r), r)
    return Truth.of(chi_inverse(v).components == v.integral().components)


STATEMENTS = [
    Statement(
        "Lemma 1",
        "Over a step, the largest norm of z − ∫L(z) is ‖z‖, for every degree and every z.",
        "proved",
        [
            EachDegree(
                "1 − ∫L(1) has the proof's form, starts at 1 and stays in [−1, 1]", _lemma_1
            ),
            Examples("the equality, in any space and on any step", _POLYNOMIALS, _lemma_1_example),
        ],
        [EachDegree("the bound is 0.99·‖z‖", partial(_lemma_1, bound=ALMOST))],
    ),
    Statement(
        "Lemma 2",
        "The value of a polynomial U at the start of a step is at most the L¹ norm of χU.",
        "proved",
        [
            EachDegree("U(0) is the integral of χU against a function bounded by 1", _lemma_2),
            Examples("the bound, in any space and on any step", _POLYNOMIALS, _lemma_2_example),
        ],
        [
            Examples(
                "with 0.99 times the norm", _POLYNOMIALS, partial(_lemma_2_example, constant=ALMOST)
            )
        ],
    ),
    Statement(
        "Proposition 1",
        "χ is a bijection of P^r, and ‖U‖∞ ≤ C·k^(1−1/p)·‖χU‖_p for p in [1, ∞], with one C for "
        "all step lengths k and degrees r.",
        "proved",
        [
            EachDegree("χ has full rank, and the bound holds with C = 2", _proposition_1),
            Examples("the bound with C = 2", _WITH_EXPONENT, _bound, 60),
        ],
        [Examples("with C = 0.99", _WITH_EXPONENT, partial(_bound, constant=ALMOST))],
    ),
    Statement(
        "Remark 1",
        "C_χ ≤ 2, whatever the degree.",
        "proved",
        [EachDegree("U = ∫χU + w·U(0), with each term at most the L¹ norm of χU", _at_most_two)],
        [Computation("C_χ ≤ 1 for p = 1 at r = 2", lambda _: real(sharp_constant(2, 1)) <= 1)],
    ),
    Statement(
        "Remark 2",
        "‖χ⁻¹V‖∞ ≤ 2·k^(1−1/p)·‖V‖_p for every V in P^r and p in [1, ∞].",
        "proved",
        [
            EachDegree("χ⁻¹ exists and obeys the bound", _proposition_1),
            Examples("χ(χ⁻¹V) = V, and the bound", _WITH_EXPONENT, _inverse_bound),
        ],
        [Examples("with 0.99 for 2", _WITH_EXPONENT, partial(_inverse_bound, constant=ALMOST))],
    ),
    Statement(
        "Sharp constants",
        "Not in the paper: the best C_χ is exactly 1 for p in [2, ∞], and a little more for p = 1.",
        "proved",
        [
            EachDegree("the best constant is 1 for p = 2 and p = ∞", _sharp_from_two),
            EachDegree("G(s) ≤ s + (1 − s)/(2r + 1)", _kernel_bound),
            Examples(
                "the bound with C = 1 for p ≥ 2",
                st.tuples(_POLYNOMIALS, exponents().map(lambda p: p + 1)),
                partial(_bound, constant=1),
            ),
            Computation("for p = 1 and r ≤ 4 the best constant is below 1.1", _sharp_at_one),
        ],
        [EachDegree("G(s) ≤ s + 0.99·(1 − s)/(2r + 1)", partial(_kernel_bound, slope=ALMOST))],
    ),
    Statement(
        "Closed forms",
        "Not in the paper: the solver's Legendre polynomials and step bases are those that the "
        "definitions give.",
        "proved",
        [EachDegree("numerics.legendre agrees with the definitions", _closed_forms)],
        [EachDegree("χ⁻¹ is plain integration", _integral_inverts_chi)],
    ),
]
