"""A profile that sharpens, and the meshes that follow it."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from .canvas import COLOURS, caption, sheet

_HEIGHT = 6.0
_MOST_CURVES, _MOST_TICKS = 10, 7
_LEAST_SPAN = 2.0  # the ratio of the ends of the colour bar


class Snapshot(NamedTuple):
    """The approximation at one time, and the mesh of the step that led there."""

    rest: float  # T − t
    x: Sequence[float]
    u: Sequence[float]
    breaks: Sequence[float]


def draw_profiles(title: str, snapshots: Sequence[Snapshot]) -> Figure:
    """The snapshots are in order of time, and the first is the start."""
    first, last = snapshots[0], snapshots[-1]
    shades = ScalarMappable(
        LogNorm(last.rest, max(first.rest, _LEAST_SPAN * last.rest)),
        matplotlib.colormaps["viridis_r"],
    )
    peak = max(zip(last.u, last.x))[1]
    narrowest = min(b - a for a, b in pairwise(last.breaks) if a <= peak <= b)
    with sheet(_HEIGHT) as figure:
        figure.suptitle(title, parse_math=False, fontsize="medium")
        (whole, near), (mesh, widths) = figure.subplots(2, 2)
        for snapshot in _spread(snapshots):
            colour = shades.to_rgba(snapshot.rest)  # type: ignore[arg-type]
            whole.plot(snapshot.x, snapshot.u, color=colour)
            if size := max(map(abs, snapshot.u)):
                relative = [u / size for u in snapshot.u]
                near.plot([x - peak for x in snapshot.x], relative, color=colour)
            sizes = [b - a for a, b in pairwise(snapshot.breaks)]
            widths.stairs(sizes, snapshot.breaks, baseline=None, color=colour)
        _scale_heights(whole, snapshots)
        for snapshot in snapshots[1:]:
            offsets = [x - peak for x in snapshot.breaks]
            mesh.plot(
                offsets, [snapshot.rest] * len(offsets), "|", color=COLOURS[0], markersize=2.5
            )
        for axes in (near, mesh):
            _scale_offsets(axes, narrowest, first.breaks[-1])
        mesh.set_yscale("log")
        mesh.invert_yaxis()
        widths.set_yscale("log")
        caption(whole, "The profile", "x", "u")
        caption(near, f"Around the peak at x ≈ {peak:.4g}", "x − peak", "u / max |u|")
        caption(mesh, "The nodes of each step's mesh", "x − peak", "T − t")
        caption(widths, "The cells", "x", "width")
        figure.colorbar(shades, ax=[near, widths], label="T − t", aspect=40).ax.invert_yaxis()
    return figure


def _spread(snapshots: Sequence[Snapshot]) -> list[Snapshot]:
    """Evenly in the logarithm of T − t."""
    high, low = math.log(snapshots[0].rest), math.log(snapshots[-1].rest)
    aims = (high + (low - high) * i / (_MOST_CURVES - 1) for i in range(_MOST_CURVES))
    logs = [math.log(snapshot.rest) for snapshot in snapshots]
    chosen = {min(range(len(logs)), key=lambda i: abs(logs[i] - aim)) for aim in aims}
    return [snapshots[i] for i in sorted(chosen)]


def _scale_heights(axes: Axes, snapshots: Sequence[Snapshot]) -> None:
    """Logarithmic above the initial size, if the solution grows by orders of magnitude."""
    start, end = (max(map(abs, snapshots[i].u)) for i in (0, -1))
    if 0 < 100 * start < end:
        axes.set_yscale("asinh", linear_width=start)
        axes.set_ylim(min(0, *(1.1 * min(snapshot.u) for snapshot in snapshots)), 2 * end)
        low, high = math.ceil(math.log10(start)), math.floor(math.log10(end))
        powers = range(low, high + 1, 1 + (high - low) // _MOST_TICKS)
        axes.set_yticks([0, *(10.0**k for k in powers)])
        axes.minorticks_off()


def _scale_offsets(axes: Axes, narrowest: float, length: float) -> None:
    low, high = math.floor(math.log10(narrowest)), math.ceil(math.log10(length))
    axes.set_xscale("asinh", linear_width=10.0**low)
    axes.xaxis.set_minor_locator(NullLocator())
    ticks = [10.0**k for k in range(high, low, -math.ceil((high - low) / 2))]
    axes.set_xticks([*(-tick for tick in ticks), 0, *ticks])
    axes.set_xlim(-(10.0**high), 10.0**high)
