"""The growth conditions by Gram matrices, where boxes on the sphere would be too many.

f and J are multiplied out as polynomials in y. All else goes into interval coefficients.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from math import factorial, prod
from typing import TypeAlias

from flint import arb, arb_mat, fmpq

from ..errors import DomainError, require
from ..expressions.expression import ONE, ZERO, Expr, number, unknown, unknowns
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..expressions.scaling import s_range
from ..expressions.sphere_polynomials import NO_SPHERE, sphere_polynomials
from ..numerics.balls import CRUDE_BITS, precision
from ..numerics.interval import INFINITY, Interval
from ..seal import Witness
from ..squares import MAX_DEGREE, MAX_POWER, MAX_TERMS, Term
from .growth import MAX_WORK, Name, Region, ScaledField
from .hypotheses import spectral_bound

Monomial: TypeAlias = tuple[int, ...]  # the sorted indices of its factors y_i
Polynomial: TypeAlias = dict[Monomial, Interval]
_Entry: TypeAlias = tuple[int, int, Monomial, Interval]  # a term of the entry (i, j) of a matrix


@dataclass(frozen=True)
class Gram(Witness):
    """Polynomials whose squares add up to nearly (f, y) − δ on the sphere.

    With a `functional` ℓ, which only a tail may have, (f, ℓ)/‖ℓ‖ takes the place of (f, y).
    """

    squares: tuple[tuple[Term, ...], ...] = ()
    functional: tuple[fmpq, ...] = ()


def gram_bound(field: ScaledField, name: Name, region: Region, gram: Gram) -> fmpq:
    """F is defined on the region, and the condition holds there with this constant."""
    require(region.times.lo <= region.times.hi, "the window is not empty")
    d, bounds = field.system.dimension, []
    with precision(CRUDE_BITS):
        if name == "delta":
            found = polynomials(field, [outward(field, gram)], region)
            least = max(_least(p, d) for (p,) in found)
            return fmpq((Interval(least) / size_of(gram.functional or [fmpq(1)])).lo)
        places = field.system.field.pattern if name == "gamma" else [(i, 0) for i in range(d)]
        for form in polynomials(field, field.J if name == "gamma" else field.f, region):
            terms = [(*ij, *term) for ij, p in zip(places, form) for term in p.items()]
            bounds.append(_norm_bound(terms, d))
    return min(bounds)


def holds(
    field: ScaledField,
    name: Name,
    value: fmpq,
    region: Region,
    gram: Gram | None,
    work: int = MAX_WORK,
    tick: Callable[[], None] = lambda: None,
) -> bool:
    """True only if the condition holds on the region: by Gram matrices, or else by boxes."""
    if gram is None:
        return field.holds(name, value, region, work, tick)
    bound = gram_bound(field, name, region, gram)
    return bool(value > 0 and (value <= bound if name == "delta" else bound <= value))


def size_of(vector: Sequence[fmpq]) -> Interval:
    return Interval(sum((x * x for x in vector), fmpq(0))) ** fmpq(1, 2)


def outward(field: ScaledField, gram: Gram) -> Expr:
    """(f, y) or (f, ℓ), less the squares."""
    d, terms = len(field.f), [term for square in gram.squares for term in square]
    require(len(gram.functional) in (0, d), "the functional has the problem's dimension")
    small = all(len(x.unknowns) <= MAX_DEGREE and set(x.unknowns) <= set(range(d)) for x in terms)
    require(
        small and len(terms) <= MAX_TERMS, "the squares are in the unknowns, and of workable size"
    )
    along = tuple(map(number, gram.functional)) or unknowns(d)
    total = sum((f * y for f, y in zip(field.f, along)), ZERO)
    for square in gram.squares:
        parts = (prod(map(unknown, x.unknowns), start=ONE) * x.coefficient for x in square)
        total -= sum(parts, ZERO) ** 2
    return total


def polynomials(
    field: ScaledField, outputs: Sequence[Expr], region: Region
) -> list[list[Polynomial]]:
    """The outputs in one or two forms. At each point of the region with ‖y‖ = 1, they equal
    each form with some coefficients from its intervals."""
    t, s, *parameters = field.coordinates(region)
    powers = s_range(s) if s.is_bounded() else [s, Interval(0, INFINITY)]
    box = [t, *powers, *parameters, *[Interval(-1, 1)] * len(field.f)]
    Program(field.inputs, [*field.f, *field.J]).run(INTERVALS, box)  # it fails unless F is regular
    found = []
    for atoms, forms in _multiplied_out(tuple(outputs), len(field.f)):
        with suppress(DomainError):
            values = Program(field.inputs, atoms).run(INTERVALS, box)
            collected: list[Polynomial] = [defaultdict(lambda: Interval(0)) for _ in forms]
            for p, terms in zip(collected, forms):
                for monomial, c, factors in terms:
                    p[monomial] += prod((values[j] ** n for j, n in factors), start=Interval(c))
            if all(c.is_bounded() for p in collected for c in p.values()):
                found.append(collected)
    require(bool(found), "F is a polynomial of workable size, with bounded coefficients")
    return found


_Terms: TypeAlias = list[tuple[Monomial, fmpq, list[tuple[int, fmpq]]]]


@lru_cache(maxsize=16)
def _multiplied_out(outputs: tuple[Expr, ...], d: int) -> list[tuple[list[Expr], list[_Terms]]]:
    """With ‖y‖² replaced by 1, and without: the atoms other than y, and each output's terms."""
    places, found = {y: i for i, y in enumerate(unknowns(d))}, []
    for sphere in (unknowns(d), NO_SPHERE):
        with suppress(IndexError, OverflowError):  # too many atoms, or terms
            atoms, forms = sphere_polynomials(outputs, sphere, MAX_TERMS, MAX_POWER)
            others = [x for x in atoms if x not in places and x not in NO_SPHERE]
            split: list[_Terms] = [[] for _ in forms]
            for terms, p in zip(split, forms):
                for powers, c in p.terms():
                    used = [(x, int(n)) for x, n in zip(atoms, powers) if n]
                    monomial = sorted(places[x] for x, n in used if x in places for _ in range(n))
                    rest = [(others.index(x), fmpq(n)) for x, n in used if x not in places]
                    terms.append((tuple(monomial), c, rest))
            found.append((others, split))
    return found


def _norm_bound(terms: Iterable[_Entry], d: int) -> fmpq:
    """Of a matrix with d rows, on the sphere.

    For each degree n, Σ (n!/a!)·y^(2a) = 1. So ‖Σ y^a·C_a‖² ≤ ‖Σ C_a·C_aᵀ·a!/n!‖.
    """
    columns: dict[tuple[int, Monomial], list[tuple[int, arb]]] = defaultdict(list)
    for i, j, monomial, c in terms:
        columns[j, monomial].append((i, c.ball()))
    grams: dict[int, arb_mat] = defaultdict(lambda: arb_mat(d, d))
    for (_, a), column in columns.items():
        weight = fmpq(prod(factorial(a.count(i)) for i in set(a)), factorial(len(a)))
        for i, x in column:
            for j, y in column:
                grams[len(a)][i, j] += x * y * weight
    total = Interval.from_ball(sum((spectral_bound(G).sqrt() for G in grams.values()), arb(0)))
    require(total.is_bounded(), "the Gram matrices are finite")
    return fmpq(total.hi)


def _least(p: Polynomial, d: int) -> fmpq:
    """On the sphere. By Euler's identity, the part of degree n is (y, ∇p_n)/n."""
    gradient = (
        (i, 0, a[: a.index(i)] + a[a.index(i) + 1 :], c * Interval(fmpq(a.count(i), len(a))))
        for a, c in p.items()
        for i in set(a)
    )
    return fmpq(p.get((), Interval(0)).lo - _norm_bound(gradient, d))
