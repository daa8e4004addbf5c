"""Narrowing down where an end changes: by guesses while they serve, and then by proofs."""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

from ..core.numerics.decimals import decimal_exponent, exact_text
from ..core.numerics.enclosure import Enclosure

_GUESSED_DIGITS = 13
_GALLOP = 8  # a guess that was wrong, or could not be proved, is left this much faster each time
_MOST_UNDECIDED = 6
_ENDS = {"blowup": "a blow-up", "singularity": "a singularity", "never": "no end"}


class Bracket:
    """`best` is the closest pair of values with different proved ends, at any moment.

    `guess` says whether a value seems to end, and `prove` how it does. None is no answer.
    """

    def __init__(
        self,
        first: Fraction,
        last: Fraction,
        digits: int,
        guess: Callable[[Fraction], bool | None],
        prove: Callable[[Fraction], str | None],
    ) -> None:
        self._first, self._last, self._digits = first, last, digits
        self._guess, self._prove = guess, prove
        self._ends: dict[Fraction, str | None] = {}
        self.reason: str | None = None  # why it is missing, or too wide

    @property
    def best(self) -> tuple[Fraction, Fraction] | None:
        proved = sorted(x for x, end in self._ends.items() if end)
        pairs = [(a, b) for a, b in pairwise(proved) if self._ends[a] != self._ends[b]]
        return min(pairs, key=lambda pair: pair[1] - pair[0], default=None)

    def narrow(self) -> None:
        ends = self._guess(self._first), self._guess(self._last)
        low, high = self._first, self._last
        while ends[0] != ends[1] and not self._is_narrow(
            low, high, min(self._digits, _GUESSED_DIGITS)
        ):
            middle = _short_between(low, high)
            low, high = (middle, high) if self._guess(middle) == ends[0] else (low, middle)
        self._spread(low, high, ends[0])
        self._bisect()

    def _spread(self, low: Fraction, high: Fraction, ends_below: bool | None) -> None:
        """Prove both ends, and move outward until there are two that differ."""
        stride, sides = high - low, [low, high]
        while True:
            found = [self._end(x) for x in sides]
            if self.best:
                return
            # A side is kept while its end is the expected one, unless the other cannot move.
            is_stuck = [sides[0] == self._first, sides[1] == self._last]
            wanted = zip(found, (ends_below, not ends_below))
            is_wrong = [end is None or (end != "never") != does for end, does in wanted]
            moving = [i for i in (0, 1) if is_wrong[i] and not is_stuck[i]]
            moving = moving or [i for i in (0, 1) if not is_stuck[i]]
            if not moving:
                self.reason = self._why_none(found)
                return
            stride *= _GALLOP if self._undecided() < _MOST_UNDECIDED else 10**self._digits
            for i in moving:
                edge = sides[i] + (2 * i - 1) * stride
                near = _short_between(*sorted([edge, edge + (2 * i - 1) * stride]))
                sides[i] = min(max(near, self._first), self._last)

    def _bisect(self) -> None:
        """Values that stay undecided are approached from both sides."""
        most = self._undecided() + _MOST_UNDECIDED
        while (best := self.best) and not self._is_narrow(*best, self._digits):
            inside = sorted(x for x in self._ends if best[0] <= x <= best[1])
            gap = max((inside[:2], inside[-2:]), key=lambda pair: pair[1] - pair[0])
            if self._undecided() >= most or 8 * (gap[1] - gap[0]) < best[1] - best[0]:
                self.reason = "values between the two stay undecided"
                return
            self._end(_short_between(*gap))
        if best and Enclosure(*best).digits(self._digits) < self._digits:
            self.reason = "the threshold may be exactly 0, which has no significant digits"

    def _is_narrow(self, low: Fraction, high: Fraction, digits: int) -> bool:
        is_at_zero = low <= 0 <= high and (high - low) * 100**digits < self._last - self._first
        return is_at_zero or Enclosure(low, high).digits(digits) == digits

    def _end(self, value: Fraction) -> str | None:
        if value not in self._ends:
            self._ends[value] = self._prove(value)
        return self._ends[value]

    def _undecided(self) -> int:
        return sum(end is None for end in self._ends.values())

    def _why_none(self, found: list[str | None]) -> str:
        if found[0] and found[1]:
            values = " and ".join(map(exact_text, (self._first, self._last)))
            return f"both {values} give {_ENDS[found[0]]}, so no change is known between them"
        return "no two values with different ends were proved"


def _short_between(low: Fraction, high: Fraction) -> Fraction:
    """A short decimal in the middle half."""
    middle, width = (low + high) / 2, high - low
    for exponent in range(decimal_exponent(width) + 1, decimal_exponent(width) - 2, -1):
        unit = Fraction(10) ** exponent
        if 4 * abs((value := round(middle / unit) * unit) - middle) <= width:
            return value
    return middle
