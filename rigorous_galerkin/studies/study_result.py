"""The result of `study`, and the orders that are read off it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.certificates.claims import read_number
from ..core.numerics.decimals import decimal_exponent, nearest_text
from ..core.numerics.enclosure import Enclosure
from ..problems.problem import Problem
from ..results.files import PathLike
from ..results.statement import problem_heading
from ..search.numbers import log2_of
from .rows_as_text import aligned
from .store import Row
from .study_point import expected_order
from .table_result import TableResult, stored_time

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIZE_DIGITS = 17
_PRINTED_DIGITS = 20
_PRINTED_REASONS = 4
_SETTLED = 0.2  # the most by which the last two slopes may differ
_LEAST_OCTAVES = 0.1  # between two sizes; closer ones would magnify the rounding of the errors


@dataclass(frozen=True)
class StudyRow:
    """One discrete blow-up time, for the ρ or scale whose text is `exact`, and about `size`.

    `error` is the discrete time minus the true one, to four digits, or None if it is not resolved.
    If the row is `certified`, `time` encloses the discrete time and |error| ≤ `error_bound` is
    proved. `order` is the slope of the error from the size before. `steps` counts those that
    change the time in double precision.
    """

    __module__ = "rigorous_galerkin"  # for pickles

    scheme: str
    degree: int
    exact: str
    size: Fraction
    status: str
    time: Enclosure | None
    error: Fraction | None
    error_bound: Fraction | None
    steps: int | None
    reason: str | None
    _stored: Row = field(repr=False, compare=False)
    order: float | None = None

    @property
    def certified(self) -> bool:
        return self.status == "proved"

    def to_json(self) -> dict[str, Any]:
        method = {"scheme": self.scheme, "degree": self.degree}
        size = {"size": nearest_text(self.size, _SIZE_DIGITS), "exact": self.exact}
        return {**method, **size, "certified": self.certified, **self._stored, "order": self.order}


def _scientific(x: Fraction) -> str:
    exponent = decimal_exponent(read_number(nearest_text(x, 3)))
    return f"{float(x / Fraction(10) ** exponent):+.2f}e{exponent}"


def study_row(scheme: str, degree: int, exact: str, size: Fraction, row: Row) -> StudyRow:
    error, bound = (read_number(row[k]) if k in row else None for k in ("error", "error_bound"))
    facts = row["status"], stored_time(row), error, bound, row.get("steps"), row.get("reason")
    return StudyRow(scheme, degree, exact, size, *facts, row)


def with_orders(rows: Iterable[StudyRow]) -> Iterator[StudyRow]:
    """The rows of each method come with the largest size first."""
    before: dict[tuple[str, int], tuple[Fraction, Fraction]] = {}
    for row in rows:
        method = row.scheme, row.degree
        size, error = before.setdefault(method, (row.size, row.error)) if row.error else (0, 0)
        if row.error and (octaves := log2_of(size / row.size)) > _LEAST_OCTAVES:
            before[method] = row.size, row.error
            row = replace(row, order=round(log2_of(error / row.error) / octaves, 2))
        yield row


def is_unsettled(rows: Sequence[StudyRow]) -> bool:
    slopes = [row.order for row in rows if row.order is not None]
    return len(slopes) > 1 and abs(slopes[-1] - slopes[-2]) > _SETTLED


@dataclass(frozen=True, repr=False)
class Study(TableResult):
    """The errors of discrete blow-up times against `time`, which encloses the true one.

    `rule` is "rho" or "scale". `orders` maps (scheme, degree) to the slope between the two
    smallest sizes whose errors are resolved, or to None. It is an observation, and no theorem.
    """

    _KIND = "study"
    _COLUMNS = (
        *("scheme", "degree", "size", "exact", "status", "certified", "error", "error_bound"),
        *("order", "steps", "value", "lower", "upper", "digits", "reason"),
    )

    problem: Problem
    rule: str
    time: Enclosure
    rows: tuple[StudyRow, ...]
    folder: Path | None = field(compare=False)
    _constants: dict[str, str] = field(hash=False)
    _total: int

    @property
    def orders(self) -> dict[tuple[str, int], float | None]:
        return {
            method: next((row.order for row in reversed(rows) if row.order is not None), None)
            for method, rows in self._by_method().items()
        }

    def _by_method(self) -> dict[tuple[str, int], list[StudyRow]]:
        groups: dict[tuple[str, int], list[StudyRow]] = {}
        for row in self.rows:
            groups.setdefault((row.scheme, row.degree), []).append(row)
        return groups

    def to_json(self) -> dict[str, Any]:
        orders = [{"scheme": s, "degree": r, "order": p} for (s, r), p in self.orders.items()]
        return {
            **self._summary(),
            "true_time": self.time.to_json(),
            "rule": self.rule,
            **self._constants,
            "orders": orders,
            "rows": [row.to_json() for row in self.rows],
        }

    def __repr__(self) -> str:
        table = [
            ["method", "order", "expected", f"last {self.rule}", "error", "steps", "certified"]
        ]
        for ((scheme, r), rows), order in zip(self._by_method().items(), self.orders.values()):
            last = next((row for row in reversed(rows) if row.error), rows[-1])
            table.append(
                [
                    f"{scheme}({r})",
                    "-" if order is None else f"{order:.2f}" + "?" * is_unsettled(rows),
                    str(expected_order(scheme, r)),
                    last.exact,
                    _scientific(last.error) if last.error else "-",
                    str(last.steps or "-"),
                    f"{sum(row.certified for row in rows)} of {len(rows)}",
                ]
            )
        notes = [
            f"{row.scheme}({row.degree}), {self.rule} {row.exact}: {row.status}; {row.reason}"
            for row in self.rows
            if row.reason
        ]
        if (more := len(notes) - _PRINTED_REASONS) > 1:
            notes[_PRINTED_REASONS:] = [f"{more} more rows have a reason, in the CSV and the JSON."]
        if any(map(is_unsettled, self._by_method().values())):
            notes.insert(0, f"An order with ? has not settled: try a smaller {self.rule}.")
        return "\n".join([*self._heading(), *aligned(table), *notes, *self._files_line()])

    def _heading(self) -> list[str]:
        sizes = [row.exact for row in sorted(self.rows, key=lambda row: row.size)]
        rule = f"Proposition 2 with {self._constants.get('growth')}"
        if "formula" in self._constants:
            rule = f"k = scale·({self._constants['formula']})"
        elif self.rule == "scale":
            rule = f"k = scale·‖U‖^({1 - Fraction(self._constants['beta'])})"
        return [
            problem_heading(self.problem),
            "True blow-up time, proved: [{}, {}]".format(*self.time.decimals(_PRINTED_DIGITS)),
            f"Steps: {rule}" + (f", from {self.rule} = {sizes[-1]} down" if sizes else ""),
            "Observed orders of the discrete blow-up time:",
        ]

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The errors and the step counts, also written to `path` (.png, .svg or .pdf)."""
        from ..plots.curves import Series, draw_study
        from ..results.figures.saving import drawn

        series = [
            Series(
                *method,
                order,
                [row.size for row in rows],
                [row.error for row in rows],
                [row.steps for row in rows],
                [row.certified for row in rows],
            )
            for (method, rows), order in zip(self._by_method().items(), self.orders.values())
        ]
        return drawn(lambda: draw_study("ρ" if self.rule == "rho" else "scale", series), path)
