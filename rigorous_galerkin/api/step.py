"""`check_step`: the paper's Theorems 1 and 2 for the first step of a problem."""

from ..core.discrete.constants import BITS
from ..core.errors import Rejected, Undecided
from ..core.language.limits import check_degree
from ..core.numerics.balls import precision
from ..monitor import Monitor, Progress, Stopped, time_limited
from ..problems.inputs import Number
from ..problems.problem import Problem
from ..results.step import StepCheck, checked_step
from ..search.discrete.first_step import check_first_step
from .options import positive, provable, read_scheme, require_asked


@time_limited
def check_step(
    problem: Problem | str,
    *,
    scheme: str,
    degree: int,
    step: Number | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> StepCheck:
    """How long the first step may be, and whether one of a given length exists and is unique.

    problem     a Problem, its text, the name of a bundled example, or the Path of a file
    scheme      "cG" or "dG"
    degree      the paper's r
    step        its length; by default the longest that is proved unique, or else to exist
    time_limit  in seconds
    progress    gets a line of text now and then
    """
    problem, monitor = provable(problem), Monitor(time_limit, progress)
    name, r = read_scheme(scheme), check_degree(degree)
    length = None if step is None else positive(step, "the step")
    try:
        with monitor.stoppable(), precision(BITS):
            theorem, reason = check_first_step(problem, name, r, length, monitor.tick)
            claim = theorem.claim
            answered = claim.problem, claim.scheme, claim.degree, claim.length
            require_asked(answered, (problem, name, r, length or claim.length))
            return checked_step(theorem, reason)
    except (Stopped, Rejected) as error:
        raise Undecided(str(error)) from None
