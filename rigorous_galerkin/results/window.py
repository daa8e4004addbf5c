"""The end of the window of time on which growth constants hold."""

from fractions import Fraction

from ..core.numerics.balls import to_fraction
from ..core.numerics.decimals import exact_text
from ..core.numerics.interval import INFINITY, End


def window_end(until: End) -> Fraction | None:
    return None if until is INFINITY else to_fraction(until)


def until_text(until: Fraction | None) -> str | None:
    return None if until is None else exact_text(until)
