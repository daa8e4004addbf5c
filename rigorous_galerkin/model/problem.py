"""An initial value problem, as a first-order system with exact data."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from .expression import Expr


class Range(NamedTuple):
    """Every number from one constant expression to another. A single number is both ends."""

    lower: Expr
    upper: Expr

    @property
    def is_point(self) -> bool:
        return self.lower is self.upper


@dataclass(frozen=True)
class Problem:
    """u' = F(t, u) with u(start) in `initial`.

    `field` is in TIME and unknown(i). A parameter with one value is substituted into it. Those
    with a range follow the state: parameter j is unknown(len(names) + j).
    """

    text: str  # the problem as it was read; parsing this gives the same problem
    names: tuple[str, ...]  # y'' = ... has the two unknowns y and y'
    field: tuple[Expr, ...]
    start: Expr
    initial: tuple[Range, ...]
    parameters: tuple[tuple[str, Range], ...] = ()
    growth: Mapping[str, Fraction] | None = None  # alpha, beta, delta, gamma, cF; not yet proved
    time_name: str = "t"
