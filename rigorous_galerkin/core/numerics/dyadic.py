"""Binary floating-point numbers as fractions, without rounding."""

from fractions import Fraction

from flint import arb

from ..errors import DomainError
from .balls import MAX_EXPONENT


def binary_fraction(mantissa: int, exponent: int) -> Fraction:
    if abs(exponent) > MAX_EXPONENT:
        raise DomainError("a value is too large or too small to write down")
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)


def fraction_of(x: arb) -> Fraction:
    """The midpoint of a finite ball."""
    mantissa, exponent = x.mid().man_exp()
    return binary_fraction(int(mantissa), int(exponent))
