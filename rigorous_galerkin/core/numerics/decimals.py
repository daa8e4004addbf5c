"""Decimal text for exact numbers, rounded in a stated direction."""

from fractions import Fraction

from flint import fmpq, fmpz

from .balls import to_fmpq

_TEN = fmpq(10)


def decimal_exponent(x: Fraction) -> int:
    """The e with 10^e ≤ |x| < 10^(e+1), for x ≠ 0."""
    size = abs(to_fmpq(x))
    exponent = (size.p.bit_length() - size.q.bit_length()) * 30103 // 100000
    while _TEN**exponent > size:
        exponent -= 1
    while _TEN ** (exponent + 1) <= size:
        exponent += 1
    return exponent


def round_down(x: Fraction, digits: int) -> Fraction:
    """The largest number of `digits` significant digits that is at most x."""
    if x == 0:
        return x
    unit = Fraction(10) ** (decimal_exponent(x) + 1 - digits)
    return (x // unit) * unit


def round_up(x: Fraction, digits: int) -> Fraction:
    return -round_down(-x, digits)


def lower_text(x: Fraction, digits: int) -> str:
    """A decimal of at most `digits` significant digits that is at most x."""
    x = round_down(x, digits)
    if x == 0:
        return "0"
    exponent = decimal_exponent(x)
    # Python refuses str() of a long int; fmpz does not.
    figures = str(fmpz(int(abs(x) * Fraction(10) ** (digits - 1 - exponent)))).rstrip("0")
    return "-" * (x < 0) + decimal_text(figures, exponent)


def decimal_text(figures: str, exponent: int) -> str:
    """The number d.ddd × 10^exponent with these figures, of which the first and last are not 0."""
    if not -6 <= exponent < 21:
        return f"{figures[0]}.{figures[1:]}".rstrip(".") + f"e{exponent}"
    if exponent < 0:
        return "0." + "0" * (-exponent - 1) + figures
    figures = figures.ljust(exponent + 1, "0")
    return f"{figures[: exponent + 1]}.{figures[exponent + 1 :]}".rstrip(".")


def upper_text(x: Fraction, digits: int) -> str:
    """A decimal of at most `digits` significant digits that is at least x."""
    return lower_text(round_up(x, digits), digits)


def nearest_text(x: Fraction, digits: int) -> str:
    """The nearest decimal of at most `digits` significant digits. It is no bound."""
    if x <= 0:
        return "-" + nearest_text(-x, digits) if x else "0"
    return lower_text(x + Fraction(10) ** (decimal_exponent(x) + 1 - digits) / 2, digits)


def exact_text(x: Fraction) -> str:
    """The number itself: a decimal if that ends, and otherwise p/q."""
    p, q = x.as_integer_ratio()
    if pow(10, q.bit_length(), q):
        return str(to_fmpq(x))
    return lower_text(x, p.bit_length() + q.bit_length())
