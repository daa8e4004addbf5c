"""The claim of `blowup`: every solution blows up, at a time within the bounds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, get_args

from ..errors import InputError, require
from ..flow.flow import Flow
from ..flow.orbit import Orbit, check_load
from ..flow.ranges import LEAF, Slab, cover, prove_regular, slabs, slabs_beyond
from ..language.ivp import Ivp
from ..numerics.balls import precision
from ..numerics.enclosure import Enclosure
from ..numerics.interval import Interval
from ..old_theorem import Theorem, the_solution
from ..tails.ending import Ascent, Singularity, replay_ascent
from ..tails.rates import Kind, Rate, common_rates
from .claims import read_enclosure, read_field, read_number, require_within


@dataclass(frozen=True)
class Witness:
    ascents: tuple[Ascent, ...]
    splits: tuple[int, ...] = (LEAF,)
    ordered: bool = False


class Run(NamedTuple):
    """An ascent that the core has accepted, with its orbits in t."""

    ascent: Ascent
    orbits: Sequence[Orbit]
    singularity: Singularity


def combine(flow: Flow, runs: Sequence[Run], ordered: bool) -> tuple[Enclosure, list[Rate]]:
    """The time and rates for all data, from runs on pieces that cover them."""
    with precision(max(run.ascent.bits for run in runs)):
        groups = [run.singularity.rates for run in runs]
        if ordered:
            groups = [[_prove_between(flow, a, b)] for a, b in zip(runs[::2], runs[1::2])]
        times = [flow.time(run.singularity.elapsed) for run in runs]
    hull = Interval(min(time.lo for time in times), max(time.hi for time in times))
    require(hull.is_bounded(), "the time is bounded")
    return Enclosure.of(hull), common_rates(groups)


def _prove_between(flow: Flow, first: Run, second: Run) -> Rate:
    """A scalar solution that starts between two that reach sign·∞ does too, at a time between."""
    signs = {run.singularity.heading for run in (first, second)}
    require(signs in ({1}, {-1}), "both ends of the range rise, or both fall, to infinity")
    (sign,) = signs
    slower = first if sign > 0 else second
    last = slower.orbits[-1]
    # Up to its tail, the slower solution is in its tubes. From there on it is monotone.
    rest = Slab(Interval(last.x, slower.singularity.elapsed.hi), Interval.from_ball(last.box()[0]))
    prove_regular(slower.orbits[0], slabs_beyond([*slabs(slower.orbits), rest], sign))
    return Rate(flow.problem.names[0], "unbounded", sign)


def theorem(
    problem: Ivp, backward: bool, time: Enclosure, bounds: Sequence[str], rates: Sequence[Rate]
) -> Theorem:
    subject = the_solution(problem)
    direction = " in the past" if backward else ""
    end = "T_(∞)" if re.search(r"\bT\b", problem.text) else "T"  # T is often a temperature
    sentences = [
        f"{subject} exists and is unique until it blows up{direction}, at a time",
        f"${end} ∈ [{bounds[0]}, {bounds[1]}]$.",
        *([f"As $`{problem.time_name}` → {end}$:"] if rates else []),
        *(rate.sentence(problem.time_name, end) for rate in rates),
    ]
    return Theorem(problem, tuple(sentences), time)


def replay(problem: Ivp, witness: Witness, claim: dict[str, Any]) -> Theorem:
    backward, claimed = read_field(claim, "backward", bool), read_enclosure(claim)
    claimed_rates = [_read_rate(*item) for item in read_field(claim, "rates", dict).items()]
    flow = Flow(problem, backward)
    pieces = cover(flow, witness.splits, witness.ordered)
    require(len(pieces) == len(witness.ascents), "each piece of the ranges has an ascent")
    check_load(steps for a in witness.ascents for steps in (a.steps, a.chart_steps))
    runs = []
    for piece, ascent in zip(pieces, witness.ascents):
        orbits = list(flow.orbit(piece, ascent.bits).follow(ascent.steps))
        runs.append(Run(ascent, orbits, replay_ascent(orbits[-1], ascent, problem.names)))
    time, rates = combine(flow, runs, witness.ordered)
    require_within(time, claimed, "the time")
    proved = {replace(rate, constant=None): rate.constant for rate in rates}
    for rate in claimed_rates:
        shape = replace(rate, constant=None)
        require(shape in proved, f"the claimed kind of rate for {rate.name!r}")
        if (constant := proved[shape]) is not None and rate.constant is not None:
            require_within(constant, rate.constant, f"the constant for {rate.name}")
    return theorem(problem, backward, claimed, (claim["lower"], claim["upper"]), claimed_rates)


def _read_rate(name: str, claim: Any) -> Rate:
    kind: Any = read_field(claim, "kind", str)
    if kind not in get_args(Kind):
        raise InputError("malformed certificate: a rate is of no known kind")
    exponent = read_number(read_field(claim, "exponent", str))
    constant = None if kind == "unbounded" else read_enclosure(claim.get("constant"))
    return Rate(name, kind, read_field(claim, "sign", int), exponent, constant)
