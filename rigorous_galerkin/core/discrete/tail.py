"""The sum of all the steps k = σ·‖U‖^(1−β) that follow a node."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import arb, fmpq

from ..errors import require
from ..expressions.expression import unknown
from ..numerics.interval import Interval
from ..numerics.legendre import Scheme
from ..seal import FORMAT_2, Witness
from .chi import check_sharp_constant
from .gram import Gram, holds, size_of
from .growth import CONDITIONS, Region, ScaledField
from .proposition import geometric_duration
from .step import Length, StepWitness, prove_step
from .system import State, System

_ONE = Interval(1)
_ROOT = fmpq(1, 2)


class Method(NamedTuple):
    scheme: Scheme
    degree: int
    sigma: Interval
    beta: fmpq


@dataclass(frozen=True)
class TailWitness(Witness):
    """Growth constants for t ≤ until and ‖u‖ ≥ radius, and κ = η·‖U‖ for each later step."""

    until: fmpq
    radius: fmpq
    alpha: fmpq
    delta: fmpq
    gamma: fmpq
    eta: fmpq
    model: StepWitness | None = None  # for one unknown: a step of `model_system`
    # For a typed rule: β, and the least and the largest σ = k·‖U‖^(β−1) of the later steps.
    beta: fmpq | None = field(default=None, metadata=FORMAT_2)
    sigma: tuple[fmpq, ...] = field(default=(), metadata=FORMAT_2)
    gram: Gram | None = field(default=None, metadata=FORMAT_2)  # else boxes prove the constants

    @property
    def functional(self) -> tuple[fmpq, ...]:
        return self.gram.functional if self.gram else ()


def prove_tail(
    field: ScaledField,
    method: Method,
    state: State,
    witness: TailWitness,
    tick: Callable[[], None] = lambda: None,
) -> Interval:
    """All later steps exist and are unique, ‖U‖ tends to ∞, and the nodes to a time in this."""
    require(field.inside is None, "the field is scaled for large u")
    require(field.beta == method.beta, "the field is scaled with the β of the step rule")
    time = tail_time(method, state, witness)
    region = tail_region(state, witness.until, witness.radius)
    for name, statement in CONDITIONS.items():
        require(
            holds(field, name, getattr(witness, name), region, witness.gram, tick=tick), statement
        )
    return time


def tail_region(state: State, until: fmpq, radius: fmpq) -> Region:
    """One unknown keeps its sign, since each ball B_m misses 0."""
    first = state.centre[0]
    sign = 0 if len(state.centre) > 1 else 1 if first > 0 else -1 if first < 0 else 0
    return Region(Interval(Interval.from_ball(state.time).lo, until), radius, sign)


def growing_size(state: State, functional: tuple[fmpq, ...]) -> Interval:
    """‖U‖, or else (U, ℓ)/‖ℓ‖, which is at most ‖U‖."""
    if not functional:
        return Interval.from_ball(state.norm())
    require(len(functional) == len(state.centre) > 1, "a functional is for a system of its size")
    along = sum((x * c for x, c in zip(state.box(), functional)), arb(0))
    return Interval.from_ball(along) / size_of(functional)


def tail_time(method: Method, state: State, witness: TailWitness) -> Interval:
    """The conclusion of `prove_tail`, if the witness's growth constants hold."""
    norm, size = Interval.from_ball(state.norm()), growing_size(state, witness.functional)
    require(size.lo > 0 and 0 < witness.eta < 1, "‖U‖ > 0 and 0 < η < 1")
    require(0 < witness.radius <= (1 - witness.eta) * size.lo, "the balls lie in the region")
    gains = norm_gains(method, len(state.centre), witness)
    time = Interval.from_ball(state.time) + geometric_duration(
        method.sigma, method.beta, norm.hull(size), gains
    )
    require(time.hi <= witness.until, "all steps lie in the window of the growth constants")
    return time


def norm_gains(method: Method, dimension: int, witness: TailWitness) -> Interval:
    """Theorems 1 and 2 hold on each later step, and ‖U_m‖/‖U_(m−1)‖ − 1 lies in this.

    Scale ‖U_(m−1)‖ to 1, and call that unit vector e. The gain is at most σ·sup ‖F‖, and at least
    σ·inf (F, e), over the ball of radius η around e. For the latter, either compare with F(e), or
    split F along u and across it: the angle between u and e has a sine of at most η.
    With a functional, ℓ/‖ℓ‖ takes the place of e, and the lower bound is for the growth of (U, ℓ).
    """
    check_sharp_constant(method.scheme, method.degree)
    require(0 < witness.delta <= witness.alpha and witness.gamma > 0, "0 < δ ≤ α and γ > 0")
    sigma, beta = method.sigma, method.beta
    alpha, delta, eta = Interval(witness.alpha), Interval(witness.delta), Interval(witness.eta)
    K = alpha * (_ONE + eta) ** beta
    L = Interval(witness.gamma) * (_ONE + eta) ** (beta - 1)
    require(
        0 < sigma.lo <= sigma.hi and (sigma * K).hi <= witness.eta, "the self-mapping σα(1+η)^β ≤ η"
    )
    require((sigma * L).hi < 1, "the contraction σγ(1+η)^(β−1) < 1")
    along = delta
    if dimension > 1 and not witness.functional:
        across = abs(alpha * alpha - delta * delta) ** _ROOT
        along = delta * (_ONE - eta * eta) ** _ROOT - eta * across
    # A negative bound may be false, but it is never used: the gain is required to be positive.
    least = max((sigma * (delta - L * eta)).lo, (sigma * along * (_ONE - eta) ** beta).lo)
    require(least > 0, "every step increases the norm")
    gains = Interval(least, (sigma * K).hi)
    if witness.model is None:
        return gains
    require(dimension == 1, "a model step is for one unknown")
    return gains.meet(_model_gains(method, witness, witness.model))


def model_system(beta: fmpq, alpha: fmpq, delta: fmpq) -> tuple[System, State]:
    """v' = a·v^β with a = (α + δ)/2, from v = 1."""
    return System([unknown(0) ** beta * ((alpha + delta) / 2)]), State(arb(0), (arb(1),), arb(0))


def _model_gains(method: Method, witness: TailWitness, model: StepWitness) -> Interval:
    """For one unknown, every later step is close to the model's step W of length σ.

    V = U/U_(m−1) solves a step of length σ whose right side is between δ·v^β and α·v^β, so within
    ε = (α − δ)/2·(1+η)^β of the model's. Thus ‖V − W‖ ≤ σ·ε + q·‖V − W‖, with the model's q.
    """
    require(model.kappa >= witness.eta, "the model's ball holds the later steps")
    system, start = model_system(method.beta, witness.alpha, witness.delta)
    length = Length.fixed(method.sigma.ball())
    step = prove_step(system, method.scheme, method.degree, start, length, model)
    q = Interval.from_ball(step.bounds.k * step.bounds.L)
    misfit = Interval((witness.alpha - witness.delta) / 2)
    gap = method.sigma * misfit * Interval(1 + witness.eta) ** method.beta / (_ONE - q)
    reach = (gap + Interval.from_ball(step.end.radius)).hi
    return Interval.from_ball(step.end.centre[0]) - _ONE + Interval(-reach, reach)
