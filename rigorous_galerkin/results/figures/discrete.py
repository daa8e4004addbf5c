"""The figures of `discrete_blowup_time` and `march`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import arb
from matplotlib.figure import Figure

from ...core.certificates.constants import BITS
from ...core.discrete.system import range_of
from ...core.expressions.interval_arithmetic import INTERVALS
from ...core.expressions.program import evaluate
from ...core.numerics.balls import precision
from ...core.numerics.decimals import nearest_text
from ...core.numerics.enclosure import Enclosure
from ...plots.history import History, Sample, Stride, draw_history
from ..files import PathLike
from ..records import StepRecord
from .sampling import MOST_NODES, thinned, time_text
from .saving import drawn

if TYPE_CHECKING:
    from ..discrete import DiscreteBlowup
    from ..march import GalerkinSolution

_SAMPLES = 400
_MOST_JUMPS = 100  # with more steps, the gaps would hide the line


def plot_discrete(result: "DiscreteBlowup", path: PathLike | None) -> Figure:
    return drawn(lambda: draw_history(_nodes(result)), path)


def plot_march(result: "GalerkinSolution", path: PathLike | None) -> Figure:
    return drawn(lambda: draw_history(_polynomials(result)), path)


def _strides(records: Sequence[StepRecord]) -> list[Stride]:
    return [Stride(record.k, record.self_mapping, record.contraction) for record in records]


def _title(subject: str, status: str) -> str:
    return subject if status == "proved" else f"{subject} ({status})"


def _start(result: "DiscreteBlowup | GalerkinSolution") -> Sample:
    with precision(BITS):
        t = Enclosure.of(evaluate(INTERVALS, result.problem.start)).midpoint
        return Sample(t, [Enclosure.of(range_of(x)) for x in result.problem.initial])


def _nodes(result: "DiscreteBlowup") -> History:
    """Nodes that are closer to T than T is known cannot be placed on the axis of T − t."""
    records, end, text = list(result.records), result.value, ""
    if end is not None:
        doubt = result.time.width if result.time else abs(end) / 10**result.digits
        records = [r for r in records if end - r.t > 10 * doubt] or [
            r for r in records if r.t < end
        ]
        text = time_text(result.time) if result.time else f"T ≈ {nearest_text(end, 8)}"
    # The first steps fill the picture of the solution, so none of them is left out.
    records[MOST_NODES // 2 :] = thinned(records[MOST_NODES // 2 :], MOST_NODES // 2)
    samples = [Sample(r.t, [Enclosure(x, x) for x in r.state], r.kappa) for r in records]
    return History(
        _title(f"Nodes of {result.scheme}({result.degree})", result.status),
        getattr(result.problem, "time_name", "t"),
        result.problem.names,
        samples or [_start(result)],
        _strides(result.records),
        False,
        end,
        "T",
        text,
    )


def _polynomials(result: "GalerkinSolution") -> History:
    with precision(result._bits):
        samples = [_start(result), *_along(result)]
    return History(
        _title(f"{result.scheme} solution", result.status),
        getattr(result.problem, "time_name", "t"),
        result.problem.names,
        samples,
        _strides(result.records),
        result.arithmetic == "arb",
    )


def _along(result: "GalerkinSolution") -> list[Sample]:
    parts = max(_SAMPLES // max(result.steps, 1), 1)

    def on_step(m: int) -> Iterator[Sample]:
        start, end = result.nodes[m - 1].midpoint, result.nodes[m].midpoint
        jumps = not result._pieces[m - 1].continuous and result.steps <= _MOST_JUMPS
        for i in range(0 if jumps else 1, parts + 1):
            state = list(map(Enclosure.of, result._at(m, arb(i) / parts)))
            yield Sample(start + (end - start) * Fraction(i, parts), state, after_jump=i == 0)

    return [sample for m in thinned(range(1, result.steps + 1)) for sample in on_step(m)]
