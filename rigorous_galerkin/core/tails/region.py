"""Bounds on sums of monomials, in a region that faces and an ellipsoid cut out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from flint import fmpq

from ..errors import require
from ..expressions.interval_arithmetic import INTERVALS
from ..numerics.balls import to_fmpq
from ..numerics.interval import INFINITY, REALS, End, Interval
from ..seal import Witness
from .atoms import Expansion, Exponent, Monomial, Sum, combined, monomial
from .ellipsoid import Ellipsoid

exp = INTERVALS.operations["exp"]


@dataclass(frozen=True)
class Face(Witness):
    """form·(ξ, θ) + weight·gauge ≤ bound, where `gauge` is a monomial and weight ≥ 0.

    The form is one in the ξ alone, which bounds a monomial, or it is ±θ for one θ.
    """

    form: tuple[fmpq, ...]
    bound: fmpq
    gauge: tuple[fmpq, ...] = ()
    weight: fmpq | None = None


class Span:
    """Reduces monomials by the given ones, which must be independent."""

    def __init__(self, basis: Sequence[Monomial]) -> None:
        self._size = len(basis)
        self._rows: list[tuple[int, Monomial, Monomial]] = []
        for i, m in enumerate(basis):
            rest, powers = self.reduce(m)
            require(any(rest), "the monomials of the ellipsoid are independent")
            powers = tuple(int(j == i) - p for j, p in enumerate(powers))
            self._rows.append((next(k for k, p in enumerate(rest) if p), rest, powers))

    def reduce(self, m: Monomial) -> tuple[Monomial, Monomial]:
        """A rest and powers with m = rest·Π basis_i^powers_i. Both are linear in m."""
        powers: Monomial = (0,) * self._size
        for k, row, made_of in self._rows:
            if m[k]:
                share = _quotient(m[k], row[k])
                m, powers = combined(m, row, -share), combined(powers, made_of, share)
        return m, powers


def _quotient(a: Exponent, b: Exponent) -> Exponent:
    return a // b if a % b == 0 else Fraction(a, b)


def ray(m: Monomial) -> tuple[Monomial, Exponent]:
    """m as a power above 0 of a monomial that is the same for all such powers."""
    size = next(max(p, -p) for p in m if p)
    return tuple(_quotient(p, size) for p in m) if size != 1 else m, size


class Bound(NamedTuple):
    """A monomial is face^share·Π basis_i^powers_i, and its logarithm is at most `upper`."""

    upper: End
    face: Monomial
    share: Exponent
    powers: Monomial


class Region:
    """The points within all `faces` whose logarithms of the `ratios` lie in the ellipsoid.

    With `on`, which must have no gauge, only the points on that face.
    """

    def __init__(
        self,
        expansion: Expansion,
        faces: Sequence[Face],
        ratios: Sequence[Monomial],
        ellipsoid: Ellipsoid,
        on: Face | None = None,
    ) -> None:
        self.expansion, self.faces, self.ratios, self.ellipsoid = (
            expansion,
            faces,
            ratios,
            ellipsoid,
        )
        n = len(expansion.one)
        self.span, self._level = Span(ratios), fmpq(0)
        if on is not None and any(self.span.reduce(m := monomial(on.form[:n]))[0]):
            self.span, self._level = Span([*ratios, m]), on.bound
        self._walls: dict[Monomial, list[tuple[Monomial, fmpq, Exponent, Monomial]]] = {}
        self.theta = [REALS] * len(expansion.scales)
        for face in faces:
            self._add(face, face is on)
        self._bounds: dict[Monomial, Bound] = {}
        self._factors: dict[int, Interval] = {}

    def _add(self, face: Face, is_on: bool) -> None:
        n, form = len(self.expansion.one), monomial(face.form)
        require(len(form) == n + len(self.theta) and any(form), "a face has a form")
        if any(form[n:]):
            (j, sign), *more = ((j, p) for j, p in enumerate(form) if p)
            require(not more and sign in (1, -1), "a face bounds a monomial or one θ")
            side = Interval(face.bound) if is_on else Interval(-INFINITY, face.bound)
            self.theta[j - n] = self.theta[j - n].meet(side if sign > 0 else -side)
            return
        rest, powers = self.span.reduce(form[:n])
        if any(rest):
            key, size = ray(rest)
            self._walls.setdefault(key, []).append((form[:n], face.bound, size, powers))

    def on(self, face: Face) -> "Region":
        return Region(self.expansion, self.faces, self.ratios, self.ellipsoid, face)

    def within_span(self, powers: Monomial) -> Interval:
        """The logarithm of Π basis_i^powers_i."""
        k = len(self.ratios)
        level = Interval(self._level * to_fmpq(sum(powers[k:])))
        return self.ellipsoid.extent({i: to_fmpq(p) for i, p in enumerate(powers[:k]) if p}) + level

    def bound(self, m: Monomial) -> Bound:
        """The best that follows from the ellipsoid and any one face."""
        if m not in self._bounds:
            (rest, powers), one = self.span.reduce(m), self.expansion.one
            best = Bound(INFINITY if any(rest) else self.within_span(powers).hi, one, 0, powers)
            key, size = ray(rest) if any(rest) else (one, 0)
            for face, limit, face_size, face_powers in self._walls.get(key, ()):
                share = _quotient(size, face_size)
                others = combined(powers, face_powers, -share)
                upper = limit * to_fmpq(share) + self.within_span(others).hi
                best = Bound(upper, face, share, others) if upper < best.upper else best
            self._bounds[m] = best
        return self._bounds[m]

    def of_monomial(self, m: Monomial) -> Interval:
        if not any(m):
            return Interval(1)
        lower, upper = -self.bound(tuple(-p for p in m)).upper, self.bound(m).upper
        return exp(Interval(min(lower, upper), upper))  # a face may miss the region altogether

    def of_factor(self, j: int) -> Interval:
        """Raises DomainError unless the factor is defined on the whole region."""
        if j not in self._factors:
            op, argument, value = self.expansion.factors[j]
            if op in ("theta", "pi"):
                self._factors[j] = self.theta[int(value)] if op == "theta" else INTERVALS.pi()
            else:
                x = self.of(argument)
                self._factors[j] = x ** fmpq(value) if op == "pow" else INTERVALS.operations[op](x)
        return self._factors[j]

    def coefficients(self, terms: Sum) -> dict[Monomial, Interval]:
        found: dict[Monomial, Interval] = {}
        for (m, factors), c in terms.items():
            value = Interval(c)
            for j, repeats in groupby(factors):
                value = value * self.of_factor(j) ** fmpq(len(list(repeats)))
            found[m] = found[m] + value if m in found else value
        return found

    def of(self, terms: Sum, over: Monomial = ()) -> Interval:
        """The values of the sum, divided by a monomial."""
        return self._total(self.coefficients(terms), over or self.expansion.one)

    def _total(self, coefficients: dict[Monomial, Interval], over: Monomial) -> Interval:
        parts = (c * self.of_monomial(combined(m, over, -1)) for m, c in coefficients.items())
        return sum(parts, Interval(0))

    def leads(self, terms: Sum) -> Iterator[Monomial]:
        """Monomials m of the sum for which it is at most −c·m on the region, with some c > 0."""
        coefficients = self.coefficients(terms)
        negative = [m for m, c in coefficients.items() if c.hi < 0]
        negative.sort(key=self.expansion.size, reverse=True)
        return (m for m in negative if self._total(coefficients, m).hi < 0)

    def is_negative(self, terms: Sum, or_zero: bool = False) -> bool:
        """True only if it is, on the whole region."""
        if or_zero and all(c.hi <= 0 for c in self.coefficients(terms).values()):
            return True
        return next(self.leads(terms), None) is not None

    def power_of(self, m: Monomial, other: Monomial) -> Exponent | None:
        """An a for which m/other^a is a product of powers of the ratios."""
        rest, unit = self.span.reduce(m)[0], self.span.reduce(other)[0]
        a = next((_quotient(p, q) for p, q in zip(rest, unit) if q), 0)
        return None if any(combined(rest, unit, -a)) else a
