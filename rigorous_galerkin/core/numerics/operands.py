"""The numbers of Python and its libraries, as the exact values that they may stand for."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from flint import arb, fmpq, fmpz

from .balls import MAX_EXPONENT, to_fraction
from .interval import Interval

Reading = Fraction | float  # a float is an infinity or a NaN


def readings(value: Any) -> list[Reading] | None:
    """One exact value; or two for a float, which is a binary fraction but was typed as a decimal.

    None if this is no single real number.
    """
    if isinstance(value, fmpq | fmpz):
        return [to_fraction(fmpq(value))]
    if isinstance(value, Rational):
        return [Fraction(int(value.numerator), int(value.denominator))]
    if isinstance(value, str):
        return [Fraction(value)]
    if isinstance(value, Decimal):
        return [Fraction(value) if value.is_finite() else float(value)]
    if isinstance(value, arb) or hasattr(value, "_mpi_"):  # their `_mpf_` drops the radius
        return None
    if callable(value):  # mpmath.pi is not the number of digits that it would give now
        return None
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if exponent and not mantissa:
            return [float(value)]
        if abs(exponent) > MAX_EXPONENT:
            raise OverflowError("this number is too large or too small to hold exactly")
        return [(-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)]
    if isinstance(value, Real) and hasattr(value, "as_integer_ratio"):
        if value != value or value in (math.inf, -math.inf):  # isfinite rounds a long double
            return [float(value)]
        decimal = float.__repr__(value) if isinstance(value, float) else str(value)
        return [Fraction(*value.as_integer_ratio()), Fraction(decimal)]
    return None


def hull(value: object) -> tuple[Reading, Reading] | None:
    """The least and the greatest number that a ball or a number may stand for."""
    if isinstance(value, arb):
        ends = Interval.from_ball(value)
        if not ends.is_bounded():
            return -math.inf, math.inf
        return to_fraction(ends.lo), to_fraction(ends.hi)
    found = readings(value)
    return None if found is None else (min(found), max(found))
