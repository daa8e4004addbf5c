"""The figures of `study` and `sweep`."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from ..plots.curves import Series, draw_study, draw_sweep
from ..results.figures.saving import drawn
from ..results.files import PathLike

if TYPE_CHECKING:
    from .study_result import Study
    from .sweep import Sweep


def plot_study(study: "Study", path: PathLike | None) -> Figure:
    series = [
        Series(
            *method,
            order,
            [row.size for row in rows],
            [row.error for row in rows],
            [row.steps for row in rows],
            [row.certified for row in rows],
        )
        for (method, rows), order in zip(study._by_method().items(), study.orders.values())
    ]
    return drawn(lambda: draw_study("ρ" if study.rule == "rho" else "scale", series), path)


def plot_sweep(sweep: "Sweep", path: PathLike | None) -> Figure:
    return drawn(lambda: draw_sweep(sweep.name, [(r.value, r.time) for r in sweep.rows]), path)
