"""A step of any length, with the hypotheses of Theorems 1 and 2 checked on a chain of tubes."""

from collections.abc import Sequence
from contextlib import suppress

from flint import arb

from ..errors import DomainError, Rejected
from ..numerics.balls import CRUDE_BITS, largest, precision
from .path import Arrival, Path
from .propagator import SLACK, Propagator, linear_image
from .spread import Spread
from .tube import Cell, Chain, Tube, Window, measure_tube


class TubeRejected(Rejected):
    """One tube of a chain fails. Shorter cells or other radii κ may mend that."""


def long_step(path: Path, spread: Spread, order: int, memory: int, parts: int) -> Arrival:
    """Each cell has a tube of radii κ, centred where U enters it. With an `order`, the spread
    is carried in a frame: cell by cell, or with `parts` in one linear map, for a thin spread.

    By induction over the cells: U and all solutions enter the tube far enough inside to stay in
    it. So its slopes bound the growth of their differences, up to the start of the next cell.
    """
    window, kappa = path.window, path.window.kappa
    with precision(path.bits):
        starts = list(zip(*path.at([arb(-1)], path.cells)[1:]))
        tubes = [_tube(path, cell, start) for cell, start in enumerate(starts)]
        slopes = [[tube.k * slope for slope in tube.slopes] for tube in tubes]
        growths = [window.logarithmic_norm(entries).max(0) for entries in slopes]
        q = sum(growths, arb(0)).upper()
        uniform, final = path.defect.errors(q, window.norm(spread.radius) if parts else arb(0))
        if parts:  # `uniform` holds for every solution
            worst = _inside(largest(tube.self_mapping + uniform for tube in tubes))
            spread = linear_image(path, growths, parts, order, spread)
        else:
            propagator = Propagator(path, order, memory, uniform, spread.frame) if order else None
            worst = arb(0)
            for cell, (tube, start) in enumerate(zip(tubes, starts)):
                # `uniform` also exceeds ‖R‖, by which U may outrun the solutions.
                drift = [u.rad() + a + uniform * w for u, a, w in zip(start, tube.travel, kappa)]
                entry = window.norm([a + r for a, r in zip(drift, spread.radius)])
                worst = _inside(largest([worst, entry]))
                if propagator is not None:
                    with suppress(DomainError):  # the set meets a kink, and goes on as a box
                        spread = propagator.carry(cell, tube, drift, spread)
                        continue
                with precision(CRUDE_BITS):
                    spread = spread.after(tube, slopes[cell], (), SLACK)
    cells = tuple(Cell(tube.times, tuple(tube.box)) for tube in tubes)
    contraction = largest(tube.contraction for tube in tubes)
    chain = Chain(window.times, window.k, cells, worst, contraction, final)
    return Arrival(path.defect.increment(final, kappa), spread, chain)


def _inside(ratio: arb) -> arb:
    if not ratio < 1:
        raise TubeRejected("not proved: self-mapping, radius + k·K < κ")
    return ratio


def _tube(path: Path, cell: int, start: Sequence[arb]) -> Tube:
    field, kappa, centre = path.window.field, path.window.kappa, [u.mid() for u in start]
    try:
        window = Window(field, path.times(cell), path.h, centre, kappa)
        tube = measure_tube(window, [u.rad() for u in start])
        tube.check()
    except Rejected as error:
        raise TubeRejected(str(error)) from error
    return tube
