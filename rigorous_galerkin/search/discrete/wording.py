"""Parts of reasons that several searches share."""

from collections.abc import Sequence

OUTSIDE_THE_CLASS = "`blowup` does not need the paper's growth conditions"
OTHER_RULES = "give a rule of your own, or none to have one chosen"
SHORT_STEPS = (
    "the steps seem to shrink faster than the time left, and for a system their sum is proved only "
    "if they are a fixed share of it; give no rule to have such a one chosen"
)
_LONGEST_LIST = 8


def abridged(entries: Sequence[str]) -> str:
    """A long list shows its first entries, its last, and its length."""
    if len(entries) <= _LONGEST_LIST:
        return ", ".join(entries)
    return f"{', '.join(entries[:4])}, …, {entries[-1]}; {len(entries)} entries"


def near_direction(y: Sequence[float]) -> str:
    return f"near the direction ({abridged([f'{round(x, 3) + 0:g}' for x in y])})"
