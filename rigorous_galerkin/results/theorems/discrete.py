"""What `discrete` proves."""

from ...core.discrete.blowup import Claim
from ...core.discrete.chi import paper_constant
from ...core.discrete.rules import ScaleRule, TypedRule
from ...core.language.printing import node_text
from ...core.language.statements import read_value
from ..latex import node_latex
from ..statement import Words, exact, expression, words
from .constants import for_all_data, growth_sentence, rational


def sentences(claim: Claim) -> list[Words]:
    lines, rule, c = for_all_data(claim.problem), claim.rule, paper_constant(claim.scheme)
    if isinstance(rule, TypedRule):
        node = read_value(rule.text)
        steps = words(
            "the steps $k = {k}$, evaluated at the value that each step starts from",
            k=Words(node_text(node), node_latex(node)),
        )
    elif isinstance(rule, ScaleRule):
        steps = words(
            "the steps $k = σ‖U‖^({power})$ for $σ = {scale}$",
            power=rational(1 - rule.beta),
            scale=expression(rule.scale),
        )
    else:
        lines.append(growth_sentence(rule.growth, rule.until, rule.sign))
        steps = words(
            f"the step rule of their Proposition 2 at $ρ = {{rho}}$ and $c = {c}$",
            rho=expression(rule.rho),
        )
    return [
        *lines,
        words(
            f"Take the {claim.scheme} method of Holm and Wihler with $r = {claim.degree}$, "
            "exact integrals and {steps}.",
            steps=steps,
        ),
        words(
            "Their Theorems 1 and 2 hold for this method with the constant $c = 1$"
            + f", where they have $c = {c}$" * (c != 1)
            + "."
        ),
        words(
            "With $c = 1$, each step meets the hypotheses of Theorem 2 on a ball, and has exactly "
            "one solution there. The Euclidean norms at the nodes tend to infinity."
        ),
        words(
            "The balls and the hypotheses are those of the Euclidean inner product."
            if claim.euclidean
            else "The balls and the hypotheses are those of an inner product in which the unknowns "
            "are orthogonal, each with a positive weight that is constant on each step."
        ),
        words(
            "The nodes tend to a time $T$ with ${a} ≤ T ≤ {b}$.",
            a=exact(claim.time.lower),
            b=exact(claim.time.upper),
        ),
    ]
