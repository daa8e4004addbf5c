"""The step rules: two of the form k = σ·‖U‖^(1−β), and any that is typed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from ..errors import DomainError, Rejected, require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.derivative import gradients
from ..expressions.expression import TIME, ZERO, Expr, build, substitute, unknowns
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program, evaluate
from ..language.ivp import Ivp, parse_rule
from ..numerics.balls import widen
from ..numerics.interval import End, Interval
from ..numerics.legendre import Scheme
from .chi import check_paper_constant, paper_constant
from .proposition import Growth
from .step import Length
from .system import State, System
from .tail import Method


class ScaleRule(NamedTuple):
    scale: Expr
    beta: fmpq


class RhoRule(NamedTuple):
    """That of Proposition 2, for growth constants whose window ends at `until`."""

    rho: Expr
    growth: Growth
    until: End
    sign: int = 0  # of the half-line on which the constants hold, or 0 for all directions

    @property
    def beta(self) -> fmpq:
        return self.growth.beta


class TypedRule(NamedTuple):
    """k is this expression, in the time and the unknowns at the start of the step."""

    text: str


Rule: TypeAlias = ScaleRule | RhoRule | TypedRule


def method_of(scheme: Scheme, r: int, rule: ScaleRule | RhoRule) -> Method:
    """With σ at the current precision. The rule of Proposition 2 has the paper's c."""
    if isinstance(rule, ScaleRule):
        return Method(scheme, r, evaluate(INTERVALS, rule.scale), rule.beta)
    if scheme == "dG":
        check_paper_constant(r)
    sigma = rule.growth.sigma(evaluate(INTERVALS, rule.rho), paper_constant(scheme))
    return Method(scheme, r, sigma, rule.beta)


def formula(problem: Ivp, scheme: Scheme, r: int, rule: Rule) -> tuple[Interval, Expr]:
    """k is the product of these two."""
    if isinstance(rule, TypedRule):
        return Interval(1), parse_rule(problem, rule.text)[0]
    norm = build("norm", *unknowns(len(problem.names)))
    return method_of(scheme, r, rule).sigma, norm ** (1 - rule.beta)


def power_length(method: Method) -> Callable[[State], Length]:
    """k = σ·‖U‖^(1−β), for each value in a state. The gradient is (1 − β)·k·U/‖U‖²."""
    sigma, power, exponent = method.sigma.ball(), BALLS.power(1 - method.beta), arb(1 - method.beta)

    def length(state: State) -> Length:
        central = state.central_norm()
        norm = widen(central, state.radius)
        require(norm > 0, "‖U‖ > 0")
        k = sigma * power(norm)
        factor, spread = exponent * k / (norm * norm), arb(0, state.radius)
        gradient = tuple([factor * (x + spread) for x in state.centre])
        return Length(k, sigma * power(central), gradient)

    return length


def formula_length(
    system: System, factor: Interval, rule: Expr, units: Sequence[fmpq]
) -> Callable[[State], Length]:
    """k = factor·rule, for each value in a state whose coordinates are u_i/units_i."""
    z, size = unknowns(system.dimension), factor.ball()
    (rule,) = substitute([rule], {x: x * m for x, m in zip(z, units)})
    (row,), inputs = gradients([rule], z), (TIME, *system.symbols, *z)
    value, slopes = (
        Program(inputs, [rule]),
        Program(inputs, [row.get(j, ZERO) for j in range(len(z))]),
    )

    def length(state: State) -> Length:
        others, box = [state.time, *system.parameters], state.box()
        try:
            k, central = (size * value.run(BALLS, [*others, *x])[0] for x in (box, state.centre))
        except DomainError as error:
            raise Rejected(f"the step rule is not proved to be defined: {error}") from None
        require(k > 0 and k.is_finite(), "the step rule gives a positive length")
        try:
            return Length(k, central, tuple(size * x for x in slopes.run(BALLS, [*others, *box])))
        except DomainError:  # k itself then stands for the length at each start value
            return Length.fixed(k)

    return length
