"""The first step from a regular singular point: u_i' = −(m_i/x)·u_i + g_i at x = 0."""

from functools import lru_cache

from flint import fmpq

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.expression import TIME, ZERO, unknowns
from ..expressions.field import Field
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..expressions.radial import radial_form
from ..expressions.scaling import INVERSE_S, S, s_range, scale
from ..numerics.balls import widen
from ..numerics.interval import Interval
from .path import Arrival
from .spread import Spread
from .tube import Cell, Chain, Window, measure_tube


class RadialField:
    """`rest` is g, and `m` gives each m_i. Where `domain` runs, F is regular for x > 0."""

    def __init__(self, field: Field) -> None:
        form, state = radial_form(field.components), unknowns(field.dimension)
        self.singular = tuple(i for i, m in enumerate(form.m) if m is not ZERO)
        self.rest, self.m = Field(form.g), Program(state, form.m)
        scaled = scale([*field.components, *field.slopes], {TIME: fmpq(-1)})  # x = s
        self.domain = Program((TIME, *state, S, INVERSE_S), [x.part for x in scaled])


radial_field = lru_cache(maxsize=16)(RadialField)


def radial_step(window: Window, spread: Spread) -> Arrival:
    """The solution obeys u_i(x) = u_i(0) + ∫ (s/x)^(m_i)·g_i ds over [0, x].

    That weight is at most 1, so a tube for g serves. Its integral is x/(m_i + 1).
    """
    require(window.times.lo == 0, "a radial step starts at 0")
    radial, centre = radial_field(window.field), window.centre
    tube = measure_tube(
        Window(radial.rest, window.times, window.k, centre, window.kappa), spread.radius
    )
    tube.check()
    box = map(Interval.from_ball, tube.box)
    radial.domain.run(INTERVALS, [Interval(1), *box, *s_range(window.times)])
    m = radial.m.run(BALLS, tube.box)
    for i in radial.singular:
        is_at_zero = centre[i].is_zero() and spread.radius[i].is_zero()
        require(is_at_zero and m[i] > 0, "each unknown with a pole has m > 0, and starts at 0")
    increment = [
        widen(tube.k * g, change) / (size + 1)
        for g, change, size in zip(tube.central, tube.variation, m)
    ]
    cells = (Cell(tube.times, tuple(tube.box)),)
    return Arrival(
        increment, spread, Chain(tube.times, tube.k, cells, tube.self_mapping, tube.contraction)
    )
