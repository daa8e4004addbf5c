"""The sealed states of one step: the Node it starts from, a Ball around that, and the Step.

`bound_step` and `enclose_step` are lemmas about whatever they are given. Here they are given only
what a sealed state holds, so their conclusions are about that state's problem.
"""

from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from flint import arb, ctx, fmpq

from ..errors import require
from ..expressions.expression import Expr
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..language.limits import check_degree
from ..numerics.balls import to_fraction
from ..numerics.dyadic import fraction_of
from ..numerics.legendre import Scheme
from ..seal import SEAL, Sealed
from .chi import SCHEMES, check_sharp_constant
from .hypotheses import Bounds, bound_step
from .record import StepRecord
from .step import Length, StepEnclosure, StepWitness, enclose_step
from .system import State, System

A = TypeVar("A", covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class Node(Sealed, Generic[A]):
    """Step `number` of the solution that `about` names starts from `state`, and has `length`.

    If the length was chosen freely, `trial` is its value, and no solution goes on after the step.
    """

    about: A
    number: int
    system: System
    scheme: Scheme
    degree: int
    state: State
    length: Length
    bits: int
    trial: Expr | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Ball(Sealed, Generic[A]):
    """`bounds` hold within `kappa` of the node's value, for the length of its step."""

    node: Node[A]
    kappa: fmpq
    effort: int
    bounds: Bounds

    def passes(self, c: int = 1, unique: bool = True) -> bool:
        """Theorem 1 holds with this c, and Theorem 2 too if `unique`."""
        return self.bounds.maps_into_itself(c) and (not unique or self.bounds.contracts(c))


@dataclass(frozen=True, eq=False, repr=False)
class Step(Sealed, Generic[A]):
    """The step has exactly one solution in `ball`, and `enclosure` holds it."""

    ball: Ball[A]
    witness: StepWitness
    enclosure: StepEnclosure


def require_type(value: object, kind: type) -> None:
    """A look-alike has been through none of the checks."""
    if type(value) is not kind:
        raise TypeError(f"the core takes a {kind.__name__} here, not a {type(value).__name__}")


def check_method(scheme: Scheme, degree: int) -> None:
    require(scheme in SCHEMES, "the scheme is cG or dG")
    check_sharp_constant(scheme, check_degree(degree))


def with_length(node: Node[A], k: Expr) -> Node[A]:
    """The same node, for a trial step of length k."""
    require_type(node, Node)
    return replace(node, seal=SEAL, length=Length.fixed(evaluate(INTERVALS, k).ball()), trial=k)


def bound_ball(node: Node[A], kappa: fmpq, effort: int) -> Ball[A]:
    require_type(node, Node)
    require_type(kappa, fmpq)
    bounds = bound_step(node.system, node.state, node.length.k, arb(kappa), effort)
    return Ball(SEAL, node, kappa, effort, bounds)


def take_step(ball: Ball[A], witness: StepWitness) -> Step[A]:
    require_type(ball, Ball)
    require_type(witness, StepWitness)
    node = ball.node
    # Either would be sound, but a certificate would not replay.
    require((witness.kappa, witness.effort) == (ball.kappa, ball.effort), "the ball is the step's")
    require(ctx.prec == node.bits, "the precision is that of the node")
    method = node.system, node.scheme, node.degree
    return Step(SEAL, ball, witness, enclose_step(*method, ball.bounds, node.length, witness))


def planned(step: Step[A], kind: type) -> A:
    """What the step is about, if that is a `kind` and the step has the length that it sets."""
    require_type(step, Step)
    node = step.ball.node
    require_type(node.about, kind)
    require(node.trial is None, "the step has the length that its mesh or rule sets")
    return node.about


def record_of(step: Step[Any]) -> StepRecord:
    ball = step.ball
    start, k, kappa, K, L = ball.bounds
    return StepRecord(
        fraction_of(start.time),
        fraction_of(k),
        fraction_of(start.central_norm()),
        tuple(map(fraction_of, start.centre)),
        ball.node.degree,
        to_fraction(ball.kappa),
        fraction_of(K),
        fraction_of(L),
        float(k * L),
        float(k * K / kappa),
        ball.passes(2),
        fraction_of(start.time.rad()),
        fraction_of(start.radius),
    )
