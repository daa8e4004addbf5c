"""What `blowup_time` and `lifespan` share: their options, and the search for an end."""

from collections.abc import Sequence
from functools import partial

from flint import fmpq

from ..core.errors import InputError, Undecided
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.flow.flow import Flow, Start
from ..core.flow.orbit import Orbit
from ..core.numerics.balls import bits_for, precision
from ..core.tails.lifespan import Ascents, EndClaim, prove_end
from ..core.tails.system import System
from ..core.theorem import Theorem
from ..monitor import Monitor
from ..problems.inputs import constant, rational
from ..search.tails.hints import Hints
from ..search.tails.weights import Weights, is_feasible
from ..search.to_end import Aim, EndSearch
from .all_data import prove_for_all
from .functionals import read_functional

_NOT_GROWING = (
    "the given functional is not proved to grow. It must tend to +∞, and wherever it is positive "
    "far out, its rate of growth must be of the full order in every direction. Leave it out, and "
    "one is searched for"
)


def find_end(
    flow: Flow,
    aim: Aim,
    monitor: Monitor,
    horizon: object = None,
    weights: Sequence[object] | None = None,
    functional: str | None = None,
) -> tuple[Theorem[EndClaim, Ascents], str | None, Orbit[Start] | None]:
    """As `prove_for_all`."""
    with precision(bits_for(aim.digits) + 256):
        terms = None if functional is None else read_functional(flow.problem, functional)
        limit, hints = elapsed_horizon(flow, horizon), Hints(_weights(flow, weights), terms)
        search = EndSearch(flow, aim, limit, hints, monitor)
        try:
            return prove_for_all(flow, search, partial(prove_end, flow))
        except Undecided as error:
            if terms is None:
                raise
            facts = error.exists_until, error.steps, error.details, error.partial
            raise Undecided(f"{_NOT_GROWING}. The run ended so: {error.reason}", *facts) from None


def elapsed_horizon(flow: Flow, horizon: object) -> fmpq | None:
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
