"""What follows once a solution is known to stay in a region while s falls to 0."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass

from flint import ctx, fmpq

from ..errors import require
from ..numerics.balls import precision
from ..numerics.interval import Interval
from ..seal import Sealed, Witness
from .system import Point, ScaledSystem

_MODEST_BITS = 1024


@dataclass(frozen=True, eq=False, repr=False)
class Escape(Sealed):
    """From `point` on, y stays in `region` and s/(T − t) in `h`, and `s` falls to 0 at T.

    Each drifting unknown tends to a point of `limits`. The clock's is the blow-up time.
    """

    point: Point
    witness: Witness
    scaled: ScaledSystem
    pivot: int | None  # None: ‖y‖ = 1
    s: Interval
    region: tuple[Interval, ...]
    h: Interval
    limits: Mapping[int, Interval]
    phi: Interval | None = None  # in a shell, φ stays in this
    is_carried: bool = False  # the bounds were proved at an earlier point

    @property
    def time(self) -> Interval:
        return self.limits[self.scaled.system.clock]


def modest_precision() -> AbstractContextManager[None]:
    """For work that no digit of the time depends on, and whose cost a witness must not set."""
    return precision(min(ctx.prec, _MODEST_BITS))


def drift_region(
    scaled: ScaledSystem, entry: Sequence[Interval], margins: Sequence[fmpq]
) -> list[Interval]:
    require(len(margins) == len(scaled.drift), "each drifting unknown has a margin")
    require(all(margin > 0 for margin in margins), "the margins are positive")
    room = [Interval(-margin, margin) for margin in margins[:-1]]
    room.append(Interval(0, margins[-1]))  # the clock only goes forward
    return [entry[i] + extra for i, extra in zip(scaled.drift, room)]


def drift_factors(scaled: ScaledSystem, s: Interval) -> list[Interval]:
    """∫ s^b dτ = s^b/b. A drifting unknown has the rate s^b·part/h, with b = 1 − its degree."""
    exponents = [1 - scaled.scaled[i].degree for i in scaled.drift]
    require(all(b > 0 for b in exponents), "each unknown of weight 0 has a finite drift")
    return [s**b / Interval(b) for b in exponents]


def stays_within(movements: Sequence[Interval], margins: Sequence[fmpq]) -> bool:
    return all(abs(movement).hi < margin for movement, margin in zip(movements, margins))
