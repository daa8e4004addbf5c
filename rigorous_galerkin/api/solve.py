"""`solve`: enclose the exact solution up to a given time."""

from ..core.certificates.solve import Witness, combine
from ..core.errors import InputError
from ..core.expressions.expression import Expr
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.flow.flow import Flow
from ..core.language.limits import check_digits
from ..core.language.printing import expression_text
from ..core.numerics.balls import bits_for, precision
from ..core.numerics.enclosure import Enclosure
from ..monitor import Monitor, Progress
from ..problems.inputs import constant
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.digits import RANGE_LIMITED, printed_digits
from ..results.files import PathLike
from ..results.solution import Solution
from ..search.ranges import Covered, cover_data
from ..search.to_time import Path, TimeSearch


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

        def conclude(covered: Covered[Path]) -> tuple[dict[str, Enclosure], Witness]:
            routes, paths = zip(*covered.runs)
            witness = Witness(routes, covered.splits, covered.ordered)
            return combine(flow, end, witness, paths), witness

        covered, ending = cover_data(flow, TimeSearch(flow, end, digits, monitor), conclude)
        state, witness = conclude(covered)
    return Solution(
        problem,
        expression_text(end),
        state,
        *_digits_reached(flow, state, digits, ending),
        sum(len(route.steps) for route in witness.routes),
        flow.backward,
        printed_digits(state.values(), digits, bool(flow.ranges)),
        witness,
    )


def _is_backward(problem: Problem, end: Expr) -> bool:
    span = evaluate(INTERVALS, end - problem.start)
    if end is problem.start or span.lo > 0 or span.hi < 0:
        return bool(end is not problem.start and span.hi < 0)
    raise InputError("the end time cannot be told from the start time; write them the same way")


def _digits_reached(
    flow: Flow, state: dict[str, Enclosure], asked: int, ending: str | None
) -> tuple[int, str | None]:
    """The digits, and the reason if they fall short or leave out a value that may be 0."""
    near_zero = [name for name, x in state.items() if 0 in x and x.width and not flow.ranges]
    digits = min((x.digits(asked) for name, x in state.items() if name not in near_zero), default=0)
    if ending and (digits < asked or near_zero):
        return 0 if near_zero else digits, ending
    if near_zero:
        return digits, f"{', '.join(near_zero)} may be exactly 0, which has no significant digits"
    if digits < asked:
        return digits, RANGE_LIMITED if flow.ranges else "more precision did not help"
    return digits, None
