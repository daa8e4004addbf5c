"""The figures of `blowup` and `solve`, from a replay of their proofs."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import arb, fmpq
from matplotlib.figure import Figure

from ...core.certificates.blowup import follow_ascents
from ...core.certificates.solve import follow_routes
from ...core.errors import Rejected
from ...core.expressions.expression import number
from ...core.flow.flow import Flow, Start
from ...core.flow.orbit import Orbit
from ...core.flow.state import Routes, StateClaim, hull
from ...core.numerics.balls import binary_exponent, midpoint, precision, to_fraction
from ...core.numerics.enclosure import Enclosure
from ...core.numerics.interval import Interval
from ...core.tails.lifespan import Ascents, EndClaim
from ...plots.history import History, Sample, Stride, draw_history
from ...search.flow.dense import continue_to, is_stiff_at
from ...search.flow.marcher import Stalled
from ..files import PathLike
from .sampling import thinned, time_text
from .saving import drawn

_ACCURACY = 40  # bits, of the values between nodes
_FEWEST_SAMPLES, _MOST_SAMPLES = 24, 200
_WORK = 2400  # samples × unknowns × pieces, which each cost a proved step
_DECADES = 6  # of T − t that are drawn past the last node


def plot_solution(claim: StateClaim, witness: Routes, path: PathLike | None) -> Figure:
    return drawn(lambda: draw_history(_to_time(claim, witness)), path)


def plot_end(claim: EndClaim, witness: Ascents, path: PathLike | None) -> Figure:
    return drawn(lambda: draw_history(_to_end(claim, witness)), path)


def _to_time(claim: StateClaim, witness: Routes) -> History:
    problem, flow = claim.problem, Flow(claim.problem, claim.backward)
    with precision(max(route.bits for route in witness.routes)):
        paths = [orbit.nodes() for orbit in follow_routes(flow, claim.until, witness)]
        span, count = min(path[-1].x for path in paths), _sample_count(paths)
        samples = _samples(flow, paths, [span * fmpq(i, count) for i in range(count + 1)])
        strides = [stride for path in paths for stride in _strides(path)]
    return History("Solution", problem.time_name, problem.names, samples, strides, True)


def _to_end(claim: EndClaim, witness: Ascents) -> History:
    """With ranges, the picture ends at the earliest time at which some solution may blow up."""
    problem, flow = claim.problem, Flow(claim.problem, claim.backward)
    with precision(max(ascent.bits for ascent in witness.ascents)):
        endings = follow_ascents(flow, witness)
        paths, strides = [ending.orbit.nodes() for ending in endings], []
        for path, ending in zip(paths, endings):
            strides += [
                *_strides(path),
                *_strides(ending.charted.nodes() if ending.charted else (), True),
            ]
        elapsed = reduce(Interval.hull, (ending.elapsed for ending in endings))
        span = fmpq(elapsed.lo)
        end = _clock(flow)(span)
        closest = (elapsed.hi - span) * (fmpq(1, 100) if flow.ranges else 10)
        stops = _approach(span, min(closest, span / 100) or span / 10**12, paths)
        samples = _samples(flow, paths, stops, until=stops[-1])
    name = "T" if not flow.ranges else "max T" if claim.backward else "min T"
    return History(
        *("Solution", problem.time_name, problem.names, samples, strides, True),
        *(end, name, time_text(claim.time)),
    )


def _strides(orbits: Iterable[Orbit[Any]], in_chart: bool = False) -> list[Stride]:
    return [
        Stride(to_fraction(midpoint(t.k)), _ratio(t.self_mapping), _ratio(t.contraction), in_chart)
        for t in (orbit.tube for orbit in orbits)
        if t is not None
    ]


def _ratio(ratio: arb | None) -> float | None:
    """A stiff step has none."""
    return None if ratio is None else float(ratio)


def _sample_count(paths: Sequence[Sequence[Orbit[Start]]]) -> int:
    size = len(paths) * len(paths[0][0].centre)
    return min(max(_WORK // size, _FEWEST_SAMPLES), _MOST_SAMPLES)


def _approach(span: fmpq, closest: fmpq, paths: Sequence[Sequence[Orbit[Start]]]) -> list[fmpq]:
    """Elapsed times: evenly spaced at first, and then with gaps to `span` that shrink evenly."""
    count = _sample_count(paths) // 2
    stops, gap = [fmpq(0)], span
    last_gap = max(span - max(path[-1].x for path in paths), closest)
    goal = max(last_gap / 10**_DECADES, closest)
    while gap > goal:
        is_covered = span / 1000 > gap > 4 * last_gap and len(paths) == 1  # by the nodes
        gap = (
            last_gap
            if is_covered
            else gap - min(span / count, gap * min(fmpq(20, count), fmpq(1, 2)))
        )
        if gap > 0:
            unit = fmpq(2) ** (binary_exponent(Interval(gap).ball()) - 12)
            stops.append(((span - gap) / unit).floor() * unit)
    return stops


def _samples(
    flow: Flow,
    paths: Sequence[Sequence[Orbit[Start]]],
    stops: Sequence[fmpq],
    until: fmpq | None = None,
) -> list[Sample]:
    """The hull over all pieces, at the stops and at the nodes, for as long as all are enclosed."""
    nodes = [orbit.x for orbit in thinned(paths[0]) if until is None or orbit.x <= until]
    if len(paths) > 1:  # each piece has its own nodes, so most of these cost a step
        nodes = thinned(nodes, 4 * _sample_count(paths))
    times, clock = sorted({*stops, *nodes}), _clock(flow)
    return [
        Sample(clock(x), list(hull(flow.problem.names, orbits).values()))
        for x, *orbits in zip(times, *(_dense(path, times) for path in paths))
    ]


def _clock(flow: Flow) -> Callable[[fmpq], Fraction]:
    """From the elapsed time to the time. Only the start is rounded, so differences are exact."""
    start = Enclosure.of(flow.time(Interval(0))).midpoint
    return lambda x: start + to_fraction(-x if flow.backward else x)


def _dense(path: Sequence[Orbit[Start]], times: Iterable[fmpq]) -> Iterator[Orbit[Start]]:
    """As `Solution.__call__`, but to few digits, and also past the last node."""
    orbit = path[0]
    for x in times:
        node = path[bisect_right(path, x, key=lambda orbit: orbit.x) - 1]
        if node is not path[-1] or node.x >= orbit.x:
            orbit = node
        if orbit.x < x:
            try:
                orbit = continue_to(orbit, number(x), _ACCURACY, is_stiff_at(path, x))
            except (Stalled, Rejected):
                return
        path[0].origin.flow.require_holds(orbit, path[0].origin.piece)
        if orbit.x != x:
            return
        yield orbit
