"""The sign of a rational polynomial on an interval, decided exactly."""

from itertools import pairwise

from flint import fmpq, fmpq_poly, fmpz_poly

_SHIFT = fmpz_poly([1, 1])


def is_nonnegative(p: fmpq_poly, a: fmpq | int = 0, b: fmpq | int = 1) -> bool:
    """Whether p ≥ 0 on all of [a, b], for a < b. Touching 0 is allowed."""
    if p.is_zero():
        return True
    scale, factors = p(fmpq_poly([a, b - a])).numer().factor_squarefree()
    odd = fmpz_poly([scale])  # has the sign of p wherever p is not 0
    for factor, multiplicity in factors:
        if multiplicity % 2:
            odd *= factor
    return _is_positive_inside(odd)


def _is_positive_inside(p: fmpz_poly) -> bool:
    """Whether a squarefree p is positive on (0, 1), by Descartes' rule and bisection."""
    pending = [p]
    while pending:
        piece = pending.pop()
        coefficients = piece.coeffs()
        # These are the Bernstein coefficients, up to positive factors.
        signs = [c > 0 for c in fmpz_poly(coefficients[::-1])(_SHIFT).coeffs() if c != 0]
        if all(signs):
            continue
        if sum(x != y for x, y in pairwise(signs)) < 2 or piece(fmpq(1, 2)) <= 0:
            return False  # negative throughout, or a simple root inside
        left = fmpz_poly([c << (piece.degree() - i) for i, c in enumerate(coefficients)])
        pending += [left, left(_SHIFT)]
    return True
