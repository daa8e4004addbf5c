"""The figure of `threshold`, from a replay of the steps of its two proofs."""

from contextlib import suppress
from fractions import Fraction

from flint import fmpq
from matplotlib.figure import Figure

from ...core.flow.flow import Flow, Start
from ...core.flow.orbit import Orbit
from ...core.flow.ranges import cover
from ...core.language.varying import varied
from ...core.never.threshold import ThresholdClaim, Trial, Trials
from ...core.numerics.balls import euclidean_bound, midpoint, precision, to_fraction
from ...core.numerics.decimals import exact_text
from ...core.numerics.interval import Interval
from ...plots.ends import Run, draw_runs
from ...search.flow.marcher import Marcher, Stalled
from ..files import PathLike
from .saving import drawn

_ACCURACY, _BITS = 64, 256
_MORE_STEPS = 300
_NODES = 100  # at least, where new steps are taken


def plot_threshold(claim: ThresholdClaim, witness: Trials, path: PathLike | None) -> Figure:
    def draw() -> Figure:
        with precision(_BITS):
            orbits = [_replayed(claim, trial) for trial in (witness.lower, witness.upper)]
            span = max(orbit.x for orbit in orbits) * fmpq(5, 4) or fmpq(1)
            runs = [
                Run(f"{claim.name} = {exact_text(value)}", end, _norms(orbit, end, span))
                for value, end, orbit in zip(
                    (claim.lower, claim.upper), (claim.below, claim.above), orbits
                )
            ]
        return draw_runs(claim.problem.time_name, runs)

    return drawn(draw, path)


def _replayed(claim: ThresholdClaim, trial: Trial) -> Orbit[Start]:
    """The steps in t, for the first piece of any ranges."""
    flow, proof = (
        Flow(varied(claim.problem, claim.name, trial.value), claim.backward),
        trial.ascents,
    )
    if proof is not None:
        piece, first = cover(flow, proof.splits, proof.ordered)[0], proof.ascents[0]
        return flow.orbit(piece, first.bits).follow(first.steps)
    assert trial.entries is not None
    piece, entry = cover(flow, trial.entries.splits, False)[0], trial.entries.entries[0]
    return flow.orbit(piece, entry.bits).follow(entry.steps)


def _norms(orbit: Orbit[Start], end: str, span: fmpq) -> list[tuple[Fraction, Fraction]]:
    """The time and the norm at each node. A proof may stop early, so more steps are taken."""
    flow, marcher = orbit.origin.flow, Marcher(orbit, _ACCURACY, lambda: None)
    steps = _MORE_STEPS if end == "never" else _MORE_STEPS // 10
    with suppress(Stalled):
        while len(marcher.lengths) < steps and marcher.orbit.x < span and not marcher.is_wide():
            marcher.advance(longest=float(span) / _NODES if end == "never" else None)
    count = len(flow.problem.names)
    return [
        (
            to_fraction(flow.time(Interval(node.x)).lo),
            to_fraction(midpoint(euclidean_bound(node.centre[:count]))),
        )
        for node in marcher.orbit.nodes()
    ]
