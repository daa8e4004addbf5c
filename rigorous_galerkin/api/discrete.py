"""`discrete_blowup_time`: the paper's Algorithm 1, with either step rule."""

from dataclasses import replace
from typing import Any

from flint import fmpq

from ..core.certificates.constants import BITS, growth_text, start_time
from ..core.certificates.discrete import rho_method
from ..core.discrete.growth import ScaledField
from ..core.discrete.proposition import Growth, initial_norm
from ..core.discrete.system import System
from ..core.discrete.tail import Method
from ..core.errors import InputError, Rejected, Undecided
from ..core.expressions.expression import Expr
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.language.limits import check_degree, check_digits, check_whole
from ..core.language.printing import expression_text
from ..core.numerics.balls import precision, to_fraction
from ..core.numerics.interval import INFINITY, End, Interval
from ..monitor import Monitor, Progress, Stopped, time_limited
from ..problems.black_box import BlackBox
from ..problems.inputs import rational
from ..problems.problem import Problem
from ..results.discrete import DiscreteBlowup
from ..search.discrete.growth import obstacle
from .constants import OUTSIDE_THE_CLASS, admissible, establish, suggested_beta
from .discrete_approximate import approximate_time
from .discrete_certified import certified_time
from .discrete_run import Run
from .options import ArithmeticName, GrowthOption, positive, read_growth, read_problem, read_scheme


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
    constants, until, run = read_growth(problem, growth), INFINITY, None
    try:
        with monitor.stoppable():
            with precision(BITS):
                if not initial_norm(problem.initial).lo > 0:
                    raise Undecided(
                        "the step rule k = σ·‖U‖^(1−β) needs a start that is not 0; "
                        + OUTSIDE_THE_CLASS
                    )
                rule: dict[str, Any] = {"scale": expression_text(size)}
                if rho is None:
                    power, constants = _scale_exponent(problem, constants, beta, arithmetic), None
                else:
                    constants, until = _rho_constants(problem, constants, size, monitor)
                    power = constants.beta
                    rule = {"rho": expression_text(size), "growth": growth_text(constants)}

            def method() -> Method:
                value = evaluate(INTERVALS, size)
                if constants is None:
                    return Method(name, r, value, power)
                return rho_method(name, r, constants, value)

            window = None if until is INFINITY else to_fraction(until)
            blank = DiscreteBlowup(
                problem, name, r, arithmetic, to_fraction(power), _until=window, **rule
            )
            run = Run(blank, method, digits, max_steps, monitor)
            if isinstance(problem, Problem) and arithmetic == "arb":
                return certified_time(problem, run)
            return approximate_time(run, tau)
    except (Stopped, Rejected) as error:
        if run is None:
            raise Undecided(str(error)) from None
        partial = replace(run.blank, records=tuple(run.records), reason=str(error))
        details = getattr(error, "details", None)
        raise Undecided(str(error), steps=partial.steps, details=details, partial=partial) from None


def _rho_constants(
    problem: Problem | BlackBox, given: Growth | None, rho: Expr, monitor: Monitor
) -> tuple[Growth, End]:
    if isinstance(problem, Problem):
        return establish(problem, given, rho, monitor)
    if given is None:
        raise InputError("rho needs the growth constants of a BlackBox: pass growth=...")
    if not given.cF < initial_norm(problem.initial).lo:
        raise InputError("Proposition 2 needs ‖u₀‖ > cF")
    admissible(given, initial_norm(problem.initial), rho)
    return given, INFINITY


def _scale_exponent(
    problem: Problem | BlackBox, given: Growth | None, beta: object, arithmetic: str
) -> fmpq:
    """β, unless it is already clear that the norms cannot be shown to tend to infinity."""
    power = rational(beta, "beta") if beta is not None else given.beta if given else None
    if power is not None and not power > 1:
        raise InputError("beta must be above 1")
    if isinstance(problem, BlackBox):
        if power is None:
            raise InputError("scale needs the exponent β of a BlackBox: pass beta=...")
        return power
    system = System.of(problem)
    power = power or suggested_beta(system)
    if arithmetic == "arb" or system.dimension == 1:
        y = obstacle(ScaledField(system, power), Interval(start_time(problem).lo, INFINITY))
        if y is not None:
            where = ", ".join(f"{round(x, 3) + 0:g}" for x in y)
            where = "of either sign" if len(y) == 1 else f"in the direction ({where})"
            raise Undecided(
                f"with β = {power}, no δ > 0 gives (F, u) ≥ δ‖u‖^(1+β) for large u {where}, so "
                f"the steps cannot be summed; {OUTSIDE_THE_CLASS}"
            )
    return power
