"""Reading the lists of exact values that a study or sweep runs over."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any, TypeVar

from flint import fmpq

from ..core.errors import InputError
from ..core.expressions.expression import Expr
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.language.limits import check_whole
from ..core.language.printing import expression_text
from ..core.numerics.balls import precision
from ..core.numerics.enclosure import Enclosure
from ..problems.inputs import constant

T = TypeVar("T")
MAX_ROWS = 100_000
_BITS = 256


def distinct(values: Any, what: str, read: Callable[[Any], T]) -> list[T]:
    """Each value once, in the order given. A single value stands for a list of one."""
    if isinstance(values, Mapping | set | frozenset | bytes):
        raise InputError(f"{what} must be a list, not a {type(values).__name__}")
    if (
        isinstance(values, str)
        or not isinstance(values, Iterable)
        or not getattr(values, "ndim", 1)
    ):
        values = [values]
    listed = list(islice(values, MAX_ROWS + 1))
    if not 1 <= len(listed) <= MAX_ROWS:
        raise InputError(f"{what} must hold from 1 to {MAX_ROWS} entries")
    return list(dict.fromkeys(map(read, listed)))


def evenly_spaced(first: object, last: object, count: int) -> list[str]:
    a, b = constant(first, "the first value"), constant(last, "the last value")
    gaps = check_whole(count, "the count", 2, MAX_ROWS) - 1
    values = [a, *(a + (b - a) * fmpq(i, gaps) for i in range(1, gaps)), b]
    return list(map(expression_text, values))


def positions(values: Iterable[Expr]) -> dict[str, Fraction]:
    """For the text of each value, the value itself if it is rational, and otherwise nearly."""
    with precision(_BITS):
        return {expression_text(x): Enclosure.of(evaluate(INTERVALS, x)).midpoint for x in values}
