"""`threshold`: two close values of a parameter or initial value, with different proved ends."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from ..api.any_end import prove_lifespan
from ..core.errors import InputError, Rejected, Undecided
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.flow.flow import Flow
from ..core.language.limits import check_digits
from ..core.language.varying import varied
from ..core.never.invariant import MAX_BITS, Future
from ..core.never.threshold import Proved, end_of, prove_between, prove_threshold
from ..core.numerics.balls import precision, to_fmpq, to_fraction
from ..core.numerics.decimals import exact_text, round_down, round_up
from ..monitor import Monitor, Progress, Stopped, time_limited
from ..problems.editing import name_of
from ..problems.inputs import Number, constant
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.files import PathLike
from ..results.threshold import Threshold, threshold_of
from ..search.bracket import Bracket
from ..search.fates import seems_to_end
from ..search.never.boxes import invariant_box, witness_of
from .batch import pass_on_interrupt
from .varying import parser_for

_TIME_DIGITS = 6  # nobody asks for them, but they set the accuracy of the first try


@time_limited
def threshold(
    problem: Problem | PathLike,
    name: str,
    between: Sequence[Number],
    *,
    digits: int = 6,
    backward: bool = False,
    horizon: Number | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Threshold:
    """Bracket a value at which the end of the solution changes.

    problem     a Problem, its text, the name of a bundled example, or the Path of a file
    name        a parameter such as "a", or an initial value such as "u(0)"
    between     two values of it whose ends differ
    digits      to which the two values of the result are to agree
    backward    look into the past
    horizon     follow each value up to this time at most
    time_limit  in seconds
    progress    gets a line of text now and then

    If some value stays undecided, or at the time limit, the best bracket is returned with a
    `reason`. Raises Undecided if there is none.
    """
    digits, monitor = check_digits(digits), Monitor(time_limit, progress)
    ends = _between(between, digits)
    parsed = as_problem(problem, parser_for(name, ends))
    trials = _Trials(parsed, name_of(parsed, name), bool(backward), horizon, monitor)
    bracket = Bracket(*ends, digits, trials.guess, trials.end)
    outer: list[Proved | None] = [None, None]
    try:
        with monitor.stoppable():
            bracket.narrow()
            for i, inner in enumerate(bracket.best or ()):
                outer[i] = trials.reaching(ends[i], inner)
    except Stopped as stop:
        bracket.reason = str(stop)
    if bracket.best is None:
        raise Undecided(trials.failure(bracket.reason), details={"ends": trials.listed()})
    low, high = (trials.proved[x] for x in bracket.best)
    theorem = prove_threshold(
        parsed, bool(backward), trials.name, (low, high), (outer[0], outer[1])
    )
    return threshold_of(theorem, digits, trials.failure(bracket.reason))


def _between(between: Sequence[object], digits: int) -> tuple[Fraction, Fraction]:
    """In order. An irrational end is moved inward a little."""
    if isinstance(between, str) or not hasattr(between, "__len__") or len(between) != 2:
        raise InputError("give two values to search between, such as 2,3")
    with precision(4 * digits + 256):
        values = [evaluate(INTERVALS, constant(x, "an end of the search")) for x in between]
    a, b = sorted(values, key=lambda x: x.lo)
    first = to_fraction(a.hi) if a.lo == a.hi else round_up(to_fraction(a.hi), digits + 3)
    last = to_fraction(b.lo) if b.lo == b.hi else round_down(to_fraction(b.lo), digits + 3)
    if not first < last:
        raise InputError("the two values to search between must differ")
    return first, last


class _Trials:
    """The ends for single values. `proved` keeps each theorem."""

    def __init__(
        self, problem: Problem, name: str, backward: bool, horizon: object, monitor: Monitor
    ) -> None:
        self.problem, self.name, self._backward = problem, name, backward
        self._horizon, self._monitor = horizon, monitor
        self.proved: dict[Fraction, Proved] = {}
        self._undecided: dict[Fraction, str] = {}

    def _flow(self, *values: Fraction) -> Flow:
        return Flow(varied(self.problem, self.name, *map(to_fmpq, values)), self._backward)

    def guess(self, value: Fraction) -> bool | None:
        with suppress(InputError, Rejected):
            describe = f"looking in floats, near {self.name} = {float(value):.15g}"
            return seems_to_end(self._flow(value), lambda: self._monitor.tick(lambda: describe))
        return None

    def end(self, value: Fraction) -> str | None:
        if value not in self.proved and value not in self._undecided:
            try:
                flow = self._flow(value)
            except InputError as error:
                self._undecided[value] = str(error).splitlines()[0]
                return None
            try:
                theorem, reason, _ = prove_lifespan(
                    flow, _TIME_DIGITS, self._monitor, self._horizon
                )
                self.proved[value] = Proved(to_fmpq(value), theorem)
            except Undecided as undecided:
                self._undecided[value] = reason = undecided.reason
            pass_on_interrupt(reason)
            self._monitor.tick()
        return end_of(self.proved[value].theorem.claim) if value in self.proved else None

    def reaching(self, outer: Fraction, inner: Fraction) -> Proved | None:
        """The proof at `outer`, if comparison shows that all values up to `inner` end alike."""
        if len(self.problem.names) > 1 or outer == inner or self.end(inner) == "singularity":
            return None
        with suppress(InputError, Rejected), precision(MAX_BITS):
            flow = self._flow(*sorted([outer, inner]))
            future = Future(flow.orbit(flow.whole, MAX_BITS))
            strip = witness_of(future, invariant_box(future))
            if self.end(outer) is not None:
                a, b = (self.proved[x] for x in sorted([outer, inner]))
                prove_between(self.problem, self.name, a, b, strip)
                return self.proved[outer]._replace(strip=strip)
        return None

    def listed(self) -> dict[str, str]:
        return {exact_text(x): str(self.end(x)) for x in sorted(self.proved)}

    def failure(self, reason: str | None) -> str:
        """The reason, with that of the last value that stayed undecided."""
        if not self._undecided:
            return str(reason)
        value, why = next(reversed(self._undecided.items()))
        return f"{reason}. For {self.name} = {exact_text(value)}, {why}"
