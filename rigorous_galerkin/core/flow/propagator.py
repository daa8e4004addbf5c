"""Carrying a frame across a long step, with the flow linearised along U."""

from collections.abc import Sequence

from flint import arb, arb_mat

from ..errors import require
from ..numerics.balls import CRUDE_BITS, precision, widen
from .frame import Frame, Scaling, diagonal
from .linearisation import MAX_DIMENSION, Linearisation
from .path import Path
from .spread import Spread, comparison_bound
from .tube import Tube, enclose

MAX_MEMORY = 1024  # entries in the edges that a frame keeps for errors
SLACK = arb(2.0**-12)  # to which the series of a cell's comparison bounds are summed
_ROUGH = arb(2.0**-5)  # the same, for bounds that only enter the errors


def _scaling(path: Path, frame: Frame | None) -> Scaling:
    kappa = path.window.kappa
    require(len(kappa) <= MAX_DIMENSION, f"a frame has at most {MAX_DIMENSION} unknowns")
    return Scaling(kappa, frame.weights if frame else ())


def linear_image(
    path: Path, growths: Sequence[arb], parts: int, order: int, spread: Spread
) -> Spread:
    """The image under the propagator of D_uF(U), which grows by at most e^growth on each cell."""
    require(1 <= parts <= path.cells, "a thin step has at least one part, and no more than cells")
    window, cells, kappa = path.window, path.cells, path.window.kappa
    scaling = _scaling(path, spread.frame)
    linearisation = Linearisation(path, parts, order, scaling)
    with precision(CRUDE_BITS):
        unit_ball = arb_mat([[arb(0, 1) * a / b for b in kappa] for a in kappa])
        propagator = diagonal([arb(1)] * len(kappa))
        for part in range(parts):
            matrix, forcing = linearisation.across(part, kappa)
            overlapping = growths[part * cells // parts : -(-(part + 1) * cells // parts)]
            matrix += unit_ball * (sum(overlapping, arb(0)).exp() * window.norm(forcing))
            propagator = matrix * propagator
        frame = spread.frame or Frame.of_box(spread.radius)
        frame = frame.mapped(propagator, [arb(0)] * len(kappa), scaling, 0)
        return Spread(tuple(frame.radius()), frame=frame)


class Propagator:
    """Cell by cell, for a step on which the solution from the centre is within `error`·κ of U."""

    def __init__(
        self, path: Path, order: int, memory: int, error: arb, frame: Frame | None
    ) -> None:
        self._field, self._memory, self._scaling = path.window.field, memory, _scaling(path, frame)
        entries = memory * self._field.dimension**2
        require(0 <= entries <= MAX_MEMORY, "a frame's edges fit in memory")
        self._errors = [error * weight for weight in path.window.kappa]
        self._linearisation = Linearisation(path, path.cells, order, self._scaling)

    def carry(self, cell: int, tube: Tube, drift: Sequence[arb], spread: Spread) -> Spread:
        """The spread after a cell whose tube holds U and all the solutions.

        U and the solution from the centre stay within `drift` of the tube's centre.
        """
        field, dimension = self._field, self._field.dimension
        with precision(CRUDE_BITS):
            # With no negative entry the bound only grows, so it holds on the whole cell.
            pairs = zip(field.pattern, tube.slopes)
            sizes = [tube.k * (slope.max(0) if i == j else slope) for (i, j), slope in pairs]
            reach = comparison_bound(tube, sizes, spread.radius, _ROUGH)
        region = [widen(c, a + b) for c, a, b in zip(tube.centre, drift, reach)]
        region = [u if wide.contains(u) else wide for u, wide in zip(region, tube.box)]
        pattern, program = field.curvature
        outputs = enclose(program, tube.times, region)[dimension:]
        with precision(CRUDE_BITS):
            slopes = [tube.k * slope for slope in outputs[: len(sizes)]]
            matrix, forcing = self._linearisation.across(cell, spread.radius)
            away = [tube.k * (r / 2 + error) for r, error in zip(reach, self._errors)]
            for (i, j, last), second in zip(pattern, outputs[len(sizes) :]):
                forcing[i] += second.abs_upper() * reach[j] * away[last]
            error = comparison_bound(tube, slopes, forcing, _ROUGH, is_forcing=True)
            frame = spread.frame or Frame.of_box(spread.radius)
            frame = frame.mapped(matrix, error, self._scaling, self._memory)
            return spread.after(tube, slopes, (), SLACK).within(frame)
