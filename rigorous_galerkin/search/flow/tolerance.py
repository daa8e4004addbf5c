"""The error that a step may make, and the room that its tubes need at the least."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from flint import arb

from ...core.flow.orbit import Orbit
from ...core.numerics.balls import largest, power_of_two, upper

_NEGLIGIBLE = power_of_two(-(1 << 18))  # far below any number in a problem, and still writable
_OF_THE_RADIUS = power_of_two(-12)  # a step need not be much more accurate than its start
_OF_THE_PACE = power_of_two(-20)


class Tolerance(NamedTuple):
    """About 2^(−accuracy) of each component's size, or else its `absolute` error."""

    accuracy: int
    absolute: Mapping[int, arb]

    def allowed(self, orbit: Orbit[Any], sizes: Sequence[arb]) -> list[arb]:
        unit = power_of_two(-self.accuracy)
        allowed = (
            largest([self.absolute.get(i, unit * size), r * _OF_THE_RADIUS])
            for i, (size, r) in enumerate(zip(sizes, orbit.spread.radius))
        )
        return [largest([a, _NEGLIGIBLE]) if a > 0 else a for a in allowed]

    def least_radii(self, orbit: Orbit[Any], motion: Sequence[arb]) -> list[arb]:
        """Radii κ that would do if F were constant. A component that barely moves still gets
        some room, or it would set the precision.
        """
        radius = orbit.spread.radius
        sizes = [abs(c) + r + move for c, r, move in zip(orbit.centre, radius, motion)]
        allowed = self.allowed(orbit, sizes)
        room = largest(move / a for move, a in zip(motion, allowed) if a > 0)
        pace = largest(move / size for move, size in zip(motion, sizes) if size > 0)
        least = self.resting_radius(motion)
        return [
            upper(r + move + a + (a * room).min(size * pace) * _OF_THE_PACE) if a > 0 else least
            for r, move, a, size in zip(radius, motion, allowed, sizes)
        ]

    def resting_radius(self, motion: Sequence[arb]) -> arb:
        """For a component that rests at 0. It is too small to disturb the others."""
        unit = power_of_two(-self.accuracy)
        slowest = min((move for move in motion if move > 0), default=unit)
        return largest([unit * unit * slowest, _NEGLIGIBLE])

    def within(self, allowed: Sequence[arb], kappa: Sequence[arb]) -> list[arb]:
        """No error need be below 2^(−accuracy) of a tube."""
        unit = power_of_two(-self.accuracy)
        return [largest([a, unit * weight]) for a, weight in zip(allowed, kappa)]
