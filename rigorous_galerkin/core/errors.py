"""The ways in which a call ends without a result."""

from collections.abc import Mapping
from fractions import Fraction

from .plain_text import printable


class _Printable(Exception):
    def __str__(self) -> str:
        return printable(super().__str__())


class InputError(_Printable, ValueError):
    """The problem or an option is malformed. The message names the cause."""


class Undecided(_Printable):
    """Nothing is claimed beyond the attributes.

    `exists_until` is a time up to which the solution is proved to exist, if there is one.
    `details` holds further facts, as JSON values. `partial` is the part that was computed.
    """

    def __init__(
        self,
        reason: str,
        exists_until: Fraction | None = None,
        steps: int = 0,
        details: Mapping[str, object] | None = None,
        partial: object = None,
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.exists_until = exists_until
        self.steps = steps
        self.details = dict(details or {})
        self.partial = partial


class Rejected(_Printable):
    """The core could not confirm a witness. The message names the inequality."""


class DomainError(Rejected):
    """An operation is not proved to be defined on the whole of its argument."""


def require(certain: bool, statement: str) -> None:
    """Go on only after a positive test: a comparison of balls is False when it is unsure."""
    if not certain:
        raise Rejected(f"not proved: {statement}")
