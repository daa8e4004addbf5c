"""`blowup_time`: prove that the solution blows up, and enclose the time."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

from ..core.flow.flow import Flow
from ..core.language.limits import check_digits
from ..core.never.never import NeverClaim
from ..monitor import Monitor, Progress, time_limited
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.blowup import Blowup, Lifespan, ended
from ..results.files import PathLike
from ..results.never import unending
from ..search.never.finder import StayFinder
from ..search.to_end import Aim
from .all_data import check_stepping, undecided
from .known_end import NO_BLOWUP_FIRST, knowing_end, knowing_no_end
from .lifespan import prove_lifespan

_DIGITS_IN_PASSING = 15  # of a singularity, which is no answer here
_STEPS_BEFORE_DOUBT = 256  # after which it is also tried to prove that the solution never ends


@time_limited
def blowup_time(
    problem: Problem | PathLike,
    *,
    digits: int = 15,
    backward: bool = False,
    horizon: object = None,
    weights: Sequence[object] | None = None,
    functional: str | None = None,
    stiff: bool = True,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Blowup:
    """Prove that the solution blows up, and enclose the time to `digits` significant digits.

    Without a `horizon`, the search ends after some seconds unless a singularity is in sight.
    `weights` are exponents a_i with u_i = O(|T − t|^(−a_i)); they are found if left out, and
    checked either way. So is the `functional`, a polynomial in the unknowns whose growth proves
    the blow-up. `progress` is called with a line of text now and then.

    Raises Undecided if there is no proof. If the time limit or Ctrl-C comes after the proof but
    before the last digit, the result has fewer digits and says so.
    """
    flow, digits = Flow(as_problem(problem), bool(backward)), check_digits(digits)
    check_stepping(stiff, executor)
    monitor = Monitor(time_limit, progress)
    stays = StayFinder(_STEPS_BEFORE_DOUBT if horizon is None else math.inf, None, monitor.tick)
    aim = Aim(digits, min(digits, _DIGITS_IN_PASSING), stays, stiff, executor)
    theorem, cut_short, orbit = prove_lifespan(flow, aim, monitor, horizon, weights, functional)
    if isinstance(theorem.claim, NeverClaim):
        raise knowing_no_end(undecided(flow, orbit, ""), unending(theorem))
    if theorem.claim.behaviour.edge is None:
        return ended(Blowup, theorem, digits, cut_short)
    found = ended(Lifespan, theorem, aim.singularity_digits, cut_short)
    raise knowing_end(undecided(flow, orbit, ""), found, NO_BLOWUP_FIRST)
