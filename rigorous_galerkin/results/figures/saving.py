"""Writing a figure to the user's file."""

import os
from collections.abc import Callable

from matplotlib.figure import Figure

from ...core.errors import InputError
from ...plots.canvas import render
from ..files import PathLike, check_writable, figure_format, write_atomically


def drawn(draw: Callable[[], Figure], path: PathLike | None) -> Figure:
    """The path is checked first, since drawing may replay a long proof."""
    if path is None:
        return draw()
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a figure's path must be a file name, not a {type(path).__name__}")
    kind = figure_format(path)
    check_writable(path)
    figure = draw()
    write_atomically(path, render(figure, kind))
    return figure
