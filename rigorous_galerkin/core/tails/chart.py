"""Coordinates in which an escaping solution is regular, so that steps can sharpen its time."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, fmpq

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.expression import ONE, TIME, ZERO, Expr, build, number
from ..expressions.field import Field
from ..expressions.program import Program
from ..flow.orbit import Orbit
from .escape import Escape
from .system import reciprocal

MAX_POWER = 10_000


@dataclass(frozen=True)
class Chart:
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


def enter_chart(escape: Escape, point: Sequence[arb], chart: Chart) -> Orbit:
    """The orbit in the chart of each solution through `point`, which `escape` is about.

    Any positive h gives the same solutions in another time. A `speed` makes h positive outright.
    Without one, the chart's s is a constant multiple of the escape's, so its h is positive too, and
    x covers the whole rest of the solution.
    """
    scaled, pivot = escape.scaled, escape.pivot
    require(chart.start > 0 and 0 <= chart.power <= MAX_POWER, "the chart has s > 0 and a small m")
    f = scaled.f(chart.s_to)
    h = scaled.speed(f, pivot)
    if chart.speed is not None:
        # This h lets ‖y‖ wander, but spreads a box far less.
        require(pivot is None and chart.speed > 0, "a chart's speed is positive, after a shell")
        square = sum((scaled.y[i] ** 2 for i in scaled.growing), ZERO)
        h = square ** (1 / (2 * scaled.weights[scaled.growing[0]])) * chart.speed
    if chart.power:
        require(scaled.growing == [pivot], "a chart that ends at infinity has one growing unknown")
        motion = [
            ZERO
            if i == pivot or part is ZERO
            else part * chart.weighted_rate(1 - degree) * reciprocal(h)
            for i, (degree, part) in enumerate(scaled.parts(chart.s_to))
        ]
    else:
        motion = scaled.motion(f, h, pivot)
    y = [u * size for u, size in zip(point, _sizes(escape, chart, fmpq(0), 1))]
    return Orbit.starting_in(Field(motion), y, ONE if chart.power else None)


def leave_chart(escape: Escape, chart: Chart, orbit: Orbit) -> list[arb]:
    """The point of the system that the chart's orbit has reached."""
    require(not chart.power or orbit.x < 1, "the orbit is short of infinity")
    return [y * size for y, size in zip(orbit.box(), _sizes(escape, chart, orbit.x, -1))]


def _sizes(escape: Escape, chart: Chart, x: fmpq, sign: int) -> list[arb]:
    powers = [chart.s_to(sign * a) for a in escape.scaled.weights]
    return Program([TIME], powers).run(BALLS, [arb(x)])
