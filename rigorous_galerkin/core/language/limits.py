"""The stated limits on input. A limit may be raised but never lowered: certificates rely on it."""

from numbers import Integral

from ..errors import InputError

MAX_TEXT = 500_000  # characters
MAX_NESTING = 100  # brackets, signs and powers inside one another
MAX_UNKNOWNS = 1024  # after reduction to first order, with the ranged parameters
MAX_DEGREE = 200
MAX_DIGITS = 10_000
MAX_POWER = 1_000_000  # the size of a rational exponent
MAX_MAGNITUDE = 20_000  # a constant is 0, or between 10^-this and 10^this in size
MAX_NUMBER_BITS = 1 << 17  # of one numerator or denominator
MAX_TOTAL_BITS = 1 << 25  # of all the exact numbers that one text makes
MAX_EXPANDED = 2_000_000  # operations in one expression, with its parameters written out


def check_whole(value: object, what: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{what} must be a whole number, not a {type(value).__name__}")
    if not least <= int(value) <= most:
        raise InputError(f"{what} must be from {least} to {most}")
    return int(value)


def check_digits(n: object) -> int:
    return check_whole(n, "digits", 1, MAX_DIGITS)


def check_degree(r: object) -> int:
    return check_whole(r, "the degree", 0, MAX_DEGREE)
