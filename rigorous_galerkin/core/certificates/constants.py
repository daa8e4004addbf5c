"""Certificates of the kind `constants`: the growth conditions, and the bounds that follow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from ..discrete.chi import paper_constant
from ..discrete.growth import Region, ScaledField
from ..discrete.proposition import Growth, initial_norm
from ..discrete.system import System
from ..errors import require
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..language.ivp import Ivp
from ..language.printing import expression_text
from ..language.values import parse_constant, parse_growth
from ..numerics.balls import precision, to_fmpq
from ..numerics.enclosure import Enclosure
from ..numerics.interval import INFINITY, End, Interval
from ..numerics.legendre import Scheme
from ..old_theorem import Theorem
from .claims import read_enclosure, read_field, read_number, require_within

BITS = 192
SCHEMES: tuple[Scheme, ...] = ("cG", "dG")


@dataclass(frozen=True)
class Witness:
    """Empty: the branch and bound is run again from the claim alone."""


def prove_growth(
    problem: Ivp, growth: Growth, until: End, tick: Callable[[], None] = lambda: None
) -> None:
    """‖u₀‖ > c_F, and the three conditions hold for ‖u‖ ≥ c_F, from the start to `until`."""
    growth.check(initial_norm(problem.initial))
    region = Region(Interval(start_time(problem).lo, until), growth.cF)
    field = ScaledField(System.of(problem), growth.beta)
    field.require(growth.alpha, growth.delta, growth.gamma, region, tick)


def start_time(problem: Ivp) -> Interval:
    return evaluate(INTERVALS, problem.start)


def true_time(problem: Ivp, growth: Growth, until: End) -> Interval:
    """After `prove_growth`: the solution blows up, at a time in this."""
    time = start_time(problem) + growth.true_duration(initial_norm(problem.initial))
    require(time.hi <= until, "the bound on the blow-up time lies in the window of the constants")
    return time


def discrete_time(
    problem: Ivp, growth: Growth, until: End, rho: Interval, scheme: Scheme
) -> Interval:
    """After `prove_growth`: by Proposition 2, the discrete time of any degree lies in this."""
    norm = initial_norm(problem.initial)
    require(growth.admits(rho, norm), "ρ is admissible")
    time = start_time(problem) + growth.discrete_duration(rho, paper_constant(scheme), norm)
    require(time.hi <= until, "the bound on the discrete time lies in the window of the constants")
    return time


def growth_text(growth: Growth) -> str:
    """As `--growth` reads it."""
    return ",".join(f"{name}={value}" for name, value in growth._asdict().items())


def read_growth(claim: Mapping[str, Any]) -> tuple[Growth, End]:
    """The constants, and the end of their window. An `until` of null means all later times."""
    growth = Growth.of(parse_growth(read_field(claim, "growth", str)))
    until = claim.get("until")
    return growth, INFINITY if until is None else to_fmpq(read_number(until))


def read_constant(claim: Mapping[str, Any], key: str) -> Interval:
    return evaluate(INTERVALS, parse_constant(read_field(claim, key, str), key))


def growth_sentence(growth: Growth, until: End) -> str:
    alpha, beta, delta, gamma, cF = growth
    window = "from the start on" if until is INFINITY else f"from the start up to ${until}$"
    region = f"$‖u‖ ≥ {cF}$" if cF > fmpq(0) else "$u ≠ 0$"
    return (
        f"For {region} and all times {window}: $‖F‖ ≤ α‖u‖^(β)$, $(F, u) ≥ δ‖u‖^(1+β)$ and "
        f"$‖D_(u)F‖ ≤ γ‖u‖^(β−1)$, with $α = {alpha}$, $β = {beta}$, $δ = {delta}$, $γ = {gamma}$."
    )


def replay(problem: Ivp, witness: Witness, claim: dict[str, Any]) -> Theorem:
    claimed = read_enclosure(claim)
    with precision(BITS):
        growth, until = read_growth(claim)
        prove_growth(problem, growth, until)
        require_within(Enclosure.of(true_time(problem, growth, until)), claimed, "the blow-up time")
        sentences = [
            growth_sentence(growth, until),
            f"The solution blows up at a time $T$ with ${claim['lower']} ≤ T ≤ {claim['upper']}$.",
        ]
        for scheme in SCHEMES:
            if scheme in claim:
                rho, bounds = read_constant(claim, "rho"), read_enclosure(claim[scheme])
                time = discrete_time(problem, growth, until, rho, scheme)
                require_within(Enclosure.of(time), bounds, f"the {scheme} time")
                sentences.append(
                    f"With the step rule of Proposition 2 of Holm and Wihler at "
                    f"$ρ = {constant_text(claim, 'rho')}$, the {scheme} solution of any degree "
                    f"blows up at a time in $[{claim[scheme]['lower']}, {claim[scheme]['upper']}]$."
                )
    return Theorem(problem, tuple(sentences), claimed)


def constant_text(claim: Mapping[str, Any], key: str) -> str:
    """The constant as it was read, without anything else that the file's text holds."""
    return expression_text(parse_constant(read_field(claim, key, str), key))
