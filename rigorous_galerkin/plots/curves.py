"""The figure of a study."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .canvas import COLOURS, GREY, WIDTH, caption, legend, remark, sheet
from .scales import Logarithmic, log10

_LEGEND_ROWS = 16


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
