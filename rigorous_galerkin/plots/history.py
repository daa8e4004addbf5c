"""The figure of one run: the solution, its norm, and each step's length and margins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..core.numerics.decimals import upper_text
from ..core.numerics.enclosure import Enclosure
from .canvas import COLOURS, GREY, caption, legend, remark, sheet, shortened
from .scales import Linear, Logarithmic, log10

_LATE = Fraction(1, 10)  # this last share of the time before a blow-up may leave the picture
_FLAT = Fraction(1, 10**10)  # a smaller variation may be the width of the enclosure alone
_MANY_STEPS = 150
_RASTER_STEPS = 3000


class Sample(NamedTuple):
    """The unknowns at the time t. `kappa` is the radius of the ball for the step from there."""

    t: Fraction
    state: Sequence[Enclosure]
    kappa: Fraction | None = None
    after_jump: bool = False


class Stride(NamedTuple):
    """A step, and the two ratios that its hypotheses keep below 1, if those were checked."""

    length: Fraction
    self_mapping: float | None
    contraction: float | None
    in_chart: bool = False


@dataclass(frozen=True)
class History:
    """`samples` are in the order of the run, and there is at least one.

    `blowup` is the time that the norm is drawn against, and `blowup_name` what it is called.
    """

    title: str
    time_name: str
    names: Sequence[str]
    samples: Sequence[Sample]
    strides: Sequence[Stride]
    is_enclosed: bool
    blowup: Fraction | None = None
    blowup_name: str = "T"
    blowup_text: str = ""


def draw_history(history: History) -> Figure:
    with sheet(5.4) as figure:
        solution, norm, lengths, margins = figure.subplots(2, 2).flat
        entries = _draw_solution(solution, history)
        legend(figure, entries, loc="outside upper left", ncols=5 if len(entries) < 6 else 4)
        _draw_norm(norm, history)
        _draw_lengths(lengths, history.strides)
        _draw_margins(margins, history.strides)
    return figure


def _extent(samples: Sequence[Sample]) -> tuple[Fraction, Fraction]:
    return (
        min(min(x.lower for x in s.state) - (s.kappa or 0) for s in samples),
        max(max(x.upper for x in s.state) + (s.kappa or 0) for s in samples),
    )


def _window(history: History) -> tuple[Fraction, Fraction]:
    """The values to show. The way to infinity would flatten all that comes before it."""
    low, high = _extent(history.samples)
    if (end := history.blowup) is not None:
        late = abs(end - history.samples[0].t) * _LATE
        bottom, top = _extent([s for s in history.samples if abs(end - s.t) >= late])
        room = Fraction(3, 2) * (top - bottom or abs(top) or 1)
        low, high = max(low, bottom - room), min(high, top + room)
    is_constant = high - low <= abs(high) * _FLAT
    margin = ((abs(high) or 1) if is_constant else high - low) / Fraction(20)
    return low - margin, high + margin


def _broken(samples: Sequence[Sample], values: Sequence[float]) -> list[float]:
    """With a gap at each jump."""
    return [x for s, value in zip(samples, values) for x in (*[math.nan] * s.after_jump, value)]


def _draw_solution(axes: Axes, history: History) -> list[tuple[Any, str]]:
    """Returns the legend, which goes above the panels: the curves may fill this one."""
    samples, count = history.samples, len(history.names)
    ends = samples[0].t, samples[-1].t if history.blowup is None else history.blowup
    window = _window(history)
    across, up = Linear(min(ends), max(ends)), Linear(*window)
    times = _broken(samples, [across(s.t) for s in samples])
    has_balls, is_crowded = samples[0].kappa is not None, count > len(COLOURS)
    entries: list[tuple[Any, str]] = []
    bands = []
    for i, name in enumerate(history.names):
        colour = colormaps["viridis"](0.9 * i / count) if is_crowded else COLOURS[i]
        middle = _broken(samples, [up(s.state[i].midpoint) for s in samples])
        look: dict[str, Any] = {"color": colour, "linewidth": 0.6 if is_crowded else 1.2}
        (line,) = axes.plot(times, middle, marker="o" if len(samples) == 1 else "", **look)
        if count > 1 and (not is_crowded or i in (0, count // 2, count - 1)):
            entries.append((line, shortened(name)))
        if history.is_enclosed or has_balls:
            lower = _broken(samples, [up(s.state[i].lower - (s.kappa or 0)) for s in samples])
            upper = _broken(samples, [up(s.state[i].upper + (s.kappa or 0)) for s in samples])
            look |= {"linewidth": 0, "alpha": 0.08 if is_crowded else 0.25}
            bands.append(
                axes.fill_between(times, lower, upper, step="post" if has_balls else None, **look)
            )
    if bands:
        entries.append(
            (bands[0], "ball of each step" if has_balls else _band_name(samples, window))
        )
    if history.blowup is not None:
        line = axes.axvline(across(history.blowup), color=GREY, linestyle="--", linewidth=0.8)
        entries.append((line, history.blowup_text))
    axes.set_ylim(up(window[0]), up(window[1]))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    name = ", ".join(map(shortened, history.names)) if count <= 3 else f"{count} unknowns"
    caption(
        axes, f"(a) {history.title}", across.label(shortened(history.time_name)), up.label(name)
    )
    return entries


def _band_name(samples: Sequence[Sample], window: tuple[Fraction, Fraction]) -> str:
    """An enclosure that is thinner than its line is still there, so say how thin."""
    shown = (x for s in samples for x in s.state if x.upper >= window[0] and x.lower <= window[1])
    width = max(x.width for x in shown)
    is_thin = width * 100 < window[1] - window[0]
    return f"enclosure, under {upper_text(width, 1)} wide" if is_thin and width else "enclosure"


def _log_norm(values: Sequence[Fraction]) -> float:
    logs = [log10(abs(x)) for x in values if x]
    top = max(logs, default=math.nan)
    return top + math.log10(sum(100 ** (e - top) for e in logs) or 1) / 2


def _draw_norm(axes: Axes, history: History) -> None:
    samples, end, t = history.samples, history.blowup, shortened(history.time_name)
    middle = [_log_norm([x.midpoint for x in s.state]) for s in samples]
    lower = [_log_norm([max(x.lower, -x.upper, Fraction(0)) for x in s.state]) for s in samples]
    upper = [_log_norm([max(-x.lower, x.upper) for x in s.state]) for s in samples]
    if end is None:
        across = Linear(*sorted((samples[0].t, samples[-1].t)))
        times, label = [across(s.t) for s in samples], across.label(t)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        gaps = [log10(abs(end - s.t)) for s in samples]
        times, is_ahead = Logarithmic(axes, "x", gaps)(gaps), end > samples[0].t
        label = f"{history.blowup_name} − {t}" if is_ahead else f"{t} − {history.blowup_name}"
    caption(axes, "(b) Norm", label, "Euclidean norm")
    if all(map(math.isnan, upper)):
        return remark(axes, "the solution is 0")
    up = Logarithmic(axes, "y", [*middle, *upper])
    axes.plot(times, up(middle), color=COLOURS[0], marker="o" if len(samples) == 1 else "")
    if history.is_enclosed:
        bottom = axes.get_ylim()[0]
        floor = [bottom if math.isnan(y) else y for y in up(lower)]
        axes.fill_between(times, floor, up(upper), color=COLOURS[0], alpha=0.25, linewidth=0)


def _dots(axes: Axes, count: int, points: Sequence[tuple[int, float]], **look: Any) -> Any:
    size = 3.5 if count <= _MANY_STEPS else 1.5
    look |= {"linestyle": "", "markersize": size, "markeredgewidth": size / 5}
    return axes.plot(*zip(*points), rasterized=count > _RASTER_STEPS, **look)[0]


def _number_steps(axes: Axes, strides: Sequence[Stride]) -> list[tuple[Any, str]]:
    """Shade each run of chart steps."""
    margin = max(0.5, len(strides) / 40)
    axes.set_xlim(1 - margin, len(strides) + margin)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    flags = [False, *(stride.in_chart for stride in strides), False]
    edges = [m + 0.5 for m in range(len(flags) - 1) if flags[m] != flags[m + 1]]
    shades = [
        axes.axvspan(a, b, color="#000000", alpha=0.07, linewidth=0)
        for a, b in zip(edges[::2], edges[1::2])
    ]
    return [(shade, "steps in the chart at infinity") for shade in shades[:1]]


def _draw_lengths(axes: Axes, strides: Sequence[Stride]) -> None:
    caption(axes, "(c) Step lengths", "step", "length k")
    if not strides:
        return remark(axes, "no steps were taken")
    logs = [log10(stride.length) for stride in strides]
    lengths, entries = Logarithmic(axes, "y", logs)(logs), []
    for in_chart, marker, name in (
        (False, "o", "k in time"),
        (True, "D", "k in the chart's variable"),
    ):
        points = [(m + 1, lengths[m]) for m, s in enumerate(strides) if s.in_chart == in_chart]
        if points:
            look = {"color": COLOURS[0], "markerfacecolor": "white" if in_chart else COLOURS[0]}
            entries.append((_dots(axes, len(strides), points, marker=marker, **look), name))
    if shading := _number_steps(axes, strides):
        legend(axes.figure, [*entries, *shading], loc="outside lower left", ncols=3)


def _draw_margins(axes: Axes, strides: Sequence[Stride]) -> None:
    caption(axes, "(d) Margins of the hypotheses", "step", "margin")
    if not strides or all(stride.self_mapping is None for stride in strides):
        return remark(axes, "not checked on these steps" if strides else "no steps were taken")
    entries = []
    for ratios, name, marker, colour in (
        ([s.self_mapping for s in strides], "self-mapping, 1 − kK/κ", "o", COLOURS[2]),
        ([s.contraction for s in strides], "contraction, 1 − kL", "^", COLOURS[1]),
    ):
        points = [(m, 1 - q) for m, q in enumerate(ratios, 1) if q is not None]
        entries.append((_dots(axes, len(strides), points, marker=marker, color=colour), name))
    _number_steps(axes, strides)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_ylim(-0.04, 1.22)
    axes.set_yticks([0, 0.25, 0.5, 0.75, 1])
    scale = 1 if len(strides) <= _MANY_STEPS else 2.3
    look = {"handletextpad": 0, "columnspacing": 0.3, "borderaxespad": 0, "markerscale": scale}
    legend(axes, entries, loc="upper center", ncols=2, **look)
