"""Certificates of the kind `constants`: the growth conditions, and the bounds that follow."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..discrete.chi import SCHEMES
from ..discrete.constants import (
    BITS,
    Claim,
    EmptyWitness,
    discrete_time,
    lipschitz_conditions,
    prove_growth,
    true_time,
)
from ..discrete.proposition import Growth
from ..errors import InputError, require
from ..expressions.expression import Expr
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..language.ivp import Ivp
from ..language.printing import expression_text
from ..language.values import parse_constant, parse_growth
from ..numerics.balls import precision, to_fmpq, to_fraction
from ..numerics.decimals import exact_text
from ..numerics.interval import INFINITY, End
from ..seal import SEAL
from ..theorem import Theorem
from .claims import read_enclosure, read_field, read_number, require_within, write_enclosure

WITNESS = EmptyWitness
_LIPSCHITZ_KEYS = ("two_point", "lipschitz_inside")
_HALF_LINES = {"positive": 1, "negative": -1}


def read_claim(problem: Ivp, claim: dict[str, Any]) -> Claim:
    """ρ is part of the claim only with a discrete time."""
    time = read_enclosure(claim)
    discrete = tuple((name, read_enclosure(claim[name])) for name in SCHEMES if name in claim)
    rho = read_constant(claim, "rho") if discrete else None
    two_point, inside = (key in claim and read_field(claim, key, bool) for key in _LIPSCHITZ_KEYS)
    return Claim(
        problem, *read_growth(claim), time, rho, discrete, None, read_sign(claim), two_point, inside
    )


def write_claim(claim: Claim) -> dict[str, Any]:
    return {
        **write_enclosure(claim.time),
        **write_growth(claim.growth, claim.until, claim.sign),
        **write_lipschitz(claim.two_point, claim.inside),
        **({} if claim.rho is None else {"rho": expression_text(claim.rho)}),
        **{scheme: write_enclosure(time) for scheme, time in claim.discrete},
    }


def replay(claim: Claim, witness: EmptyWitness) -> Theorem[Claim, EmptyWitness]:
    require((claim.rho is None) == (not claim.discrete), "ρ comes with a discrete time")
    with precision(BITS):
        proved = prove_growth(
            claim.problem, claim.growth, claim.until, sign=claim.sign, gram=witness.gram
        )
        if claim.two_point or claim.inside:
            two_point, inside = lipschitz_conditions(proved)
            require(
                two_point >= claim.two_point and inside >= claim.inside, "the Lipschitz conditions"
            )
        require_within(true_time(proved), claim.time, "the blow-up time")
        if claim.rho is not None:
            rho = evaluate(INTERVALS, claim.rho)
            for scheme, bounds in claim.discrete:
                require_within(discrete_time(proved, rho, scheme), bounds, f"the {scheme} time")
    return Theorem(SEAL, replace(claim, numbers=None), witness)


def read_growth(claim: Mapping[str, Any]) -> tuple[Growth, End]:
    """The constants, and the end of their window. An `until` of null means all later times."""
    growth = Growth.of(parse_growth(read_field(claim, "growth", str)))
    until = claim.get("until")
    return growth, INFINITY if until is None else to_fmpq(read_number(until))


def write_growth(growth: Growth, until: End, sign: int) -> dict[str, str | None]:
    end = None if until is INFINITY else exact_text(to_fraction(until))
    return {"growth": growth.text(), "until": end, **write_sign(sign)}


def read_sign(claim: Mapping[str, Any]) -> int:
    if "half_line" not in claim:
        return 0
    if (side := read_field(claim, "half_line", str)) not in _HALF_LINES:
        raise InputError("malformed certificate: a half-line is positive or negative")
    return _HALF_LINES[side]


def write_sign(sign: int) -> dict[str, str]:
    return {"half_line": "positive" if sign > 0 else "negative"} if sign else {}


def write_lipschitz(two_point: bool, inside: bool) -> dict[str, bool]:
    return {key: True for key, proved in zip(_LIPSCHITZ_KEYS, (two_point, inside)) if proved}


def read_constant(claim: Mapping[str, Any], key: str) -> Expr:
    return parse_constant(read_field(claim, key, str), key)
