"""The paper's growth condition far out: the norm grows in every direction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from types import MappingProxyType

from flint import arb, fmpq

from ..errors import require
from ..expressions.expression import ZERO
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..expressions.scaling import s_range
from ..numerics.balls import precision
from ..numerics.interval import Interval
from ..numerics.sphere import holds_on_sphere
from ..seal import SEAL, Witness
from .escape import Escape, drift_factors, drift_region, modest_precision, stays_within
from .system import Point, ScaledSystem, scaled_at

MAX_BOXES = 50_000


@dataclass(frozen=True)
class Shell(Witness):
    """slowest ≤ h ≤ fastest on the whole sphere ‖y‖ = 1, beyond the present norm."""

    slowest: fmpq
    fastest: fmpq
    margins: tuple[fmpq, ...]


@lru_cache(maxsize=8)
def shell_program(scaled: ScaledSystem) -> Program:
    """h = (f, y)/a on the unit sphere, then the drifting parts, then the guards."""
    weights = {scaled.weights[i] for i in scaled.growing}
    require(len(weights) == 1, "the growing unknowns have one weight")
    require(not scaled.system.exponentials, "the norm is that of the problem's own unknowns")
    f = scaled.f()
    h = sum((scaled.y[i] * f[i] for i in scaled.growing), ZERO) / weights.pop()
    parts = [scaled.scaled[i].part for i in scaled.drift]
    return Program(scaled.inputs, [h, *parts, *scaled.guards])


def enter_shell(scaled: ScaledSystem, point: Sequence[arb]) -> tuple[Interval, list[Interval]]:
    """The s = ‖u‖^(−1/a) of a point, and its coordinates."""
    u = [Interval.from_ball(x) for x in point]
    square = sum((u[i] ** fmpq(2) for i in scaled.growing), Interval(0))
    require(square.lo > 0 and square.is_bounded(), "the norm is positive and finite")
    s = square ** (-1 / (2 * scaled.weights[scaled.growing[0]]))
    require(s.lo > 0 and s.is_bounded(), "s is positive and finite")
    return s, u


def prove_shell(
    point: Point, weights: tuple[fmpq, ...], shell: Shell, budget: int = MAX_BOXES
) -> Escape:
    """The norm of each solution through `point` rises to infinity in finite time."""
    require(type(shell) is Shell, "a shell has its witness")
    scaled = scaled_at(point, weights)
    with precision(point.bits):
        return _prove_shell(point, scaled, shell, budget)


def _prove_shell(point: Point, scaled: ScaledSystem, shell: Shell, budget: int) -> Escape:
    program = shell_program(scaled)
    s, entry = enter_shell(scaled, point.values)
    require(0 < shell.slowest <= shell.fastest, "0 < h₋ ≤ h₊")
    bounds = Interval(shell.slowest, shell.fastest)
    drifting = drift_region(scaled, entry, shell.margins)

    def region(directions: Sequence[Interval], others: Sequence[Interval]) -> list[Interval]:
        values = dict(zip([*scaled.growing, *scaled.drift], [*directions, *others]))
        return [values[i] for i in range(len(entry))]

    def holds(directions: list[Interval], others: list[Interval]) -> bool:
        h, *parts = program.run(INTERVALS, [*region(directions, others), *s_range(others[-1])])
        movements = [factor * part for factor, part in zip(factors, parts)]
        return h.within(bounds) and stays_within(movements, shell.margins)

    with modest_precision():
        factors = [factor / bounds for factor in drift_factors(scaled, s)]
        others = [x + Interval(0) for x in (*drifting, Interval(0, s.hi))]  # rounds long ends out
        require(
            holds_on_sphere(len(scaled.growing), others, holds, budget),
            "on the whole sphere, h₋ ≤ h ≤ h₊ and the time and bounded unknowns keep to margins",
        )
    limits = dict(zip(scaled.drift, drifting))
    limits[scaled.system.clock] = entry[-1] + s / bounds
    whole = region([Interval(-1, 1)] * len(scaled.growing), drifting)
    return Escape(
        SEAL, point, shell, scaled, None, s, tuple(whole), bounds, MappingProxyType(limits)
    )


def further_out(escape: Escape, point: Point) -> Escape:
    """A shell's bounds on h still hold at a `point` that was reached in its chart."""
    is_later = type(point) is Point and point.charted and point.charted.origin.escape is escape
    require(bool(is_later), "the point lies further along the same solutions")
    require(escape.pivot is None, "only a shell is carried further without a new tail")
    with precision(point.bits):
        s, entry = enter_shell(escape.scaled, point.values)
        limits = {**escape.limits, escape.scaled.system.clock: entry[-1] + s / escape.h}
    return replace(
        escape, seal=SEAL, point=point, witness=None, s=s, limits=MappingProxyType(limits)
    )
