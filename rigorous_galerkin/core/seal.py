"""What keeps a fault outside the core from making a theorem.

A proved state needs the SEAL, which only the core may import. So it comes from the problem and from
the core's own checks, and it never changes. All else that the core is handed is a Witness.
"""

from collections.abc import Callable
from dataclasses import Field, InitVar, dataclass, fields
from functools import cache
from typing import Any

from flint import fmpq

from .errors import Rejected

SEAL = object()
FORMAT_2 = {"format": 2}  # marks a field of a witness that certificates of format 1 lack


@dataclass(frozen=True, eq=False, repr=False)
class Sealed:
    """Subclasses are frozen, hold tuples for lists, and say what they are about."""

    seal: InitVar[object]

    def __post_init__(self, seal: object) -> None:
        if seal is not SEAL:
            raise TypeError(f"only the core makes a {type(self).__name__}")

    def __getstate__(self) -> object:
        raise TypeError(f"a {type(self).__name__} is not copied or pickled; keep its witness")

    def __setstate__(self, state: object) -> None:
        raise TypeError(f"only the core makes a {type(self).__name__}")


@dataclass(frozen=True)
class Witness:
    """A guess. It is exact and immutable, so a live run checks what a certificate would hold."""

    # Not slots=True: subclasses would inherit its pickling, and misread a pickled __dict__.
    __slots__ = ()

    def __post_init__(self) -> None:
        if not _is_exact(tuple([getattr(self, field.name) for field in fields_of(type(self))])):
            raise Rejected(f"a {type(self).__name__} holds something other than exact numbers")


fields_of: Callable[[type], tuple[Field[Any], ...]] = cache(fields)
_LEAVES = {fmpq, int, bool, str, type(None)}


def _is_exact(value: object) -> bool:
    if type(value) is tuple:
        return _LEAVES.issuperset(map(type, value)) or all(map(_is_exact, value))
    return type(value) in _LEAVES or isinstance(value, Witness)
