"""`sweep`: the proved blow-up time, as one parameter or initial value varies."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..api.blowup import blowup_time
from ..api.ends import elapsed_horizon
from ..core.certificates.claims import read_number
from ..core.errors import InputError, Undecided
from ..core.flow.flow import Flow
from ..core.language.limits import check_digits
from ..core.language.printing import expression_text
from ..core.numerics.balls import precision
from ..core.numerics.decimals import lower_text, nearest_text, upper_text
from ..core.numerics.enclosure import Enclosure
from ..monitor import Progress
from ..problems.inputs import constant
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.files import PathLike
from ..results.statement import problem_heading
from .batch import Batch, pass_on_interrupt
from .rows_as_text import aligned
from .store import Row, open_store
from .table_result import TableResult, stored_time
from .values import distinct, positions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VALUE_DIGITS = 17
_PRINTED_ROWS = 60


@dataclass(frozen=True)
class SweepRow:
    """The outcome of `blowup_time` for the value whose text is `exact`.

    `value` is that number, or a close approximation if it is irrational. An undecided row has no
    `time`, but a `reason`, and perhaps a time until which the solution is proved to exist.
    """

    __module__ = "rigorous_galerkin"  # for pickles

    exact: str
    value: Fraction
    status: str
    time: Enclosure | None
    digits: int | None
    steps: int | None
    exists_until: Fraction | None
    reason: str | None
    _stored: Row = field(repr=False, compare=False)

    def to_json(self) -> dict[str, Any]:
        return {
            "value": nearest_text(self.value, _VALUE_DIGITS),
            "exact": self.exact,
            **self._stored,
        }


@dataclass(frozen=True, repr=False)
class Sweep(TableResult):
    """A row for each value of `name`. Nothing is claimed about the values between them."""

    _KIND = "sweep"
    _COLUMNS = (
        *("value", "exact", "status", "lower", "upper"),
        *("digits", "steps", "exists_until", "reason"),
    )

    problem: Problem
    name: str
    backward: bool
    rows: tuple[SweepRow, ...]
    folder: Path | None = field(compare=False)
    _total: int

    def to_json(self) -> dict[str, Any]:
        rows = [row.to_json() for row in self.rows]
        return {**self._summary(), "name": self.name, "backward": self.backward, "rows": rows}

    def __repr__(self) -> str:
        lines = [[self.name, "blow-up time" + " in the past" * self.backward]]
        for row in self.rows:
            answer = "[{lower}, {upper}]".format(**row._stored) if row.time else "undecided"
            lines.append([row.exact, f"{answer}: {row.reason}" if row.reason else answer])
        if len(lines) > _PRINTED_ROWS + 2:
            lines[_PRINTED_ROWS // 2 + 1 : -_PRINTED_ROWS // 2] = [["...", ""]]
        proved = sum(row.status == "proved" for row in self.rows)
        count = f"Proved for {proved} of {self._total} values."
        return "\n".join(
            [problem_heading(self.problem), *aligned(lines), count, *self._files_line()]
        )

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The times against the values, also written to `path` (.png, .svg or .pdf)."""
        from ..plots.curves import draw_sweep
        from ..results.figures.saving import drawn

        return drawn(lambda: draw_sweep(self.name, [(r.value, r.time) for r in self.rows]), path)


def sweep(
    problem: Problem | PathLike,
    name: str,
    values: Iterable[object],
    *,
    digits: int = 15,
    backward: bool = False,
    horizon: object = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """`blowup_time` for each of the `values` of a parameter "a" or an initial value "u(0)".

    Rows are computed by `jobs` processes (one for each core by default), or on the `executor`.
    With a folder `out`, each is saved as it finishes, and the same call resumes from there.
    The time limit is for the whole sweep. It and Ctrl-C raise Undecided, with the finished rows.
    """
    batch = Batch(jobs, executor, time_limit, progress)
    if not isinstance(name, str):
        raise InputError('the name must be text, such as "a" or "u(0)"')
    name = name.strip()

    def read(_: Progress) -> tuple[Problem, dict[str, Fraction], Row]:
        parsed = as_problem(problem)
        grid = positions(
            distinct(values, "the values", lambda x: constant(x, f"a value of {name}"))
        )
        _check_some_value_fits(parsed, name, list(grid))
        options: Row = {"digits": check_digits(digits), "backward": bool(backward), "horizon": None}
        if horizon is not None:
            options["horizon"] = expression_text(constant(horizon, "the horizon"))
            with precision(256):
                elapsed_horizon(Flow(parsed, bool(backward)), horizon)
        return parsed, grid, options

    problem, grid, options = batch.prepare(read)
    settings = {"name": name, "values": list(grid), **options}
    with open_store(out, "sweep", problem, settings) as store:
        tasks = {x: partial(_prove, problem.text, name, x, options) for x in grid}
        cause = batch.complete(tasks, store)
        rows = tuple(_row(x, grid[x], store.rows[x]) for x in grid if x in store.rows)
        result = Sweep(problem, name, bool(backward), rows, store.folder, len(grid))
        result._conclude(store, cause)
    return result


def _check_some_value_fits(problem: Problem, name: str, values: Sequence[str]) -> None:
    """A wrong name is bad input. A value at which F is undefined is only a row."""
    errors = []
    for value in values[:: len(values) // 100 + 1]:
        try:
            problem.with_values({name: value})
        except InputError as error:
            errors.append(error)
        else:
            return
    raise errors[0]


def _prove(text: str, name: str, value: str, options: dict[str, Any], progress: Progress) -> Row:
    problem = Problem.parse(text).with_values({name: value})
    try:
        result = blowup_time(problem, **options, progress=progress)
    except Undecided as undecided:
        pass_on_interrupt(undecided.reason)
        row: Row = {"status": "undecided", "steps": undecided.steps, "reason": undecided.reason}
        if undecided.exists_until is not None:
            towards_start = upper_text if options["backward"] else lower_text
            row["exists_until"] = towards_start(undecided.exists_until, options["digits"] + 2)
        return row
    pass_on_interrupt(result.reason)
    answer = result.to_json()
    kept = ("status", "lower", "upper", "digits", "steps", "reason")
    return {key: answer[key] for key in kept if key in answer}


def _row(exact: str, value: Fraction, row: Row) -> SweepRow:
    until = read_number(row["exists_until"]) if "exists_until" in row else None
    counts = row.get("digits"), row.get("steps")
    return SweepRow(
        exact, value, row["status"], stored_time(row), *counts, until, row.get("reason"), row
    )
