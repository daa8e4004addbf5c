"""Certificates of the kind `solve`."""

from typing import Any

from ..errors import require
from ..expressions.expression import Expr
from ..flow.flow import Flow, Start
from ..flow.orbit import Orbit, check_load
from ..flow.ranges import cover
from ..flow.state import Routes, StateClaim, prove_state
from ..language.ivp import Ivp
from ..language.printing import expression_text
from ..language.values import parse_constant
from ..seal import SEAL
from ..theorem import Theorem
from .claims import read_enclosure, read_field, require_within, write_enclosure

WITNESS = Routes


def read_claim(problem: Ivp, claim: dict[str, Any]) -> StateClaim:
    until = parse_constant(read_field(claim, "until", str), "the claim's end time")
    state = {name: read_enclosure(x) for name, x in read_field(claim, "state", dict).items()}
    return StateClaim(problem, read_field(claim, "backward", bool), until, state)


def write_claim(claim: StateClaim) -> dict[str, Any]:
    state = {name: write_enclosure(x) for name, x in claim.state.items()}
    return {"until": expression_text(claim.until), "backward": claim.backward, "state": state}


def follow_routes(flow: Flow, until: Expr, witness: Routes) -> list[Orbit[Start]]:
    """The last orbit of each piece of the ranges."""
    pieces, end = cover(flow, witness.splits, witness.ordered), flow.elapsed_until(until)
    require(len(pieces) == len(witness.routes), "each piece of the ranges has its steps")
    check_load(route.steps for route in witness.routes)
    return [flow.orbit(p, r.bits, end).follow(r.steps) for p, r in zip(pieces, witness.routes)]


def replay(claim: StateClaim, witness: Routes) -> Theorem[StateClaim, Routes]:
    require(set(claim.state) == set(claim.problem.names), "the claim names the problem's unknowns")
    flow = Flow(claim.problem, claim.backward)
    orbits = follow_routes(flow, claim.until, witness)
    proved = prove_state(flow, claim.until, orbits, witness.splits, witness.ordered).claim
    for name, claimed in claim.state.items():
        require_within(proved.state[name], claimed, name)
    return Theorem(SEAL, claim, witness)
