"""Choosing φ by a linear programme on samples. ψ is linear in the coefficients of φ."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from ...core.expressions.program import Program
from ...core.squares import Term
from ...core.tails.shell import Functional
from ..flow.radii import short_fraction
from .samples import Array, LeadingPart, Monomial, directions, lowest

_MOST_COLUMNS = 130
_MOST_MIXED_COLUMNS = 60
_MOST_MONOMIALS = 3000
_NEGLIGIBLE = 1e-9
_POOL = 1500
_ROUNDS = 12  # of adding the samples at which the last solution fails
_DENOMINATORS = (1, 2, 3, 4, 5, 10, 20, 50, 100, 1000, 10**4, 10**6)
_SLACKS = (0.5, 0.85, 0.2)  # of m·h, which is ψ/φ along the solution
_GAUGE_COST = 3  # of a term that needs a power of s, beside one that does not
_LEAST_PHI = 0.2  # where the solution is, as a share of ψ/(m·h)


class Ansatz(NamedTuple):
    """The terms that φ may have, and m. With slack, φ need only serve where the solution is."""

    monomials: list[Monomial]
    m: fmpq
    slack: float = 0.0


class Guess(NamedTuple):
    """On the samples, ψ − slack·φ is at least `least`."""

    functional: Functional
    least: float


def ansatzes(part: LeadingPart) -> Iterator[Ansatz]:
    """Those that give a short formula come first: the norm, and then polynomials in u."""
    weights = part.sphere.weights
    norm = Ansatz([()], fmpq(1))
    if part.sphere.is_round:
        yield norm
    top, bottom = max(weights), min(weights)
    plain: list[Ansatz] = []
    first_mixed = 2 if part.dimension > 2 else 4  # in the plane, a quartic is still short
    for degree in (1, 2, 3, 4, 6):
        if math.comb(part.dimension + degree, degree) > _MOST_MONOMIALS:
            break
        places = range(part.dimension)
        monomials = [x for d in range(degree + 1) for x in combinations_with_replacement(places, d)]
        by_weight: dict[fmpq, list[Monomial]] = {}
        for monomial in monomials[1:]:
            by_weight.setdefault(sum((weights[j] for j in monomial), fmpq(0)), []).append(monomial)
        found = [Ansatz(x, m) for m, x in sorted(by_weight.items()) if len(x[-1]) == degree]
        found = [x for x in found if len(x.monomials) <= _MOST_COLUMNS and x.m + 1 >= top]
        if degree >= first_mixed and len(monomials) <= _MOST_MIXED_COLUMNS:
            found += [Ansatz(monomials, m) for m in (top + bottom, 3 * top)]
        if degree <= 2 or len(monomials) <= _MOST_MIXED_COLUMNS:
            yield from found
        if degree == first_mixed and not part.sphere.is_round:
            yield norm
        if degree == 2 and len(monomials) <= _MOST_COLUMNS:
            plain = [Ansatz(monomials, m) for m in (2 * top, bottom / 2)]
        if degree == max(3, first_mixed):
            yield from (x._replace(slack=slack) for slack in _SLACKS for x in plain)
            plain = []
    yield from (x._replace(slack=slack) for slack in _SLACKS for x in plain)


def slack_for(part: LeadingPart, visited: Array, m: fmpq, share: float) -> fmpq | None:
    speed = part.motion(visited)[1].mean()
    return short_fraction(arb(share * float(m) * speed)) if share and speed > 0 else None


def choose_phi(
    part: LeadingPart, ansatz: Ansatz, visited: Array, spend: Callable[[], None]
) -> Guess | None:
    """The φ with the least coefficients that has ψ − slack·φ ≥ 1, rounded to short fractions."""
    monomials, m = ansatz.monomials, float(ansatz.m)
    slack = slack_for(part, visited, ansatz.m, ansatz.slack)
    if ansatz.slack and slack is None:
        return None

    def rows(points: Array, columns: list[Monomial] = monomials) -> Array:
        phi, psi = part.gains(points, columns, m)
        return psi - float(slack or 0) * phi

    def worst(coefficients: Array) -> tuple[Array, Array]:
        used = np.flatnonzero(coefficients)
        return lowest(lambda y: rows(y, [monomials[i] for i in used]) @ coefficients[used], pool)

    pool = directions(part.dimension, _POOL)
    matrix = rows(pool[: 2 * part.dimension + 40 + 3 * len(monomials)])
    scale = np.abs(matrix).max()
    if not 0 < scale < math.inf or np.abs(matrix).max(axis=1).min() < _NEGLIGIBLE * scale:
        return None
    inside = part.gains(visited, monomials, m)[0]
    if slack is not None:
        matrix = np.vstack([matrix, inside * float(slack) / (ansatz.slack * _LEAST_PHI)])
    degrees = np.array([part.weights[list(x)].sum() for x in monomials])
    costs = np.where(np.isclose(degrees, m), 1, _GAUGE_COST) + [len(x) / 8 for x in monomials]
    for _ in range(_ROUNDS):
        coefficients = _solve(matrix / scale, costs, spend)
        if coefficients is None:
            return None
        points, values = worst(coefficients / scale)
        if values.min() > 0.5:
            break
        matrix = np.vstack([matrix, rows(points)])
    else:
        return None
    size = np.abs(coefficients).max()
    wanted = 0.4 * values.min() * scale / size
    for denominator in _DENOMINATORS:
        numerators = np.round(coefficients / size * denominator)
        rounded = numerators / denominator
        if (matrix @ rounded).min() > wanted and (least := worst(rounded)[1].min()) > wanted:
            leading = part.sphere.leading
            terms = tuple(
                Term(fmpq(int(n), math.gcd(*map(int, numerators))), tuple(leading[j] for j in x))
                for n, x in zip(numerators, monomials)
                if n
            )
            factor = denominator / math.gcd(*map(int, numerators))
            return Guess(Functional(terms, ansatz.m, slack=slack), float(least) * factor)
    return None


def rate_given(part: LeadingPart, terms: tuple[Term, ...], visited: Array) -> Iterator[Guess]:
    """The user's polynomial, with each slack under which it grows on the samples."""
    sphere = part.sphere
    m = max(map(sphere.degree, terms))
    if not all(set(term.unknowns) <= set(sphere.leading) for term in terms):
        return
    functional = Functional(terms, m, is_polynomial=True)
    both = Program(sphere.scaled.inputs, [sphere.gain(functional)[0], sphere.phi(functional)])
    pool = directions(part.dimension, _POOL)
    for slack in dict.fromkeys(slack_for(part, visited, m, share) for share in (0, *_SLACKS)):
        mix = np.array([1, -float(slack or 0)])
        least = lowest(lambda y, mix=mix: part.run(both, y) @ mix, pool)[1].min()  # type: ignore[misc]
        if least > _NEGLIGIBLE * np.abs(part.run(both, pool)[:, 0]).max():
            yield Guess(replace(functional, slack=slack), float(least))


def _solve(matrix: Array, costs: Array, spend: Callable[[], None]) -> Array | None:
    """The x with matrix·x ≥ 1 that has the least Σ cost·|x|."""
    if not np.isfinite(matrix).all():
        return None
    if len(costs) == 1:
        least = matrix[np.abs(matrix).argmin()]
        return 1 / least if (matrix * least).min() > 0 else None
    from scipy.optimize import linprog

    spend()
    both = np.hstack([-matrix, matrix])
    found = linprog(np.tile(costs, 2), both, -np.ones(len(matrix)), options={"presolve": False})
    return found.x[: len(costs)] - found.x[len(costs) :] if found.status == 0 else None
