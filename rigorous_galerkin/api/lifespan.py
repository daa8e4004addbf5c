"""`lifespan`: prove how and when the solution ends, or that it never does."""

from collections.abc import Sequence

from ..core.errors import InputError
from ..core.flow.flow import Flow
from ..core.language.limits import check_digits
from ..core.never.invariant import read_function
from ..core.never.never import NeverClaim
from ..monitor import Monitor, Progress, time_limited
from ..problems.inputs import Number
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.blowup import Lifespan, ended
from ..results.files import PathLike
from ..results.never import Unending, unending
from ..search.never.finder import StayFinder
from ..search.shared import Executor
from ..search.to_end import Aim
from .all_data import check_stepping
from .any_end import prove_lifespan
from .for_ever import prove_for_ever


@time_limited
def lifespan(
    problem: Problem | PathLike,
    *,
    digits: int = 15,
    backward: bool = False,
    horizon: Number | None = None,
    weights: Sequence[Number] | None = None,
    functional: str | None = None,
    lyapunov: str | None = None,
    stiff: bool = True,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Lifespan | Unending:
    """Prove that the solution blows up, meets a singularity of F, or never ends.

    problem     a Problem, its text, the name of a bundled example, or the Path of a file
    digits      the width is to be at most 10^(−digits) times the value
    backward    look into the past
    horizon     search up to this time, however long that takes, and no further
    weights     for each unknown an a with u = O(|T − t|^(−a)); found if left out
    functional  a polynomial in the unknowns, to be proved to grow; found if left out
    lyapunov    an energy or Lyapunov function, for the last case; found if left out
    stiff       allow stiff steps, which go beyond the paper's Theorems 1 and 2
    executor    searches the pieces of any ranges; their proofs are checked again here
    time_limit  in seconds
    progress    gets a line of text now and then

    The result's `end` says which. Raises Undecided if there is no proof. If the time limit or
    Ctrl-C comes after the proof but before the last digit, the result has fewer digits and says so.
    """
    flow, digits = Flow(as_problem(problem), bool(backward)), check_digits(digits)
    check_stepping(stiff, executor)
    monitor = Monitor(time_limit, progress)
    if lyapunov is None:
        aim = Aim(digits, digits, StayFinder(0, None, monitor.tick), stiff, executor)
        theorem, cut_short, _ = prove_lifespan(flow, aim, monitor, horizon, weights, functional)
    elif not isinstance(lyapunov, str) or weights is not None or functional is not None:
        raise InputError("a Lyapunov function is text, and goes with no weights or functional")
    else:
        finder = StayFinder(0, read_function(flow.problem, lyapunov), monitor.tick)
        theorem, cut_short, _ = prove_for_ever(
            flow, finder, monitor, horizon, stiff, "with this function, {}"
        )
    if isinstance(theorem.claim, NeverClaim):
        return unending(theorem)
    return ended(Lifespan, theorem, digits, cut_short)
