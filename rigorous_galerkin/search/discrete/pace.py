"""How fast the solution changes at a point, in a way that no choice of units affects."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from ...core.discrete.system import System
from ...core.expressions.ball_arithmetic import BALLS
from ...core.numerics.balls import CRUDE_BITS, binary_exponent, largest, power_of_two, precision

_ROUNDS = 12  # of the power method: a multiple of the period of each usual cycle of unknowns
_HEADROOM = 1.5  # of ‖D_uF‖ in balanced units, over the rate
_UNIT_BITS = 4


class Pace(NamedTuple):
    """At the value `u`: F, the sizes in D_uF, and about their spectral radius `rate`."""

    u: list[arb]
    F: list[arb]
    sizes: list[tuple[tuple[int, int], arb]]
    rate: arb


def pace_at(system: System, t: arb, u: Sequence[arb]) -> Pace:
    parameters = [p.mid() for p in system.parameters]
    F, slopes = system.field.linearise(BALLS, [t.mid(), *(x.mid() for x in u), *parameters])
    with precision(CRUDE_BITS):
        sizes = [(place, x.abs_upper()) for place, x in zip(system.field.pattern, slopes)]
        v, reached = [arb(1)] * len(u), []
        for _ in range(2):
            for _ in range(_ROUNDS):
                v = _times(sizes, v)
            reached.append(largest(v))
        rate = (reached[1] / reached[0]).root(_ROUNDS).mid() if reached[1] > 0 else arb(0)
    return Pace([x.mid() for x in u], [x.mid() for x in F], sizes, rate)


def _times(sizes: list[tuple[tuple[int, int], arb]], v: list[arb]) -> list[arb]:
    image = [arb(0)] * len(v)
    for (i, j), size in sizes:
        image[i] += size * v[j]
    return image


def movements(pace: Pace, least_rate: arb) -> list[arb]:
    """m = |F| + |D_uF|·m/λ for a λ above the rate. In the units m, |F| ≤ 1 and ‖D_uF‖∞ ≤ λ."""
    with precision(CRUDE_BITS):
        bound = pace.rate.max(least_rate) * _HEADROOM
        m = sizes = [abs(x) for x in pace.F]
        for _ in range(_ROUNDS):
            m = [f + x / bound for f, x in zip(sizes, _times(pace.sizes, m))]
        return [x.mid() for x in m]


def short_unit(x: arb) -> fmpq:
    """A positive number of few bits, near x > 0."""
    unit = power_of_two(binary_exponent(x) - _UNIT_BITS)
    return round(float(x / unit)) * unit.fmpq()
