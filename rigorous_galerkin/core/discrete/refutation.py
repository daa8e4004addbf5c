"""A point at which a given growth constant is proved false."""

from dataclasses import dataclass

from flint import arb, fmpq

from ..errors import require
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..language.ivp import Ivp
from ..numerics.enclosure import Enclosure
from ..numerics.interval import Interval
from ..seal import SEAL, Witness
from ..theorem import Theorem
from .growth import CONDITIONS, Name, ScaledField, violation
from .nodes import require_type
from .proposition import Growth, initial_norm
from .system import start_time


@dataclass(frozen=True)
class Counterexample(Witness):
    t: fmpq
    u: tuple[fmpq, ...]
    parameters: tuple[fmpq, ...]
    direction: tuple[fmpq, ...]  # for γ: a vector that D_uF stretches too much


@dataclass(frozen=True)
class Claim:
    """The condition `name` is false at `point`, which every proof of `growth` would have to cover.

    `left` and `right` hold its two sides; for γ, the left side is at least `left.lower`.
    """

    problem: Ivp
    growth: Growth
    name: Name
    point: tuple[fmpq, ...]  # t, u and the parameters
    left: Enclosure
    right: Enclosure


def needed(problem: Ivp, growth: Growth) -> list[Interval]:
    """Times that every window for the constants holds, and true members of each parameter range.

    Ends are rounded inward, so an interval may be empty.
    """
    start, norm = start_time(problem), Interval(initial_norm(problem.initial).hi)
    times = Interval(start.hi, start.lo + growth.true_duration(norm).hi * fmpq(1023, 1024))
    ends = ([evaluate(INTERVALS, end) for end in ends] for _, ends in problem.parameters)
    return [times, *(Interval(lower.hi, upper.lo) for lower, upper in ends)]


def refute(
    field: ScaledField, growth: Growth, name: Name, witness: Counterexample
) -> Theorem[Claim, Counterexample]:
    require_type(field, ScaledField)
    require_type(witness, Counterexample)
    problem, u = field.problem, witness.u
    require(name in CONDITIONS, "the condition is one of the three")
    require(len(u) == len(witness.direction) == len(problem.names), "u has the right dimension")
    require(len(witness.parameters) == len(problem.parameters), "each parameter has a value")
    for x, members in zip((witness.t, *witness.parameters), needed(problem, growth)):
        require(Interval(x).within(members), "the point lies in the window and in the ranges")
    square = sum(x * x for x in u)
    require(square > 0 and square >= growth.cF**2, "u ≠ 0 and ‖u‖ ≥ c_F")
    point = (witness.t, *u, *witness.parameters)
    balls = (list(map(arb, x)) for x in (point, witness.direction))
    left, right = violation(field.system, name, getattr(growth, name), growth.beta, *balls)
    claim = Claim(problem, growth, name, point, Enclosure.of(left), Enclosure.of(right))
    return Theorem(SEAL, claim, witness)
