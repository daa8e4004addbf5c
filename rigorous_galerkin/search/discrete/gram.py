"""Finding the squares that prove (f, y) ≥ δ, or (f, ℓ) ≥ δ‖ℓ‖, in many unknowns."""

from collections.abc import Callable

import numpy
from flint import fmpq

from ...core.discrete.gram import Gram, outward, polynomials
from ...core.discrete.growth import Region, ScaledField
from ...core.errors import Rejected
from ...core.numerics.interval import Interval
from ..tails.squares import Polynomial, find_squares

_FAR = fmpq(2**200)  # a radius that stands for infinity
_NEGLIGIBLE = 1e-12  # beside the largest coefficient
_SHARES = (0.97, 0.8, 0.4)  # of the least value on the sphere
_STARTS = 12
_DESCENTS = 150


def find_gram(
    field: ScaledField, time: fmpq, tick: Callable[[], None], functional: tuple[fmpq, ...] = ()
) -> Gram | None:
    """For the leading part of F at this time. None if that is not seen to point outward."""
    d, plain = field.system.dimension, Gram((), functional)
    try:
        forms = polynomials(field, [outward(field, plain)], Region(Interval(time), _FAR))
    except Rejected:
        return None
    p = min((_leading({a: float(c.ball()) for a, c in form.items()}) for (form,) in forms), key=len)
    if not p or not (least := _least_value(p, d)) > _NEGLIGIBLE * max(map(abs, p.values())):
        return None
    if max(map(len, p)) == 0:
        return plain
    for share in _SHARES:
        lowered = {**p, (): p.get((), 0) - share * least}
        if squares := find_squares(lowered, range(d), (1 - share) * least, tick):
            return Gram(squares, functional)
    return plain


def _leading(p: Polynomial) -> Polynomial:
    small = _NEGLIGIBLE * max(map(abs, p.values()), default=0)
    return {a: c for a, c in p.items() if abs(c) > small}


def _least_value(p: Polynomial, d: int) -> float:
    """On the sphere, by descent from several starts at once."""
    width = max(*map(len, p), 1)
    factors = numpy.array([[*a, *[d] * (width - len(a))] for a in p])  # y_d stands for 1
    coefficients, draw = numpy.array(list(p.values())), numpy.random.default_rng(d)
    y = numpy.vstack([numpy.ones(d), -numpy.ones(d), draw.normal(size=(_STARTS, d))])

    def judged(y: numpy.ndarray) -> tuple[numpy.ndarray, numpy.ndarray, numpy.ndarray]:
        y = y / numpy.linalg.norm(y, axis=1, keepdims=True)
        values = numpy.hstack([y, numpy.ones((len(y), 1))])[:, factors]
        slopes = numpy.zeros((d + 1, len(y)))
        for j in range(width):
            others = numpy.delete(values, j, axis=2).prod(axis=2)
            numpy.add.at(slopes, factors[:, j], (others * coefficients).T)
        along = slopes[:d].T
        return y, values.prod(axis=2) @ coefficients, along - y * (along * y).sum(axis=1)[:, None]

    (y, value, slope), stride = judged(y), numpy.full((len(y), 1), 0.25)
    for _ in range(_DESCENTS):
        size = numpy.linalg.norm(slope, axis=1, keepdims=True) + 1e-300
        trial, lower, steeper = judged(y - stride * slope / size)
        better = (lower < value)[:, None]
        y, slope = numpy.where(better, trial, y), numpy.where(better, steeper, slope)
        value, stride = numpy.minimum(lower, value), stride * numpy.where(better, 1.25, 0.5)
    return float(value.min())
