"""`blowup_time`: prove that the solution blows up, and enclose the time."""

import math
from collections.abc import Sequence

from ..core.flow.flow import Flow
from ..core.language.limits import check_digits
from ..core.tails.lifespan import EndClaim
from ..monitor import Monitor, Progress, time_limited
from ..problems.inputs import Number
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.blowup import Blowup, Lifespan, ended
from ..results.files import PathLike
from ..search.never.finder import StayFinder
from ..search.shared import Executor
from ..search.to_end import Aim
from .all_data import check_stepping, undecided
from .any_end import prove_lifespan
from .known_end import NO_BLOWUP_FIRST, knowing_end, knowing_no_end

_DIGITS_IN_PASSING = 15  # of a singularity, which is no answer here
_STEPS_BEFORE_DOUBT = 256  # after which it is also tried to prove that the solution never ends


@time_limited
def blowup_time(
    problem: Problem | PathLike,
    *,
    digits: int = 15,
    backward: bool = False,
    horizon: Number | None = None,
    weights: Sequence[Number] | None = None,
    functional: str | None = None,
    stiff: bool = True,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Blowup:
    """Prove that the solution blows up, and enclose the time.

    problem     a Problem, its text, the name of a bundled example, or the Path of a file
    digits      the width is to be at most 10^(−digits) times the value
    backward    look into the past
    horizon     search up to this time, however long that takes, and no further
    weights     for each unknown an a with u = O(|T − t|^(−a)); found if left out
    functional  a polynomial in the unknowns, to be proved to grow; found if left out
    stiff       allow stiff steps, which go beyond the paper's Theorems 1 and 2
    executor    searches the pieces of any ranges; their proofs are checked again here
    time_limit  in seconds
    progress    gets a line of text now and then

    Without a horizon, the search ends after some seconds unless a singularity is in sight. Raises
    Undecided if there is no proof. If the time limit or Ctrl-C comes after the proof but before the
    last digit, the result has fewer digits and says so.
    """
    flow, digits = Flow(as_problem(problem), bool(backward)), check_digits(digits)
    check_stepping(stiff, executor)
    monitor = Monitor(time_limit, progress)
    stays = StayFinder(_STEPS_BEFORE_DOUBT if horizon is None else math.inf, None, monitor.tick)
    aim = Aim(digits, min(digits, _DIGITS_IN_PASSING), stays, stiff, executor)
    theorem, cut_short, orbit = prove_lifespan(flow, aim, monitor, horizon, weights, functional)
    if not isinstance(theorem.claim, EndClaim):
        from ..results.never import unending

        raise knowing_no_end(undecided(flow, orbit, ""), unending(theorem))
    if theorem.claim.behaviour.edge is None:
        return ended(Blowup, theorem, digits, cut_short)
    found = ended(Lifespan, theorem, aim.singularity_digits, cut_short)
    raise knowing_end(undecided(flow, orbit, ""), found, NO_BLOWUP_FIRST)
