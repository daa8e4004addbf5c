"""The theorem of `solve`: every solution reaches a given time, with its state within bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

from ..errors import require
from ..expressions.expression import Expr
from ..language.ivp import Ivp
from ..numerics.balls import ends, precision, to_fraction
from ..numerics.enclosure import Enclosure
from ..seal import SEAL, Witness
from ..theorem import Theorem
from .flow import Flow, Start
from .orbit import Orbit, Step
from .ranges import LEAF, prove_regular, require_cover, slabs, slabs_between


@dataclass(frozen=True)
class StateClaim:
    """For all data, the solution exists and is unique as far as `until`, and lies in `state`."""

    problem: Ivp
    backward: bool
    until: Expr
    state: Mapping[str, Enclosure]


@dataclass(frozen=True)
class Route(Witness):
    bits: int  # of the initial values
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Routes(Witness):
    routes: tuple[Route, ...]
    splits: tuple[int, ...] = (LEAF,)
    ordered: bool = False


def prove_state(
    flow: Flow, until: Expr, orbits: Sequence[Orbit[Start]], splits: tuple[int, ...], ordered: bool
) -> Theorem[StateClaim, Routes]:
    """From an orbit that has reached `until` for each piece of the ranges."""
    require_cover(flow, orbits, splits, ordered)
    end = flow.elapsed_until(until)
    for orbit in orbits:
        is_there = orbit.end is end if orbit.finished else until is flow.time_at(orbit.x)
        require(is_there, "the steps reach the end")
    if ordered:
        with precision(max(orbit.origin.bits for orbit in orbits)):
            for first, second in zip(orbits[::2], orbits[1::2]):
                prove_regular(first.nodes()[0], slabs_between(slabs(first), slabs(second)))
    state = MappingProxyType(hull(flow.problem.names, orbits))
    witness = Routes(tuple(Route(o.origin.bits, o.steps()) for o in orbits), splits, ordered)
    return Theorem(SEAL, StateClaim(flow.problem, flow.backward, until, state), witness)


def hull(names: Sequence[str], orbits: Sequence[Orbit[Start]]) -> dict[str, Enclosure]:
    state = {}
    for i, name in enumerate(names):
        balls = [(ends(orbit.centre[i])[0], ends(orbit.spread.radius[i])[1]) for orbit in orbits]
        lower, upper = min(c - r for c, r in balls), max(c + r for c, r in balls)
        state[name] = Enclosure(to_fraction(lower), to_fraction(upper))
    return state
