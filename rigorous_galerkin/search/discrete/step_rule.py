"""Settling the step rule of a discrete blow-up time, from the options that were given."""

from flint import fmpq

from ...core.discrete.constants import ProvedGrowth
from ...core.discrete.growth import ScaledField
from ...core.discrete.proposition import Growth, initial_norm
from ...core.discrete.rules import RhoRule, Rule, ScaleRule, TypedRule, method_of
from ...core.discrete.system import System, range_of, start_time
from ...core.errors import DomainError, InputError, Undecided
from ...core.expressions.expression import ONE, TIME, Expr, unknowns
from ...core.expressions.interval_arithmetic import INTERVALS
from ...core.expressions.program import Program, evaluate
from ...core.language.ivp import Ivp, parse_rule
from ...core.numerics.interval import INFINITY, Interval
from ...core.numerics.legendre import Scheme
from ...monitor import Monitor
from ...problems.black_box import BlackBox
from ..numbers import log2
from .default_rule import Outlook, Shape, default_shape, outlook, power_shape
from .growth import leading_degree, obstacle
from .wording import OTHER_RULES, OUTSIDE_THE_CLASS, near_direction

_USUAL_SHARE = -5.0


def rho_rule(
    problem: Ivp | BlackBox, rho: Expr, given: Growth | None, monitor: Monitor
) -> tuple[RhoRule, ProvedGrowth | None]:
    """The constants of a black box are taken on trust."""
    from .growth_proof import admissible, prove_constants  # no other rule has constants

    _require_start(problem)
    if isinstance(problem, Ivp):
        proved = prove_constants(problem, given, rho, monitor)
        return RhoRule(rho, proved.growth, proved.until, proved.sign), proved
    if given is None:
        raise InputError("rho needs the growth constants of a BlackBox: pass growth=...")
    if not given.cF < initial_norm(problem.initial).lo:
        raise InputError("Proposition 2 needs ‖u₀‖ > cF")
    return RhoRule(admissible(given, initial_norm(problem.initial), rho), given, INFINITY), None


def scale_rule(
    problem: Ivp | BlackBox, scale: Expr, beta: fmpq | None, monitor: Monitor
) -> ScaleRule:
    """Unless it is already clear that the norms cannot be shown to tend to infinity."""
    _require_start(problem)
    if beta is not None and not beta > 1:
        raise InputError("beta must be above 1")
    if isinstance(problem, BlackBox):
        if beta is None:
            raise InputError("scale needs the exponent β of a BlackBox: pass beta=...")
        return ScaleRule(scale, beta)
    if (beta and len(problem.names) > 1) or _in_the_class(problem, beta):
        return ScaleRule(scale, beta or leading_degree(System.of(problem)))
    if not beta and (seen := _outlook(problem, monitor)) and seen.beta:
        return ScaleRule(scale, seen.beta)
    from .growth_proof import suggested_beta

    beta = beta or suggested_beta(System.of(problem))
    y = obstacle(ScaledField(problem, beta), Interval(start_time(problem).lo, INFINITY)) or []
    where = "of either sign" if len(y) == 1 else near_direction(y)
    raise Undecided(
        f"with β = {beta}, no δ > 0 seems to give (F, u) ≥ δ‖u‖^(1+β) for large u {where}, "
        f"and the steps are not seen to sum; {OTHER_RULES}; {OUTSIDE_THE_CLASS}"
    )


def typed_rule(problem: Ivp | BlackBox, text: object) -> TypedRule:
    if not isinstance(text, str):
        raise InputError(
            f'the rule must be text, such as "exp(-u)/10", not a {type(text).__name__}'
        )
    rule, written = parse_rule(namespace(problem), text)
    start = [evaluate(INTERVALS, problem.start), *map(range_of, problem.initial)]
    start += [range_of(values) for _, values in namespace(problem).parameters]
    try:
        (k,) = Program((TIME, *unknowns(len(start) - 1)), [rule]).run(INTERVALS, start)
    except DomainError as error:
        raise InputError(f"the rule {written} has no value at the start: {error}") from None
    if not k.lo > 0:
        raise InputError(f"the rule {written} must give a positive step length at the start")
    return TypedRule(written)


def namespace(problem: Ivp | BlackBox) -> Ivp:
    """A problem with the names that a rule may use. A black box has u, or u0, u1, ..."""
    if isinstance(problem, Ivp):
        return problem
    count = len(problem.names)
    names = ["u"] if count == 1 else [f"u{i}" for i in range(count)]
    return Ivp("; ".join(f"{name}' = 0; {name}(0) = 0" for name in names))


def chosen_shape(problem: Ivp | BlackBox, beta: fmpq | None, monitor: Monitor) -> Shape:
    """A family of rules for a user who gave none. A given β is kept."""
    if isinstance(problem, BlackBox):
        raise InputError("a BlackBox needs a step rule: pass rule=..., or scale=... and beta=...")
    seen = _outlook(problem, monitor)
    if beta is None and seen is not None and seen.scaling is not None:
        return default_shape(problem, seen, seen.scaling)
    if beta is None and not (initial_norm(problem.initial).lo > 0 and _in_the_class(problem)):
        raise Undecided(
            "no step rule was chosen, since the solution is not seen to tend to infinity like a "
            "power or the logarithm of the time left; `lifespan` may say how it ends"
        )
    beta = scale_rule(problem, ONE, beta, monitor).beta
    return power_shape(problem, beta, seen)


def _in_the_class(problem: Ivp, beta: fmpq | None = None) -> bool:
    """Whether the paper's growth conditions may hold far out."""
    beta, times = (
        beta or leading_degree(System.of(problem)),
        Interval(start_time(problem).lo, INFINITY),
    )
    return beta > 1 and obstacle(ScaledField(problem, beta), times) is None


def _outlook(problem: Ivp, monitor: Monitor) -> Outlook | None:
    return outlook(problem, lambda: monitor.tick(lambda: "choosing the step rule"))


def step_share(scheme: Scheme, degree: int, rule: Rule) -> float:
    """About log₂ of the share of the time left that a step takes."""
    if isinstance(rule, TypedRule):
        return _USUAL_SHARE
    return log2(method_of(scheme, degree, rule).sigma.ball())


def _require_start(problem: Ivp | BlackBox) -> None:
    if not initial_norm(problem.initial).lo > 0:
        raise Undecided(
            f"the step rule k = σ·‖U‖^(1−β) needs a start that is not 0; {OTHER_RULES}; "
            + OUTSIDE_THE_CLASS
        )
