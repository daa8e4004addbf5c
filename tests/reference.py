"""Reference problems, and the one way in which tests judge an enclosure."""

import tomllib
from fractions import Fraction
from pathlib import Path

import mpmath

CASES = tomllib.loads(Path(__file__).with_name("cases.toml").read_text())
ENDS = tomllib.loads(Path(__file__).with_name("ends.toml").read_text())


def exact(value):
    """An mpf, a decimal string or a rational, as a Fraction."""
    if isinstance(value, mpmath.mpf):
        sign, mantissa, exponent, _ = value._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    return Fraction(value)


def assert_encloses(enclosure, value, digits, value_digits=None):
    """The enclosure holds `value`, itself good to `value_digits`, and has `digits` digits."""
    value = exact(value)
    slack = 0 if value_digits is None else abs(value) / 10**value_digits
    assert isinstance(enclosure.lower, Fraction) and isinstance(enclosure.upper, Fraction)
    assert enclosure.lower - slack <= value <= enclosure.upper + slack
    assert 0 <= enclosure.upper - enclosure.lower <= abs(value) / 10**digits
