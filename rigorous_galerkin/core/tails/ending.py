"""How the solutions from one box of data end: steps in t, a tail, and steps that sharpen it."""

from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from ..errors import Rejected, require
from ..expressions.expression import ONE
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.scaling import s_range
from ..flow.flow import Flow, Piece, Start
from ..flow.orbit import Orbit, Step
from ..language.ivp import node_in
from ..language.printing import node_text
from ..numerics.balls import precision
from ..numerics.interval import Interval
from ..seal import FORMAT_2, SEAL, Sealed, Witness
from .chart import Chart, ChartEntry, enter_chart, leave_chart
from .cone import Cone
from .escape import Escape, modest_precision
from .escape_rates import prove_functional, prove_rates
from .fate import Fate, LogEntry, enter_logarithm, prove_cone
from .rates import Behaviour, rate_of
from .shell import Shell, further_out, prove_shell
from .system import Point, system_of
from .trap import Trap, pivot_frame, prove_trap


@dataclass(frozen=True)
class Tail(Witness):
    """Weights with a trap or a shell, or else a cone."""

    weights: tuple[fmpq, ...] = ()
    trap: Trap | None = None
    shell: Shell | None = None
    cone: Cone | None = field(default=None, metadata=FORMAT_2)


@dataclass(frozen=True)
class Ascent(Witness):
    """`bits` is the precision of everything but the steps. After a cone, the chart is the
    `logarithm` of that unknown.
    """

    bits: int
    steps: tuple[Step, ...]
    exponentials: bool
    tail: Tail
    chart: Chart | None = None
    chart_steps: tuple[Step, ...] = ()
    last_tail: Tail | None = None
    logarithm: int | None = field(default=None, metadata=FORMAT_2)


@dataclass(frozen=True, eq=False, repr=False)
class Ending(Sealed):
    """Each solution in `orbit` ends after a time in `elapsed`, and in this way."""

    orbit: Orbit[Start]
    charted: Orbit[Any] | None
    ascent: Ascent
    elapsed: Interval
    behaviour: Behaviour
    heading: int  # ±1 if the first unknown goes monotonically to ±∞ from the first tail on


def prove_tail(point: Point, tail: Tail) -> Escape:
    try:
        if tail.trap is not None:
            return prove_trap(point, tail.weights, tail.trap)
        if tail.shell is not None:
            return prove_shell(point, tail.weights, tail.shell)
    except Rejected as error:
        raise Rejected(f"tail: {error}") from error
    raise Rejected("a tail has neither a trap nor a shell")


def conclude(state: Escape | Fate | Orbit[ChartEntry]) -> Ending:
    """The ending, from the last tail or orbit in a chart, and from all that led there."""
    if type(state) is Fate:
        return _after_cone(state)
    if type(state) is Escape:
        return _after_escape(state, state.point.charted)
    if type(state) is Orbit and type(state.origin) is ChartEntry:
        return _after_escape(state.origin.escape, state)
    raise Rejected("not proved: a tail")


def _after_escape(last: Escape, charted: Orbit[ChartEntry] | None) -> Ending:
    first, orbit = charted.origin.escape if charted else last, last.point.orbit
    flow, system = orbit.origin.flow, first.point.system
    with precision(orbit.origin.bits):
        elapsed = first.time.meet(last.time)
        if charted and charted.origin.chart.power and charted.finished and charted.end is ONE:
            elapsed = elapsed.meet(Interval.from_ball(charted.box()[-1]))
        require(elapsed.is_bounded(), "the time is bounded")
        with modest_precision():
            rates = tuple(prove_rates(last, elapsed, flow.problem.names))
            behaviour = Behaviour(rates, None, *prove_functional(last, flow))
        # An added unknown can reach infinity alone, as exp(1/(1 − u)) does at u = 1. One that is
        # continuous everywhere cannot.
        is_blowup = any(rate.sign for rate in rates) or all(w.total for w in system.added)
        require(is_blowup, "one of the problem's own unknowns blows up")
        heading = _heading(first, rates[0].sign if rates else 0)
    ascent = Ascent(
        orbit.origin.bits,
        orbit.steps(),
        system.exponentials,
        _tail(first),
        charted.origin.chart if charted else None,
        charted.steps() if charted else (),
        None if last is first or last.is_carried else _tail(last),
    )
    return Ending(SEAL, orbit, charted, ascent, elapsed, behaviour, heading)


def _tail(escape: Escape) -> Tail:
    weights, witness = escape.scaled.weights[:-1], escape.witness
    if isinstance(witness, Shell):
        return Tail(weights, shell=witness)
    assert isinstance(witness, Trap)
    return Tail(weights, witness)


def _heading(escape: Escape, sign: int) -> int:
    """`sign`, if u₀' has that sign throughout the trap."""
    if escape.pivot is None:
        return 0
    frame = pivot_frame(escape.scaled, escape.pivot)
    part = frame.speeds.run(INTERVALS, [*escape.region, *s_range(Interval(0, escape.s.hi))])[1]
    return sign if (part * Interval(sign)).lo > 0 else 0


def _after_cone(last: Fate) -> Ending:
    """A second cone, in a logarithm, is about the same end. It only sharpens the time."""
    charted = last.orbit if type(last.orbit.origin) is LogEntry else None
    first: Fate = charted.origin.fate if charted else last
    orbit, elapsed = first.orbit, first.elapsed
    problem, bits = orbit.origin.flow.problem, orbit.origin.bits
    with precision(bits):
        if charted:
            elapsed = elapsed.meet(Interval(orbit.x) + last.elapsed)
        require(elapsed.is_bounded(), "the time is bounded")
    edge = None if first.edge is None else node_text(node_in(problem, first.edge))
    pace = rate_of(node_text(node_in(problem, first.pace)), "power", first.pace_limits, 1)
    ascent = Ascent(
        *(bits, orbit.steps(), False, Tail(cone=first.cone), None),
        charted.steps() if charted else (),
        Tail(cone=last.cone) if charted else None,
        charted.origin.place if charted else None,
    )
    behaviour = Behaviour(first.rates, edge, pace)
    return Ending(SEAL, orbit, charted, ascent, elapsed, behaviour, first.heading)


def replay_ascent(flow: Flow, piece: Piece, ascent: Ascent) -> Ending:
    orbit = flow.orbit(piece, ascent.bits).follow(ascent.steps)
    if ascent.tail.cone is not None:
        fate = prove_cone(orbit, ascent.tail.cone)
        if ascent.logarithm is not None and ascent.last_tail and ascent.last_tail.cone:
            logged = enter_logarithm(fate, ascent.logarithm).follow(
                ascent.chart_steps, "chart step"
            )
            fate = prove_cone(logged, ascent.last_tail.cone)
        return conclude(fate)
    first = prove_tail(system_of(flow.field, ascent.exponentials).point(orbit), ascent.tail)
    if ascent.chart is None:
        return conclude(first)
    charted = enter_chart(first, ascent.chart).follow(ascent.chart_steps, "chart step")
    if ascent.last_tail is not None:
        return conclude(prove_tail(leave_chart(charted), ascent.last_tail))
    return conclude(further_out(first, leave_chart(charted)) if first.pivot is None else charted)
