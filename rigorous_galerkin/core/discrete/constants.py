"""Growth constants that are proved for a problem, and the a priori bounds that follow."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from ..errors import Rejected, require
from ..expressions.expression import Expr
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..language.ivp import Ivp
from ..numerics.balls import to_fraction
from ..numerics.enclosure import Enclosure
from ..numerics.interval import INFINITY, End, Interval
from ..numerics.legendre import Scheme
from ..seal import FORMAT_2, SEAL, Sealed, Witness
from ..theorem import Theorem
from .chi import SCHEMES, paper_constant
from .gram import Gram, holds
from .growth import CONDITIONS, MAX_WORK, Name, Region, ScaledField
from .lipschitz import has_two_point_condition, is_lipschitz_inside
from .nodes import require_type
from .proposition import Growth, initial_norm
from .system import range_of, start_time

BITS = 192


@dataclass(frozen=True, eq=False, repr=False)
class Condition(Sealed):
    """The condition `name` holds with `value`, for ‖u‖ ≥ cF and from the start to `until`.

    With a `sign`, that is only on the half-line of the start.
    """

    field: ScaledField
    name: Name
    value: fmpq
    cF: fmpq
    until: End
    sign: int = 0
    gram: Gram | None = None


@dataclass(frozen=True, eq=False, repr=False)
class ProvedGrowth(Sealed):
    """‖u₀‖ > c_F, and the three conditions hold for ‖u‖ ≥ c_F, from the start to `until`.

    With a `sign`, that is only on the half-line of the start.
    """

    problem: Ivp
    growth: Growth
    until: End
    sign: int = 0
    gram: Gram | None = None


@dataclass(frozen=True)
class EmptyWitness(Witness):
    """Without Gram matrices, the branch and bound is run again from the claim alone."""

    gram: Gram | None = field(default=None, metadata=FORMAT_2)


class Numbers(NamedTuple):
    """Those of Proposition 2 at ρ = ρ₀. Every ρ in (0, rho_max] is admissible."""

    psi_zero: Enclosure
    rho_max: Fraction
    psi: Enclosure
    cG: tuple[int, Enclosure, Enclosure, Enclosure]  # c, C₀, C₁ and μ
    dG: tuple[int, Enclosure, Enclosure, Enclosure]


@dataclass(frozen=True)
class Claim:
    """The constants hold, and the solution blows up at a time in `time`.

    With the rule of Proposition 2 for `rho`, a scheme of any degree does so in its `discrete` time.
    """

    problem: Ivp
    growth: Growth
    until: End
    time: Enclosure
    rho: Expr | None = None
    discrete: tuple[tuple[Scheme, Enclosure], ...] = ()
    numbers: Numbers | None = None
    sign: int = 0  # the constants hold on this half-line, or for 0 in all directions
    two_point: bool = False  # the paper's Lipschitz condition holds for any two points there
    inside: bool = False  # F is Lipschitz for ‖u‖ ≤ c_F


def start_sign(problem: Ivp) -> int:
    """±1 if there is one unknown and it starts on that side of 0, and otherwise 0."""
    first, *others = map(range_of, problem.initial)
    return 0 if others else 1 if first.lo > 0 else -1 if first.hi < 0 else 0


def prove_condition(
    field: ScaledField,
    name: Name,
    value: fmpq,
    cF: fmpq,
    until: End,
    work: int = MAX_WORK,
    tick: Callable[[], None] = lambda: None,
    sign: int = 0,
    gram: Gram | None = None,
) -> Condition | None:
    require_type(field, ScaledField)
    require(field.inside is None, "the field is scaled for large u")
    require(
        type(sign) is int and sign in (0, start_sign(field.problem)),
        "the half-line holds the start",
    )
    require(gram is None or (type(gram) is Gram and not gram.functional), "δ is that of (F, u)")
    for number in (value, cF) if until is INFINITY else (value, cF, until):
        require_type(number, fmpq)
    region = Region(Interval(start_time(field.problem).lo, until), cF, sign)
    if holds(field, name, value, region, gram, work, tick):
        return Condition(SEAL, field, name, value, cF, until, sign, gram)
    return None


def combine(alpha: Condition, delta: Condition, gamma: Condition) -> ProvedGrowth:
    for name, condition in zip(CONDITIONS, (alpha, delta, gamma)):
        require_type(condition, Condition)
        about = (condition.field, condition.name, condition.cF, condition.until)
        same = about == (alpha.field, name, alpha.cF, alpha.until)
        same &= (condition.sign, condition.gram) == (alpha.sign, alpha.gram)
        require(same, "the three conditions are for one field and one region")
    growth = Growth(alpha.value, alpha.field.beta, delta.value, gamma.value, alpha.cF)
    growth.check(initial_norm(alpha.field.problem.initial))
    return ProvedGrowth(SEAL, alpha.field.problem, growth, alpha.until, alpha.sign, alpha.gram)


def prove_growth(
    problem: Ivp,
    growth: Growth,
    until: End,
    tick: Callable[[], None] = lambda: None,
    sign: int = 0,
    gram: Gram | None = None,
) -> ProvedGrowth:
    growth.check(initial_norm(problem.initial))
    field = ScaledField(problem, growth.beta)

    def proved(name: Name) -> Condition:
        found = prove_condition(
            field, name, getattr(growth, name), growth.cF, until, MAX_WORK, tick, sign, gram
        )
        if found is None:
            raise Rejected(f"not proved: {CONDITIONS[name]}")
        return found

    return combine(*map(proved, CONDITIONS))


def true_time(proved: ProvedGrowth) -> Enclosure:
    """The solution blows up, at a time in this."""
    require_type(proved, ProvedGrowth)
    problem = proved.problem
    time = start_time(problem) + proved.growth.true_duration(initial_norm(problem.initial))
    require(
        time.hi <= proved.until, "the bound on the blow-up time lies in the window of the constants"
    )
    return Enclosure.of(time)


def discrete_time(proved: ProvedGrowth, rho: Interval, scheme: Scheme) -> Enclosure:
    """By Proposition 2, the discrete time of any degree lies in this."""
    require_type(proved, ProvedGrowth)
    growth, norm = proved.growth, initial_norm(proved.problem.initial)
    require(growth.admits(rho, norm), "ρ is admissible")
    time = start_time(proved.problem) + growth.discrete_duration(rho, paper_constant(scheme), norm)
    require(
        time.hi <= proved.until,
        "the bound on the discrete time lies in the window of the constants",
    )
    return Enclosure.of(time)


def lipschitz_conditions(
    proved: ProvedGrowth, tick: Callable[[], None] = lambda: None
) -> tuple[bool, bool]:
    """The `two_point` and `inside` of a claim. False means only that it is not proved."""
    require_type(proved, ProvedGrowth)
    problem, growth = proved.problem, proved.growth
    scaled = ScaledField(problem, growth.beta)
    region = Region(Interval(start_time(problem).lo, proved.until), growth.cF, proved.sign)
    two_point = has_two_point_condition(scaled, growth, region, proved.gram, tick)
    return two_point, is_lipschitz_inside(scaled, region)


def conclude(
    proved: ProvedGrowth, rho: Expr, tick: Callable[[], None] = lambda: None
) -> Theorem[Claim, EmptyWitness]:
    """All that follows at this ρ. A discrete time is left out unless the window holds it."""
    time, value = true_time(proved), evaluate(INTERVALS, rho)
    growth, norm = proved.growth, initial_norm(proved.problem.initial)
    require(growth.admits(value, norm), "ρ is admissible")
    discrete, schemes = [], {}
    for scheme in SCHEMES:
        c = paper_constant(scheme)
        C0, C1, mu = (Enclosure.of(f(value, c)) for f in (growth.c0, growth.c1, growth.mu))
        schemes[scheme] = c, C0, C1, mu
        with suppress(Rejected):
            discrete.append((scheme, discrete_time(proved, value, scheme)))
    zero, psi = Enclosure.of(growth.psi_zero()), Enclosure.of(growth.psi(value))
    numbers = Numbers(zero, to_fraction(growth.rho_limit(norm)), psi, schemes["cG"], schemes["dG"])
    claim = Claim(
        proved.problem,
        growth,
        proved.until,
        time,
        rho,
        tuple(discrete),
        numbers,
        proved.sign,
        *lipschitz_conditions(proved, tick),
    )
    return Theorem(SEAL, claim, EmptyWitness(proved.gram))
