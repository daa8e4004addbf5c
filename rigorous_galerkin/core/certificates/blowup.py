"""Certificates of the kind `blowup`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, get_args

from ..errors import InputError, require
from ..flow.flow import Flow
from ..flow.orbit import check_load
from ..flow.ranges import cover
from ..language.ivp import Ivp
from ..seal import SEAL
from ..tails.ending import Ending, replay_ascent
from ..tails.lifespan import Ascents, EndClaim, prove_end
from ..tails.rates import Behaviour, Kind, Rate
from ..theorem import Theorem
from .claims import read_enclosure, read_field, read_number, require_within, write_enclosure

WITNESS = Ascents


def read_claim(problem: Ivp, claim: dict[str, Any]) -> EndClaim:
    backward, time = read_field(claim, "backward", bool), read_enclosure(claim)
    rates = tuple(_read_rate(*item) for item in read_field(claim, "rates", dict).items())
    functional, gauge = claim.get("functional"), None
    if isinstance(functional, dict) and "expression" in functional:
        gauge = read_field(functional, "gauge", str) if "gauge" in functional else None
        functional = _read_rate(read_field(functional, "expression", str), functional)
    else:
        functional = None
    return EndClaim(problem, backward, time, Behaviour(rates, None, functional, gauge))


def _read_rate(name: str, claim: Any) -> Rate:
    kind: Any = read_field(claim, "kind", str)
    if kind not in get_args(Kind):
        raise InputError("malformed certificate: a rate is of no known kind")
    exponent = read_number(read_field(claim, "exponent", str))
    constant = None if kind == "unbounded" else read_enclosure(claim.get("constant"))
    return Rate(name, kind, read_field(claim, "sign", int), exponent, constant)


def write_claim(claim: EndClaim) -> dict[str, Any]:
    behaviour = claim.behaviour
    rates = {rate.name: _write_rate(rate) for rate in behaviour.rates}
    written = {**write_enclosure(claim.time), "backward": claim.backward, "rates": rates}
    if (rate := behaviour.functional) is not None:
        gauge = {} if behaviour.gauge is None else {"gauge": behaviour.gauge}
        written["functional"] = {"expression": rate.name, **gauge, **_write_rate(rate)}
    return written


def _write_rate(rate: Rate) -> dict[str, Any]:
    return {**rate.to_json(), "constant": rate.constant and write_enclosure(rate.constant)}


def follow_ascents(flow: Flow, witness: Ascents) -> list[Ending]:
    """The ending of each piece of the ranges."""
    pieces = cover(flow, witness.splits, witness.ordered)
    require(len(pieces) == len(witness.ascents), "each piece of the ranges has an ascent")
    check_load(steps for a in witness.ascents for steps in (a.steps, a.chart_steps))
    return [replay_ascent(flow, piece, ascent) for piece, ascent in zip(pieces, witness.ascents)]


def prove(flow: Flow, witness: Ascents) -> Theorem[EndClaim, Ascents]:
    return prove_end(flow, follow_ascents(flow, witness), witness.splits, witness.ordered)


def replay(claim: EndClaim, witness: Ascents) -> Theorem[EndClaim, Ascents]:
    proved = prove(Flow(claim.problem, claim.backward), witness).claim
    require_within(proved.time, claim.time, "the time")
    claimed, behaviour = claim.behaviour, proved.behaviour
    require(claimed.edge == behaviour.edge, "the solution ends in the claimed way")
    _require_rates(claimed.rates, behaviour.rates)
    if claimed.functional is not None:
        require(claimed.gauge == behaviour.gauge, "the functional has the claimed gauge")
        _require_rates([claimed.functional], filter(None, [behaviour.functional]))
    return Theorem(SEAL, claim, witness)


def _require_rates(claimed: Iterable[Rate], proved: Iterable[Rate]) -> None:
    constants = {replace(rate, constant=None): rate.constant for rate in proved}
    for rate in claimed:
        shape = replace(rate, constant=None)
        require(shape in constants, f"the claimed kind of rate for {rate.name[:80]!r}")
        if (constant := constants[shape]) is not None and rate.constant is not None:
            require_within(constant, rate.constant, f"the constant for {rate.name}")
