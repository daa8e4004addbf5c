"""The ways in which a call ends without a result."""

from collections.abc import Mapping
from fractions import Fraction

from .plain_text import printable


class _Error(Exception):
    def __str__(self) -> str:
        return printable(super().__str__())

    def __reduce__(self) -> tuple[object, ...]:
        """A private subclass pickles as the public class that it refines."""
        kinds = type(self).__mro__
        kind = next(kind for kind in kinds if not kind.__module__.startswith("rigorous_galerkin."))
        return kind, self.args, vars(self)


class InputError(_Error, ValueError):
    """The problem or an option is malformed. The message names the cause."""

    __module__ = "rigorous_galerkin"  # for pickles


class Undecided(_Error):
    """Nothing is claimed beyond the attributes.

    `exists_until` is a time up to which the solution is proved to exist, if there is one.
    `details` holds further facts, as JSON values. `partial` is the part that was computed.
    """

    __module__ = "rigorous_galerkin"  # for pickles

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


class Rejected(_Error):
    """The core could not confirm a witness. The message names the inequality."""

    __module__ = "rigorous_galerkin"  # for pickles


class DomainError(Rejected):
    """An operation is not proved to be defined on the whole of its argument."""


def require(certain: bool, statement: str) -> None:
    """Go on only after a positive test: a comparison of balls is False when it is unsure."""
    if not certain:
        raise Rejected(f"not proved: {statement}")
