"""The public form of a proved bound."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from .balls import bits_for, ends, precision, to_fmpq, to_fraction
from .decimals import decimal_exponent, lower_text, upper_text
from .interval import Interval
from .turns import Turn

_SPARE_DIGITS = 4  # printed past the proved ones, so that rounding adds at most 2% to the width
_EXACT_DIGITS = 60  # printed of an enclosure that is a single number


@dataclass(frozen=True, repr=False)
class Enclosure:
    """The true value lies in [lower, upper]."""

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
            return Interval(to_fmpq(self.lower), to_fmpq(self.upper)).ball()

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

    def __contains__(self, value: Fraction | int | str) -> bool:
        return self.lower <= Fraction(value) <= self.upper

    def __float__(self) -> float:
        return float(self.midpoint)

    def __repr__(self) -> str:
        return "[{}, {}]".format(*self.decimals())
