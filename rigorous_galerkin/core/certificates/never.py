"""Certificates of the kind `never`."""

from fractions import Fraction
from typing import Any

from ..errors import require
from ..flow.flow import Flow, Start
from ..flow.orbit import Orbit, check_load
from ..flow.ranges import cover
from ..language.ivp import Ivp
from ..never.invariant import prove_invariant
from ..never.never import Entries, NeverClaim, prove_never
from ..numerics.decimals import exact_text
from ..seal import SEAL
from ..theorem import Theorem
from .claims import read_field, read_number

WITNESS = Entries
_ENDS = ("lower", "upper")


def read_claim(problem: Ivp, claim: dict[str, Any]) -> NeverClaim:
    require(claim.get("end") == "never", "the claimed end")
    require("energy" in claim or "level" not in claim, "a level belongs to an energy")
    named = read_field(claim, "bounds", dict)
    ends = {name: read_field(named, name, dict) for name in named}
    bounds = {name: (_number(x, "lower"), _number(x, "upper")) for name, x in ends.items()}
    energy, lyapunov = (_text(claim, key) for key in ("energy", "lyapunov"))
    level = None if energy is None else read_number(claim.get("level"))
    backward, since = read_field(claim, "backward", bool), _number(claim, "since")
    return NeverClaim(problem, backward, since, bounds, energy, level, lyapunov)


def _text(claim: dict[str, Any], key: str) -> str | None:
    return read_field(claim, key, str) if key in claim else None


def _number(claim: dict[str, Any], key: str) -> Fraction | None:
    return read_number(claim[key]) if key in claim else None


def write_claim(claim: NeverClaim) -> dict[str, Any]:
    def present(items: dict[str, Any]) -> dict[str, Any]:
        values = ((key, x) for key, x in items.items() if x is not None)
        return {key: exact_text(x) if type(x) is Fraction else x for key, x in values}

    bounds = {name: present(dict(zip(_ENDS, ends))) for name, ends in claim.bounds.items()}
    functions = {"energy": claim.energy, "level": claim.level, "lyapunov": claim.lyapunov}
    facts = {"backward": claim.backward, "since": claim.since, "bounds": bounds}
    return present({"end": "never", **facts, **functions})


def follow_entries(flow: Flow, witness: Entries) -> list[Orbit[Start]]:
    """The orbit of each piece of the ranges, where it enters its region."""
    pieces = cover(flow, witness.splits, False)
    require(len(pieces) == len(witness.entries), "each piece of the ranges has an entry")
    check_load(entry.steps for entry in witness.entries)
    return [flow.orbit(p, x.bits).follow(x.steps) for p, x in zip(pieces, witness.entries)]


def prove(flow: Flow, witness: Entries) -> Theorem[NeverClaim, Entries]:
    pairs = zip(follow_entries(flow, witness), witness.entries)
    stays = [prove_invariant(orbit, entry.invariant) for orbit, entry in pairs]
    return prove_never(flow, stays, witness.splits)


def replay(claim: NeverClaim, witness: Entries) -> Theorem[NeverClaim, Entries]:
    proved = prove(Flow(claim.problem, claim.backward), witness).claim
    sign = -1 if claim.backward else 1
    is_later = claim.since is not None and _is_beyond(claim.since, proved.since, sign)
    require(is_later or claim.since == proved.since, "the bounds hold from the claimed time on")
    require(set(claim.bounds) == set(proved.bounds), "the claim names the problem's unknowns")
    for name, ends in claim.bounds.items():
        is_wider = all(map(_is_beyond, ends, proved.bounds[name], (-1, 1)))
        require(is_wider, f"the claimed bounds on {name} contain the proved ones")
    same_energy = claim.energy == proved.energy and _is_beyond(claim.level, proved.level, 1)
    require(claim.energy is None or same_energy, "the claimed bound on the energy")
    same_function = (claim.lyapunov, claim.bounds) == (proved.lyapunov, proved.bounds)
    require(claim.lyapunov is None or same_function, "the claimed function, within these bounds")
    return Theorem(SEAL, claim, witness)


def _is_beyond(claimed: Fraction | None, proved: Fraction | None, sign: int) -> bool:
    """None lies beyond everything."""
    return claimed is None or (proved is not None and sign * (claimed - proved) >= 0)
