"""Complex values as c + a·z + e, where z is one number with |z| ≤ 1 that all of them share.

Unlike a complex box, a disc does not grow as it turns, and the terms in z may cancel. A run that
succeeds proves what one in `ANALYTIC` proves: the outputs are analytic, and extend the real ones.
"""

from collections.abc import Callable

from flint import acb, arb, fmpq

from ..errors import DomainError
from ..expressions.ball_arithmetic import ANALYTIC
from ..expressions.program import Arithmetic
from ..numerics.balls import widen

_ZERO = arb(0)


class Disc:
    """c and a are real numbers in the balls `centre` and `slope`, and |e| ≤ some r in `rest`."""

    __slots__ = ("centre", "rest", "slope")

    def __init__(self, centre: arb, slope: arb = _ZERO, rest: arb = _ZERO) -> None:
        self.centre, self.slope, self.rest = centre, slope, rest

    def rad(self) -> arb:
        """A bound on the distance from c."""
        return (abs(self.slope) + self.rest).abs_upper()

    def abs_upper(self) -> arb:
        return (abs(self.centre) + self.rad()).abs_upper()

    def __neg__(self) -> "Disc":
        return Disc(-self.centre, -self.slope, self.rest)

    def __add__(self, other: "Disc") -> "Disc":
        return Disc(self.centre + other.centre, self.slope + other.slope, self.rest + other.rest)

    def __sub__(self, other: "Disc") -> "Disc":
        return Disc(self.centre - other.centre, self.slope - other.slope, self.rest + other.rest)

    def __mul__(self, other: "Disc") -> "Disc":
        c, d = self.centre, other.centre
        rest = abs(c) * other.rest + abs(d) * self.rest + self.rad() * other.rad()
        return Disc(c * d, c * other.slope + d * self.slope, rest)

    def _tangent(self, value: arb, slope: arb, bend: arb) -> "Disc":
        """The image under a function that is within |bend| of its tangent at c."""
        return Disc(value, slope * self.slope, abs(slope) * self.rest + abs(bend))

    def root(self, p: fmpq) -> "Disc":
        """The power p < 1. At −w all terms of its binomial series past the second have one sign."""
        c, w = self.centre, self.rad()
        if not c > w:
            raise DomainError("a divisor may be 0, or the argument of a root may not be positive")
        value, lowest = c**p, (c - w) ** p
        slope = value / c * p
        return self._tangent(value, slope, lowest - value + slope * w)

    def reciprocal(self) -> "Disc":
        return -(-self).root(fmpq(-1)) if self.centre < 0 else self.root(fmpq(-1))

    def exp(self) -> "Disc":
        value, w = self.centre.exp(), self.rad()
        return self._tangent(value, value, value * (w.expm1() - w))


def _power(exponent: fmpq) -> Callable[[Disc], Disc]:
    whole = max(0, int(exponent.floor()))

    def power(x: Disc) -> Disc:
        if exponent < 0 and x.centre < 0 and exponent.q == 1:
            return -(-x).root(exponent) if exponent.p % 2 else (-x).root(exponent)
        result = x if whole else Disc(arb(1))
        for bit in bin(whole)[3:]:
            result = result * result * x if bit == "1" else result * result
        return result if exponent == whole else result * x.root(exponent - whole)

    return power


def _sign(x: Disc) -> Disc:
    if abs(x.centre) > x.rad():
        return Disc(arb(1 if x.centre > 0 else -1))
    raise DomainError("the argument of abs may change sign")


def _through_a_box(function: Callable[[acb], acb]) -> Callable[[Disc], Disc]:
    def image(x: Disc) -> Disc:
        box = function(acb(widen(x.centre, x.rad()), widen(_ZERO, x.rad())))
        if not box.is_finite():
            raise DomainError("a value may be too large")
        middle = box.real.mid()
        return Disc(middle, _ZERO, (box - middle).abs_upper())

    return image


def _divide(a: Disc, b: Disc) -> Disc:
    return a * b.reciprocal()


DISCS: Arithmetic[Disc] = Arithmetic(
    number=lambda x: Disc(arb(x)),
    pi=lambda: Disc(arb.pi()),
    power=_power,
    operations={
        **{name: _through_a_box(function) for name, function in ANALYTIC.operations.items()},
        "div": _divide,
        "unit": _divide,
        "exp": Disc.exp,
        "sign": _sign,
        "abs": lambda x: x * _sign(x),
    },
)
