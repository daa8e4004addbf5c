"""What is kept of each step."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..core.discrete.hypotheses import Bounds
from ..core.numerics.decimals import lower_text, nearest_text, upper_text
from ..search.discrete.stepper import Place
from ..search.numbers import Number, Numbers, fraction_of
from .files import PathLike, write_atomically

_BOUND_DIGITS = 8
_COLUMNS = ("step", "t", "k", "norm", "kappa", "K", "L", "contraction", "self_mapping", "passes_c2")


@dataclass(frozen=True, slots=True)
class StepRecord:
    """A step of length `k` from the node `t`, where U⁻ is `state` and has the norm `norm`.

    Those four are approximations. The rest is None unless the step is proved. Then ‖F‖ ≤ K and
    ‖D_uF‖ ≤ L on the ball of radius `kappa`; `contraction` is k·L and `self_mapping` is k·K/κ.
    Both pass with c = 1, and `passes_c2` says whether they are proved to with c = 2 as well.
    """

    __module__ = "rigorous_galerkin"  # for pickles

    t: Fraction
    k: Fraction
    norm: Fraction
    state: tuple[Fraction, ...]
    degree: int
    kappa: Fraction | None = None
    K: Fraction | None = None
    L: Fraction | None = None
    contraction: float | None = None
    self_mapping: float | None = None
    passes_c2: bool | None = None


def proved_record(
    bounds: Bounds, degree: int, state: tuple[Fraction, ...] | None = None
) -> StepRecord:
    start, k, kappa, K, L = bounds
    return StepRecord(
        fraction_of(start.time),
        fraction_of(k),
        fraction_of(start.central_norm()),
        state or tuple(map(fraction_of, start.centre)),
        degree,
        fraction_of(kappa),
        fraction_of(K),
        fraction_of(L),
        float(k * L),
        float(k * K / kappa),
        bounds.maps_into_itself(2) and bounds.contracts(2),
    )


def approximate_record(
    numbers: Numbers, place: Place, norm: Number, degree: int, state: Sequence[Number]
) -> StepRecord:
    t, k, size = map(numbers.fraction, (place.t, place.k, norm))
    return StepRecord(t, k, size, tuple(map(numbers.fraction, state)), degree)


def write_records(records: Sequence[StepRecord], path: PathLike, digits: int) -> None:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for m, row in enumerate(records, 1):
        values = [nearest_text(x, digits) for x in (row.t, row.k, row.norm)]
        # κ is rounded down, so that K and L hold on the ball as it is printed.
        rounding = ((row.kappa, lower_text), (row.K, upper_text), (row.L, upper_text))
        bounds = ["" if x is None else text(x, _BOUND_DIGITS) for x, text in rounding]
        ratios = ["" if x is None else f"{x:.8g}" for x in (row.contraction, row.self_mapping)]
        passes = "" if row.passes_c2 is None else str(row.passes_c2).lower()
        writer.writerow([m, *values, *bounds, *ratios, passes])
    write_atomically(path, stream.getvalue().encode("ascii"))


def checked_sentence(records: Sequence[StepRecord]) -> str:
    count, doubled = len(records), sum(bool(record.passes_c2) for record in records)
    return (
        f"The hypotheses of Theorems 1 and 2 were checked on every step ({count}), with the sharp "
        f"c = 1; c = 2 passes on {'all' if doubled == count else doubled} of them."
    )
