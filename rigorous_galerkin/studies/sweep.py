"""`sweep`: the proved end, and the blow-up time, as one parameter or initial value varies."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..api.ends import elapsed_horizon
from ..api.known_end import NO_BLOWUP_FIRST, knowing_end, knowing_no_end
from ..api.lifespan import lifespan
from ..core.certificates.claims import read_number
from ..core.errors import InputError, Undecided
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.flow.flow import Flow
from ..core.language.limits import check_digits
from ..core.language.printing import expression_text
from ..core.numerics.balls import precision
from ..core.numerics.decimals import lower_text, nearest_text, upper_text
from ..core.numerics.enclosure import Enclosure
from ..monitor import Progress
from ..problems.inputs import Number, constant
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.files import PathLike
from ..results.never import Unending
from ..results.statement import problem_heading
from .batch import Batch, pass_on_interrupt
from .rows_as_text import aligned
from .store import Row, open_store
from .table_result import TableResult, stored_time
from .values import distinct, positions
from .varying import parser_for

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VALUE_DIGITS = 17
_PRINTED_ROWS = 60


@dataclass(frozen=True)
class SweepRow:
    """The outcome for the value whose text is `exact`.

    `value` is that number, or a close approximation if it is irrational. `end` is that of
    `lifespan`, if one is proved. `status` and `time` are about a blow-up, as for `blowup_time`: any
    other row is undecided, with a `reason`, and perhaps a time until which the solution exists.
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

    @property
    def end(self) -> str | None:
        return self._stored.get("end", "blowup" if self.time else None)  # format 1 has no ends

    @property
    def end_time(self) -> Enclosure | None:
        """Of a blow-up or a singularity."""
        return self.time or stored_time(self._stored.get("singularity", {}))

    def to_json(self) -> dict[str, Any]:
        return {
            "value": nearest_text(self.value, _VALUE_DIGITS),
            "exact": self.exact,
            **self._stored,
            **({"end": self.end} if self.end else {}),
        }


@dataclass(frozen=True, repr=False)
class Sweep(TableResult):
    """A row for each value of `name`. Nothing is claimed about the values between them."""

    _KIND = "sweep"
    _COLUMNS = (
        *("value", "exact", "status", "lower", "upper"),
        *("digits", "steps", "exists_until", "reason", "end"),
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
            lines.append([row.exact, _answer(row)])
        if len(lines) > _PRINTED_ROWS + 2:
            lines[_PRINTED_ROWS // 2 + 1 : -_PRINTED_ROWS // 2] = [["...", ""]]
        proved = sum(row.end is not None for row in self.rows)
        count = f"Proved for {proved} of {self._total} values."
        return "\n".join(
            [problem_heading(self.problem), *aligned(lines), count, *self._files_line()]
        )

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The times against the values, also written to `path` (.png, .svg or .pdf)."""
        from ..plots.ends import Point, draw_sweep
        from ..results.figures.saving import drawn

        points = [Point(row.value, row.end, row.end_time) for row in self.rows]
        return drawn(lambda: draw_sweep(self.name, points), path)


def _answer(row: SweepRow) -> str:
    if row.end == "never":
        return "never ends"
    if row.end == "singularity":
        return "meets a singularity at a time in [{lower}, {upper}]".format(**row._stored[row.end])
    answer = "[{lower}, {upper}]".format(**row._stored) if row.time else "undecided"
    return f"{answer}: {row.reason}" if row.reason else answer


def sweep(
    problem: Problem | PathLike,
    name: str,
    values: Iterable[Number],
    *,
    digits: int = 15,
    backward: bool = False,
    horizon: Number | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """The end, and the blow-up time, for each of many values.

    problem     a Problem, its text, the name of a bundled example, or the Path of a file
    name        a parameter such as "a", or an initial value such as "u(0)"
    values      the values that it takes
    digits      the width is to be at most 10^(−digits) times the value
    backward    look into the past
    horizon     search up to this time, however long that takes, and no further
    out         a folder, in which each row is saved as it finishes, and from which a call resumes
    jobs        the number of processes; by default one for each core
    executor    computes the rows, in place of those processes
    time_limit  in seconds, for all rows together
    progress    gets a line of text now and then

    A call with other values adds them to the folder, and its result has all the folder's rows. The
    time limit and Ctrl-C raise Undecided, with the finished rows.
    """
    batch = Batch(jobs, executor, time_limit, progress)

    def read(_: Progress) -> tuple[Problem, dict[str, Fraction], Row]:
        grid = positions(
            distinct(values, "the values", lambda x: constant(x, f"a value of {name}"))
        )
        parsed = as_problem(problem, parser_for(name, grid))
        _check_some_value_fits(parsed, name, list(grid))
        options: Row = {"digits": check_digits(digits), "backward": bool(backward), "horizon": None}
        if horizon is not None:
            options["horizon"] = expression_text(constant(horizon, "the horizon"))
            with precision(256):
                elapsed_horizon(Flow(parsed, bool(backward)), horizon)
        return parsed, grid, options

    problem, grid, options = batch.prepare(read)
    name = name.strip()
    with open_store(out, "sweep", problem, {"name": name, **options}, name) as store:
        tasks = {x: partial(_prove, problem.text, name, x, options) for x in grid}
        cause = batch.complete(tasks, store)
        if earlier := [constant(x, "a stored value") for x in store.rows if x not in grid]:
            grid = dict(sorted((grid | positions(earlier)).items(), key=lambda item: item[1]))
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
        result = lifespan(problem, **options, progress=progress)
    except Undecided as undecided:
        pass_on_interrupt(undecided.reason)
        return _without_blowup(undecided, problem, options)
    if isinstance(result, Unending):
        known = knowing_no_end(Undecided("", None, result.steps), result)
        row = {**_without_blowup(known, problem, options), "end": result.end}
        return row | _reaching(options["horizon"], problem, options)
    pass_on_interrupt(result.reason)
    answer = result.to_json()
    if result.end == "singularity":
        known = knowing_end(Undecided("", None, result.steps), result, NO_BLOWUP_FIRST)
        time = {key: answer[key] for key in ("lower", "upper")}
        return {**_without_blowup(known, problem, options), "end": result.end, result.end: time}
    kept = ("status", "lower", "upper", "digits", "steps", "reason", "end")
    return {key: answer[key] for key in kept if key in answer}


def _without_blowup(undecided: Undecided, problem: Problem, options: dict[str, Any]) -> Row:
    row: Row = {"status": "undecided", "steps": undecided.steps, "reason": undecided.reason}
    return row | _reaching(undecided.exists_until, problem, options)


def _reaching(time: object, problem: Problem, options: dict[str, Any]) -> Row:
    """The time, rounded towards the start, unless that would pass it."""
    if time is None:
        return {}
    flow, digits = Flow(problem, options["backward"]), options["digits"] + 2
    with precision(4 * digits + 256):
        exact = Enclosure.of(evaluate(INTERVALS, constant(time, "a time")))
        text = upper_text(exact.upper, digits) if flow.backward else lower_text(exact.lower, digits)
        span = evaluate(INTERVALS, flow.elapsed_until(constant(text, "a time")))
    return {"exists_until": text} if span.lo >= 0 else {}


def _row(exact: str, value: Fraction, row: Row) -> SweepRow:
    until = read_number(row["exists_until"]) if "exists_until" in row else None
    counts = row.get("digits"), row.get("steps")
    return SweepRow(
        exact, value, row["status"], stored_time(row), *counts, until, row.get("reason"), row
    )
