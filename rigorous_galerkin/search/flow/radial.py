"""Proposing the first step from a regular singular point."""

from contextlib import suppress
from typing import TypeVar

from flint import arb

from ...core.errors import DomainError, Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.flow.orbit import MAX_BITS, Orbit, Step
from ...core.flow.radial_step import radial_field
from ...core.numerics.balls import CRUDE_BITS, largest, power_of_two
from .radii import short_fraction

A = TypeVar("A")
_ROOM = 1 << 10  # of the tube, over the distance that is travelled
_SPARE_BITS = 16
_TRIES, _SHRINK_BITS = 8, 64


def radial_start(orbit: Orbit[A], accuracy: int) -> Orbit[A] | None:
    """None unless F has a pole at the start that such a step can leave.

    The step is of first order, so its length is about the root of the error allowed.
    """
    if orbit.previous is not None or not _has_pole(orbit):
        return None
    with suppress(Rejected):
        radial = radial_field(orbit.field)
        values, slopes = radial.rest.linearise(BALLS, [arb(0), *orbit.centre])
        size = 1 + largest([*values, *slopes])
        k = power_of_two(-accuracy // 2 - _SPARE_BITS) / size
        for _ in range(_TRIES if radial.singular else 0):
            is_last = orbit.end is not None and not 2 * k < orbit.span(None)[0].ball()
            kappa = (short_fraction(r * 1.01 + _ROOM * k * size) for r in orbit.spread.radius)
            bits = min(MAX_BITS, accuracy + CRUDE_BITS)
            step = Step(None if is_last else short_fraction(k), bits, tuple(kappa), radial=True)
            with suppress(Rejected):
                return orbit.after(step)
            k *= power_of_two(-_SHRINK_BITS)
    return None


def _has_pole(orbit: Orbit[A]) -> bool:
    try:
        orbit.field.values.run(BALLS, [arb(0), *orbit.centre])
    except DomainError:
        return True
    return False
