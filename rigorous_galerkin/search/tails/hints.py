"""What the user has given to guide the search for a tail."""

from typing import NamedTuple

from ...core.squares import Term
from .weights import Weights


class Hints(NamedTuple):
    """With a `functional`, which is a polynomial in the unknowns, no other tail is looked for."""

    weights: Weights | None = None
    functional: tuple[Term, ...] | None = None
