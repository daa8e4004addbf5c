"""The theorem of `blowup` and `lifespan`: how every solution ends, at a time within bounds."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import require
from ..flow.flow import Flow
from ..flow.ranges import LEAF, Slab, prove_regular, require_cover, slabs, slabs_beyond
from ..language.ivp import Ivp
from ..numerics.balls import precision
from ..numerics.enclosure import Enclosure
from ..numerics.interval import Interval
from ..seal import SEAL, Witness
from ..theorem import Theorem
from .ending import Ascent, Ending
from .rates import Behaviour, Rate, common_behaviour


@dataclass(frozen=True)
class EndClaim:
    """For all data, the solution exists and is unique until it ends, at a time in `time`."""

    problem: Ivp
    backward: bool
    time: Enclosure
    behaviour: Behaviour


@dataclass(frozen=True)
class Ascents(Witness):
    ascents: tuple[Ascent, ...]
    splits: tuple[int, ...] = (LEAF,)
    ordered: bool = False


def prove_end(
    flow: Flow, endings: Sequence[Ending], splits: tuple[int, ...], ordered: bool
) -> Theorem[EndClaim, Ascents]:
    """From an ending for each piece of the ranges."""
    require(all(type(ending) is Ending for ending in endings), "each piece has an ending")
    require_cover(flow, [ending.orbit for ending in endings], splits, ordered)
    with precision(max(ending.ascent.bits for ending in endings)):
        cases = [ending.behaviour for ending in endings]
        if ordered:
            cases = [_prove_between(a, b) for a, b in zip(endings[::2], endings[1::2])]
        times = [flow.time(ending.elapsed) for ending in endings]
    hull = Interval(min(time.lo for time in times), max(time.hi for time in times))
    require(hull.is_bounded(), "the time is bounded")
    claim = EndClaim(flow.problem, flow.backward, Enclosure.of(hull), common_behaviour(cases))
    return Theorem(SEAL, claim, Ascents(tuple(e.ascent for e in endings), splits, ordered))


def _prove_between(first: Ending, second: Ending) -> Behaviour:
    """A scalar solution that starts between two that reach sign·∞ does too, at a time between."""
    signs = {first.heading, second.heading}
    require(signs in ({1}, {-1}), "both ends of the range rise, or both fall, to infinity")
    (sign,) = signs
    slower = first if sign > 0 else second
    last = slower.orbit
    # Up to its tail, the slower solution is in its tubes. From there on it is monotone.
    rest = Slab(Interval(last.x, slower.elapsed.hi), Interval.from_ball(last.box()[0]))
    prove_regular(last.nodes()[0], slabs_beyond([*slabs(last), rest], sign))
    return Behaviour((Rate(last.origin.flow.problem.names[0], "unbounded", sign),))
