"""Writing ψ − c as a sum of squares on the sphere, so that one box proves it positive.

The Gram matrices are fitted to values at points, where Newton's method for their analytic centre
needs only a Hadamard square. They are rounded, and the core bounds what is left over.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpq

from ...core.expressions.expression import Expr
from ...core.expressions.program import Program
from ...core.expressions.sphere_polynomials import NO_SPHERE, sphere_polynomials
from ...core.squares import MAX_DEGREE, MAX_POWER, MAX_TERMS, Term
from .samples import Array, LeadingPart, Monomial, monomial_values, scattered

Polynomial = dict[Monomial, float]
Basis = list[list[Monomial]]  # each block has a Gram matrix of its own
Squares = tuple[tuple[Term, ...], ...]

_MOST_PRODUCTS = 1300  # Newton's method costs the cube of this
_MOST_UNREDUCED_TERMS = 2000
_NEWTON_STEPS = 60
_COEFFICIENT_BITS = 44
_NEGLIGIBLE = 1e-7  # beside the largest coefficient
_ROOM = 1e-6  # of the least value. So much may be left over, which keeps the matrices definite


def leading_polynomial(part: LeadingPart, expression: Expr) -> Polynomial | None:
    """The expression as s tends to 0, with few terms. None if that is no polynomial in y."""
    y = part.sphere.y
    ways = ((y, MAX_TERMS), (NO_SPHERE, _MOST_UNREDUCED_TERMS))
    forms = [form for way in ways if (form := _multiplied_out(part, expression, *way)) is not None]
    return min(forms, key=lambda p: (max(map(len, p), default=0), len(p)), default=None)


def _multiplied_out(
    part: LeadingPart, expression: Expr, on: Sequence[Expr], most_terms: int
) -> Polynomial | None:
    try:
        atoms, (polynomial,) = sphere_polynomials([expression], on, most_terms, MAX_POWER)
    except (IndexError, OverflowError):
        return None
    places = {y: j for j, y in enumerate(part.sphere.y)}
    others = [x for x in atoms[len(on) :] if x not in places]
    values: dict[Expr, Array] = {}
    if others:
        program = Program(part.sphere.scaled.inputs, others)
        values = dict(zip(others, part.run(program, scattered(part.dimension, 16)).T))
    sums: dict[Monomial, Array] = {}
    for powers, coefficient in polynomial.terms():
        monomial, value = [], np.float64(float(coefficient))
        for atom, power in zip(atoms, powers):
            if power and atom in places:
                monomial += [places[atom]] * int(power)
            elif power:
                value = value * values[atom] ** int(power)
        key = tuple(sorted(monomial))
        sums[key] = sums.get(key, 0) + value
    small = _NEGLIGIBLE * max((np.abs(x).max() for x in sums.values()), default=0)
    if not all(np.ptp(x) <= small for x in sums.values()):
        return None
    return {key: float(np.mean(x)) for key, x in sums.items() if np.abs(x).max() > small}


def find_squares(
    p: Polynomial, leading: Sequence[int], least: float, tick: Callable[[], None]
) -> Squares | None:
    """Squares whose sum is nearly p on the sphere, where p is at least about `least`."""
    for basis in _bases(p, len(leading)):
        if (count := _count_products(basis, len(leading))) > _MOST_PRODUCTS:
            continue
        tick()
        points = scattered(len(leading), count + count // 4 + 16)
        values = monomial_values(points, list(p)) @ np.array(list(p.values()))
        blocks = [monomial_values(points, block) for block in basis]
        values = values + _ROOM * least * sum((z**2).sum(axis=1) for z in blocks) / len(blocks)
        try:
            factors = _gram_factors(blocks, values, tick)
        except np.linalg.LinAlgError:
            continue
        if factors is not None:
            unit = 2.0 ** (math.frexp(least)[1] // 2 - _COEFFICIENT_BITS)
            rows = ((block, row) for block, factor in zip(basis, factors) for row in factor)
            return tuple(_rounded(block, row, unit, leading) for block, row in rows)
    return None


def _rounded(
    block: Sequence[Monomial], row: Array, unit: float, leading: Sequence[int]
) -> tuple[Term, ...]:
    coefficients = (fmpq(*(round(x / unit) * unit).as_integer_ratio()) for x in row)
    terms = zip(coefficients, block)
    return tuple(Term(c, tuple(leading[j] for j in x)) for c, x in terms if c != 0)


def _bases(p: Polynomial, dimension: int) -> Iterator[Basis]:
    """Blocks for the unknowns that share a term, then the roots of the terms, then everything."""
    half = max(1, (max(map(len, p), default=0) + 1) // 2)
    if half > MAX_DEGREE:
        return
    groups = {frozenset(x) for x in p} | {frozenset([j]) for j in range(dimension)}
    if len(groups) <= 4 * dimension and max(map(len, groups)) < dimension:
        widest = sorted(sorted(g) for g in groups if not any(g < other for other in groups))
        if math.comb(max(map(len, widest)) + half, half) ** 2 <= 8 * _MOST_PRODUCTS:
            yield [_monomials(group, range(half + 1)) for group in widest]
    if half == 2 and all(x[::2] == x[1::2] for x in p):
        yield [
            [(j, j) for j in range(dimension)],
            *(_monomials([j], [1]) for j in range(dimension)),
        ]
    if math.comb(dimension + 2 * half - 1, 2 * half) <= _MOST_PRODUCTS:
        # On the sphere these two degrees span all lower ones. An even p does not mix them.
        top, below = (_monomials(range(dimension), [degree]) for degree in (half, half - 1))
        yield [top] if all(len(x) % 2 == 0 for x in p) else [top + below]


def _monomials(places: Sequence[int], degrees: Sequence[int]) -> list[Monomial]:
    return [x for degree in degrees for x in combinations_with_replacement(places, degree)]


def _count_products(basis: Basis, dimension: int) -> int:
    """At least the dimension of the span of the squares."""
    products = {tuple(sorted(a + b)) for block in basis for a in block for b in block}
    top = max(map(len, products))
    return min(len(products), sum(math.comb(dimension + d - 1, d) for d in (top, top - 1)))


def _gram_factors(
    blocks: list[Array], values: Array, tick: Callable[[], None]
) -> list[Array] | None:
    """Triangular R for each block Z, with Σ ‖R·z‖² = value in each row z."""
    from scipy.linalg import cho_factor, cho_solve, lapack

    bases, changes = zip(*(np.linalg.qr(z) for z in blocks))
    sizes = sum((z**2).sum(axis=1) for z in bases)
    bases, values = tuple(z / np.sqrt(sizes)[:, None] for z in bases), values / sizes
    kernel: Array = sum((z @ z.T) ** 2 for z in bases)
    _, order, rank, _ = lapack.dpstrf(kernel, tol=1e-11)
    kept = order[:rank] - 1  # the values here determine all the others
    fitted = kernel[:, kept] @ cho_solve(cho_factor(kernel[np.ix_(kept, kept)]), values[kept])
    if not values.min() > 0 or np.abs(fitted - values).max() > 1e-6 * values.max():
        return None
    grams = _analytic_centre([z[kept] for z in bases], values[kept], tick)
    if grams is None:
        return None
    roots = (np.linalg.solve(r, np.linalg.cholesky(q)).T for q, r in zip(grams, changes))
    return [np.linalg.qr(root, mode="r") for root in roots]


def _analytic_centre(
    blocks: list[Array], values: Array, tick: Callable[[], None]
) -> list[Array] | None:
    """Minimise w·values − Σ log det(ZᵀWZ). Near the minimum, Newton's step gives the matrices."""
    from scipy.linalg import cho_factor, cho_solve

    size = sum(z.shape[1] for z in blocks)
    w = 1 / values
    for _ in range(_NEWTON_STEPS):
        if not w @ values > 0:
            return None  # w is positive on all squares, and not on the values
        w = w * size / (w @ values)
        roots = [np.linalg.inv(np.linalg.cholesky(z.T @ (w[:, None] * z))) for z in blocks]
        whitened = [z @ root.T for z, root in zip(blocks, roots)]
        hessian = sum((z @ z.T) ** 2 for z in whitened)
        slope = sum((z**2).sum(axis=1) for z in whitened) - values
        step = cho_solve(cho_factor(hessian, check_finite=False), slope, check_finite=False)
        changes = [z.T @ (step[:, None] * z) for z in whitened]
        eigenvalues = np.concatenate([np.linalg.eigvalsh(x) for x in changes])
        if eigenvalues.max() < 0.9:
            return [r.T @ (np.eye(len(x)) - x) @ r for r, x in zip(roots, changes)]
        lengths = np.geomspace(1e-3, 8, 40)
        lengths = lengths[lengths * eigenvalues.min() > -0.9]
        gains = np.log1p(np.outer(lengths, eigenvalues)).sum(axis=1) - lengths * (step @ values)
        if not len(gains):
            return None
        w = w + lengths[gains.argmax()] * step
        if len(values) > _MOST_PRODUCTS / 4:
            tick()
    return None
