"""Guessing the weights and shifts with which a solution tends to infinity."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import fmpq

from ...core.discrete.frame import Scaling, scaled
from ...core.discrete.system import System
from ...core.expressions.expression import unknown, walk
from ...core.numerics.balls import to_fmpq
from ...core.numerics.interval import Interval
from ..numbers import log2, simplest_near
from .growth import leading_degree
from .pace import Pace

_TOLERANCES = (0.03, 0.002)  # of an observed exponent
_GROWING = 0.02  # the least exponent, as a share of the largest, that counts as growth
_SMALL_WEIGHT = fmpq(1, 2)  # of the pivot's, for what grows like a logarithm
_MOST_PIVOTS = 3
_EXPONENTIALS = ("exp", "sinh", "cosh")


def scalings(system: System, before: Pace, now: Pace) -> list[Scaling]:
    """Those that the form of F allows, with units of 1. The rate must grow between the looks.

    Near a fixed direction the rate is a constant over s, which gives the exponents.
    """
    span = log2(now.rate) - log2(before.rate)
    if not 1 / 8 < span < math.inf:
        return []
    d, found = system.dimension, list[Scaling]()
    exponents = [(log2(x) - log2(y)) / span if x * y > 0 else 0 for x, y in zip(now.u, before.u)]
    waves = [x for x in walk(system.field.components) if x.op in _EXPONENTIALS]
    inside = {i for i in range(d) if any(unknown(i).value in x.symbols for x in waves)}
    gains = {i: float(now.u[i] - before.u[i]) / (span * math.log(2)) for i in inside}
    for tolerance in _TOLERANCES:
        shifts = [fmpq(0)] * d
        for i, gain in gains.items():  # a shift moves by about 1 in the time 1/rate
            if abs(gain) < 1e4 and abs(now.F[i]) * 64 > now.rate * abs(gain) > now.rate * 1e-3:
                shifts[i] = simplest_near(abs(gain), tolerance) * (1 if gain > 0 else -1)
        for choice in dict.fromkeys([tuple(shifts), (fmpq(0),) * d]):
            found += _with_shifts(system, now, exponents, choice, tolerance)
    return list(dict.fromkeys(found))


def _with_shifts(
    system: System, now: Pace, exponents: list[float], shifts: tuple[fmpq, ...], tolerance: float
) -> Iterator[Scaling]:
    d, ones = system.dimension, (fmpq(1),) * system.dimension
    seen = [0 if b or a < _GROWING * max(exponents) else a for a, b in zip(exponents, shifts)]
    snapped = [simplest_near(a, tolerance) if 0 < a < 1e4 else fmpq(0) for a in seen]
    pivots = sorted(range(d), key=lambda i: (not shifts[i], -snapped[i], -log2(now.u[i])))
    beta = leading_degree(system)
    for p in [i for i in pivots if shifts[i] or snapped[i]][:_MOST_PIVOTS]:
        if beta > 1 and abs(seen[p] * float(beta - 1) - 1) < tolerance:
            snapped[p] = 1 / (beta - 1)
        # Above its exponent, a weight makes v_i tend to 0. That suits one which the scheme alters.
        generous = [to_fmpq(Fraction(math.ceil(a * 1.25 * 2), 2)) for a in seen]
        uniform = [fmpq(0) if b else snapped[p] for b in shifts]
        for seed in (uniform, snapped, generous):
            weights = tuple(snapped[p] if i == p else a for i, a in enumerate(seed))
            fits = all(float(a) >= x * (1 - 2 * tolerance) for a, x in zip(weights, seen))
            if fits and (scaling := _completed(system, Scaling(weights, shifts, ones, p))):
                yield scaling


def _completed(system: System, seed: Scaling) -> Scaling | None:
    """The least weights above the seed's for which f stays bounded, if the pivot keeps its own."""
    weights, shifts, p = seed.weights, seed.shifts, seed.pivot
    small = (weights[p] or 1) * _SMALL_WEIGHT
    for _ in range(min(len(weights), 16) + 2):
        scaling = Scaling(weights, shifts, seed.units, p)
        degrees = [x.degree for x in scaled(system.field.components, scaling)]
        if degrees[p] != weights[p] + 1 or any(b and n > 1 for b, n in zip(shifts, degrees)):
            return None
        raised = tuple(
            a if b else small if a == 0 and n == 1 else max(a, n - 1)
            for a, b, n in zip(weights, shifts, degrees)
        )
        if raised == weights:
            return scaling
        if max(a.height_bits() for a in raised) > 20:
            return None
        weights = raised
    return None


def held_value(scaling: Scaling, u: Sequence[Interval]) -> fmpq:
    """The v_pivot for which the units do not change s."""
    p = scaling.pivot
    return fmpq(0) if scaling.shifts[p] else (1 if u[p].hi > 0 else -1) / scaling.units[p]
