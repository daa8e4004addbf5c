"""`discrete_blowup_time`: the paper's Algorithm 1, with either step rule."""

from dataclasses import replace

from ..core.discrete.constants import BITS
from ..core.discrete.rules import Rule
from ..core.errors import InputError, Rejected, Undecided
from ..core.language.limits import check_degree, check_digits, check_whole
from ..core.numerics.balls import precision
from ..monitor import Monitor, Progress, Stopped, time_limited
from ..problems.black_box import BlackBox
from ..problems.inputs import rational
from ..problems.problem import Problem
from ..results.discrete import DiscreteBlowup, Limit, proved_time, unanswered
from ..search.discrete.approximate_time import approximate_time
from ..search.discrete.certified_time import certified_time
from ..search.discrete.step_log import StepLog, TooManySteps
from ..search.discrete.step_rule import rho_rule, scale_rule
from ..search.numbers import BeyondFloats
from .options import (
    ArithmeticName,
    GrowthOption,
    positive,
    read_growth,
    read_problem,
    read_scheme,
    require_asked,
)

_LIMITS: dict[type, Limit] = {TooManySteps: "max_steps", BeyondFloats: "floats"}


@time_limited
def discrete_blowup_time(
    problem: Problem | BlackBox | str,
    *,
    scheme: str,
    degree: int,
    rho: object = None,
    scale: object = None,
    growth: GrowthOption = None,
    beta: object = None,
    digits: int = 15,
    arithmetic: ArithmeticName = "arb",
    tolerance: object = None,
    max_steps: int = 200_000,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> DiscreteBlowup:
    """The time at which the cG or dG solution of the paper's degree r blows up.

    Give `rho` for the steps of Proposition 2, or `scale` for k = scale·‖U‖^(1−β). The latter takes
    β from `beta`, the growth constants, or the form of F. In "arb" the time is enclosed. In "numpy"
    and "mpmath" the run stops at k ≤ `tolerance`, or else when k no longer changes the time.
    """
    problem, monitor = read_problem(problem, arithmetic), Monitor(time_limit, progress)
    name, r, digits = read_scheme(scheme), check_degree(degree), check_digits(digits)
    max_steps = check_whole(max_steps, "max_steps", 1, 10**9)
    if (rho is None) == (scale is None):
        raise InputError("give one step rule: either rho or scale")
    if rho is not None and beta is not None:
        raise InputError("beta goes with scale; with rho it is one of the growth constants")
    if tolerance is not None and arithmetic == "arb":
        raise InputError("a tolerance is for numpy and mpmath; arb sums every step, so set digits")
    tau = None if tolerance is None else positive(tolerance, "tolerance")
    size = positive(scale, "scale") if rho is None else positive(rho, "rho")
    given, log, blank = read_growth(problem, growth), StepLog(max_steps, monitor), None
    power = rational(beta, "beta") if beta is not None else given.beta if given else None
    rule: Rule
    try:
        with monitor.stoppable():
            with precision(BITS):
                if rho is None:
                    rule, proved = scale_rule(problem, size, power, arithmetic == "arb"), None
                else:
                    rule, proved = rho_rule(problem, size, given, monitor)
            blank = unanswered(problem, name, r, rule, arithmetic)
            if isinstance(problem, Problem) and arithmetic == "arb":
                theorem = certified_time(problem, name, r, rule, proved, digits, log)
                claim = theorem.claim
                answered = claim.problem, claim.scheme, claim.degree, claim.rule
                require_asked(answered, (problem, name, r, rule))
                return proved_time(theorem, digits)
            estimate = approximate_time(problem, name, r, rule, arithmetic, digits, tau, log)
            return replace(blank, status="approximate", records=log.kept(), **estimate._asdict())
    except (Stopped, Rejected) as error:
        if blank is None:
            raise Undecided(str(error)) from None
        limit, details = _LIMITS.get(type(error)), getattr(error, "details", None)
        partial = replace(blank, records=log.kept(), reason=str(error), limit=limit)
        raise Undecided(str(error), steps=partial.steps, details=details, partial=partial) from None
