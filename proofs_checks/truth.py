"""Three answers, so that "not decided" can never be read as "true" or as "false"."""

from collections.abc import Iterable
from enum import Enum


class Truth(Enum):
    """HOLDS and FAILS are both certain. Combine with `&`, `|` and `~`."""

    HOLDS = "holds"
    FAILS = "fails"
    UNDECIDED = "undecided"

    @staticmethod
    def of(exact: bool) -> "Truth":
        """The outcome of an exact test. Not for balls, whose False may mean "unsure"."""
        return Truth.HOLDS if exact else Truth.FAILS

    def __and__(self, other: "Truth") -> "Truth":
        return all_of((self, other))

    def __or__(self, other: "Truth") -> "Truth":
        return ~(~self & ~other)

    def __invert__(self) -> "Truth":
        return self if self is Truth.UNDECIDED else Truth.of(self is Truth.FAILS)

    def __bool__(self) -> bool:
        raise TypeError(
            "a Truth may be undecided: combine with &, | and ~, or test `is Truth.HOLDS`"
        )


def all_of(parts: Iterable[Truth]) -> Truth:
    """The conjunction. It stops at the first part that fails."""
    result = Truth.HOLDS
    for part in parts:
        if not isinstance(part, Truth):
            raise TypeError(f"expected a Truth, not {part!r}: wrap an exact test in Truth.of")
        if part is Truth.FAILS:
            return part
        if part is Truth.UNDECIDED:
            result = part
    return result


def sufficient(condition: Truth) -> Truth:
    """The claim that a sufficient condition proves: its failure refutes nothing."""
    return condition if condition is Truth.HOLDS else Truth.UNDECIDED
