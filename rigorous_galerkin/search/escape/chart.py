"""Choosing the chart in which to follow an escape."""

import math

from flint import arb, fmpq

from ...model.expression import Expr, walk
from ...model.scaling import s_power
from ...proof.escape.chart import Chart
from ...proof.escape.region import Escape
from ..flow.radii import short_fraction

_LARGEST_POWER = 200


def choose_chart(escape: Escape) -> Chart:
    """One that ends at infinity, if one unknown grows and F is a function of some root of s."""
    scaled, start = escape.scaled, short_fraction(arb(escape.s.hi))
    if scaled.growing != [escape.pivot]:
        return Chart(start)
    exponents = [1 - scaled.scaled[i].degree for i in scaled.drift]

    def record(exponent: fmpq) -> Expr:
        exponents.append(exponent)
        return s_power(exponent)

    nodes = walk(scaled.f(record))
    power = math.lcm(*(int(exponent.q) for exponent in exponents))
    is_analytic = min(exponents) >= 0 and all(node.op != "xlogx" for node in nodes)
    return Chart(start, power if is_analytic and power <= _LARGEST_POWER else 0)
