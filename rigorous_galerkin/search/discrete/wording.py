"""Parts of reasons that several searches share."""

from collections.abc import Sequence

OUTSIDE_THE_CLASS = "`blowup` does not need the paper's growth conditions"
_LONGEST_LIST = 8


def abridged(entries: Sequence[str]) -> str:
    """A long list shows its first entries, its last, and its length."""
    if len(entries) <= _LONGEST_LIST:
        return ", ".join(entries)
    return f"{', '.join(entries[:4])}, …, {entries[-1]}; {len(entries)} entries"


def near_direction(y: Sequence[float]) -> str:
    return f"near the direction ({abridged([f'{round(x, 3) + 0:g}' for x in y])})"
