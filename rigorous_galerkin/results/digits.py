"""How many digits `blowup` and `solve` print, and what they say of them."""

from collections.abc import Iterable

from ..core.numerics.decimals import round_down, round_up
from ..core.numerics.enclosure import Enclosure

RANGE_LIMITED = "the width of the ranges, not the precision, limits the digits"


def printed_digits(enclosures: Iterable[Enclosure], asked: int, has_ranges: bool) -> int:
    """Enough that rounding outward costs no digit, and under 0.1% of the spread of a range."""
    most = 500 + asked if has_ranges else asked
    reached = max(enclosure.digits(most) for enclosure in enclosures)
    return max(asked, reached + 2) + 4 if has_ranges else reached + 4


def outward(bounds: Enclosure, digits: int) -> Enclosure:
    return Enclosure(round_down(bounds.lower, digits), round_up(bounds.upper, digits))


def shortfall_line(digits: int, steps: int, reason: str | None, stiff: int = 0) -> str:
    """`stiff` of the steps are stiff."""
    reached = f"Proved to {digits} digit{'s' * (digits != 1)}" if digits else "Proved"
    if stiff:
        others = "other is a stiff step" if stiff == 1 else f"other {stiff} are stiff steps"
        checked = f"{steps - stiff} of {steps} steps. The {others}, beyond Theorems 1 and 2"
    else:
        checked = f"every step ({steps})"
    line = f"{reached}, with the hypotheses checked on {checked}."
    return f"{line}\nNote: {reason}." if reason else line
