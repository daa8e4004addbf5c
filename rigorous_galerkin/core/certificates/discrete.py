"""Certificates of the kind `discrete`: the blow-up time of a cG or dG solution."""

from typing import Any

from ..discrete.blowup import (
    MAX_BITS,
    MIN_BITS,
    Claim,
    DiscreteWitness,
    advance,
    begin,
    conclude,
    rescale,
)
from ..discrete.chi import SCHEMES
from ..discrete.constants import BITS, prove_growth
from ..discrete.nodes import bound_ball, take_step
from ..discrete.rules import RhoRule, Rule, ScaleRule, TypedRule
from ..errors import InputError, Rejected, require
from ..language.ivp import Ivp, parse_rule
from ..language.limits import check_degree
from ..language.printing import expression_text
from ..language.values import parse_rational
from ..numerics.balls import precision
from ..seal import SEAL
from ..theorem import Theorem
from .claims import read_enclosure, read_field, require_within, write_enclosure
from .constants import read_constant, read_growth, read_sign, write_growth

WITNESS = DiscreteWitness
DIAGONAL = "diagonal"


def read_claim(problem: Ivp, claim: dict[str, Any]) -> Claim:
    time, r = read_enclosure(claim), check_degree(read_field(claim, "degree", int))
    scheme = next((name for name in SCHEMES if name == claim.get("scheme")), None)
    if scheme is None or sum(key in claim for key in ("rho", "scale", "rule")) != 1:
        raise InputError(
            "malformed certificate: the claim needs a scheme, and rho or scale or rule"
        )
    if claim.get("inner_product", DIAGONAL) != DIAGONAL:
        raise InputError("malformed certificate: the inner product is of no known kind")
    if "rho" in claim:
        rule: Rule = RhoRule(read_constant(claim, "rho"), *read_growth(claim), read_sign(claim))
    elif "rule" in claim:
        rule = TypedRule(parse_rule(problem, read_field(claim, "rule", str))[1])
    else:
        beta = parse_rational(read_field(claim, "beta", str), "beta")
        rule = ScaleRule(read_constant(claim, "scale"), beta)
    return Claim(problem, scheme, r, rule, time, euclidean="inner_product" not in claim)


def write_claim(claim: Claim) -> dict[str, Any]:
    rule = claim.rule
    method = {**write_enclosure(claim.time), "scheme": claim.scheme, "degree": claim.degree}
    if not claim.euclidean:
        method["inner_product"] = DIAGONAL
    if isinstance(rule, TypedRule):
        return {**method, "rule": rule.text}
    if isinstance(rule, ScaleRule):
        return {**method, "scale": expression_text(rule.scale), "beta": str(rule.beta)}
    return {
        **method,
        "rho": expression_text(rule.rho),
        **write_growth(rule.growth, rule.until, rule.sign),
    }


def replay(claim: Claim, witness: DiscreteWitness) -> Theorem[Claim, DiscreteWitness]:
    if not MIN_BITS <= witness.bits <= MAX_BITS:
        raise InputError(
            f"malformed certificate: the precision must be {MIN_BITS} to {MAX_BITS} bits"
        )
    problem, scheme, r, rule, proved = claim.problem, claim.scheme, claim.degree, claim.rule, None
    if isinstance(rule, RhoRule):
        with precision(BITS):
            proved = prove_growth(
                problem, rule.growth, rule.until, sign=rule.sign, gram=witness.gram
            )
    tail = witness.trap or witness.tail
    if tail is None or (witness.trap and witness.tail):
        raise InputError("malformed certificate: the witness needs either a tail or a trap")
    pending = list(witness.rescalings[::-1])
    with precision(witness.bits):
        node = begin(problem, scheme, r, rule, proved, recorded=False)
        try:
            for step in (*witness.steps, None):
                place = f"step {node.number}" if step else "the tail"
                while pending and pending[-1].step == node.number:
                    node = rescale(node, pending.pop().units)
                if step:
                    node = advance(take_step(bound_ball(node, step.kappa, step.effort), step))
            require(not pending, "each rescaling has its step, in order")
            found = conclude(node, tail).claim
        except Rejected as error:
            raise Rejected(f"{place}: {error}") from None
    require_within(found.time, claim.time, "the discrete blow-up time")
    require(found.euclidean or not claim.euclidean, "the inner product is the claimed one")
    proved_claim = Claim(problem, scheme, r, rule, claim.time, euclidean=claim.euclidean)
    return Theorem(SEAL, proved_claim, witness)
