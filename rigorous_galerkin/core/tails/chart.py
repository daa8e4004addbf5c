"""Coordinates in which an escaping solution is regular, so that steps can sharpen its time."""

from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, fmpq

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.expression import ONE, TIME, ZERO, Expr, build, number
from ..expressions.field import Field
from ..expressions.program import Program
from ..flow.orbit import Orbit
from ..numerics.balls import precision
from ..seal import SEAL, Witness
from .escape import Escape
from .shell import has_growing_norm
from .system import Point, reciprocal

MAX_POWER = 10_000


@dataclass(frozen=True)
class Chart(Witness):
    """s = start·e^(−x) for x ≥ 0. With a `power` m, s = start·(1 − x)^m, and x = 1 is infinity."""

    start: fmpq
    power: int = 0
    speed: fmpq | None = None  # after a shell: h = speed·‖y‖^(1/a), in place of the shell's own

    def s_to(self, exponent: fmpq) -> Expr:
        return self._scaled_by(exponent, self._shape(exponent))

    def weighted_rate(self, exponent: fmpq) -> Expr:
        """s^exponent·dτ/dx in a chart with a power, where dτ/dx = m/(1 − x)."""
        return self._scaled_by(exponent, (ONE - TIME) ** (self.power * exponent - 1)) * self.power

    def _shape(self, exponent: fmpq) -> Expr:
        if self.power:
            return (ONE - TIME) ** (self.power * exponent)
        return build("exp", TIME * -exponent) if exponent != 0 else ONE

    def _scaled_by(self, exponent: fmpq, shape: Expr) -> Expr:
        return number(self.start) ** exponent * shape


class ChartEntry(NamedTuple):
    """What an orbit in a chart is about."""

    escape: Escape
    chart: Chart


def enter_chart(escape: Escape, chart: Chart) -> Orbit[ChartEntry]:
    """The orbit in the chart of each solution that `escape` is about.

    Any positive h gives the same solutions in another time. A `speed` makes h positive outright.
    Without one, the chart's s is a constant multiple of the escape's, so its h is positive too, and
    x covers the whole rest of the solution.
    """
    require(type(escape) is Escape and type(chart) is Chart, "a chart follows a proved tail")
    require(escape.point.charted is None, "there is one chart")
    scaled, pivot = escape.scaled, escape.pivot
    require(pivot is not None or has_growing_norm(escape), "h > 0 is proved")
    require(chart.start > 0 and 0 <= chart.power <= MAX_POWER, "the chart has s > 0 and a small m")
    f = scaled.f(chart.s_to)
    h = scaled.speed(f, pivot)
    if chart.speed is not None:
        # This h lets ‖y‖ wander, but spreads a box far less.
        require(pivot is None and chart.speed > 0, "a chart's speed is positive, after a shell")
        square = sum((scaled.y[i] ** 2 for i in scaled.growing), ZERO)
        h = square ** (1 / (2 * scaled.weights[scaled.growing[0]])) * chart.speed
    if chart.power:
        require(scaled.growing == (pivot,), "a chart that ends at infinity has one growing unknown")
        motion = [
            ZERO
            if i == pivot or part is ZERO
            else part * chart.weighted_rate(1 - degree) * reciprocal(h)
            for i, (degree, part) in enumerate(scaled.parts(chart.s_to))
        ]
    else:
        motion = scaled.motion(f, h, pivot)
    with precision(escape.point.bits):
        y = [u * size for u, size in zip(escape.point.values, _sizes(escape, chart, fmpq(0), 1))]
    end = ONE if chart.power else None
    return Orbit.starting_in(SEAL, ChartEntry(escape, chart), Field(motion), y, end)


def leave_chart(orbit: Orbit[ChartEntry]) -> Point:
    """The point of the system that the chart's orbit has reached."""
    require(type(orbit) is Orbit and type(orbit.origin) is ChartEntry, "the orbit is in a chart")
    escape, chart = orbit.origin
    require(
        not orbit.finished and (not chart.power or orbit.x < 1), "the orbit is short of infinity"
    )
    with precision(escape.point.bits):
        values = [y * size for y, size in zip(orbit.box(), _sizes(escape, chart, orbit.x, -1))]
    return Point(SEAL, escape.point.system, tuple(values), escape.point.orbit, orbit)


def _sizes(escape: Escape, chart: Chart, x: fmpq, sign: int) -> list[arb]:
    powers = [chart.s_to(sign * a) for a in escape.scaled.weights]
    return Program([TIME], powers).run(BALLS, [arb(x)])
