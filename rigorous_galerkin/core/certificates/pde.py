"""Certificates of the kind `pde`."""

from typing import Any

from ..errors import Rejected
from ..pde.blowup import PdeClaim, PdeProof, prove_blowup
from ..pde.problem import HeatProblem
from ..pde.tube import begin
from ..seal import SEAL
from ..theorem import Theorem
from .claims import read_enclosure, require_within, write_enclosure

WITNESS = PdeProof


def read_problem(text: str) -> str:
    """This problem is no ODE. Outside the core it is known by its text."""
    return HeatProblem.parse(text).text


def read_claim(problem: str, claim: dict[str, Any]) -> PdeClaim:
    return PdeClaim(problem, read_enclosure(claim))


def write_claim(claim: PdeClaim) -> dict[str, Any]:
    return write_enclosure(claim.time)


def replay(claim: PdeClaim, witness: PdeProof) -> Theorem[PdeClaim, PdeProof]:
    tube = begin(HeatProblem.parse(claim.problem), witness.start)
    for count, step in enumerate(witness.steps, 1):
        try:
            tube = tube.advance(step)
        except Rejected as error:
            raise Rejected(f"step {count}: {error}") from None
    require_within(prove_blowup(tube, witness.finish).claim.time, claim.time, "the time")
    return Theorem(SEAL, claim, witness)
