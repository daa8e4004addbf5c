"""Figures that set different ends side by side: of a sweep, and of a threshold."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ..core.numerics.enclosure import Enclosure
from .canvas import COLOURS, GREY, WIDTH, caption, legend, sheet, shortened
from .scales import Linear, Logarithmic, log10

_MANY_POINTS = 80
_MAIN_HEIGHT = 11  # in strips
_WIDE_RATIO = 200  # positive values that spread by more than this get a log axis
_LOOKS = {  # a label, a colour and a marker
    "blowup": ("blow-up", COLOURS[0], "o"),
    "singularity": ("singularity", COLOURS[3], "s"),
    "never": ("never ends", COLOURS[2], ">"),
    None: ("undecided", COLOURS[1], "x"),
}


class Point(NamedTuple):
    value: Fraction
    end: str | None
    time: Enclosure | None


class Run(NamedTuple):
    label: str
    end: str
    norms: Sequence[tuple[Fraction, Fraction]]  # with their times


def draw_sweep(name: str, points: Sequence[Point]) -> Figure:
    """A line only guides the eye, and stops at a point with another end.

    Points without a time go in a strip, where no height can be read off.
    """
    points = sorted(points, key=lambda point: point.value)
    times = [point.time for point in points if point.time]
    untimed = [end for end in (None, "never") if any(point.end == end for point in points)]
    with sheet(3.2, WIDTH * 2 / 3) as figure:
        if untimed:
            axes, strip = figure.subplots(
                2, sharex=True, height_ratios=(_MAIN_HEIGHT, len(untimed))
            )
        else:
            axes = strip = figure.subplots()
        across, x_label = _fitting(strip, "x", [point.value for point in points], shortened(name))
        up, y_label = _fitting(axes, "y", [e for t in times for e in (t.lower, t.upper)], "T")
        timed = [end for end in ("blowup", "singularity") if any(p.end == end for p in points)]
        title = "Proved time of the end" if "singularity" in timed else "Proved blow-up time"
        caption(axes, title, "", y_label)
        strip.set_xlabel(x_label, parse_math=False)
        size, x = 4 if len(points) <= _MANY_POINTS else 1.5, across([p.value for p in points])
        lines = []
        for end in timed:
            label, colour, marker = _LOOKS[end]
            middle, lower, upper = (
                [up([getattr(p.time, part)])[0] if p.end == end else math.nan for p in points]
                for part in ("midpoint", "lower", "upper")
            )
            lines += [
                (axes.plot(x, middle, color=colour, marker=marker, ms=size, lw=0.6)[0], label)
            ]
            axes.vlines(x, lower, upper, color=colour, linewidth=size / 2)
        legend(axes, lines if "singularity" in timed else [])
        if not timed:
            axes.set_yticks([])
        for height, kind in enumerate(untimed):
            places = [place for place, point in zip(x, points) if point.end == kind]
            _, colour, marker = _LOOKS[kind]
            strip.plot(places, [height] * len(places), marker, color=colour, ms=size + 1)
        if untimed:
            strip.set_yticks(range(len(untimed)), [_LOOKS[kind][0] for kind in untimed], color=GREY)
            strip.set_ylim(-0.5, len(untimed) - 0.5)
            strip.tick_params(axis="y", length=0)
            strip.grid(visible=False, axis="y")
            strip.spines["left"].set_visible(False)
            strip.set_facecolor("#f4f4f4")
    return figure


def draw_runs(time_name: str, runs: Sequence[Run]) -> Figure:
    """The norms at the nodes, joined by straight lines."""
    with sheet(3.2, WIDTH * 2 / 3) as figure:
        axes = figure.subplots()
        across, x_label = _fitting(axes, "x", [t for run in runs for t, _ in run.norms], time_name)
        up = Logarithmic(axes, "y", [log10(norm) for run in runs for _, norm in run.norms])
        caption(axes, "The solutions on either side of the threshold", x_label, "norm of the state")
        lines = []
        for run, style in zip(runs, ("-", "--")):
            label, colour, _ = _LOOKS[run.end]
            times, norms = zip(*run.norms)
            (line,) = axes.plot(across(times), up(map(log10, norms)), style, color=colour)
            lines.append((line, f"{run.label}: {label}"))
        legend(axes, lines)
    return figure


def _fitting(axes: Any, which: Any, values: Sequence[Fraction], name: str) -> tuple[Any, str]:
    """A map from lists of values to coordinates, and the label of that axis."""
    low, high = min(values, default=Fraction(0)), max(values, default=Fraction(1))
    if low > 0 and high > _WIDE_RATIO * low and sorted(values)[(len(values) - 1) // 2] * 8 < high:
        logarithmic = Logarithmic(axes, which, map(log10, values))
        return lambda xs: logarithmic(map(log10, xs)), name
    linear = Linear(low, high)
    return lambda xs: list(map(linear, xs)), linear.label(name)
