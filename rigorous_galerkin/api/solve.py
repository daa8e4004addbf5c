"""`solve`: enclose the exact solution up to a given time."""

from concurrent.futures import Executor
from functools import partial

from ..core.errors import InputError, Undecided
from ..core.expressions.expression import Expr
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.flow.flow import Flow
from ..core.flow.state import prove_state
from ..core.language.limits import check_digits
from ..core.numerics.balls import bits_for, precision
from ..core.numerics.enclosure import Enclosure
from ..monitor import Monitor, Progress, time_limited
from ..problems.inputs import Number, constant
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.files import PathLike
from ..results.solution import Solution, solution_of
from ..search.to_time import TimeSearch
from .all_data import check_stepping, prove_for_all

_DIGITS_OF_AN_END = 30


@time_limited
def solve(
    problem: Problem | PathLike,
    *,
    until: Number,
    digits: int = 15,
    stiff: bool = True,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Enclose the state at a later or earlier time.

    problem     a Problem, its text, the name of a bundled example, or the Path of a file
    until       the time to reach
    digits      the width is to be at most 10^(−digits) times the value
    stiff       allow stiff steps, which go beyond the paper's Theorems 1 and 2
    executor    searches the pieces of any ranges; their proofs are checked again here
    time_limit  in seconds
    progress    gets a line of text now and then

    The result can be called for the state at any time on the way. Raises Undecided, with the time
    that was reached, if the solution is not proved to exist that far.
    """
    problem, digits = as_problem(problem), check_digits(digits)
    check_stepping(stiff, executor)
    end, monitor = constant(until, "the end time"), Monitor(time_limit, progress)
    with precision(2 * bits_for(digits) + 256):
        flow = Flow(problem, _is_backward(problem, end))
        prove = partial(prove_state, flow, end)
        search = TimeSearch(flow, end, digits, monitor, stiff, executor)
        try:
            theorem, cut_short, _ = prove_for_all(flow, search, prove)
        except Undecided as undecided:
            if search.has_seen_end:
                raise _with_end(undecided, flow, end, digits, stiff, monitor) from None
            raise
    return solution_of(theorem, digits, cut_short)


def _with_end(
    undecided: Undecided, flow: Flow, until: Expr, digits: int, stiff: bool, monitor: Monitor
) -> Undecided:
    """The same, but saying how and when the solution ends, if that is proved for all data."""
    # Only a run that fails needs the search for an end.
    from ..results.blowup import Lifespan, ended
    from ..search.to_end import Aim
    from .ends import find_end
    from .known_end import knowing_end

    digits = min(digits, _DIGITS_OF_AN_END)
    try:
        theorem, cut_short, _ = find_end(flow, Aim(digits, digits, None, stiff), monitor)
    except Undecided:
        return undecided
    time, end = theorem.claim.time, Enclosure.of(evaluate(INTERVALS, until))
    is_past = end.upper <= time.lower if flow.backward else time.upper <= end.lower
    verdict = (
        "not reached"
        if is_past and not theorem.claim.behaviour.edge
        else "not proved to be reached"
    )
    found = ended(Lifespan, theorem, digits, cut_short)
    return knowing_end(undecided, found, f"the end time is {verdict}: {{}}")


def _is_backward(problem: Problem, end: Expr) -> bool:
    span = evaluate(INTERVALS, end - problem.start)
    if end is problem.start or span.lo > 0 or span.hi < 0:
        return bool(end is not problem.start and span.hi < 0)
    raise InputError("the end time cannot be told from the start time; write them the same way")
