"""A functional Φ = s^(−m)·φ(y) that grows in every direction y with ‖y‖ = 1.

With h = (y, f)/Σ a_i·y_i² of any sign, s' = −h and Φ' = s^(−m−1)·ψ, where

    ψ = ∇φ·f + h·(m·φ − Σ a_i·y_i·∂_iφ).

For φ = 1 and m = 1 this is ψ = h, and ψ > 0 is the paper's growth condition far out.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import factorial, prod
from types import MappingProxyType

from flint import arb, fmpq

from ..errors import DomainError, require
from ..expressions.derivative import gradients
from ..expressions.expression import ONE, ZERO, Expr, number, substitute, unknowns
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..expressions.scaling import S, s_range
from ..expressions.sphere_polynomials import collected_on_sphere
from ..numerics.balls import precision
from ..numerics.interval import REALS, Interval
from ..numerics.sphere import holds_on_sphere
from ..seal import FORMAT_2, SEAL, Witness
from ..squares import MAX_DEGREE, MAX_POWER, MAX_TERMS, Term
from .escape import Escape, drift_factors, drift_region, modest_precision, stays_within
from .system import Point, ScaledSystem, System, scaled_at
from .ties import Tie, prove_ties, replacements

MAX_BOXES = 50_000
_HALVINGS = 48


@dataclass(frozen=True)
class Follower(Witness):
    """An unknown of positive weight that is no part of the sphere, and has |y| ≤ bound."""

    unknown: int
    bound: fmpq


@dataclass(frozen=True)
class Functional(Witness):
    """φ and m. ψ is multiplied out, less `slack`·φ and the `squares`, and then bounded below.

    If `is_polynomial`, each term of φ has the factor s^(m − its degree), so that Φ is the same
    polynomial in u.
    """

    terms: tuple[Term, ...]
    exponent: fmpq
    squares: tuple[tuple[Term, ...], ...] = ()
    slack: fmpq | None = None
    followers: tuple[Follower, ...] = ()
    ties: tuple[Tie, ...] = ()
    is_polynomial: bool = False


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

    def __init__(
        self, scaled: ScaledSystem, followers: tuple[int, ...] = (), ties: tuple[Tie, ...] = ()
    ) -> None:
        self.scaled, self.followers, self.ties, a = scaled, followers, ties, scaled.weights
        self._tied = [tie for tie in ties if a[tie.unknown] > 0]  # the others simply drift
        is_alike = all(tie.factor == 0 or a[tie.unknown] == a[tie.other] for tie in self._tied)
        require(is_alike, "tied unknowns have one weight")
        rest = (*followers, *(tie.unknown for tie in self._tied))
        require(len(set(rest) & set(scaled.growing)) == len(rest), "followers have weights")
        self.leading = tuple(i for i in scaled.growing if i not in rest)
        require(bool(self.leading), "some unknown leads")
        self.y = tuple(scaled.y[i] for i in self.leading)
        self.weights = tuple(scaled.weights[i] for i in self.leading)
        self.is_round = len(set(self.weights)) == 1
        f = substitute(scaled.f(), replacements(self._tied))
        self.f = tuple(f[i] for i in self.leading)
        self.outward = _dot(self.y, self.f)
        least = min(self.weights)  # Σ a_i·y_i², in a form that is positive on every box
        excess = [number(a - least) for a in self.weights]
        self.inertia = _dot([y**2 for y in self.y], excess) + least
        self.h = self.outward / self.inertia
        parts = [scaled.scaled[i].part for i in scaled.drift]
        guards = () if _is_regular_everywhere(scaled.system) else scaled.guards
        # h, the drifting parts, the followers' f, and guards that fail where F is not regular.
        outputs = [self.h, *parts, *(f[i] for i in followers), *guards]
        self.speeds = Program(scaled.inputs, outputs)

    def region(self, directions: Sequence[Interval], others: Sequence[Interval]) -> list[Interval]:
        """All y, from the leading ones, and from the drifting ones and the followers."""
        places = [*self.leading, *self.scaled.drift, *self.followers]
        values = dict(zip(places, [*directions, *others]))
        values |= {tie.unknown: values[tie.other] * Interval(tie.factor) for tie in self._tied}
        return [values[i] for i in range(len(values))]

    def polynomial(self, terms: Sequence[Term], m: fmpq | None = None) -> Expr:
        """With m, powers of s bring each term to that degree."""
        result = ZERO
        for term in terms:
            require(len(term.unknowns) <= MAX_DEGREE, "a term has a small degree")
            require(set(term.unknowns) <= set(self.leading), "φ is in the leading unknowns")
            product = ONE
            for i in sorted(set(term.unknowns)):
                product *= self.scaled.y[i] ** term.unknowns.count(i)
            if m is not None:
                require(self.degree(term) <= m, "no term of Φ has a degree above m")
                product *= S ** (m - self.degree(term))
            result += product * term.coefficient
        return result

    def degree(self, term: Term) -> fmpq:
        return sum((self.scaled.weights[i] for i in term.unknowns), fmpq(0))

    def phi(self, functional: Functional) -> Expr:
        m = functional.exponent if functional.is_polynomial else None
        return self.polynomial(functional.terms, m)

    def gain(self, functional: Functional) -> tuple[Expr, Expr]:
        """ψ as a numerator, and a positive denominator."""
        (gradient,) = gradients([self.phi(functional)], self.y)
        along = _dot(list(gradient.values()), [self.f[j] for j in gradient])
        # Euler's identity, for each term.
        m, terms = functional.exponent, () if functional.is_polynomial else functional.terms
        misfits = [Term(t.coefficient * (m - self.degree(t)), t.unknowns) for t in terms]
        misfit = self.polynomial(misfits)
        if misfit is ZERO or self.is_round:
            return along + self.h * misfit, ONE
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


def _is_regular_everywhere(system: System) -> bool:
    """Scaling hides that 1/(1 + u²) is defined where y = 0."""
    state = unknowns(system.clock + 1)
    try:
        Program(state, system.guards).run(INTERVALS, [REALS] * len(state))
    except DomainError:
        return False
    return True


def _dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return sum((x * y for x, y in zip(a, b)), ZERO)


def _geometric_middle(x: Interval) -> fmpq:
    return fmpq(Interval.from_ball(arb(x.lo * x.hi).sqrt().mid()).lo)


@lru_cache(maxsize=8)
def surplus(sphere: Sphere, functional: Functional, c: fmpq) -> Program:
    """h, and two numbers of which either, if at least 0, shows that ψ ≥ c or φ ≤ 0."""
    count = len(functional.terms) + sum(map(len, functional.squares))
    slack = functional.slack or fmpq(0)
    require(count <= MAX_TERMS and slack >= 0, "the functional is of workable size, with slack ≥ 0")
    above, below = sphere.gain(functional)
    plain = above - below * (sphere.phi(functional) * slack + c)
    squares = sum((sphere.polynomial(square) ** 2 for square in functional.squares), ZERO)
    expanded = collected_on_sphere([sphere.h, plain - squares], sphere.y, MAX_TERMS, MAX_POWER)
    return Program(sphere.scaled.inputs, [*expanded, plain])


def _range_on_sphere(terms: Sequence[Term]) -> Interval:
    """Cauchy–Schwarz for each degree d, where Σ (d!/α!)·y^(2α) = 1."""
    sizes: defaultdict[tuple[int, ...], fmpq] = defaultdict(fmpq)
    for term in terms:
        sizes[tuple(sorted(term.unknowns))] += abs(term.coefficient)
    squares: defaultdict[int, fmpq] = defaultdict(fmpq)
    for monomial, size in sizes.items():
        repeats = prod(factorial(monomial.count(i)) for i in set(monomial))
        squares[len(monomial)] += size**2 * repeats / factorial(len(monomial))
    bound = sum((Interval(x) ** fmpq(1, 2) for x in squares.values()), Interval(0))
    return bound.hull(-bound)


class Growth:
    """What follows from ψ ≥ c and h ≤ H, for the solutions through a point."""

    def __init__(self, sphere: Sphere, values: Sequence[arb], functional: Functional) -> None:
        m = functional.exponent
        require(m > 0 and m.height_bits() <= 24, "m is a short fraction above 0")
        self.sphere, self.m = sphere, m
        self.s, self.entry = sphere.enter(values)
        y = [self.entry[i] * self.s**a for i, a in zip(sphere.leading, sphere.weights)]
        self._phi = Program((*sphere.y, S), [sphere.phi(functional)])
        on_cube = self.phi_on([Interval(-1, 1)] * len(y), Interval(0, 1))
        self.phi = on_cube.meet(_range_on_sphere(functional.terms))  # its upper end is M
        self.first_phi = self.phi_on(y, self.s).meet(self.phi)
        require(self.first_phi.lo > 0, "Φ starts above 0")
        # Φ grows, so s ≤ (M/Φ)^(1/m) stays below this.
        self.farthest = self.s * (Interval(self.phi.hi) / self.first_phi) ** (1 / m)
        require(self.farthest.is_bounded(), "s is bounded")
        require(self.farthest.hi < 1 or not functional.is_polynomial, "s stays below 1")

    def phi_on(self, y: Sequence[Interval], s: Interval) -> Interval:
        return self._phi.run(INTERVALS, [*y, s])[0]

    def pace(self, c: fmpq) -> Interval:
        """(M/Φ)^(1/m) falls at least this fast."""
        return Interval(c / (self.m * self.phi.hi))

    def speeds(self, c: fmpq, fastest: fmpq) -> tuple[Interval, Interval]:
        """Bounds on φ and on s/(T − t) from here on. φ rises wherever it is below c/(mH)."""
        least = max(self.phi.lo, min(self.first_phi.lo, c / (self.m * fastest)))
        slowest = self.pace(c) * Interval(least / self.phi.hi) ** (1 / self.m)
        return Interval(least, self.phi.hi), Interval(slowest.lo, fastest)

    def allowance(self, c: fmpq, fastest: fmpq, a: fmpq) -> fmpq:
        """While |f| is below B times this, |u| stays below B·(Φ/M)^(a/m), and so |y| below B."""
        phi = self.speeds(c, fastest)[0]
        loss = Interval(phi.lo / phi.hi) ** max(fmpq(0), a / self.m - 1)
        return fmpq(a * (self.pace(c) * loss).lo)


def prove_shell(
    point: Point, weights: tuple[fmpq, ...], shell: Shell, budget: int = MAX_BOXES
) -> Escape:
    """Along each solution through `point`, Φ rises to infinity in finite time, and s falls to 0."""
    require(type(shell) is Shell, "a shell has its witness")
    functional, c = shell.functional or NORM, shell.slowest
    scaled = scaled_at(point, weights)
    prove_ties(point.orbit.origin.flow, functional.ties)
    sphere = _sphere_with(scaled, functional)
    require(c > 0 and shell.fastest > 0, "0 < h₋ ≤ h₊")
    require(shell.functional is not None or c <= shell.fastest, "0 < h₋ ≤ h₊")
    with precision(point.bits):
        growth = Growth(sphere, point.values, functional)
        drifting = drift_region(scaled, growth.entry, shell.margins)
        bounds = [x.bound for x in functional.followers]
        allowances = [_allowance(growth, shell, x) for x in functional.followers]
        # The followers' bounds change from point to point, and the surplus does not.
        bare = replace(functional, followers=())
        gains = None if shell.functional is None else surplus(sphere, bare, c)

        def holds(directions: list[Interval], others: list[Interval]) -> bool:
            if growth.phi_on(directions, others[-1]).hi <= 0:
                return True  # the solutions never come here
            inputs = [*sphere.region(directions, others), *s_range(others[-1])]
            h, *parts = sphere.speeds.run(INTERVALS, inputs)
            movements = [factor * part for factor, part in zip(factors, parts)]
            if not stays_within([*movements, *parts[len(factors) :]], rooms):
                return False
            if gains is None:
                return bool(c <= h.lo and h.hi <= shell.fastest)
            same_h, *surpluses = gains.run(INTERVALS, inputs)
            return min(h.hi, same_h.hi) <= shell.fastest and any(x.lo >= 0 for x in surpluses)

        rooms = [*shell.margins, *allowances]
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
        limits |= {tie.unknown: Interval(0) for tie in functional.ties if tie.factor == 0}
        rest = Interval((growth.s / h).lo, (growth.farthest / growth.pace(c)).hi)
        limits[scaled.system.clock] = growth.entry[-1] + rest
        whole = tuple(sphere.region([Interval(-1, 1)] * len(sphere.y), others))
        return Escape(
            SEAL, point, shell, scaled, None, growth.s, whole, h, MappingProxyType(limits), phi
        )


def _allowance(growth: Growth, shell: Shell, follower: Follower) -> fmpq:
    """The bound that its |f| must stay below."""
    a = growth.sphere.scaled.weights[follower.unknown]
    start = abs(growth.entry[follower.unknown]) * growth.farthest**a
    require(start.hi < follower.bound, "a follower starts within its bound")
    return fmpq(follower.bound * growth.allowance(shell.slowest, shell.fastest, a))


def _sphere_with(scaled: ScaledSystem, functional: Functional) -> Sphere:
    return sphere_of(scaled, tuple(x.unknown for x in functional.followers), functional.ties)


def sphere_for(escape: Escape) -> tuple[Sphere, Functional]:
    shell = escape.witness
    assert isinstance(shell, Shell)
    functional = shell.functional or NORM
    return _sphere_with(escape.scaled, functional), functional


def has_growing_norm(escape: Escape) -> bool:
    """Whether a shell's bounds are on h itself, with one weight: then it has a chart."""
    sphere, functional = sphere_for(escape)
    is_norm = (functional.terms, functional.exponent) == (NORM.terms, NORM.exponent)
    return (
        is_norm
        and sphere.is_round
        and sphere.leading == sphere.scaled.growing
        and not functional.is_polynomial
    )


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
