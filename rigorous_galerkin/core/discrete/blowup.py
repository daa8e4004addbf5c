"""The discrete blow-up time: proved steps from the initial value, and then the tail."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from flint import ctx, fmpq

from ..errors import require
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..language.ivp import Ivp
from ..numerics.balls import precision
from ..numerics.enclosure import Enclosure
from ..numerics.legendre import Scheme
from ..seal import SEAL, Witness
from ..theorem import Theorem
from .constants import BITS, ProvedGrowth
from .growth import ScaledField
from .nodes import Node, Step, check_method, planned, record_of, require_type
from .proposition import initial_norm
from .record import StepRecord
from .rules import RhoRule, Rule, ScaleRule, StepLength, method_of
from .step import Length, StepWitness
from .system import State, initial_state
from .tail import Method, TailWitness, model_system, prove_tail

MIN_BITS, MAX_BITS = 32, 1 << 13


@dataclass(frozen=True)
class DiscreteWitness(Witness):
    bits: int
    steps: tuple[StepWitness, ...]
    tail: TailWitness


@dataclass(frozen=True)
class Claim:
    """Each step has one solution in its ball, ‖U‖ tends to ∞, and the nodes to a time in `time`.

    With a RhoRule, its constants hold, ρ is admissible, and the time lies in their window.
    """

    problem: Ivp
    scheme: Scheme
    degree: int
    rule: Rule
    time: Enclosure
    records: tuple[StepRecord, ...] = ()


class Discretisation(NamedTuple):
    """A problem with a method. `recorded` says whether its steps leave records."""

    field: ScaledField
    rule: Rule
    method: Method
    length: StepLength
    recorded: bool


class History(NamedTuple):
    """The steps before a node: those of `earlier`, and then the one of `witness`."""

    discretisation: Discretisation
    earlier: "History | None" = None
    witness: StepWitness | None = None
    record: StepRecord | None = None


def begin(
    problem: Ivp,
    scheme: Scheme,
    degree: int,
    rule: Rule,
    proved: ProvedGrowth | None = None,
    recorded: bool = True,
) -> Node[History]:
    """The first node, at the current precision. A RhoRule needs its constants `proved`."""
    check_method(scheme, degree)
    require(MIN_BITS <= ctx.prec <= MAX_BITS, "the precision is within its limits")
    if type(rule) is not ScaleRule:
        require_type(rule, RhoRule)
        require_type(proved, ProvedGrowth)
        assert proved is not None and isinstance(rule, RhoRule)
        about = (proved.problem, proved.growth, proved.until)
        require(about == (problem, rule.growth, rule.until), "the rule has the proved constants")
        with precision(BITS):
            rho, norm = evaluate(INTERVALS, rule.rho), initial_norm(problem.initial)
            require(proved.growth.admits(rho, norm), "ρ is admissible")
    field, method = ScaledField(problem, rule.beta), method_of(scheme, degree, rule)
    discretisation = Discretisation(field, rule, method, StepLength(method), recorded)
    return _node(History(discretisation), 1, initial_state(problem))


def advance(step: Step[History]) -> Node[History]:
    """The node at the end of the step."""
    earlier = planned(step, History)
    record = record_of(step) if earlier.discretisation.recorded else None
    history = History(earlier.discretisation, earlier, step.witness, record)
    return _node(history, step.ball.node.number + 1, step.enclosure.end)


def _node(history: History, number: int, state: State) -> Node[History]:
    field, _, (scheme, r, _, _), length, _ = history.discretisation
    return Node(SEAL, history, number, field.system, scheme, r, state, length(state), ctx.prec)


def conclude(
    node: Node[History], tail: TailWitness, tick: Callable[[], None] = lambda: None
) -> Theorem[Claim, DiscreteWitness]:
    steps = _steps(node)
    require_type(tail, TailWitness)
    field, rule, method, _, _ = node.about.discretisation
    with precision(node.bits):
        time = prove_tail(field, method, node.state, tail, tick)
    if isinstance(rule, RhoRule):
        require(time.hi <= rule.until, "all steps lie in the window of the growth constants")
    claim = Claim(field.problem, node.scheme, node.degree, rule, Enclosure.of(time), records(node))
    witnesses = tuple(step.witness for step in steps if step.witness)
    return Theorem(SEAL, claim, DiscreteWitness(node.bits, witnesses, tail))


def records(node: Node[History]) -> tuple[StepRecord, ...]:
    """Of the steps before the node."""
    return tuple(step.record for step in _steps(node) if step.record)


def _steps(node: Node[History]) -> list[History]:
    require_type(node, Node)
    require_type(node.about, History)
    steps, history = [], node.about
    while history.earlier is not None:
        steps.append(history)
        history = history.earlier
    return steps[::-1]


def model_node(method: Method, alpha: fmpq, delta: fmpq) -> Node[None]:
    """Where a search finds the `model` of a TailWitness. It is about no problem, and leads to no
    claim about one."""
    scheme, r, sigma, beta = method
    check_method(scheme, r)
    system, state = model_system(beta, alpha, delta)
    return Node(SEAL, None, 1, system, scheme, r, state, Length.fixed(sigma.ball()), ctx.prec)
