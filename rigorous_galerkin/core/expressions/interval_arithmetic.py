"""Expressions in intervals. If a run succeeds, the outputs are defined on the whole box."""

import operator
from collections.abc import Callable

from flint import arb, fmpq

from ..errors import DomainError
from ..numerics.interval import INFINITY, REALS, Interval
from .program import Arithmetic

_UNIT = Interval(-1, 1)
_HALF = Interval(fmpq(1, 2))


def _at(function: Callable[[arb], arb], x: fmpq) -> Interval:
    return Interval.from_ball(function(arb(x)))


def _log(x: Interval) -> Interval:
    if x.lo > 0:
        return x.increasing(arb.log, REALS)
    raise DomainError("the argument of a logarithm may not be positive")


def _xlogx(x: Interval) -> Interval:
    if x.lo >= 0 and 0 < x.hi <= fmpq(1, 3):  # it falls from 0 until 1/e
        return Interval(_at(lambda b: b * b.log(), x.hi).lo, 0)
    if x.lo >= 0 and x.hi <= 1:
        whole = Interval(fmpq(-3, 8), 0)  # the minimum is −1/e
        return whole.meet(x * _log(x)) if x.lo > 0 else whole
    return x * _log(x)


def _half_turns(x: Interval, offset: Interval) -> range:
    """Up to two of the integers n for which (n + offset)·π may lie in x."""
    if not x.is_bounded():
        return range(2)
    turns = x / Interval.from_ball(arb.pi()) - offset
    if not turns.is_bounded():
        return range(2)
    first = int(turns.lo.ceil())
    return range(first, min(first + 1, int(turns.hi.floor())) + 1)


def _wave(function: Callable[[arb], arb], offset: Interval) -> Callable[[Interval], Interval]:
    """sin or cos: it is (−1)^n at (n + offset)·π, and monotone in between."""

    def image(x: Interval) -> Interval:
        extrema = _half_turns(x, offset)
        if len(extrema) == 2:
            return _UNIT
        values = _at(function, x.lo).hull(_at(function, x.hi))
        for n in extrema:
            values = values.hull(Interval(-1 if n % 2 else 1))
        return values.meet(_UNIT)

    return image


def _tan(x: Interval) -> Interval:
    if len(_half_turns(x, _HALF)) == 0:
        return x.increasing(arb.tan, REALS)
    raise DomainError("the argument of tan may meet a pole")


def _sign(x: Interval) -> Interval:
    return Interval(1 if x.lo > 0 else -1, -1 if x.hi < 0 else 1)


INTERVALS: Arithmetic[Interval] = Arithmetic(
    number=Interval,
    pi=lambda: Interval.from_ball(arb.pi()),
    power=lambda exponent: lambda x: x**exponent,
    operations={
        "div": operator.truediv,
        "abs": abs,
        "min": lambda x, y: Interval(min(x.lo, y.lo), min(x.hi, y.hi)),
        "max": lambda x, y: Interval(max(x.lo, y.lo), max(x.hi, y.hi)),
        "exp": lambda x: x.increasing(arb.exp, Interval(0, INFINITY)),
        "log": _log,
        "xlogx": _xlogx,
        "sin": _wave(arb.sin, _HALF),
        "cos": _wave(arb.cos, Interval(0)),
        "tan": _tan,
        "sinh": lambda x: x.increasing(arb.sinh, REALS),
        "cosh": lambda x: abs(x).increasing(arb.cosh, Interval(1, INFINITY)),
        "tanh": lambda x: x.increasing(arb.tanh, _UNIT),
        "atan": lambda x: x.increasing(arb.atan, Interval(fmpq(-11, 7), fmpq(11, 7))),
        "sign": _sign,
        "unit": lambda x, norm: (x / norm).meet(_UNIT) if norm.lo > 0 else _UNIT,
    },
)
