"""What `constants` proves."""

import re

from flint import fmpq

from ...core.discrete.chi import paper_constant
from ...core.discrete.constants import Claim
from ...core.discrete.proposition import Growth
from ...core.expressions.expression import number
from ...core.language.ivp import Ivp, has_ranges
from ...core.numerics.balls import to_fraction
from ...core.numerics.interval import INFINITY, End
from ..statement import Words, exact, expression, words

_SYMBOLS = re.compile(r"\b[TFUMckrαβγδρσ]\b")
_OWN_SYMBOLS = (
    "The symbols below are those of Holm and Wihler, with $u$ for the whole state. Only a typed "
    "step rule uses the problem's names."
)
_TWO_POINT = (
    "For any two such $u$ and $v$, $‖F(t, u) − F(t, v)‖ ≤ γ·M^(β−1)‖u − v‖$, where $M$ is the "
    "larger of their norms."
)


def sentences(claim: Claim) -> list[Words]:
    lines = [
        *for_all_data(claim.problem),
        growth_sentence(claim.growth, claim.until, claim.sign),
        *[words(_TWO_POINT)] * claim.two_point,
        *[
            words(
                "In that time, $F$ is Lipschitz in $u$ for $‖u‖ ≤ {cF}$.",
                cF=rational(claim.growth.cF),
            )
        ]
        * claim.inside,
        words(
            "The solution blows up at a time $T$ with ${a} ≤ T ≤ {b}$.",
            a=exact(claim.time.lower),
            b=exact(claim.time.upper),
        ),
    ]
    for scheme, time in claim.discrete:
        assert claim.rho is not None
        lines.append(
            words(
                "With the step rule of Proposition 2 of Holm and Wihler at $ρ = {rho}$ and "
                f"$c = {paper_constant(scheme)}$, the {scheme} solution of any degree blows up "
                "at a time in $[{a}, {b}]$.",
                rho=expression(claim.rho),
                a=exact(time.lower),
                b=exact(time.upper),
            )
        )
    return lines


def for_all_data(problem: Ivp) -> list[Words]:
    clashes = _SYMBOLS.search(problem.text) or ("u" in problem.names and len(problem.names) > 1)
    ranges = [words("The following holds for all data in the ranges.")] * has_ranges(problem)
    return ranges + [words(_OWN_SYMBOLS)] * bool(clashes)


def growth_sentence(growth: Growth, until: End, sign: int) -> Words:
    window = words("on")
    if until is not INFINITY:
        window = words("up to ${t}$", t=exact(to_fraction(until)))
    region = "For $‖u‖ ≥ {cF}$" if growth.cF > 0 else "For $u ≠ 0$"
    if sign:
        region += f" on the {'positive' if sign > 0 else 'negative'} half-line"
    return words(
        region
        + " and all times from the start {window}: $‖F‖ ≤ α‖u‖^(β)$, $(F, u) ≥ δ‖u‖^(1+β)$ and "
        "$‖D_(u)F‖ ≤ γ‖u‖^(β−1)$, with $α = {alpha}$, $β = {beta}$, $δ = {delta}$, $γ = {gamma}$.",
        window=window,
        **{name: rational(value) for name, value in growth._asdict().items()},
    )


def rational(x: fmpq) -> Words:
    return expression(number(x))
