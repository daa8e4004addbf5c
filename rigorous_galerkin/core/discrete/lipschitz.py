"""The two Lipschitz conditions that the paper's Lemma 3 and Theorem 3 need."""

from collections.abc import Callable
from contextlib import suppress

from flint import fmpq

from ..errors import Rejected
from ..expressions.interval_arithmetic import INTERVALS
from ..numerics.interval import Interval
from .gram import Gram, holds
from .growth import MAX_WORK, Region, ScaledField
from .proposition import Growth

_CHORD_OVER_ARC = fmpq(7, 11)  # below 2/π
_WORK = MAX_WORK // 20


def is_lipschitz_inside(field: ScaledField, region: Region) -> bool:
    """True only if F is Lipschitz on the ball ‖u‖ ≤ c_F, uniformly over the window."""
    system, radius = field.system, region.radius
    box = [region.times, *[Interval(-radius, radius)] * system.dimension, *system.ranges]
    with suppress(Rejected):
        return all(x.is_bounded() for x in system.field.linearise(INTERVALS, box)[1])
    return False


def has_two_point_condition(
    field: ScaledField, growth: Growth, region: Region, gram: Gram | None, tick: Callable[[], None]
) -> bool:
    """True only if ‖F(u) − F(v)‖ ≤ γ·max(‖u‖, ‖v‖)^(β−1)·‖u − v‖ for all u and v in the region.

    The three conditions must hold there. They settle each segment that misses the inner ball.
    """

    def bounds_slopes(on: ScaledField, gamma: fmpq, where: Region) -> bool:
        with suppress(Rejected):
            return holds(on, "gamma", gamma, where, gram, _WORK, tick)
        return False

    d = field.system.dimension
    if region.sign or region.radius == 0 or (d == 1 and growth.alpha <= growth.gamma):
        return True
    inner = ScaledField(field.problem, field.beta, inside=region.radius)
    if bounds_slopes(inner, growth.gamma, Region(region.times, fmpq(1))):
        return True
    return d > 1 and bounds_slopes(field, growth.gamma * _CHORD_OVER_ARC, region)
