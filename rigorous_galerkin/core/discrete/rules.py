"""The two step rules. Both have the form k = σ·‖U‖^(1−β)."""

from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.expression import Expr
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..numerics.balls import widen
from ..numerics.interval import End
from ..numerics.legendre import Scheme
from .chi import check_paper_constant, paper_constant
from .proposition import Growth
from .step import Length
from .system import State
from .tail import Method


class ScaleRule(NamedTuple):
    scale: Expr
    beta: fmpq


class RhoRule(NamedTuple):
    """That of Proposition 2, for growth constants whose window ends at `until`."""

    rho: Expr
    growth: Growth
    until: End

    @property
    def beta(self) -> fmpq:
        return self.growth.beta


Rule: TypeAlias = ScaleRule | RhoRule


def method_of(scheme: Scheme, r: int, rule: Rule) -> Method:
    """With σ at the current precision. The rule of Proposition 2 has the paper's c."""
    if isinstance(rule, ScaleRule):
        return Method(scheme, r, evaluate(INTERVALS, rule.scale), rule.beta)
    if scheme == "dG":
        check_paper_constant(r)
    sigma = rule.growth.sigma(evaluate(INTERVALS, rule.rho), paper_constant(scheme))
    return Method(scheme, r, sigma, rule.beta)


class StepLength:
    """k = σ·‖U‖^(1−β), for each value in a state."""

    def __init__(self, method: Method) -> None:
        self._sigma, self._power = method.sigma.ball(), BALLS.power(1 - method.beta)
        self._exponent = arb(1 - method.beta)

    def __call__(self, state: State) -> Length:
        """The gradient is (1 − β)·k·U/‖U‖²."""
        central = state.central_norm()
        norm = widen(central, state.radius)
        require(norm > 0, "‖U‖ > 0")
        k = self._sigma * self._power(norm)
        factor, spread = self._exponent * k / (norm * norm), arb(0, state.radius)
        gradient = tuple([factor * (x + spread) for x in state.centre])
        return Length(k, self._sigma * self._power(central), gradient)
