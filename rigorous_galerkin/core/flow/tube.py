"""The hypotheses of Theorems 1 and 2 for one step, in the norm ‖v‖ = max |v_i|/κ_i."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb

from ..errors import DomainError, require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.field import Field
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..numerics.balls import largest, widen
from ..numerics.interval import Interval


@dataclass(frozen=True)
class Tube:
    """Bounds over the step's times and the box centre ± kappa. `slopes` follow `field.pattern`."""

    field: Field
    times: Interval
    k: arb
    centre: Sequence[arb]
    kappa: Sequence[arb]
    box: Sequence[arb]
    central: Sequence[arb]  # F at the centre
    slopes: Sequence[arb]
    variation: Sequence[arb]  # k·Σ_j |∂F_i/∂u_j|·κ_j
    self_mapping: arb  # ‖radius + k·K‖
    contraction: arb  # q = k·L

    def check(self) -> None:
        """Every solution that starts within the radius is unique and stays in the box.

        This is Picard's theorem. The cG solution obeys the same with c = 1.
        """
        require(self.self_mapping <= 1, "self-mapping, radius + k·K ≤ κ")
        require(self.contraction < 1, "contraction, k·L < 1")

    def norm(self, vector: Sequence[arb]) -> arb:
        return largest(v / kappa for v, kappa in zip(vector, self.kappa))


def enclose(program: Program, times: Interval, box: Sequence[arb]) -> list[arb]:
    """Values over a box. Exact ends still serve where a ball overshoots the domain."""
    try:
        return program.run(BALLS, [times.ball(), *box])
    except DomainError:
        values = program.run(INTERVALS, [times, *map(Interval.from_ball, box)])
        return [value.ball() for value in values]


def row_sums(field: Field, entries: Sequence[arb], weights: Sequence[arb]) -> list[arb]:
    """Bounds on Σ_j |A_ij|·weights_j, for a matrix with the Jacobian's pattern."""
    sums = [arb(0)] * field.dimension
    for (i, j), entry in zip(field.pattern, entries):
        sums[i] += entry.abs_upper() * weights[j]
    return sums


def measure_tube(
    field: Field,
    times: Interval,
    k: arb,
    centre: Sequence[arb],
    radius: Sequence[arb],
    kappa: Sequence[arb],
) -> Tube:
    """Bound K and L. Nothing follows from them until `check` has passed."""
    require(all(r > 0 and r.is_finite() and r.is_exact() for r in kappa), "κ is exact and positive")
    box = tuple(widen(c, r) for c, r in zip(centre, kappa))
    outputs = enclose(field.values_and_slopes, times, box)
    values, slopes = outputs[: field.dimension], outputs[field.dimension :]
    central = enclose(field.values, times, centre)
    variation = [k * total for total in row_sums(field, slopes, kappa)]
    # k·K, both directly and by the mean value inequality; the smaller bound holds.
    travel = [
        min(largest([k * value]), largest([largest([k * middle]) + change]))
        for value, middle, change in zip(values, central, variation)
    ]
    self_mapping = largest((r + move) / w for r, move, w in zip(radius, travel, kappa))
    contraction = largest(change / w for change, w in zip(variation, kappa))
    return Tube(
        field, times, k, centre, kappa, box, central, slopes, variation, self_mapping, contraction
    )
