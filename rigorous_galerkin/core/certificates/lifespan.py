"""Certificates of the kind `lifespan`: those of `blowup`, and how the solution ends."""

from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..language.ivp import Ivp
from ..tails.lifespan import EndClaim
from . import blowup
from .claims import read_field

WITNESS = blowup.WITNESS
replay = blowup.replay


def read_claim(problem: Ivp, claim: dict[str, Any]) -> EndClaim:
    read, end = blowup.read_claim(problem, claim), read_field(claim, "end", str)
    if end not in ("blowup", "singularity"):
        raise InputError("malformed certificate: the end is of no known kind")
    edge = read_field(claim, "vanishing", str) if end == "singularity" else None
    return replace(read, behaviour=replace(read.behaviour, edge=edge))


def write_claim(claim: EndClaim) -> dict[str, Any]:
    edge = claim.behaviour.edge
    end = {"end": "blowup"} if edge is None else {"end": "singularity", "vanishing": edge}
    return {**end, **blowup.write_claim(claim)}
