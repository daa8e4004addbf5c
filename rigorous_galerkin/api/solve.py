"""`solve`: enclose the exact solution up to a given time."""

from functools import partial

from ..core.errors import InputError
from ..core.expressions.expression import Expr
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.flow.flow import Flow
from ..core.flow.state import prove_state
from ..core.language.limits import check_digits
from ..core.numerics.balls import bits_for, precision
from ..monitor import Monitor, Progress, time_limited
from ..problems.inputs import constant
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.files import PathLike
from ..results.solution import Solution, solution_of
from ..search.to_time import TimeSearch
from .all_data import prove_for_all


@time_limited
def solve(
    problem: Problem | PathLike,
    *,
    until: object,
    digits: int = 15,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Enclose the state at the time `until`, before or after the start, to `digits` digits.

    The result can be called for the state at any time on the way. Raises Undecided, with the
    time that was reached, if the solution is not proved to exist that far.
    """
    problem, digits = as_problem(problem), check_digits(digits)
    end, monitor = constant(until, "the end time"), Monitor(time_limit, progress)
    with precision(2 * bits_for(digits) + 256):
        flow = Flow(problem, _is_backward(problem, end))
        prove = partial(prove_state, flow, end)
        theorem, cut_short = prove_for_all(flow, TimeSearch(flow, end, digits, monitor), prove)
    return solution_of(theorem, digits, cut_short)


def _is_backward(problem: Problem, end: Expr) -> bool:
    span = evaluate(INTERVALS, end - problem.start)
    if end is problem.start or span.lo > 0 or span.hi < 0:
        return bool(end is not problem.start and span.hi < 0)
    raise InputError("the end time cannot be told from the start time; write them the same way")
