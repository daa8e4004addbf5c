"""The figures of a study and of a sweep."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..core.numerics.enclosure import Enclosure
from .canvas import COLOURS, GREY, WIDTH, caption, legend, remark, sheet, shortened
from .scales import Linear, Logarithmic, log10

_LEGEND_ROWS = 16
_MANY_POINTS = 80
_STRIP_RATIOS = (11, 1)
_WIDE_RATIO = 200  # positive values that spread by more than this get a log axis


class Series(NamedTuple):
    """One method. The lists run over the sizes, and hold None where a value is missing."""

    scheme: str
    degree: int
    order: float | None
    sizes: Sequence[Fraction]
    errors: Sequence[Fraction | None]
    steps: Sequence[int | None]
    certified: Sequence[bool]


def _logs(values: Sequence[Fraction | int | None]) -> list[float]:
    return [log10(abs(Fraction(x or 0))) for x in values]


def draw_study(size_name: str, series: Sequence[Series]) -> Figure:
    degrees = sorted({one.degree for one in series})
    columns = 1 + (len(series) + 1) // _LEGEND_ROWS
    with sheet(3.4, WIDTH + 1.3 * (columns - 1)) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(5, 4))
        caption(left, "(a) Error of the discrete blow-up time", size_name, "absolute error")
        caption(right, "(b) Steps, in double precision", size_name, "steps")
        entries: dict[str, Any] = {}
        for axes, logs in (
            (left, [_logs(one.errors) for one in series]),
            (right, [_logs(one.steps) for one in series]),
        ):
            if all(math.isnan(e) for row in logs for e in row):
                remark(axes, "no row has this value")
                continue
            across = Logarithmic(axes, "x", [e for one in series for e in _logs(one.sizes)])
            up = Logarithmic(axes, "y", [e for row in logs for e in row])
            for one, row in zip(series, logs):
                x, y, look = across(_logs(one.sizes)), up(row), _look(one, degrees)
                (line,) = axes.plot(x, y, markerfacecolor="white", **look)
                if axes is left:
                    filled = [m for m, proved in enumerate(one.certified) if proved]
                    axes.plot(x, y, markevery=filled, **{**look, "linestyle": ""})
                order = "" if one.order is None else f", order {one.order:.2f}"
                entries.setdefault(f"{one.scheme}({one.degree}){order}", line)
        if entries:
            for name, face in (("certified error", GREY), ("approximate error", "white")):
                entries[name] = Line2D([], [], ls="", marker="o", color=GREY, mfc=face)
        pairs = [(line, name) for name, line in entries.items()]
        legend(figure, pairs, loc="outside right center", ncols=columns, handlelength=2.6)
    return figure


def _look(one: Series, degrees: Sequence[int]) -> dict[str, Any]:
    i, is_continuous = degrees.index(one.degree), one.scheme == "cG"
    is_crowded = len(degrees) > len(COLOURS)
    return {
        "color": colormaps["viridis"](0.9 * i / len(degrees)) if is_crowded else COLOURS[i],
        "linestyle": "-" if is_continuous else "--",
        "marker": "o" if is_continuous else "s",
        "linewidth": 1,
    }


def draw_sweep(name: str, points: Sequence[tuple[Fraction, Enclosure | None]]) -> Figure:
    """The line only guides the eye, and stops at a point without a time.

    Such a point is undecided. It goes in a strip of its own, where no height can be read off.
    """
    points = sorted(points, key=lambda point: point[0])
    times = [time for _, time in points if time]
    missing = [value for value, time in points if time is None]
    with sheet(3.2, WIDTH * 2 / 3) as figure:
        if missing:
            axes, strip = figure.subplots(2, sharex=True, height_ratios=_STRIP_RATIOS)
        else:
            axes = strip = figure.subplots()
        across, x_label = _fitting(strip, "x", [x for x, _ in points], shortened(name))
        up, y_label = _fitting(axes, "y", [e for t in times for e in (t.lower, t.upper)], "T")
        caption(axes, "Proved blow-up time", "", y_label)
        strip.set_xlabel(x_label, parse_math=False)
        size = 4 if len(points) <= _MANY_POINTS else 1.5
        if times:
            x = across([value for value, _ in points])
            ends = [
                [up([getattr(t, end)])[0] if t else math.nan for _, t in points]
                for end in ("midpoint", "lower", "upper")
            ]
            axes.plot(x, ends[0], color=COLOURS[0], marker="o", ms=size, linewidth=0.6)
            axes.vlines(x, ends[1], ends[2], color=COLOURS[0], linewidth=size / 2)
        else:
            axes.set_yticks([])
        if missing:
            strip.plot(across(missing), [0] * len(missing), "x", color=COLOURS[1], ms=size + 1)
            strip.set_yticks([0], ["undecided"], color=COLOURS[1])
            strip.tick_params(axis="y", length=0)
            strip.grid(visible=False, axis="y")
            strip.spines["left"].set_visible(False)
            strip.set_facecolor("#f4f4f4")
    return figure


def _fitting(axes: Any, which: Any, values: Sequence[Fraction], name: str) -> tuple[Any, str]:
    """A map from lists of values to coordinates, and the label of that axis."""
    low, high = min(values, default=Fraction(0)), max(values, default=Fraction(1))
    if low > 0 and high > _WIDE_RATIO * low and sorted(values)[(len(values) - 1) // 2] * 8 < high:
        logarithmic = Logarithmic(axes, which, map(log10, values))
        return lambda xs: logarithmic(map(log10, xs)), name
    linear = Linear(low, high)
    return lambda xs: list(map(linear, xs)), linear.label(name)
