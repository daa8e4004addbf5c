"""What `threshold` proves."""

from fractions import Fraction

from ...core.language.ivp import has_ranges
from ...core.language.varying import varied
from ...core.never.threshold import ThresholdClaim
from ...core.numerics.balls import to_fmpq
from ..statement import Words, exact, formula, name, typed, words

_ENDS = {
    "blowup": "blows up",
    "singularity": "stays bounded and meets a singularity",
    "never": "never ends",
}


def sentences(claim: ThresholdClaim) -> list[Words]:
    base, _, time = claim.name.partition("(")
    varies = formula("{u}({t})", u=name(base), t=typed(time[:-1])) if time else name(base)
    others = has_ranges(varied(claim.problem, claim.name, to_fmpq(claim.lower)))

    def side(first: Fraction, last: Fraction, end: str) -> Words:
        values = "${x} = {a}$" if first == last else "any ${x}$ from ${a}$ to ${b}$"
        return words(
            f"With {values}, the solution {{ends}}{{past}}{{data}}.",
            **{"x": varies, "a": exact(first), "b": exact(last), "ends": words(_ENDS[end])},
            past=words(" in the past" * claim.backward),
            data=words(", for all data in the ranges" * others),
        )

    first = claim.lower if claim.first is None else claim.first
    last = claim.upper if claim.last is None else claim.last
    return [
        side(first, claim.lower, claim.below),
        side(claim.upper, last, claim.above),
        words("Nothing is claimed for other values of ${x}$.", x=varies),
    ]
