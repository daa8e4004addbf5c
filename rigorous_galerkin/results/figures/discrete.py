"""The figures of `discrete_blowup_time` and `march`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import arb
from matplotlib.figure import Figure

from ...core.discrete.constants import BITS
from ...core.discrete.dense import Piecewise
from ...core.discrete.record import StepRecord
from ...core.discrete.system import range_of
from ...core.expressions.interval_arithmetic import INTERVALS
from ...core.expressions.program import evaluate
from ...core.language.ivp import Ivp
from ...core.numerics.balls import precision
from ...core.numerics.decimals import nearest_text
from ...core.numerics.enclosure import Enclosure
from ...plots.history import History, Sample, Stride, draw_history
from ...problems.black_box import BlackBox
from ..files import PathLike
from .sampling import MOST_NODES, thinned, time_text
from .saving import drawn

_SAMPLES = 400
_MOST_JUMPS = 100  # with more steps, the gaps would hide the line


def plot_discrete(
    subject: str,
    status: str,
    problem: Ivp | BlackBox,
    records: Sequence[StepRecord],
    end: Fraction | None,
    time: Enclosure | None,
    digits: int,
    path: PathLike | None,
) -> Figure:
    """Nodes that are closer to T than T is known cannot be placed on the axis of T − t."""
    shown, text = list(records), ""
    if end is not None:
        doubt = time.width if time else abs(end) / 10**digits
        shown = [r for r in records if end - r.t > 10 * doubt] or [r for r in records if r.t < end]
        text = time_text(time) if time else f"T ≈ {nearest_text(end, 8)}"
    # The first steps fill the picture of the solution, so none of them is left out.
    shown[MOST_NODES // 2 :] = thinned(shown[MOST_NODES // 2 :], MOST_NODES // 2)
    samples = [Sample(r.t, [Enclosure(x, x) for x in r.state], r.kappa) for r in shown]
    labels = _labels(subject, status, problem)
    history = History(
        *labels, samples or [_start(problem)], _strides(records), False, end, "T", text
    )
    return drawn(lambda: draw_history(history), path)


def plot_march(
    subject: str,
    status: str,
    problem: Ivp | BlackBox,
    records: Sequence[StepRecord],
    solution: Piecewise,
    bits: int,
    proved: bool,
    path: PathLike | None,
) -> Figure:
    def draw() -> Figure:
        with precision(bits):
            samples = [_start(problem), *_along(solution)]
        labels = _labels(subject, status, problem)
        return draw_history(History(*labels, samples, _strides(records), proved))

    return drawn(draw, path)


def _labels(subject: str, status: str, problem: Ivp | BlackBox) -> tuple[str, str, tuple[str, ...]]:
    title = subject if status == "proved" else f"{subject} ({status})"
    return title, getattr(problem, "time_name", "t"), problem.names


def _strides(records: Sequence[StepRecord]) -> list[Stride]:
    return [Stride(record.k, record.self_mapping, record.contraction) for record in records]


def _start(problem: Ivp | BlackBox) -> Sample:
    with precision(BITS):
        t = Enclosure.of(evaluate(INTERVALS, problem.start)).midpoint
        return Sample(t, [Enclosure.of(range_of(x)) for x in problem.initial])


def _along(solution: Piecewise) -> list[Sample]:
    count = len(solution.pieces)
    parts = max(_SAMPLES // max(count, 1), 1)

    def on_step(m: int) -> Iterator[Sample]:
        start, end = solution.nodes[m - 1].midpoint, solution.nodes[m].midpoint
        jumps = not solution.pieces[m - 1].continuous and count <= _MOST_JUMPS
        for i in range(0 if jumps else 1, parts + 1):
            state = list(map(Enclosure.of, solution.on_piece(m, arb(i) / parts)))
            yield Sample(start + (end - start) * Fraction(i, parts), state, after_jump=i == 0)

    return [sample for m in thinned(range(1, count + 1)) for sample in on_step(m)]
