"""`discrete_blowup_time`: the paper's Algorithm 1, with any step rule."""

from dataclasses import replace
from itertools import islice
from time import monotonic

from flint import fmpq

from ..core.discrete.constants import BITS, ProvedGrowth
from ..core.discrete.proposition import Growth
from ..core.discrete.rules import Rule
from ..core.errors import InputError, Rejected, Undecided
from ..core.language.limits import check_degree, check_digits, check_whole
from ..core.language.printing import node_text
from ..core.language.statements import read_value
from ..core.numerics.balls import precision
from ..monitor import Monitor, Progress, Stopped, time_limited
from ..problems.black_box import BlackBox
from ..problems.inputs import Number, rational
from ..problems.problem import Problem
from ..results.discrete import DiscreteBlowup, Limit, proved_time, unanswered
from ..search.discrete.certified_time import certified_time
from ..search.discrete.failure import StepsTooLong
from ..search.discrete.step_log import StepLog, TooManySteps
from ..search.discrete.step_rule import chosen_shape, namespace, rho_rule, scale_rule, typed_rule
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

_MOST_SCALES = 5
_LIMITS: dict[type, Limit] = {TooManySteps: "max_steps", BeyondFloats: "floats"}


@time_limited
def discrete_blowup_time(
    problem: Problem | BlackBox | str,
    *,
    scheme: str = "dG",
    degree: int = 1,
    rho: Number | None = None,
    scale: Number | None = None,
    rule: str | None = None,
    growth: GrowthOption = None,
    beta: Number | None = None,
    digits: int = 15,
    arithmetic: ArithmeticName = "arb",
    tolerance: Number | None = None,
    max_steps: int = 200_000,
    compare: bool = False,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> DiscreteBlowup:
    """The time at which the cG or dG solution blows up.

    problem     as for `blowup_time`, or a BlackBox in an approximate arithmetic
    scheme      "cG" or "dG"
    degree      the paper's r
    rho         take the steps of Proposition 2, with this ρ
    scale       or take k = scale·‖U‖^(1−β)
    rule        or take any expression in the time and the unknowns; with none, one is chosen
    growth      the constants, as "alpha=3/2, beta=2, ..." or a mapping; found if left out
    beta        β for `scale`; by default that of the growth constants, or read from F
    digits      the width is to be at most 10^(−digits) times the value
    arithmetic  "arb" proves; "numpy" and "mpmath" give approximate results
    tolerance   an approximate run stops at k ≤ this, or else when k no longer changes the time
    max_steps   the most steps to take
    compare     also prove the true blow-up time, and with it the error of the scheme
    time_limit  in seconds
    progress    gets a line of text now and then

    Raises Undecided if a step fails, or the sum of the steps is not proved.
    """
    problem, monitor = read_problem(problem, arithmetic), Monitor(time_limit, progress)
    begun = monotonic()
    name, r, digits = read_scheme(scheme), check_degree(degree), check_digits(digits)
    max_steps = check_whole(max_steps, "max_steps", 1, 10**9)
    if sum(x is not None for x in (rho, scale, rule)) > 1:
        raise InputError("give one step rule: rho, scale or rule")
    if rho is not None and beta is not None:
        raise InputError("beta goes with scale; with rho it is one of the growth constants")
    if rule is not None and (beta is not None or growth is not None):
        raise InputError("beta and growth go with scale or rho; a rule is complete without them")
    if tolerance is not None and arithmetic == "arb":
        raise InputError("a tolerance is for numpy and mpmath; arb sums every step, so set digits")
    if compare and arithmetic != "arb":
        raise InputError(f'{arithmetic} proves no error: compare needs the arithmetic "arb"')
    tau = None if tolerance is None else positive(tolerance, "tolerance")
    given, log, blank = read_growth(problem, growth), StepLog(max_steps, monitor), None
    power = rational(beta, "beta") if beta is not None else given.beta if given else None

    def answer(steps: Rule, proved: ProvedGrowth | None) -> DiscreteBlowup:
        if isinstance(problem, Problem) and arithmetic == "arb":
            theorem = certified_time(problem, name, r, steps, proved, digits, log)
            claim = theorem.claim
            answered = claim.problem, claim.scheme, claim.degree, claim.rule
            require_asked(answered, (problem, name, r, steps))
            return proved_time(theorem, digits)
        from ..search.discrete.approximate_time import approximate_time

        estimate = approximate_time(problem, name, r, steps, arithmetic, digits, tau, log)
        question = unanswered(problem, name, r, steps, arithmetic)
        return replace(question, status="approximate", records=log.kept(), **estimate._asdict())

    try:
        with monitor.stoppable():
            with precision(BITS):
                rules, proved = _rules(problem, rho, scale, rule, given, power, monitor)
            for steps in rules:
                blank = unanswered(problem, name, r, steps, arithmetic)
                try:
                    result = replace(answer(steps, proved), chosen=len(rules) > 1)
                    break
                except StepsTooLong:
                    if steps is rules[-1]:
                        raise
    except (Stopped, Rejected) as error:
        if blank is None:
            raise Undecided(str(error)) from None
        limit, details = _LIMITS.get(type(error)), getattr(error, "details", None)
        reason = f"with {blank._steps_text()} (chosen): {error}" if len(rules) > 1 else str(error)
        partial = replace(blank, records=log.kept(), reason=reason, limit=limit)
        raise Undecided(reason, steps=partial.steps, details=details, partial=partial) from None
    return (
        _compared(result, digits, time_limit and time_limit - (monotonic() - begun), progress)
        if compare
        else result
    )


def _rules(
    problem: Problem | BlackBox,
    rho: object,
    scale: object,
    rule: object,
    given: Growth | None,
    beta: fmpq | None,
    monitor: Monitor,
) -> tuple[list[Rule], ProvedGrowth | None]:
    """The user's rule, or else several to try in turn."""
    if rho is not None:
        found, proved = rho_rule(problem, positive(rho, "rho"), given, monitor)
        require_asked((found.rho, found.growth), (positive(rho, "rho"), given or found.growth))
        return [found], proved
    if scale is not None:
        scaled = scale_rule(problem, positive(scale, "scale"), beta, monitor)
        require_asked((scaled.scale, scaled.beta), (positive(scale, "scale"), beta or scaled.beta))
        return [scaled], None
    if rule is not None:
        typed = typed_rule(problem, rule)
        require_asked((typed.text,), (node_text(read_value(str(rule))),))
        return [typed], None
    shape = chosen_shape(problem, beta, monitor)
    return list(islice(shape.rules(namespace(problem)), _MOST_SCALES)), None


def _compared(
    result: DiscreteBlowup, digits: int, time_limit: float | None, progress: Progress | None
) -> DiscreteBlowup:
    """The discrete time stands even if the true one is not proved."""
    from .blowup import blowup_time

    try:
        if time_limit is not None and time_limit <= 0:
            raise Undecided("the time limit was reached")
        assert isinstance(result.problem, Problem)
        truth = blowup_time(
            result.problem, digits=digits + 2, time_limit=time_limit, progress=progress
        )
    except Undecided as undecided:
        notes = [result.reason, f"the true time is not proved: {undecided.reason}"]
        return replace(result, reason="; ".join(filter(None, notes)))
    return replace(result, true_time=truth.time)
