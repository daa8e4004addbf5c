"""`blowup_time`: prove that the solution blows up, and enclose the time."""

from collections.abc import Sequence

from ..core.flow.flow import Flow
from ..core.language.limits import check_digits
from ..monitor import Monitor, Progress, time_limited
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.blowup import Blowup, Lifespan, ended
from ..results.files import PathLike
from ..search.to_end import Aim
from .all_data import undecided
from .ends import find_end
from .known_end import knowing_end

_DIGITS_IN_PASSING = 15  # of a singularity, which is no answer here


@time_limited
def blowup_time(
    problem: Problem | PathLike,
    *,
    digits: int = 15,
    backward: bool = False,
    horizon: object = None,
    weights: Sequence[object] | None = None,
    functional: str | None = None,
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
    aim, monitor = Aim(digits, min(digits, _DIGITS_IN_PASSING)), Monitor(time_limit, progress)
    theorem, cut_short, orbit = find_end(flow, aim, monitor, horizon, weights, functional)
    if theorem.claim.behaviour.edge is None:
        return ended(Blowup, theorem, digits, cut_short)
    found = ended(Lifespan, theorem, aim.singularity_digits, cut_short)
    reason = "there is no blow-up: {}. The `lifespan` command gives that theorem"
    raise knowing_end(undecided(flow, orbit, ""), found, reason)
