"""The hypotheses of Theorems 1 and 2 for one step, in the norm ‖v‖ = max |v_i|/κ_i."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import truediv
from typing import Any, NamedTuple

from flint import arb

from ..errors import DomainError, require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.field import Field
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..numerics.balls import largest, upper, widen
from ..numerics.interval import Interval


@dataclass(frozen=True)
class Window:
    """A length k of time within `times`, a start `centre`, and the weights of the norm."""

    field: Field
    times: Interval
    k: arb
    centre: Sequence[arb]
    kappa: Sequence[arb]

    def norm(self, vector: Sequence[arb]) -> arb:
        return largest(map(truediv, vector, self.kappa))

    def logarithmic_norm(self, slopes: Sequence[arb]) -> arb:
        """An upper bound, for any matrix with these entries in the Jacobian's pattern."""
        rows, kappa = [arb(0)] * len(self.kappa), self.kappa
        for (i, j), slope in zip(self.field.pattern, slopes):
            rows[i] += slope.upper() if i == j else slope.abs_upper() * kappa[j] / kappa[i]
        require(all(row.is_finite() for row in rows), "the logarithmic norm is finite")
        return max(row.upper() for row in rows)


@dataclass(frozen=True)
class Tube(Window):
    """Bounds over the times and the box centre ± kappa. `slopes` follow `field.pattern`."""

    box: Sequence[arb]
    central: Sequence[arb]  # F at the centre
    slopes: Sequence[arb]
    variation: Sequence[arb]  # k·Σ_j |∂F_i/∂u_j|·κ_j
    travel: Sequence[arb]  # k·K
    self_mapping: arb  # ‖radius + k·K‖
    contraction: arb  # q = k·L

    def check(self) -> None:
        """Every solution that starts within the radius is unique and stays in the box.

        This is Picard's theorem. The cG solution obeys the same with c = 1.
        """
        require(self.self_mapping <= 1, "self-mapping, radius + k·K ≤ κ")
        require(self.contraction < 1, "contraction, k·L < 1")


class Cell(NamedTuple):
    """Every solution is in the box, for a part of a step that lies within the times."""

    times: Interval
    box: tuple[arb, ...]


@dataclass(frozen=True)
class Chain:
    """Where the solutions are during a step, and the worst ratios of its tubes.

    A stiff step has no tubes, and so no ratios.
    """

    times: Interval
    k: arb
    cells: tuple[Cell, ...]
    self_mapping: arb | None = None
    contraction: arb | None = None
    error: arb | None = None  # the norm of what a long step adds to the spread

    @property
    def box(self) -> tuple[arb, ...]:
        return tuple(reduce(arb.union, sides) for sides in zip(*(c.box for c in self.cells)))


def enclose(program: Program, times: Interval, box: Sequence[arb]) -> list[arb]:
    """Values over a box. Exact ends still serve where a ball overshoots the domain."""
    try:
        return program.run(BALLS, [times.ball(), *box])
    except DomainError:
        values = program.run(INTERVALS, [times, *map(Interval.from_ball, box)])
        return [value.ball() for value in values]


def row_sums(field: Field, entries: Sequence[Any], weights: Sequence[arb]) -> list[arb]:
    """Bounds on Σ_j |A_ij|·weights_j, for a matrix with the Jacobian's pattern."""
    sums = [arb(0)] * field.dimension
    for (i, j), entry in zip(field.pattern, entries):
        sums[i] += entry.abs_upper() * weights[j]
    return sums


def measure_tube(window: Window, radius: Sequence[arb]) -> Tube:
    """Bound K and L. Nothing follows from them until `check` has passed."""
    field, times, k = window.field, window.times, window.k
    centre, kappa = window.centre, window.kappa
    box = tuple(map(widen, centre, kappa))
    outputs = enclose(field.values_and_slopes, times, box)
    values, slopes = outputs[: field.dimension], outputs[field.dimension :]
    central = enclose(field.values, times, centre)
    variation = [k * total for total in row_sums(field, slopes, kappa)]
    # k·K, both directly and by the mean value inequality; the smaller bound holds.
    travel = [
        min(upper(k * value), upper(abs(k * middle) + change))
        for value, middle, change in zip(values, central, variation)
    ]
    self_mapping = largest((r + move) / w for r, move, w in zip(radius, travel, kappa))
    contraction = largest(change / w for change, w in zip(variation, kappa))
    bounds = box, central, slopes, variation, travel, self_mapping, contraction
    return Tube(field, times, k, centre, kappa, *bounds)
