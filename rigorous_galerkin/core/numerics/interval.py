"""Intervals with exact rational ends, for sets too wide for balls.

An infinite end means that the values are finite but no bound is known. Ends stay exact until
they grow long, so an inequality that holds with equality can still be proved.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from flint import arb, ctx, fmpq

from ..errors import DomainError, Rejected, require
from .balls import MAX_EXPONENT, binary_exponent, ends, power_of_two


class _Infinity:
    """An end that is absent. Times 0 it gives 0, since the values themselves are finite."""

    def __init__(self, sign: int) -> None:
        self.sign = sign

    def __lt__(self, other: object) -> bool:
        return self.sign < 0 and other is not self

    def __gt__(self, other: object) -> bool:
        return self.sign > 0 and other is not self

    def __le__(self, other: object) -> bool:
        return not self > other

    def __ge__(self, other: object) -> bool:
        return not self < other

    def __neg__(self) -> "End":
        return MINUS_INFINITY if self.sign > 0 else INFINITY

    def __add__(self, other: object) -> "_Infinity":
        return self  # only ends of the same side are ever added

    def __mul__(self, other: "End") -> "End":
        return self if other > 0 else -self if other < 0 else fmpq(0)

    __radd__ = __add__
    __rmul__ = __mul__

    def __repr__(self) -> str:
        return "inf" if self.sign > 0 else "-inf"


End: TypeAlias = Any  # an fmpq, INFINITY or MINUS_INFINITY
INFINITY: End = _Infinity(1)
MINUS_INFINITY: End = _Infinity(-1)
_ZERO, _ONE = fmpq(0), fmpq(1)
_EXPONENT_LIMIT = MAX_EXPONENT // 2


class Interval:
    """The reals from `lo` to `hi`. Each operation returns a superset of its image."""

    __slots__ = ("hi", "lo")
    lo: End
    hi: End

    def __init__(self, lo: End, hi: End = None) -> None:
        _set_lo(self, lo := fmpq(lo) if type(lo) is int else lo)
        _set_hi(self, lo if hi is None else fmpq(hi) if type(hi) is int else hi)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Interval never changes: proved states share them")

    @staticmethod
    def from_ball(x: arb) -> "Interval":
        """The ball of a finite value, even if Arb found no bound for it."""
        if not x.is_finite():
            return REALS
        size = binary_exponent(x.abs_upper())
        if size > _EXPONENT_LIMIT:
            return Interval(_ONE if x > 1 else MINUS_INFINITY, -_ONE if x < -1 else INFINITY)
        if size < -_EXPONENT_LIMIT:
            tiny = power_of_two(-_EXPONENT_LIMIT).fmpq()
            return Interval(_ZERO if x > 0 else -tiny, _ZERO if x < 0 else tiny)
        try:
            return Interval(*ends(x))
        except Rejected:  # one of the midpoint and the radius is too small to write down
            centre, radius = Interval.from_ball(x.mid()), Interval.from_ball(x.rad()).hi
            return Interval(centre.lo - radius, centre.hi + radius)

    def ball(self) -> arb:
        require(self.is_bounded(), "a range is bounded")
        return arb(self.lo).union(arb(self.hi))

    def is_bounded(self) -> bool:
        return self.lo is not MINUS_INFINITY and self.hi is not INFINITY

    def within(self, other: "Interval") -> bool:
        return bool(other.lo <= self.lo and self.hi <= other.hi)

    def hull(self, other: "Interval") -> "Interval":
        return Interval(min(self.lo, other.lo), max(self.hi, other.hi))

    def meet(self, other: "Interval") -> "Interval":
        """The common part of two enclosures of the same values. An empty one shows a fault."""
        lo, hi = max(self.lo, other.lo), min(self.hi, other.hi)
        require(lo <= hi, "two enclosures of the same values have one in common")
        return Interval(lo, hi)

    def halves(self) -> tuple["Interval", "Interval"]:
        middle = (self.lo + self.hi) / 2
        return Interval(self.lo, middle), Interval(middle, self.hi)

    def __repr__(self) -> str:
        return f"Interval({self.lo}, {self.hi})"

    def __neg__(self) -> "Interval":
        return Interval(-self.hi, -self.lo)

    def __abs__(self) -> "Interval":
        return Interval(max(self.lo, -self.hi, _ZERO), max(-self.lo, self.hi))

    def __add__(self, other: "Interval") -> "Interval":
        return _shortened(self.lo + other.lo, self.hi + other.hi)

    def __sub__(self, other: "Interval") -> "Interval":
        return _shortened(self.lo + -other.hi, self.hi + -other.lo)

    def __mul__(self, other: "Interval") -> "Interval":
        a, b, c, d = self.lo, self.hi, other.lo, other.hi
        if a >= 0 and c >= 0:
            return _shortened(a * c, b * d)
        corners = (a * c, a * d, b * c, b * d)
        return _shortened(min(corners), max(corners))

    def __truediv__(self, other: "Interval") -> "Interval":
        if other.lo > 0 or other.hi < 0:
            return self * Interval(_reciprocal(other.hi), _reciprocal(other.lo))
        raise DomainError("a divisor may be 0")

    def __pow__(self, exponent: fmpq) -> "Interval":
        """A fractional power needs a base of at least 0."""
        if exponent == 0:
            return Interval(_ONE)
        if exponent < 0:
            return Interval(_ONE) / self**-exponent
        if exponent.q == 1:
            base = abs(self) if exponent.p % 2 == 0 else self
        elif self.lo >= 0:
            base = self
        else:
            raise DomainError("the base of a root or fractional power may be negative")
        return _shortened(_end_power(base.lo, exponent).lo, _end_power(base.hi, exponent).hi)

    def increasing(self, function: Callable[[arb], arb], image: "Interval") -> "Interval":
        """The range of an increasing function whose values all lie in `image`."""
        lo, hi = image.lo, image.hi
        if self.lo is not MINUS_INFINITY:
            lo = Interval.from_ball(function(arb(self.lo))).lo
        if self.hi is not INFINITY:
            hi = Interval.from_ball(function(arb(self.hi))).hi
        return Interval(lo, hi).meet(image)


_set_lo, _set_hi = (vars(Interval)[end].__set__ for end in ("lo", "hi"))
REALS = Interval(MINUS_INFINITY, INFINITY)


def _reciprocal(x: End) -> fmpq:
    return _ZERO if type(x) is _Infinity else 1 / x


def _end_power(x: End, exponent: fmpq) -> Interval:
    """x^exponent for a positive exponent, and an odd one if x < 0."""
    if type(x) is _Infinity or x == 0 or x == 1:
        return Interval(x)
    if x < 0:
        return -_end_power(-x, exponent)
    if exponent.height_bits() <= 5:
        root = x if exponent.q == 1 else fmpq(x.p.root(int(exponent.q)), x.q.root(int(exponent.q)))
        if root ** int(exponent.q) == x:
            return Interval(root ** int(exponent.p))
    power = Interval.from_ball((arb(x).log() * exponent).exp())
    return power.meet(Interval(_ZERO, INFINITY))


def _shortened(lo: End, hi: End) -> Interval:
    """Round long ends outward, so that exact arithmetic stays cheap."""
    limit = 4 * ctx.prec
    if lo is not MINUS_INFINITY and lo.height_bits() > limit:
        lo = Interval.from_ball(arb(lo)).lo
    if hi is not INFINITY and hi.height_bits() > limit:
        hi = Interval.from_ball(arb(hi)).hi
    return Interval(lo, hi)
