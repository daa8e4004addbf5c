"""Certificates of the kind `discrete`: the blow-up time of a cG or dG solution."""

from typing import Any

from ..discrete.blowup import MAX_BITS, MIN_BITS, Claim, DiscreteWitness, advance, begin, conclude
from ..discrete.chi import SCHEMES
from ..discrete.constants import BITS, prove_growth
from ..discrete.nodes import bound_ball, take_step
from ..discrete.rules import RhoRule, Rule, ScaleRule
from ..errors import InputError, Rejected
from ..language.ivp import Ivp
from ..language.limits import check_degree
from ..language.printing import expression_text
from ..language.values import parse_rational
from ..numerics.balls import precision
from ..seal import SEAL
from ..theorem import Theorem
from .claims import read_enclosure, read_field, require_within, write_enclosure
from .constants import read_constant, read_growth, write_growth

WITNESS = DiscreteWitness


def read_claim(problem: Ivp, claim: dict[str, Any]) -> Claim:
    time, r = read_enclosure(claim), check_degree(read_field(claim, "degree", int))
    scheme = next((name for name in SCHEMES if name == claim.get("scheme")), None)
    if scheme is None or ("rho" in claim) == ("scale" in claim):
        raise InputError("malformed certificate: the claim needs a scheme, and rho or scale")
    if "rho" in claim:
        rule: Rule = RhoRule(read_constant(claim, "rho"), *read_growth(claim))
    else:
        beta = parse_rational(read_field(claim, "beta", str), "beta")
        rule = ScaleRule(read_constant(claim, "scale"), beta)
    return Claim(problem, scheme, r, rule, time)


def write_claim(claim: Claim) -> dict[str, Any]:
    rule = claim.rule
    method = {**write_enclosure(claim.time), "scheme": claim.scheme, "degree": claim.degree}
    if isinstance(rule, ScaleRule):
        return {**method, "scale": expression_text(rule.scale), "beta": str(rule.beta)}
    return {**method, "rho": expression_text(rule.rho), **write_growth(rule.growth, rule.until)}


def replay(claim: Claim, witness: DiscreteWitness) -> Theorem[Claim, DiscreteWitness]:
    if not MIN_BITS <= witness.bits <= MAX_BITS:
        raise InputError(
            f"malformed certificate: the precision must be {MIN_BITS} to {MAX_BITS} bits"
        )
    problem, scheme, r, rule, proved = claim.problem, claim.scheme, claim.degree, claim.rule, None
    if isinstance(rule, RhoRule):
        with precision(BITS):
            proved = prove_growth(problem, rule.growth, rule.until)
    with precision(witness.bits):
        node = begin(problem, scheme, r, rule, proved, recorded=False)
        try:
            for step in witness.steps:
                place = f"step {node.number}"
                node = advance(take_step(bound_ball(node, step.kappa, step.effort), step))
            place = "the tail"
            time = conclude(node, witness.tail).claim.time
        except Rejected as error:
            raise Rejected(f"{place}: {error}") from None
    require_within(time, claim.time, "the discrete blow-up time")
    return Theorem(SEAL, Claim(problem, scheme, r, rule, claim.time), witness)
