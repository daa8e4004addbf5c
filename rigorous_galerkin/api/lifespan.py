"""`lifespan`: prove how the solution ends, and enclose the time."""

from collections.abc import Sequence

from ..core.flow.flow import Flow
from ..core.language.limits import check_digits
from ..monitor import Monitor, Progress, time_limited
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.blowup import Lifespan, ended
from ..results.files import PathLike
from ..search.to_end import Aim
from .ends import find_end


@time_limited
def lifespan(
    problem: Problem | PathLike,
    *,
    digits: int = 15,
    backward: bool = False,
    horizon: object = None,
    weights: Sequence[object] | None = None,
    functional: str | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Lifespan:
    """Prove that the solution blows up or meets a singularity of F, and enclose the time.

    The result's `end` says which. The arguments are those of `blowup_time`. Raises Undecided if
    there is no proof.
    """
    flow, digits = Flow(as_problem(problem), bool(backward)), check_digits(digits)
    aim, monitor = Aim(digits, digits), Monitor(time_limit, progress)
    theorem, cut_short, _ = find_end(flow, aim, monitor, horizon, weights, functional)
    return ended(Lifespan, theorem, digits, cut_short)
