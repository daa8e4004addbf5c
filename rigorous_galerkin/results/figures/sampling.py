"""Choosing how much of a result a figure shows."""

from collections.abc import Sequence
from typing import TypeVar

from ...core.numerics.decimals import nearest_text
from ...core.numerics.enclosure import Enclosure

T = TypeVar("T")
MOST_NODES = 2000
_SHOWN_DIGITS = 8


def thinned(items: Sequence[T], most: int = MOST_NODES) -> list[T]:
    """Evenly chosen, with the first and the last."""
    if len(items) <= most:
        return list(items)
    return [items[i * (len(items) - 1) // (most - 1)] for i in range(most)]


def time_text(time: Enclosure) -> str:
    digits = time.digits(_SHOWN_DIGITS + 1)
    if digits > _SHOWN_DIGITS:
        return f"T ≈ {nearest_text(time.midpoint, _SHOWN_DIGITS)}"
    return "T ∈ [{}, {}]".format(*time.decimals(digits + 3))
