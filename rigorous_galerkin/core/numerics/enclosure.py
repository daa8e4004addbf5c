"""The public form of a proved bound."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from ..errors import DomainError, InputError, Undecided
from .balls import bits_for, ends, precision, to_fmpq, to_fraction
from .decimals import decimal_exponent, lower_text, upper_text
from .formatting import formatted
from .interval import Interval
from .operands import Reading, hull, readings
from .turns import Turn

_SPARE_DIGITS = 4  # printed past the proved ones, so that rounding adds at most 2% to the width
_EXACT_DIGITS = 60  # printed of an enclosure that is a single number
_SPARE_BITS = 64  # in arithmetic, past those that the operands resolve
_MOST_BITS = 1 << 18


@dataclass(frozen=True, repr=False)
class Enclosure:
    """The true value lies in [lower, upper].

    Arithmetic encloses the result for all values in the operands. An order comparison answers only
    if all values agree, and otherwise raises Undecided. `==` compares the ends.
    """

    __module__ = "rigorous_galerkin"  # for pickles

    lower: Fraction
    upper: Fraction

    @staticmethod
    def of(x: arb | Interval) -> "Enclosure":
        """The same set as a finite ball or interval."""
        lower, upper = ends(x) if isinstance(x, arb) else (x.lo, x.hi)
        return Enclosure(to_fraction(lower), to_fraction(upper))

    @property
    def width(self) -> Fraction:
        return self.upper - self.lower

    @property
    def midpoint(self) -> Fraction:
        return (self.lower + self.upper) / 2

    def digits(self, most: int) -> int:
        """The largest N ≤ most with width ≤ 10^(−N)·|value|, even as printed; else 0."""
        if self.width == 0:
            return most
        if self.lower <= 0 <= self.upper:
            return 0
        lower, upper = abs(self.lower), abs(self.upper)
        ratio = min(lower, upper) / (self.width * Fraction(103, 100))
        return max(0, min(most, decimal_exponent(ratio)))

    def decimals(self, digits: int | None = None) -> tuple[str, str]:
        """Both ends as text, rounded outward: by default to a few more digits than agree."""
        if digits is None:
            digits = self._printed_digits()
        return lower_text(self.lower, digits), upper_text(self.upper, digits)

    def to_json(self, digits: int | None = None) -> dict[str, str]:
        return dict(zip(("lower", "upper"), self.decimals(digits)))

    def to_arb(self) -> arb:
        """A ball that contains the enclosure, whatever `flint.ctx` holds."""
        with precision(bits_for(self._printed_digits()) + 32):
            return self._interval().ball()

    def to_mpf(self) -> Any:
        """The midpoint, with all its digits, whatever `mpmath.mp` holds. It is no bound."""
        import mpmath

        with Turn(), mpmath.workdps(self._printed_digits() + 10):
            return mpmath.mpf(self.midpoint.numerator) / self.midpoint.denominator

    def _printed_digits(self) -> int:
        if self.width == 0:
            # Enough for the whole of a decimal that ends.
            return max(_EXACT_DIGITS, sum(n.bit_length() for n in self.lower.as_integer_ratio()))
        size = max(abs(self.lower), abs(self.upper))
        return max(0, decimal_exponent(size / self.width)) + _SPARE_DIGITS

    def __contains__(self, value: object) -> bool:
        """A float is in if its binary value or its decimal is. A ball is in or out as a whole."""
        if (found := readings(value)) is not None:
            return any(self.lower <= x <= self.upper for x in found)
        if (ends := _ends(value)) is None:
            raise TypeError(f"`in` needs a real number, not a {type(value).__name__}")
        if self.lower <= ends[0] and ends[1] <= self.upper:
            return True
        if ends[1] < self.lower or self.upper < ends[0]:
            return False
        raise Undecided(f"{value} lies only partly in {self}; compute it to more digits")

    def _compared(self, other: object, sign: str) -> bool:
        """Whether `self sign other` holds. Each of the four is monotone in both sides."""
        if (ends := _ends(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        answers = {_ORDERS[sign](self.lower, ends[1]), _ORDERS[sign](self.upper, ends[0])}
        if len(answers) > 1:
            raise Undecided(
                f"{self} {sign} {other} holds for some values in the bounds and not for others; "
                "ask for more digits, or compare `lower` or `upper`"
            )
        return answers.pop()

    def __lt__(self, other: object) -> bool:
        return self._compared(other, "<")

    def __le__(self, other: object) -> bool:
        return self._compared(other, "<=")

    def __gt__(self, other: object) -> bool:
        return self._compared(other, ">")

    def __ge__(self, other: object) -> bool:
        return self._compared(other, ">=")

    def __pos__(self) -> "Enclosure":
        return self

    def __neg__(self) -> "Enclosure":
        return Enclosure(-self.upper, -self.lower)

    def __abs__(self) -> "Enclosure":
        return Enclosure.of(abs(self._interval()))

    def __add__(self, other: object) -> "Enclosure":
        return _combined(operator.add, self, other)

    def __sub__(self, other: object) -> "Enclosure":
        return _combined(operator.sub, self, other)

    def __rsub__(self, other: object) -> "Enclosure":
        return _combined(operator.sub, other, self)

    def __mul__(self, other: object) -> "Enclosure":
        return _combined(operator.mul, self, other)

    def __truediv__(self, other: object) -> "Enclosure":
        return _combined(operator.truediv, self, other)

    def __rtruediv__(self, other: object) -> "Enclosure":
        return _combined(operator.truediv, other, self)

    def __pow__(self, other: object) -> "Enclosure":
        return _combined(_power, self, other)

    def __rpow__(self, other: object) -> "Enclosure":
        # Fraction's own ** rounds the base to a float before it asks here.
        if isinstance(other, float) and math.ulp(other) < math.inf:
            base, unit = Fraction(other), Fraction(math.ulp(other))
            other = Enclosure(base - unit, base + unit)
        return _combined(_power, other, self)

    __radd__ = __add__
    __rmul__ = __mul__

    def _interval(self) -> Interval:
        return Interval(to_fmpq(self.lower), to_fmpq(self.upper))

    def __format__(self, spec: str) -> str:
        return formatted(self.lower, self.upper, spec, repr(self))

    def __float__(self) -> float:
        return float(self.midpoint)

    def __repr__(self) -> str:
        return "[{}, {}]".format(*self.decimals())


_ORDERS: dict[str, Callable[[Reading, Reading], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _ends(value: object) -> tuple[Reading, Reading] | None:
    return (value.lower, value.upper) if isinstance(value, Enclosure) else hull(value)


def _combined(operation: Callable[[Interval, Interval], Interval], *values: object) -> Enclosure:
    """Interval rounds only outward, so the precision decides the width and never the truth."""
    operands = []
    for value in values:
        if (ends := _ends(value)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        if not (isinstance(ends[0], Fraction | int) and isinstance(ends[1], Fraction | int)):
            raise InputError(f"an Enclosure is combined only with finite numbers, not {value}")
        operands.append(Enclosure(ends[0], ends[1]))
    bits = bits_for(max(x._printed_digits() for x in operands)) + _SPARE_BITS
    try:
        with precision(min(bits, _MOST_BITS)):
            result = operation(*(x._interval() for x in operands))
    except DomainError as error:
        raise Undecided(f"the result is not proved to be defined: {error}") from None
    if not result.is_bounded():
        raise OverflowError("the result is too large for an Enclosure")
    return Enclosure.of(result)


def _power(base: Interval, exponent: Interval) -> Interval:
    """For a base above 0, the power is monotone in the exponent."""
    if exponent.lo != exponent.hi and not base.lo > 0:
        raise DomainError("the base must be positive, unless the exponent is one exact number")
    first: Interval = base**exponent.lo
    return first.hull(base**exponent.hi)
