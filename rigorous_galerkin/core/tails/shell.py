"""A functional Φ = s^(−m)·φ(y) that grows in every direction y with ‖y‖ = 1.

With h = (y, f)/Σ a_i·y_i² of any sign, s' = −h and Φ' = s^(−m−1)·ψ, where

    ψ = ∇φ·f + h·(m·φ − Σ a_i·y_i·∂_iφ).

For φ = 1 and m = 1 this is ψ = h, and ψ > 0 is the paper's growth condition far out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from types import MappingProxyType

from flint import arb, fmpq

from ..errors import require
from ..expressions.derivative import gradients
from ..expressions.expression import ONE, ZERO, Expr, number
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..expressions.scaling import s_range
from ..expressions.sphere_polynomials import on_sphere
from ..numerics.balls import precision
from ..numerics.interval import Interval
from ..numerics.sphere import holds_on_sphere
from ..seal import FORMAT_2, SEAL, Witness
from .escape import Escape, drift_factors, drift_region, modest_precision, stays_within
from .system import Point, ScaledSystem, scaled_at

MAX_BOXES = 50_000
MAX_TERMS = 20_000  # of φ and the squares together, and of ψ when it is multiplied out
_MAX_DEGREE = 12
_HALVINGS = 48
_ONE = Interval(1)


@dataclass(frozen=True)
class Term(Witness):
    """The coefficient times the product of these y_i."""

    coefficient: fmpq
    unknowns: tuple[int, ...] = ()


@dataclass(frozen=True)
class Follower(Witness):
    """An unknown of positive weight that is no part of the sphere, and has |y| ≤ bound."""

    unknown: int
    bound: fmpq


@dataclass(frozen=True)
class Functional(Witness):
    """φ and m. ψ is multiplied out, less `slack`·φ and the `squares`, and then bounded below."""

    terms: tuple[Term, ...]
    exponent: fmpq
    squares: tuple[tuple[Term, ...], ...] = ()
    slack: fmpq | None = None
    followers: tuple[Follower, ...] = ()


@dataclass(frozen=True)
class Shell(Witness):
    """ψ ≥ slowest where φ > 0, and h ≤ fastest, from the present Φ on. By default φ = m = 1."""

    slowest: fmpq
    fastest: fmpq
    margins: tuple[fmpq, ...]
    functional: Functional | None = field(default=None, metadata=FORMAT_2)


NORM = Functional((Term(fmpq(1)),), fmpq(1))


class Sphere:
    """The scaled system with ‖y‖ = 1 for its `leading` unknowns."""

    def __init__(self, scaled: ScaledSystem, followers: tuple[int, ...] = ()) -> None:
        require(
            len(set(followers) & set(scaled.growing)) == len(followers), "followers have weights"
        )
        self.scaled, self.followers = scaled, followers
        self.leading = tuple(i for i in scaled.growing if i not in followers)
        require(bool(self.leading), "some unknown leads")
        self.y = tuple(scaled.y[i] for i in self.leading)
        self.weights = tuple(scaled.weights[i] for i in self.leading)
        self.is_round = len(set(self.weights)) == 1
        f = scaled.f()
        self.f = tuple(f[i] for i in self.leading)
        self.outward = _dot(self.y, self.f)
        stretched = _dot([y**2 for y in self.y], list(map(number, self.weights)))
        self.inertia = number(self.weights[0]) if self.is_round else stretched
        parts = [scaled.scaled[i].part for i in scaled.drift]
        # h, the drifting parts, the followers' f, and guards that fail where F is not regular.
        outputs = [self.outward / self.inertia, *parts, *(f[i] for i in followers), *scaled.guards]
        self.speeds = Program(scaled.inputs, outputs)

    def polynomial(self, terms: Sequence[Term]) -> Expr:
        result = ZERO
        for term in terms:
            require(len(term.unknowns) <= _MAX_DEGREE, "a term has a small degree")
            require(set(term.unknowns) <= set(self.leading), "φ is in the leading unknowns")
            product = ONE
            for i in sorted(set(term.unknowns)):
                product *= self.scaled.y[i] ** term.unknowns.count(i)
            result += product * term.coefficient
        return result

    def degree(self, term: Term) -> fmpq:
        return sum((self.scaled.weights[i] for i in term.unknowns), fmpq(0))

    def gain(self, terms: Sequence[Term], m: fmpq) -> tuple[Expr, Expr]:
        """ψ as a numerator, and a positive denominator."""
        (gradient,) = gradients([self.polynomial(terms)], self.y)
        along = _dot(list(gradient.values()), [self.f[j] for j in gradient])
        # Euler's identity, for each term.
        misfits = [Term(t.coefficient * (m - self.degree(t)), t.unknowns) for t in terms]
        misfit = self.polynomial([term for term in misfits if term.coefficient != 0])
        if misfit is ZERO or self.is_round:
            return along + self.outward * misfit / self.weights[0], ONE
        return along * self.inertia + self.outward * misfit, self.inertia

    def enter(self, values: Sequence[arb]) -> tuple[Interval, list[Interval]]:
        """The s of a point, which solves Σ u_i²·s^(2a_i) = 1, and its coordinates."""
        u = [Interval.from_ball(x) for x in values]
        squares = [u[i] ** fmpq(2) for i in self.leading]
        square = sum(squares, Interval(0))
        require(square.lo > 0 and square.is_bounded(), "the norm is positive and finite")
        # s lies between its values for the least and the largest weight alone.
        s = square ** (-1 / (2 * min(self.weights)))
        s = s.hull(square ** (-1 / (2 * max(self.weights))))
        require(s.lo > 0 and s.is_bounded(), "s is positive and finite")

        def size(s: fmpq) -> Interval:
            return sum(
                (x * Interval(s) ** (2 * a) for x, a in zip(squares, self.weights)), Interval(0)
            )

        below, above = s, s
        for _ in range(0 if self.is_round else _HALVINGS):
            low, high = (_geometric_middle(x) for x in (below, above))
            below = Interval(low, below.hi) if size(low).hi <= 1 else Interval(below.lo, low)
            above = Interval(above.lo, high) if size(high).lo >= 1 else Interval(high, above.hi)
        return Interval(below.lo, above.hi), u


sphere_of = lru_cache(maxsize=16)(Sphere)


def _dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return sum((x * y for x, y in zip(a, b)), ZERO)


def _geometric_middle(x: Interval) -> fmpq:
    return fmpq(Interval.from_ball(arb(x.lo * x.hi).sqrt().mid()).lo)


@lru_cache(maxsize=8)
def surplus(sphere: Sphere, functional: Functional, c: fmpq) -> Program:
    """It is at least 0 only where ψ ≥ c or φ ≤ 0. It is given twice, in two forms."""
    count = len(functional.terms) + sum(map(len, functional.squares))
    slack = functional.slack or fmpq(0)
    require(count <= MAX_TERMS and slack >= 0, "the functional is of workable size, with slack ≥ 0")
    above, below = sphere.gain(functional.terms, functional.exponent)
    plain = above - below * (sphere.polynomial(functional.terms) * slack + c)
    squares = sum((sphere.polynomial(terms) ** 2 for terms in functional.squares), ZERO)
    return Program(
        sphere.scaled.inputs, [plain, *on_sphere([plain - squares], sphere.y, MAX_TERMS)]
    )


class Growth:
    """What follows from ψ ≥ c and h ≤ H, for the solutions through a point."""

    def __init__(self, sphere: Sphere, values: Sequence[arb], functional: Functional) -> None:
        m = functional.exponent
        require(m > 0 and m.height_bits() <= 24, "m is a short fraction above 0")
        self.sphere, self.m = sphere, m
        self.s, self.entry = sphere.enter(values)
        y = [self.entry[i] * self.s**a for i, a in zip(sphere.leading, sphere.weights)]
        phi = Program(sphere.y, [sphere.polynomial(functional.terms)])
        self.phi = phi.run(INTERVALS, [Interval(-1, 1)] * len(y))[0]  # its upper end is M
        self.first_phi = phi.run(INTERVALS, y)[0].meet(self.phi)
        require(self.first_phi.lo > 0, "Φ starts above 0")
        # Φ grows, so s ≤ (M/Φ)^(1/m) stays below this.
        self.farthest = self.s * (Interval(self.phi.hi) / self.first_phi) ** (1 / m)

    def pace(self, c: fmpq) -> Interval:
        """(M/Φ)^(1/m) falls at least this fast."""
        return Interval(c / (self.m * self.phi.hi))

    def speeds(self, c: fmpq, fastest: fmpq) -> tuple[Interval, Interval]:
        """Bounds on φ and on s/(T − t) from here on. φ rises wherever it is below c/(mH)."""
        least = max(self.phi.lo, min(self.first_phi.lo, c / (self.m * fastest)))
        slowest = self.pace(c) * Interval(least / self.phi.hi) ** (1 / self.m)
        return Interval(least, self.phi.hi), Interval(slowest.lo, fastest)


def prove_shell(
    point: Point, weights: tuple[fmpq, ...], shell: Shell, budget: int = MAX_BOXES
) -> Escape:
    """Along each solution through `point`, Φ rises to infinity in finite time, and s falls to 0."""
    require(type(shell) is Shell, "a shell has its witness")
    functional, c = shell.functional or NORM, shell.slowest
    sphere = sphere_of(scaled_at(point, weights), tuple(x.unknown for x in functional.followers))
    scaled = sphere.scaled
    require(
        c > 0 and shell.fastest > 0 and (functional is not NORM or c <= shell.fastest),
        "0 < h₋ ≤ h₊",
    )
    with precision(point.bits):
        growth = Growth(sphere, point.values, functional)
        drifting = drift_region(scaled, growth.entry, shell.margins)
        bounds = [x.bound for x in functional.followers]
        allowances = [_allowance(growth, c, x) for x in functional.followers]

        def region(directions: Sequence[Interval], others: Sequence[Interval]) -> list[Interval]:
            places = [*sphere.leading, *scaled.drift, *sphere.followers]
            values = dict(zip(places, [*directions, *others]))
            return [values[i] for i in range(len(places))]

        def holds(directions: list[Interval], others: list[Interval]) -> bool:
            inputs = [*region(directions, others), *s_range(others[-1])]
            h, *parts = sphere.speeds.run(INTERVALS, inputs)
            movements = [factor * part for factor, part in zip(factors, parts)]
            if not (h.hi <= shell.fastest and stays_within(movements, shell.margins)):
                return False
            if not stays_within(parts[len(factors) :], allowances):
                return False
            if shell.functional is None:
                return bool(h.lo >= c)
            return any(x.lo >= 0 for x in surplus(sphere, functional, c).run(INTERVALS, inputs))

        others = [*drifting, *(Interval(-b, b) for b in bounds), Interval(0, growth.farthest.hi)]
        with modest_precision():
            factors = [x / growth.pace(c) for x in drift_factors(scaled, growth.farthest)]
            rounded = [x + Interval(0) for x in others]  # long ends are rounded outward
            require(
                holds_on_sphere(len(sphere.y), rounded, holds, budget),
                "on the whole sphere, ψ ≥ c, h ≤ h₊, and the other unknowns keep to their margins",
            )
        phi, h = growth.speeds(c, shell.fastest)
        limits = dict(zip(scaled.drift, drifting))
        rest = Interval((growth.s / h).lo, (growth.farthest / growth.pace(c)).hi)
        limits[scaled.system.clock] = growth.entry[-1] + rest
        whole = tuple(region([Interval(-1, 1)] * len(sphere.y), others))
        return Escape(
            SEAL, point, shell, scaled, None, growth.s, whole, h, MappingProxyType(limits), phi
        )


def _allowance(growth: Growth, c: fmpq, follower: Follower) -> fmpq:
    """If |f| is below this, |u| stays below bound·(Φ/M)^(a/m), and so |y| below the bound."""
    a, bound = growth.sphere.scaled.weights[follower.unknown], follower.bound
    require(a <= growth.m, "a follower's weight is at most m")
    start = abs(growth.entry[follower.unknown]) * growth.farthest**a
    require(start.hi < bound, "a follower starts within its bound")
    return fmpq(bound * a * growth.pace(c).lo)


def sphere_for(escape: Escape) -> tuple[Sphere, Functional]:
    shell = escape.witness
    assert isinstance(shell, Shell)
    functional = shell.functional or NORM
    return sphere_of(escape.scaled, tuple(x.unknown for x in functional.followers)), functional


def has_growing_norm(escape: Escape) -> bool:
    """Whether a shell's bounds are on h itself, with one weight: then it has a chart."""
    sphere, functional = sphere_for(escape)
    is_norm = (functional.terms, functional.exponent) == (NORM.terms, NORM.exponent)
    return is_norm and sphere.is_round and not sphere.followers


def further_out(escape: Escape, point: Point) -> Escape:
    """A shell's bounds on h still hold at a `point` that was reached in its chart."""
    is_later = type(point) is Point and point.charted and point.charted.origin.escape is escape
    require(bool(is_later), "the point lies further along the same solutions")
    require(escape.pivot is None, "only a shell is carried further without a new tail")
    with precision(point.bits):
        s, entry = sphere_for(escape)[0].enter(point.values)
        limits = {**escape.limits, escape.scaled.system.clock: entry[-1] + s / escape.h}
    return replace(
        escape, seal=SEAL, point=point, s=s, limits=MappingProxyType(limits), is_carried=True
    )
