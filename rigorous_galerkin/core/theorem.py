"""What the core hands out."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from .seal import Sealed

C = TypeVar("C")
W = TypeVar("W")


@dataclass(frozen=True, eq=False, repr=False)
class Theorem(Sealed, Generic[C, W]):
    """The `claim` is true. It is plain data and names its problem; `witness` proves it again."""

    claim: C
    witness: W
