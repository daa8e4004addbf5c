"""Certificates of the kind `threshold`."""

from typing import Any

from ..errors import Rejected, require
from ..flow.flow import Flow
from ..language.ivp import Ivp
from ..language.varying import varied
from ..never.threshold import Proved, ThresholdClaim, Trial, Trials, prove_threshold
from ..numerics.decimals import exact_text
from ..theorem import Theorem
from . import blowup, never
from .claims import read_field, read_number

WITNESS = Trials


def read_claim(problem: Ivp, claim: dict[str, Any]) -> ThresholdClaim:
    name, below, above = (read_field(claim, key, str) for key in ("name", "below", "above"))
    lower, upper = (read_number(claim.get(key)) for key in ("lower", "upper"))
    first, last = (read_number(claim[key]) if key in claim else None for key in ("first", "last"))
    backward = read_field(claim, "backward", bool)
    return ThresholdClaim(problem, backward, name, lower, upper, below, above, first, last)


def write_claim(claim: ThresholdClaim) -> dict[str, Any]:
    values = {"lower": claim.lower, "upper": claim.upper, "first": claim.first, "last": claim.last}
    written = {key: exact_text(x) for key, x in values.items() if x is not None}
    ends = {"below": claim.below, "above": claim.above}
    return {"name": claim.name, **written, **ends, "backward": claim.backward}


def replay(claim: ThresholdClaim, witness: Trials) -> Theorem[ThresholdClaim, Trials]:
    def proved(trial: Trial) -> Proved:
        flow = Flow(varied(claim.problem, claim.name, trial.value), claim.backward)
        if trial.entries is not None:
            return Proved(trial.value, never.prove(flow, trial.entries), trial.strip)
        if trial.ascents is not None:
            return Proved(trial.value, blowup.prove(flow, trial.ascents), trial.strip)
        raise Rejected("not proved: the end for each value")

    inner = proved(witness.lower), proved(witness.upper)
    first, last = (None if x is None else proved(x) for x in (witness.first, witness.last))
    theorem = prove_threshold(claim.problem, claim.backward, claim.name, inner, (first, last))
    require(theorem.claim == claim, "the claimed values and ends are the proved ones")
    return theorem
