"""Settling the step rule of a discrete blow-up time, from the options that were given."""

from flint import fmpq

from ...core.discrete.constants import ProvedGrowth
from ...core.discrete.growth import ScaledField
from ...core.discrete.proposition import Growth, initial_norm
from ...core.discrete.rules import RhoRule, ScaleRule
from ...core.discrete.system import System, start_time
from ...core.errors import InputError, Undecided
from ...core.expressions.expression import Expr
from ...core.language.ivp import Ivp
from ...core.numerics.interval import INFINITY, Interval
from ...monitor import Monitor
from ...problems.black_box import BlackBox
from .growth import obstacle
from .growth_proof import admissible, prove_constants, suggested_beta
from .wording import OUTSIDE_THE_CLASS, near_direction


def rho_rule(
    problem: Ivp | BlackBox, rho: Expr, given: Growth | None, monitor: Monitor
) -> tuple[RhoRule, ProvedGrowth | None]:
    """The constants of a black box are taken on trust."""
    _require_start(problem)
    if isinstance(problem, Ivp):
        proved = prove_constants(problem, given, rho, monitor)
        return RhoRule(rho, proved.growth, proved.until), proved
    if given is None:
        raise InputError("rho needs the growth constants of a BlackBox: pass growth=...")
    if not given.cF < initial_norm(problem.initial).lo:
        raise InputError("Proposition 2 needs ‖u₀‖ > cF")
    return RhoRule(admissible(given, initial_norm(problem.initial), rho), given, INFINITY), None


def scale_rule(problem: Ivp | BlackBox, scale: Expr, beta: fmpq | None, proof: bool) -> ScaleRule:
    """Unless it is already clear that the norms cannot be shown to tend to infinity."""
    _require_start(problem)
    if beta is not None and not beta > 1:
        raise InputError("beta must be above 1")
    if isinstance(problem, BlackBox):
        if beta is None:
            raise InputError("scale needs the exponent β of a BlackBox: pass beta=...")
        return ScaleRule(scale, beta)
    beta = beta or suggested_beta(System.of(problem))
    if proof or len(problem.names) == 1:
        y = obstacle(ScaledField(problem, beta), Interval(start_time(problem).lo, INFINITY))
        if y is not None:
            where = "of either sign" if len(y) == 1 else near_direction(y)
            raise Undecided(
                f"with β = {beta}, no δ > 0 seems to give (F, u) ≥ δ‖u‖^(1+β) for large u {where}, "
                f"so the steps cannot be summed; {OUTSIDE_THE_CLASS}"
            )
    return ScaleRule(scale, beta)


def _require_start(problem: Ivp | BlackBox) -> None:
    if not initial_norm(problem.initial).lo > 0:
        raise Undecided(
            f"the step rule k = σ·‖U‖^(1−β) needs a start that is not 0; {OUTSIDE_THE_CLASS}"
        )
