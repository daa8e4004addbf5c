"""Choosing the chart in which to follow an escape."""

import math

from flint import arb, fmpq

from ...core.errors import DomainError
from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.expression import Expr, walk
from ...core.expressions.program import Program
from ...core.expressions.scaling import s_power
from ...core.numerics.balls import largest, power_of_two
from ...core.tails.chart import Chart
from ...core.tails.escape import Escape
from ..flow.radii import short_fraction

_LARGEST_POWER = 200


def choose_chart(escape: Escape) -> Chart:
    """One that ends at infinity, if one unknown grows and F is a function of some root of s."""
    scaled, start = escape.scaled, short_fraction(arb(escape.s.hi))
    if escape.pivot is None and _keeps_turning(escape):
        return Chart(start, speed=short_fraction(arb(escape.h.lo * escape.h.hi).sqrt()))
    if scaled.growing != (escape.pivot,):
        return Chart(start)
    exponents = [1 - scaled.scaled[i].degree for i in scaled.drift]

    def record(exponent: fmpq) -> Expr:
        exponents.append(exponent)
        return s_power(exponent)

    nodes = walk(scaled.f(record))
    power = math.lcm(*(int(exponent.q) for exponent in exponents))
    is_analytic = min(exponents) >= 0 and all(node.op != "xlogx" for node in nodes)
    return Chart(start, power if is_analytic and power <= _LARGEST_POWER else 0)


def _keeps_turning(escape: Escape) -> bool:
    """Whether the direction would still move at s = 0. If not, holding ‖y‖ makes y constant."""
    scaled, tiny = escape.scaled, power_of_two(-4096)
    f = scaled.f()
    motion = scaled.motion(f, scaled.speed(f, None), None)
    y = [(u * arb(escape.s.hi) ** a).mid() for u, a in zip(escape.point.values, scaled.weights)]
    try:
        turning = Program(scaled.inputs, motion).run(BALLS, [*y, tiny, 1 / tiny])
    except DomainError:
        return False
    return bool(largest(turning) > scaled.weights[scaled.growing[0]] / 16)
