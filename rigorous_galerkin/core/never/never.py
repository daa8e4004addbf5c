"""The theorem that every solution exists, and is unique, for all later times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from types import MappingProxyType
from typing import TypeAlias

from flint import fmpq

from ..errors import require
from ..flow.flow import Flow
from ..flow.orbit import Step
from ..flow.ranges import LEAF, require_cover
from ..language.ivp import Ivp, node_in
from ..language.printing import node_text
from ..numerics.balls import precision, to_fraction
from ..numerics.interval import End, Interval
from ..seal import SEAL, Witness
from ..theorem import Theorem
from .invariant import MAX_BITS, Invariant, Stay, read_function

Bounds: TypeAlias = tuple[Fraction | None, Fraction | None]  # None is no bound


@dataclass(frozen=True)
class NeverClaim:
    """For all data the solution goes on for ever. From `since` on, or from the start:

    the unknowns are within their `bounds`, and the expression `energy` is at most `level`. Within
    the bounds, and on each bounded interval of time, `lyapunov` is a function V that tends to
    infinity with the state, and whose rate is at most a multiple of V·log V wherever V ≥ 2.
    """

    problem: Ivp
    backward: bool
    since: Fraction | None
    bounds: Mapping[str, Bounds]
    energy: str | None = None
    level: Fraction | None = None
    lyapunov: str | None = None


@dataclass(frozen=True)
class Entry(Witness):
    """The steps to a region. `bits` is the precision of the initial values."""

    bits: int
    steps: tuple[Step, ...]
    invariant: Invariant


@dataclass(frozen=True)
class Entries(Witness):
    entries: tuple[Entry, ...]
    splits: tuple[int, ...] = (LEAF,)


def prove_never(
    flow: Flow, stays: Sequence[Stay], splits: tuple[int, ...]
) -> Theorem[NeverClaim, Entries]:
    """From a stay for each piece of the ranges. Functions are stated only for a single piece."""
    require(all(type(stay) is Stay for stay in stays), "each piece stays in a region")
    require_cover(flow, [stay.orbit for stay in stays], splits, False)
    problem, latest = flow.problem, max(stay.orbit.x for stay in stays)
    with precision(MAX_BITS):
        time = flow.time(Interval(latest))
    require(time.is_bounded(), "the time of the entry is bounded")
    since = to_fraction(time.lo if flow.backward else time.hi) if latest > 0 else None
    hulls = (reduce(Interval.hull, sides) for sides in zip(*(stay.sides for stay in stays)))
    bounds = {name: (_end(x.lo), _end(x.hi)) for name, x in zip(problem.names, hulls)}
    only = stays[0].invariant if len(stays) == 1 else Invariant()
    energy = None if only.level is None else _printed(problem, only.energy)
    functions = energy, _end(energy and only.level), _printed(problem, only.lyapunov)
    claim = NeverClaim(problem, flow.backward, since, MappingProxyType(bounds), *functions)
    entries = (Entry(x.orbit.origin.bits, x.orbit.steps(), x.invariant) for x in stays)
    return Theorem(SEAL, claim, Entries(tuple(entries), splits))


def _end(x: End) -> Fraction | None:
    return to_fraction(x) if type(x) is fmpq else None


def _printed(problem: Ivp, text: str | None) -> str | None:
    return None if text is None else node_text(node_in(problem, read_function(problem, text)))
