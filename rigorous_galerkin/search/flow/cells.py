"""Cutting a sketched step into cells, and choosing the radii κ of their tubes."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from flint import arb

from ...core.errors import DomainError
from ...core.expressions.ball_arithmetic import BALLS
from .linear import DENSE_UNKNOWNS, Floats, diverged, float_tables
from .radii import short
from .sketch import Sketch, as_floats

CELL_RATE = 0.66  # the h·L that a cell aims at
_SET_CELL_RATE = 0.36  # for a wide set, whose terms of second order grow with the cell
_WIDE = 2.0**-11  # a radius beside the motion in a cell
MARGIN = 1.12  # of κ, over what the sketch needs
_SPREAD_MARGIN = 0.15  # of the slopes, in the growth of the radii
_MOST_SPREADING = 3.0  # of the radii over a step, beside what its first tube must hold
_LOOK_AHEAD = 2.5  # steps
_MOST_RATE = 1e6
_PROBES, _PROBE_ROUNDS = 4, 3
_SURE_CONTRACTION = 0.85
_SPARE_ROOM = 1.5
_BLURRED = 0.25  # a radius beside the motion in a cell, from which it sets the tube
_MOST_CUTS = 3  # of a cell, after one trial
_SETTLED = 1.02
_PROBED_EXCESS, _MOST_EXCESS, _MEMORY = 5.0, 200.0, 0.6


class Cells(NamedTuple):
    number: int
    kappa: list[arb]
    rate: float  # h·L along the sketch
    contraction: float  # the same, in the norm of κ
    growth: float  # the logarithmic norm, over the whole step
    roomy: float  # for so many cells the radii stay within a few times the first tube


class Cutter:
    """L over a tube is about 1 + excess·h·L times L along the sketch. Where that excess is large,
    the slopes are enclosed over a few trial tubes.
    """

    def __init__(self) -> None:
        self._excess = 1.0

    def note_refusal(self) -> None:
        self._excess = min(_MOST_EXCESS, 1.5 * self._excess + 0.5)

    def note_contraction(self, cells: Cells, contraction: float) -> None:
        if cells.contraction * cells.rate > 0:
            seen = max(0.0, contraction / cells.contraction - 1) / cells.rate
            self._excess = min(_MOST_EXCESS, _MEMORY * self._excess + (1 - _MEMORY) * seen)

    def cut(
        self, sketch: Sketch, radius: Sequence[arb], least: Sequence[arb], fewest: int, doubts: bool
    ) -> Cells:
        """As few cells as are likely to pass, with radii κ of at least `least`. If it
        `doubts` the sketch's slopes, it takes trial tubes.
        """
        pattern, units = sketch.pattern, sketch.units
        sizes, rates = np.abs(sketch.slopes).max(axis=0), np.abs(sketch.rates).max(axis=0)
        highest = np.where(pattern.is_diagonal, sketch.slopes.max(axis=0), sizes)
        radii, floor = _in_units(radius, units), _in_units(least, units)
        rate = pattern.perron(sizes)
        excess = 0.0 if pattern.is_affine else min(self._excess, _PROBED_EXCESS)
        if not rate < _MOST_RATE:
            raise diverged()
        aim = _SET_CELL_RATE if (pattern.times(sizes, radii) > _WIDE * rates).any() else CELL_RATE
        number = max(fewest, math.ceil(rate / aim * (0.5 + math.sqrt(0.25 + excess * aim))))
        bounds = sizes * (1 + excess * rate / number)  # on the slopes over the tubes
        is_blurred = bool((radii * number > _BLURRED * rates)[pattern.moving].any())
        is_driven = pattern.is_timed and not is_blurred
        is_probed = doubts or is_blurred or self._excess > _PROBED_EXCESS
        is_probed |= pattern.size <= DENSE_UNKNOWNS
        if is_probed and pattern.is_timed:
            rates = np.maximum(rates, _speeds(sketch, number))
        for probes_left in reversed(range(_PROBE_ROUNDS)):
            unsure = (highest + bounds - sizes * (1 - _SPREAD_MARGIN)) / number
            reach, roomy = _reach(sketch, unsure, radii, floor + rates / number, number)
            # Where F depends little on u, more room costs nothing, and covers what t adds to K.
            spare = 1 + _SPARE_ROOM * max(0.0, 1 - 4 * rate / number) * is_driven
            base = MARGIN * np.maximum(floor, reach + rates * (spare / number))
            kappa = _inflate(sketch, base, bounds * (MARGIN / number))
            if not (is_probed and probes_left):
                break
            probed = _probe(sketch, kappa, number)
            if probed is not None and _passes(sketch, probed, base / MARGIN, kappa, number):
                bounds = np.maximum(bounds, probed)
                if not is_blurred:
                    break
            needed = math.inf if probed is None else pattern.perron(probed) / aim
            if needed > number:  # smaller tubes have smaller slopes
                more = min(needed, _MOST_CUTS * number)
                more = math.ceil(more if is_blurred else math.sqrt(number * more))
                shrink, number = 1.0 if is_blurred else number / more, more
            else:
                shrink = 1.0
            if probed is not None:
                bounds = sizes + np.maximum(probed - sizes, 0) * shrink
        ratios = kappa[pattern.columns] / kappa[pattern.rows]
        growth = max(0.0, pattern.growth((highest + bounds - sizes) * ratios))
        return Cells(
            number,
            [short(unit * x) for unit, x in zip(units, kappa.tolist())],
            rate / number,
            _contraction(sketch, sizes, kappa, number),
            min(growth + 0.5, number),
            roomy,
        )


def _in_units(vector: Sequence[arb], units: Sequence[arb]) -> Floats:
    return np.array([float(x / unit) for x, unit in zip(vector, units)])


def _contraction(sketch: Sketch, sizes: Floats, kappa: Floats, number: int) -> float:
    return float((sketch.pattern.times(sizes, kappa) / kappa).max()) / number


def _passes(sketch: Sketch, sizes: Floats, base: Floats, kappa: Floats, number: int) -> bool:
    variation = sketch.pattern.times(sizes, kappa) / number
    return bool((np.maximum(base + variation, variation / _SURE_CONTRACTION) < kappa).all())


def _inflate(sketch: Sketch, base: Floats, entries: Floats) -> Floats:
    """Solve κ = base + entries·κ."""
    kappa = base
    for _ in range(4 + len(base) // 6):
        for _ in range(3):
            kappa, before = base + sketch.pattern.times(entries, kappa), kappa
        if (kappa < before * _SETTLED).all():
            break
    if not (kappa.max() < math.inf and kappa.min() > 0):
        raise diverged()
    return kappa


def _reach(
    sketch: Sketch, entries: Floats, radii: Floats, room: Floats, number: int
) -> tuple[Floats, float]:
    """How large the radii may get by the comparison bound, and for how many cells they fit."""
    reach, roomy = radii, math.inf
    if float((radii / room).max()) < math.exp(-number) / 64:
        return reach, roomy
    for cell in range(math.ceil(number * _LOOK_AHEAD)):
        radii = radii + sketch.pattern.times(entries, radii)
        if cell < number:
            reach = np.maximum(reach, radii)
        if roomy == math.inf and (radii > _MOST_SPREADING * room).any():
            roomy = max(cell, 1)
        if cell >= number and roomy < math.inf:
            break
    return reach, roomy


def _trial_tubes(sketch: Sketch, kappa: Floats, number: int) -> list[list[arb]]:
    """Columns of times and states, for cells that start at a few of the nodes."""
    window, units = sketch.window, sketch.units
    start, nodes = arb(window.times.lo), float_tables(len(sketch.rates), False).nodes
    picks = np.abs(nodes[:, None] - np.linspace(0, 1 - 1 / number, _PROBES)).argmin(axis=0)
    spans = ((s, min(1.0, s + 1 / number)) for s in nodes[picks].tolist())
    times = [start + window.k * arb((a + b) / 2, (b - a) * 0.49) for a, b in spans]
    parts = zip(window.centre, units, sketch.offsets()[picks].T.tolist(), kappa.tolist())
    return [times, *([c + unit * arb(x, r) for x in column] for c, unit, column, r in parts)]


def _largest(columns: Sequence[Sequence[arb]], factors: Sequence[arb]) -> Floats:
    sizes = as_floats([[x.abs_upper() for x in column] for column in columns], factors)
    if not np.isfinite(sizes).all():
        raise DomainError("F is beyond the range of floats")
    return np.asarray(sizes.reshape(_PROBES, len(factors)).max(axis=0), dtype=float)


def _speeds(sketch: Sketch, number: int) -> Floats:
    """k·F at the centres of trial tubes. Where t drives a fast mode, that far exceeds U'."""
    window, zeros = sketch.window, np.zeros(sketch.pattern.size)
    with suppress(DomainError):
        values = window.field.values.run_many(BALLS, _trial_tubes(sketch, zeros, number))
        return _largest(values, [window.k / unit for unit in sketch.units])
    return zeros


def _probe(sketch: Sketch, kappa: Floats, number: int) -> Floats | None:
    """The largest slopes over trial tubes, if F is defined there."""
    k, units, field = sketch.window.k, sketch.units, sketch.window.field
    with suppress(DomainError):
        outputs = field.values_and_slopes.run_many(BALLS, _trial_tubes(sketch, kappa, number))
        factors = [k * units[j] / units[i] for i, j in field.pattern]
        return _largest(outputs[field.dimension :], factors)
    return None
