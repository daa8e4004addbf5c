"""Real numbers whose comparisons are certain or undecided.

A number is kept as a root of a rational for as long as it is one, which decides the equality
cases. Otherwise it is a ball, computed again with more effort until a comparison is settled.
"""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from flint import arb, fmpq

from rigorous_galerkin.core.errors import Undecided
from rigorous_galerkin.core.numerics.balls import precision, to_fmpq
from rigorous_galerkin.core.numerics.enclosure import Enclosure

from .truth import Truth

BITS = 192
EFFORTS = 4
_EXACT_BITS = 1 << 15  # a longer root is kept as a ball only

Rational: TypeAlias = int | Fraction | fmpq
Number: TypeAlias = "Real | Rational"
_Root: TypeAlias = tuple[fmpq, int]  # (x, n) is sign(x)·|x|^(1/n)


def rational(x: Rational | str) -> fmpq:
    if isinstance(x, fmpq):
        return x
    if not isinstance(x, int | Fraction | str):
        raise TypeError(f"{x!r} is not an exact rational: write Fraction(1, 10) for 0.1")
    return to_fmpq(Fraction(x))


def real(x: "Number | Enclosure | str") -> "Real":
    """An exact rational, or some number in an enclosure."""
    if isinstance(x, Real):
        return x
    if isinstance(x, Enclosure):
        return Real(lambda _: x.to_arb()) if x.width else real(x.lower)
    return _from_root(rational(x), 1)


class Real:
    """Has + − × / **, and comparisons that give a Truth. `enclose(effort)` holds the value."""

    def __init__(self, enclose: Callable[[int], arb], root: _Root | None = None) -> None:
        self._enclose = cache(enclose)
        self._root = root

    def ball(self, effort: int = EFFORTS - 1) -> arb:
        with precision(BITS):
            return self._enclose(effort)

    def coarse(self) -> "Real":
        """The same number, for which a cheap enclosure will do."""
        return Real(lambda effort: self._enclose(min(effort, 1)), self._root)

    def enclosure(self) -> Enclosure:
        if self._root and self._root[1] == 1:
            value = Fraction(int(self._root[0].p), int(self._root[0].q))
            return Enclosure(value, value)
        if not self.ball().is_finite():
            raise Undecided("a value is not proved to be defined")
        return Enclosure.of(self.ball())

    def __repr__(self) -> str:
        if self._root and self._root[1] == 1:
            return str(self._root[0])
        return "[{}, {}]".format(*self.enclosure().decimals(8)) if self.ball().is_finite() else "?"

    def _with(self, other: "Real", combine: Callable[[arb, arb], arb]) -> "Real":
        return Real(lambda effort: combine(self._enclose(effort), other._enclose(effort)))

    def _common_roots(self, other: "Real") -> tuple[fmpq, fmpq, int] | None:
        """Both numbers as roots of the same order."""
        if not (self._root and other._root):
            return None
        (x, m), (y, n) = self._root, other._root
        if m == n:
            return x, y, n
        if x.height_bits() * n + y.height_bits() * m > _EXACT_BITS:
            return None
        return x * abs(x) ** (n - 1), y * abs(y) ** (m - 1), m * n

    def __add__(self, other: Number) -> "Real":
        other = real(other)
        roots = self._common_roots(other)
        if roots and (roots[2] == 1 or roots[0] * roots[1] == 0 or roots[0] == -roots[1]):
            return _from_root(roots[0] + roots[1], roots[2])
        return self._with(other, operator.add)

    def __mul__(self, other: Number) -> "Real":
        other = real(other)
        if roots := self._common_roots(other):
            return _from_root(roots[0] * roots[1], roots[2])
        return self._with(other, operator.mul)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Real":
        return self * -1

    def __abs__(self) -> "Real":
        if self._root:
            return _from_root(abs(self._root[0]), self._root[1])
        return Real(lambda effort: abs(self._enclose(effort)))

    def __sub__(self, other: Number) -> "Real":
        return self + -real(other)

    def __rsub__(self, other: Number) -> "Real":
        return -self + other

    def __truediv__(self, other: Number) -> "Real":
        return self * real(other) ** -1

    def __rtruediv__(self, other: Number) -> "Real":
        return self**-1 * other

    def __pow__(self, exponent: Number) -> "Real":
        """Outside its domain the result is a ball that decides nothing."""
        exponent = real(exponent)
        if not exponent._root or exponent._root[1] != 1:
            return (self.log() * exponent).exp()
        power = exponent._root[0]
        if self._root and self._root[0].height_bits() * abs(power.p) <= _EXACT_BITS:
            x, n = self._root
            if x > 0 or (x == 0 and power > 0) or (x < 0 and power.q == 1):
                return _from_root(x ** int(power.p), n * int(power.q))
        return Real(lambda effort: _power(self._enclose(effort), power))

    def log(self) -> "Real":
        return Real(lambda effort: self._enclose(effort).log())

    def exp(self) -> "Real":
        return Real(lambda effort: self._enclose(effort).exp())

    def __le__(self, other: Number) -> Truth:
        other = real(other)
        if roots := self._common_roots(other):
            return Truth.of(roots[0] <= roots[1])
        for effort in range(EFFORTS):
            a, b = self.ball(effort), other.ball(effort)
            if a.is_finite() and b.is_finite():
                if a <= b:
                    return Truth.HOLDS
                if a > b:
                    return Truth.FAILS
        return Truth.UNDECIDED

    def __ge__(self, other: Number) -> Truth:
        return real(other) <= self

    def __lt__(self, other: Number) -> Truth:
        return ~(self >= other)

    def __gt__(self, other: Number) -> Truth:
        return ~(self <= other)

    def __eq__(self, other: Number) -> Truth:  # type: ignore[override]
        return (self <= other) & (self >= other)

    def __ne__(self, other: Number) -> Truth:  # type: ignore[override]
        return ~(self == other)


def _from_root(x: fmpq, n: int) -> Real:
    for prime in (2, 3, 5, 7):
        while n % prime == 0:
            root = fmpq(abs(x.p).root(prime), x.q.root(prime))
            if root**prime != abs(x):
                break
            x, n = (root if x > 0 else -root), n // prime
    if n == 1 or x == 0:
        return Real(lambda _: arb(x), (x, 1))
    return Real(lambda _: arb(abs(x)).root(n) * (1 if x > 0 else -1), (x, n))


def _power(x: arb, exponent: fmpq) -> arb:
    if not x.is_finite():
        return arb.nan()  # Arb would give nan**0 = 1
    if exponent == 2:
        return x * x
    return x ** int(exponent.p) if exponent.q == 1 else (x.log() * exponent).exp()
