"""The look that all figures share, and their files."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ..core.numerics.turns import Turn

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#666666"
WIDTH = 7.2  # inches: the text width of a two-column journal page
_LONGEST_NAME = 24
_STYLE: dict[Any, Any] = {
    "text.usetex": False,
    "text.parse_math": True,  # for the ticks. Labels opt out.
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.labelsize": 9,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 7.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "rigorous-galerkin",
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Sheet(Figure):
    """A Figure that a notebook shows even if pyplot has never been used."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=110)


@contextmanager
def _styled() -> Iterator[None]:
    """rcParams, like the precision, belong to the whole process."""
    with Turn(), matplotlib.rc_context(_STYLE):
        yield


@contextmanager
def sheet(height: float, width: float = WIDTH) -> Iterator[Figure]:
    """Draw inside this. The caller's rcParams are restored afterwards."""
    with _styled():
        yield Sheet(figsize=(width, height), layout="constrained")


def render(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    stream = io.BytesIO()
    with _styled():
        figure.savefig(stream, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
    return stream.getvalue()


def shortened(name: str) -> str:
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"


def caption(axes: Axes, title: str, x: str, y: str) -> None:
    axes.set_title(title, loc="left", parse_math=False)
    axes.set_xlabel(x, parse_math=False)
    axes.set_ylabel(y, parse_math=False)


def legend(
    place: Axes | Figure | SubFigure, entries: Sequence[tuple[Any, str]], **options: Any
) -> None:
    if entries:
        look = {"framealpha": 0.85, "edgecolor": "none", **options}
        for text in place.legend(*zip(*entries), **look).get_texts():
            text.set_parse_math(False)


def remark(axes: Axes, text: str) -> None:
    """In place of data that there are none of."""
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes)
    axes.set_xticks([])
    axes.set_yticks([])
