"""The discrete blow-up time: proved steps from the initial value, and then the tail."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flint import ctx, fmpq

from ..errors import require
from ..expressions.expression import Expr, substitute, unknowns
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..language.ivp import Ivp
from ..numerics.balls import precision, to_fraction
from ..numerics.dyadic import fraction_of
from ..numerics.enclosure import Enclosure
from ..numerics.interval import Interval
from ..numerics.legendre import Scheme
from ..seal import FORMAT_2, SEAL, Witness
from ..theorem import Theorem
from .constants import BITS, ProvedGrowth
from .frame import Frame, Scaling
from .gram import Gram
from .growth import ScaledField
from .nodes import Node, Step, check_method, planned, record_of, require_type
from .proposition import initial_norm
from .record import StepRecord
from .rules import (
    RhoRule,
    Rule,
    ScaleRule,
    TypedRule,
    formula,
    formula_length,
    method_of,
    power_length,
)
from .step import Length, StepWitness
from .system import State, System, initial_state, state_around
from .tail import Method, TailWitness, model_system, prove_tail, tail_region
from .trap import Plan, TrapWitness, prove_trap

MIN_BITS, MAX_BITS = 32, 1 << 13


@dataclass(frozen=True)
class Rescaling(Witness):
    """From this step on, norms are those of the u_i/units_i."""

    step: int
    units: tuple[fmpq, ...]


@dataclass(frozen=True)
class DiscreteWitness(Witness):
    """It has either a `tail` or a `trap`."""

    bits: int
    steps: tuple[StepWitness, ...]
    tail: TailWitness | None = None
    trap: TrapWitness | None = field(default=None, metadata=FORMAT_2)
    rescalings: tuple[Rescaling, ...] = field(default=(), metadata=FORMAT_2)
    gram: Gram | None = field(default=None, metadata=FORMAT_2)  # for the constants of a RhoRule


@dataclass(frozen=True)
class Claim:
    """Each step has one solution in its ball, ‖U‖ tends to ∞, and the nodes to a time in `time`.

    The balls are `euclidean`, or else those of a diagonal inner product for each step.
    With a RhoRule, its constants hold, ρ is admissible, and the time lies in their window.
    """

    problem: Ivp
    scheme: Scheme
    degree: int
    rule: Rule
    time: Enclosure
    records: tuple[StepRecord, ...] = ()
    euclidean: bool = True


class Discretisation(NamedTuple):
    """A problem with a method, whose steps are k = factor·formula.

    `recorded` says whether they leave records.
    """

    problem: Ivp
    system: System
    scheme: Scheme
    degree: int
    rule: Rule
    factor: Interval
    formula: Expr
    recorded: bool
    gram: Gram | None

    def plan(self, scaling: Scaling) -> Plan:
        frame = Frame(self.system, self.formula, scaling)
        return Plan(frame, self.scheme, self.degree, self.factor)


class Coordinates(NamedTuple):
    """The equations and the step length in the u_i/units_i. No units stand for 1."""

    units: tuple[fmpq, ...]
    system: System
    length: Callable[[State], Length]


class History(NamedTuple):
    """What led to a node: all of `earlier`, and then the step or the rescaling of `witness`."""

    discretisation: Discretisation
    coordinates: Coordinates
    earlier: "History | None" = None
    witness: StepWitness | Rescaling | None = None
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
    if type(rule) not in (ScaleRule, TypedRule):
        require_type(rule, RhoRule)
        require_type(proved, ProvedGrowth)
        assert proved is not None and isinstance(rule, RhoRule)
        about = (proved.problem, proved.growth, proved.until, proved.sign)
        require(
            about == (problem, rule.growth, rule.until, rule.sign),
            "the rule has the proved constants",
        )
        with precision(BITS):
            rho, norm = evaluate(INTERVALS, rule.rho), initial_norm(problem.initial)
            require(proved.growth.admits(rho, norm), "ρ is admissible")
    gram = proved.gram if proved and type(rule) is RhoRule else None
    system, k = System.of(problem), formula(problem, scheme, degree, rule)
    if isinstance(rule, TypedRule):
        length = formula_length(system, *k, ())
    else:
        require(type(rule.beta) is fmpq and rule.beta > 1, "β > 1")
        length = power_length(method_of(scheme, degree, rule))
    discretisation = Discretisation(problem, system, scheme, degree, rule, *k, recorded, gram)
    history = History(discretisation, Coordinates((), system, length))
    return _node(history, 1, initial_state(problem))


def advance(step: Step[History]) -> Node[History]:
    """The node at the end of the step."""
    earlier = planned(step, History)
    record = _record(step) if earlier.discretisation.recorded else None
    history = earlier._replace(earlier=earlier, witness=step.witness, record=record)
    return _node(history, step.ball.node.number + 1, step.enclosure.end)


def _record(step: Step[History]) -> StepRecord:
    node, record = step.ball.node, record_of(step)
    if not (units := node.about.coordinates.units):
        return record
    state = plain_state(node)
    return replace(
        record,
        norm=fraction_of(state.central_norm()),
        state=tuple(map(fraction_of, state.centre)),
        state_error=fraction_of(state.radius),
        units=tuple(map(to_fraction, units)),
    )


def rescale(node: Node[History], units: tuple[fmpq, ...]) -> Node[History]:
    """The same node, with another inner product. The Galerkin equations do not depend on it."""
    earlier, witness = _history(node), Rescaling(node.number, units)
    about, z = earlier.discretisation, unknowns(node.system.dimension)
    positive = all(type(m) is fmpq and m > 0 for m in units)
    require(len(units) == len(z) and positive, "each unknown has a positive unit")
    require(ctx.prec == node.bits, "the precision is that of the node")
    F = substitute(about.problem.field, {x: x * m for x, m in zip(z, units)})
    system = System.of(about.problem, [f / m for f, m in zip(F, units)])
    length = formula_length(system, about.factor, about.formula, units)
    history = History(about, Coordinates(units, system, length), earlier, witness)
    before = earlier.coordinates.units or [fmpq(1)] * len(z)
    return _node(
        history, node.number, _stretched(node.state, [a / b for a, b in zip(before, units)])
    )


def _stretched(state: State, factors: Sequence[fmpq]) -> State:
    values = [x * factor for x, factor in zip(state.centre, factors)]
    return state_around(state.time, values, state.radius * max(factors))


def plain_state(node: Node[History]) -> State:
    """In the problem's own unknowns."""
    units = node.about.coordinates.units
    return _stretched(node.state, units) if units else node.state


def plain_box(node: Node[History]) -> list[Interval]:
    """Each of the problem's unknowns."""
    units = node.about.coordinates.units or [fmpq(1)] * node.system.dimension
    return [Interval.from_ball(x * m) for x, m in zip(node.state.box(), units)]


def _node(history: History, number: int, state: State) -> Node[History]:
    about, (_, system, length) = history.discretisation, history.coordinates
    method = about.scheme, about.degree
    return Node(SEAL, history, number, system, *method, state, length(state), ctx.prec)


def conclude(
    node: Node[History], tail: TailWitness | TrapWitness, tick: Callable[[], None] = lambda: None
) -> Theorem[Claim, DiscreteWitness]:
    past, about = [entry.witness for entry in _steps(node)], node.about.discretisation
    steps = tuple(x for x in past if isinstance(x, StepWitness))
    rescalings = tuple(x for x in past if isinstance(x, Rescaling))
    witness, euclidean = (
        DiscreteWitness(node.bits, steps, rescalings=rescalings, gram=about.gram),
        not rescalings,
    )
    with precision(node.bits):
        if type(tail) is TrapWitness:
            require_type(tail.scaling, Scaling)
            now = Interval.from_ball(node.state.time)
            time = prove_trap(about.plan(tail.scaling), now, plain_box(node), tail, tick)
            witness, euclidean = (
                replace(witness, trap=tail),
                euclidean and tail.scaling.is_euclidean(),
            )
        else:
            require_type(tail, TailWitness)
            assert isinstance(tail, TailWitness)
            time, witness = (
                _by_growth(about, plain_state(node), tail, tick),
                replace(witness, tail=tail),
            )
    if isinstance(about.rule, RhoRule):
        require(time.hi <= about.rule.until, "all steps lie in the window of the growth constants")
    method = about.scheme, about.degree, about.rule
    claim = Claim(about.problem, *method, Enclosure.of(time), records(node), euclidean)
    return Theorem(SEAL, claim, witness)


def _by_growth(
    about: Discretisation, state: State, tail: TailWitness, tick: Callable[[], None]
) -> Interval:
    """A typed rule is first proved to be σ·‖U‖^(1−β) with a σ in the witness's range."""
    if not isinstance(about.rule, TypedRule):
        method = method_of(about.scheme, about.degree, about.rule)
        return prove_tail(ScaledField(about.problem, method.beta), method, state, tail, tick)
    require(tail.beta is not None and len(tail.sigma) == 2, "the tail has β and a range of σ")
    assert tail.beta is not None
    scaled, sigma = ScaledField(about.problem, tail.beta), Interval(*tail.sigma)
    region = tail_region(state, tail.until, tail.radius)
    time = prove_tail(
        scaled, Method(about.scheme, about.degree, sigma, tail.beta), state, tail, tick
    )
    require(
        scaled.bounds_rule(about.formula, sigma, region, tick), "k·‖U‖^(β−1) stays in its range"
    )
    return time


def records(node: Node[History]) -> tuple[StepRecord, ...]:
    """Of the steps before the node."""
    return tuple(step.record for step in _steps(node) if step.record)


def _history(node: Node[History]) -> History:
    require_type(node, Node)
    require_type(node.about, History)
    return node.about


def _steps(node: Node[History]) -> list[History]:
    steps, history = [], _history(node)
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
