"""The records of steps, as CSV and in words."""

import csv
import io
from collections.abc import Sequence

from ..core.discrete.record import StepRecord
from ..core.numerics.decimals import exact_text, nearest_text, upper_text
from .files import PathLike, write_atomically

_BOUND_DIGITS = 8
_COLUMNS = ("step", "t", "k", "norm", "kappa", "K", "L", "contraction", "self_mapping", "passes_c2")


def write_records(records: Sequence[StepRecord], path: PathLike, digits: int) -> None:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    scaled = any(record.units for record in records)
    writer.writerow((*_COLUMNS, "units") if scaled else _COLUMNS)
    for m, row in enumerate(records, 1):
        values = [nearest_text(x, digits) for x in (row.t, row.k, row.norm)]
        # κ is exact: a smaller ball may miss the solution, and on a larger one K and L may fail.
        kappa = "" if row.kappa is None else exact_text(row.kappa)
        bounds = ["" if x is None else upper_text(x, _BOUND_DIGITS) for x in (row.K, row.L)]
        ratios = ["" if x is None else f"{x:.8g}" for x in (row.contraction, row.self_mapping)]
        passes = "" if row.passes_c2 is None else str(row.passes_c2).lower()
        units = [" ".join(map(exact_text, row.units or ()))] * scaled
        writer.writerow([m, *values, kappa, *bounds, *ratios, passes, *units])
    write_atomically(path, stream.getvalue().encode("ascii"))


def checked_sentence(records: Sequence[StepRecord]) -> str:
    count, doubled = len(records), sum(bool(record.passes_c2) for record in records)
    share = "passes on all" if doubled == count else f"is proved to pass on {doubled}"
    return (
        f"The hypotheses of Theorems 1 and 2 were checked on every step ({count}), with the sharp "
        f"c = 1; c = 2 {share} of them."
    )
