"""How the solutions from one box of data end: steps in t, a tail, and steps that sharpen it."""

from dataclasses import dataclass

from flint import fmpq

from ..errors import Rejected, require
from ..expressions.expression import ONE
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.scaling import s_range
from ..flow.flow import Flow, Piece, Start
from ..flow.orbit import Orbit, Step
from ..numerics.balls import precision
from ..numerics.interval import Interval
from ..seal import SEAL, Sealed, Witness
from .chart import Chart, ChartEntry, enter_chart, leave_chart
from .escape import Escape, modest_precision
from .rates import Rate, prove_rates
from .shell import Shell, further_out, prove_shell
from .system import Point, system_of
from .trap import Trap, pivot_frame, prove_trap


@dataclass(frozen=True)
class Tail(Witness):
    """Weights, and either a trap or a shell."""

    weights: tuple[fmpq, ...]
    trap: Trap | None = None
    shell: Shell | None = None


@dataclass(frozen=True)
class Ascent(Witness):
    """`bits` is the precision of everything but the steps."""

    bits: int
    steps: tuple[Step, ...]
    exponentials: bool
    tail: Tail
    chart: Chart | None = None
    chart_steps: tuple[Step, ...] = ()
    last_tail: Tail | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Ending(Sealed):
    """Each solution in `orbit` blows up after a time in `elapsed`, at these rates."""

    orbit: Orbit[Start]
    charted: Orbit[ChartEntry] | None
    ascent: Ascent
    elapsed: Interval
    rates: tuple[Rate, ...]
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


def conclude(state: Escape | Orbit[ChartEntry]) -> Ending:
    """The time and rates, from the last tail or orbit in a chart, and from all that led there."""
    if type(state) is Escape:
        last, charted = state, state.point.charted
    elif type(state) is Orbit and type(state.origin) is ChartEntry:
        last, charted = state.origin.escape, state
    else:
        raise Rejected("not proved: a tail")
    first, orbit = charted.origin.escape if charted else last, last.point.orbit
    with precision(orbit.origin.bits):
        elapsed = first.time.meet(last.time)
        if charted and charted.origin.chart.power and charted.finished and charted.end is ONE:
            elapsed = elapsed.meet(Interval.from_ball(charted.box()[-1]))
        require(elapsed.is_bounded(), "the time is bounded")
        with modest_precision():
            rates = prove_rates(last, elapsed, orbit.origin.flow.problem.names)
        # An added unknown can reach infinity alone: exp(1/(1 − u)) does at u = 1.
        require(any(rate.sign for rate in rates), "one of the problem's own unknowns blows up")
        heading = _heading(first, rates[0].sign)
    ascent = Ascent(
        orbit.origin.bits,
        orbit.steps(),
        first.point.system.exponentials,
        _tail(first),
        charted.origin.chart if charted else None,
        charted.steps() if charted else (),
        _tail(last) if last is not first and last.witness is not None else None,
    )
    return Ending(SEAL, orbit, charted, ascent, elapsed, tuple(rates), heading)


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


def replay_ascent(flow: Flow, piece: Piece, ascent: Ascent) -> Ending:
    orbit = flow.orbit(piece, ascent.bits).follow(ascent.steps)
    first = prove_tail(system_of(flow.field, ascent.exponentials).point(orbit), ascent.tail)
    if ascent.chart is None:
        return conclude(first)
    charted = enter_chart(first, ascent.chart).follow(ascent.chart_steps, "chart step")
    if ascent.last_tail is not None:
        return conclude(prove_tail(leave_chart(charted), ascent.last_tail))
    return conclude(further_out(first, leave_chart(charted)) if first.pivot is None else charted)
