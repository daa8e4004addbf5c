"""The claim of `solve`: every solution reaches the given time, with its state within the bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import require
from ..expressions.expression import Expr
from ..flow.flow import Flow
from ..flow.orbit import Orbit, Step, check_load
from ..flow.ranges import LEAF, cover, prove_regular, slabs, slabs_between
from ..language.ivp import Ivp
from ..language.printing import expression_text
from ..language.values import parse_constant
from ..numerics.balls import ends, precision, to_fraction
from ..numerics.enclosure import Enclosure
from ..old_theorem import Theorem, the_solution
from .claims import read_enclosure, read_field, require_within


@dataclass(frozen=True)
class Route:
    bits: int  # of the initial values
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Witness:
    routes: tuple[Route, ...]
    splits: tuple[int, ...] = (LEAF,)
    ordered: bool = False


def follow_all(flow: Flow, until: Expr, witness: Witness) -> list[list[Orbit]]:
    """For each piece of the ranges, its orbit at every node."""
    pieces = cover(flow, witness.splits, witness.ordered)
    require(len(pieces) == len(witness.routes), "each piece of the ranges has its steps")
    end = flow.elapsed_until(until)
    return [
        list(flow.orbit(piece, route.bits, end).follow(route.steps))
        for piece, route in zip(pieces, witness.routes)
    ]


def combine(
    flow: Flow, until: Expr, witness: Witness, paths: Sequence[Sequence[Orbit]]
) -> dict[str, Enclosure]:
    """The state at `until` for all data, from paths on pieces that cover them."""
    for path in paths:
        is_empty = until is flow.problem.start and len(path) == 1
        require(is_empty or path[-1].finished, "the steps reach the end")
    if witness.ordered:
        with precision(max(route.bits for route in witness.routes)):
            for first, second in zip(paths[::2], paths[1::2]):
                prove_regular(first[0], slabs_between(slabs(first), slabs(second)))
    return hull(flow.problem.names, [path[-1] for path in paths])


def hull(names: Sequence[str], orbits: Sequence[Orbit]) -> dict[str, Enclosure]:
    state = {}
    for i, name in enumerate(names):
        balls = [(ends(orbit.centre[i])[0], ends(orbit.spread.radius[i])[1]) for orbit in orbits]
        lower, upper = min(c - r for c, r in balls), max(c + r for c, r in balls)
        state[name] = Enclosure(to_fraction(lower), to_fraction(upper))
    return state


def theorem(problem: Ivp, until: str, bounds: Mapping[str, Mapping[str, str]]) -> Theorem:
    subject = the_solution(problem)
    sentences = [
        f"{subject} exists and is unique as far as $`{problem.time_name}` = {until}$, where"
    ]
    sentences += [f"$`{name}` ∈ [{b['lower']}, {b['upper']}]$" for name, b in bounds.items()]
    return Theorem(problem, tuple(sentences))


def replay(problem: Ivp, witness: Witness, claim: dict[str, Any]) -> Theorem:
    until = parse_constant(read_field(claim, "until", str), "the claim's end time")
    bounds = read_field(claim, "state", dict)
    claimed = {name: read_enclosure(value) for name, value in bounds.items()}
    require(set(claimed) == set(problem.names), "the claim names the problem's unknowns")
    flow = Flow(problem, read_field(claim, "backward", bool))
    check_load(route.steps for route in witness.routes)
    state = combine(flow, until, witness, follow_all(flow, until, witness))
    for name, enclosure in claimed.items():
        require_within(state[name], enclosure, name)
    return theorem(problem, expression_text(until), bounds)
