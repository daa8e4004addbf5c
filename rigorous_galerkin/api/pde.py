"""`pde`: prove that the heat equation with a source blows up, and enclose the time."""

from ..core.errors import Undecided
from ..core.language.limits import check_digits
from ..core.numerics.balls import precision, to_fraction
from ..core.numerics.enclosure import Enclosure
from ..core.pde.problem import BITS, HeatProblem
from ..core.pde.tube import Tube
from ..core.theorem import Theorem
from ..monitor import Monitor, Progress, time_limited
from ..problems.inputs import Number, number_text
from ..results.pde import PdeBlowup, pde_result
from ..search.pde.scope import check_profile
from ..search.pde.to_blowup import Search
from .options import require_asked

_BOUND_DIGITS = 4


@time_limited
def pde_blowup_time(
    source: str,
    initial: str,
    *,
    length: Number = 1,
    digits: int = 6,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> PdeBlowup:
    """Prove that the solution of u_t = u_xx + f(u) blows up, and enclose the time.

    source      f, as text in u
    initial     u at t = 0, as text in x; it is 0 at both ends, as u is later
    length      of the interval (0, length)
    digits      the width is to be at most 10^(−digits) times the time
    time_limit  in seconds; a proof with fewer digits is returned if there is one by then
    progress    gets a line of text now and then

    Raises Undecided if there is no proof. Its `details["values"]` then bound the solution at the
    time `exists_until`.
    """
    parts = {"the source": source, "the initial profile": initial, "the length": length}
    digits = check_digits(digits)
    with precision(BITS):
        problem = HeatProblem(*(number_text(value, what) for what, value in parts.items()))
        check_profile(problem)
        search = Search(problem, digits, Monitor(time_limit, progress))
        reason = search.run() or "the search ended early"
    if type(search.theorem) is not Theorem:
        raise _undecided(problem, reason, search.tube)
    require_asked(search.theorem.claim.problem, problem.text)
    return pde_result(search.theorem, digits, reason)


def _undecided(problem: HeatProblem, reason: str, tube: Tube | None) -> Undecided:
    if type(tube) is not Tube or not tube.steps:
        return Undecided(reason)
    require_asked(tube.problem.text, problem.text)
    values = Enclosure.of(tube.values).to_json(_BOUND_DIGITS)
    bound = f"At the time reached, {values['lower']} ≤ u ≤ {values['upper']} is proved."
    return Undecided(
        f"{reason}. {bound}", to_fraction(tube.time), len(tube.steps), {"values": values}
    )
