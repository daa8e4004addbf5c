"""The proof that one box of data blows up: steps in t, a tail, and steps that sharpen it."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, fmpq

from ..errors import Rejected, require
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.scaling import s_range
from ..flow.orbit import Orbit, Step, check_bits
from ..numerics.balls import precision
from ..numerics.interval import Interval
from .chart import Chart, enter_chart, leave_chart
from .escape import Escape, modest_precision
from .rates import Rate, prove_rates
from .shell import Shell, further_out, prove_shell
from .system import System, scaled_system
from .trap import Trap, pivot_frame, prove_trap


@dataclass(frozen=True)
class Tail:
    """Weights, and either a trap or a shell."""

    weights: tuple[fmpq, ...]
    trap: Trap | None = None
    shell: Shell | None = None


@dataclass(frozen=True)
class Ascent:
    """The witness. `bits` is the precision of everything but the steps."""

    bits: int
    steps: tuple[Step, ...]
    exponentials: bool
    tail: Tail
    chart: Chart | None = None
    chart_steps: tuple[Step, ...] = ()
    last_tail: Tail | None = None


class Singularity(NamedTuple):
    elapsed: Interval
    rates: list[Rate]
    heading: int  # ±1 if the first unknown goes monotonically to ±∞ from the first tail on


def prove_tail(system: System, point: Sequence[arb], tail: Tail) -> Escape:
    scaled = scaled_system(system, tail.weights)
    try:
        if tail.trap is not None:
            return prove_trap(scaled, point, tail.trap)
        if tail.shell is not None:
            return prove_shell(scaled, point, tail.shell)
    except Rejected as error:
        raise Rejected(f"tail: {error}") from error
    raise Rejected("a tail has neither a trap nor a shell")


def conclude(
    first: Escape, last: Escape, charted: Orbit | None, names: Sequence[str]
) -> Singularity:
    """The time and rates, from both tails and from the chart's orbit if that is finished."""
    elapsed = first.time.meet(last.time)
    if charted is not None and charted.finished:
        elapsed = elapsed.meet(Interval.from_ball(charted.box()[-1]))
    require(elapsed.is_bounded(), "the time is bounded")
    with modest_precision():
        rates = prove_rates(last, elapsed, names)
    # An added unknown can reach infinity alone: exp(1/(1 − u)) does at u = 1.
    require(any(rate.sign for rate in rates), "one of the problem's own unknowns blows up")
    return Singularity(elapsed, rates, _heading(first, rates[0].sign))


def _heading(escape: Escape, sign: int) -> int:
    """`sign`, if u₀' has that sign throughout the trap."""
    if escape.pivot is None:
        return 0
    frame = pivot_frame(escape.scaled, escape.pivot)
    part = frame.speeds.run(INTERVALS, [*escape.region, *s_range(Interval(0, escape.s.hi))])[1]
    return sign if (part * Interval(sign)).lo > 0 else 0


def replay_ascent(orbit: Orbit, ascent: Ascent, names: Sequence[str]) -> Singularity:
    """Each solution in `orbit`, which has taken the ascent's steps, blows up as returned."""
    with precision(check_bits(ascent.bits)):
        system = System(orbit.field, ascent.exponentials)
        point = system.coordinates(orbit)
        first = last = prove_tail(system, point, ascent.tail)
        charted = None
        if ascent.chart is not None:
            start = enter_chart(first, point, ascent.chart)
            (charted,) = deque(start.follow(ascent.chart_steps, "chart step"), maxlen=1)
            if ascent.last_tail is not None:
                point = leave_chart(first, ascent.chart, charted)
                last = prove_tail(system, point, ascent.last_tail)
            elif first.pivot is None:
                last = further_out(first, leave_chart(first, ascent.chart, charted))
        return conclude(first, last, charted, names)
