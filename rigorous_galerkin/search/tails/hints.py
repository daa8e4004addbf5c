"""What the user has given to guide the search for a tail."""

from typing import NamedTuple

from .weights import Weights


class Hints(NamedTuple):
    weights: Weights | None = None
