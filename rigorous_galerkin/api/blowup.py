"""`blowup_time`: prove that the solution blows up, and enclose the time."""

from collections.abc import Sequence
from functools import partial

from flint import fmpq

from ..core.errors import InputError, Undecided
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.flow.flow import Flow
from ..core.language.limits import check_digits
from ..core.numerics.balls import bits_for, precision
from ..core.tails.lifespan import prove_end
from ..core.tails.system import System
from ..monitor import Monitor, Progress, time_limited
from ..problems.inputs import constant, rational
from ..problems.problem import Problem
from ..problems.sources import as_problem
from ..results.blowup import Blowup, blowup_of
from ..results.files import PathLike
from ..search.tails.weights import Weights, is_feasible
from ..search.to_end import EndSearch
from .all_data import prove_for_all


@time_limited
def blowup_time(
    problem: Problem | PathLike,
    *,
    digits: int = 15,
    backward: bool = False,
    horizon: object = None,
    weights: Sequence[object] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Blowup:
    """Prove that the solution blows up, and enclose the time to `digits` significant digits.

    Without a `horizon`, the search ends after some seconds unless a singularity is in sight.
    `weights` are exponents a_i with u_i = O(|T − t|^(−a_i)); they are found if left out, and
    checked either way. `progress` is called with a line of text now and then.

    Raises Undecided if there is no proof. If the time limit or Ctrl-C comes after the proof but
    before the last digit, the result has fewer digits and says so.
    """
    flow, digits = Flow(as_problem(problem), bool(backward)), check_digits(digits)
    monitor = Monitor(time_limit, progress)
    with precision(bits_for(digits) + 256):
        search = EndSearch(flow, digits, _elapsed(flow, horizon), _weights(flow, weights), monitor)
        theorem, cut_short = prove_for_all(flow, search, partial(prove_end, flow))
    return blowup_of(theorem, digits, cut_short)


def _elapsed(flow: Flow, horizon: object) -> fmpq | None:
    if horizon is None:
        return None
    elapsed = evaluate(INTERVALS, flow.elapsed_until(constant(horizon, "the horizon")))
    if not elapsed.lo > 0:
        side = "before" if flow.backward else "after"
        mend = "" if flow.backward else "; --backward looks into the past"
        raise InputError(f"the horizon must lie {side} the start time{mend}")
    return fmpq(elapsed.hi)


def _weights(flow: Flow, given: Sequence[object] | None) -> Weights | None:
    if given is None:
        return None
    names = flow.problem.names
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != len(names):
        raise InputError(f"give a list of {len(names)} weights, for {', '.join(names[:12])}")
    weights = [rational(weight, f"the weight of {name}") for weight, name in zip(given, names)]
    if min(weights) < 0 or max(weights) == 0 or max(a.height_bits() for a in weights) > 16:
        raise InputError("weights must be short fractions, none negative and not all 0")
    weights += [fmpq(0)] * len(flow.problem.parameters)
    system = System(flow.field, exponentials=False)
    if not is_feasible(system, weights):
        raise Undecided(
            "with these weights F is not bounded after scaling: if each u_i grows at most like "
            "|T − t|^(−a_i), then u_i' must grow at most like |T − t|^(−a_i − 1), and slower if "
            "a_i = 0. Raise them, or leave them out"
        )
    return tuple(weights)
