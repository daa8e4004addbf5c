"""An initial value problem, as a first-order system with exact data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from ..expressions.expression import Expr


class Range(NamedTuple):
    """Every number from one constant expression to another. A single number is both ends."""

    lower: Expr
    upper: Expr

    @property
    def is_point(self) -> bool:
        return self.lower is self.upper


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """u' = F(t, u) with u(start) in `initial`.

    `field` is in TIME and unknown(i). A parameter with one value is substituted into it. Those
    with a range follow the state: parameter j is unknown(len(names) + j).

    Make one with `parse` or `from_function`. Problems are equal if they differ only in spelling.
    """

    text: str  # the problem as it was read; parsing this gives the same problem
    names: tuple[str, ...]  # y'' = ... has the two unknowns y and y'
    field: tuple[Expr, ...]
    start: Expr
    initial: tuple[Range, ...]
    parameters: tuple[tuple[str, Range], ...] = ()
    growth: Mapping[str, Fraction] | None = None  # alpha, beta, delta, gamma, cF; not yet proved
    time_name: str = "t"

    @staticmethod
    def parse(text: str) -> "Problem":
        """Read text such as "u' = t^2 + u^2; u(0) = 1", or raise InputError."""
        from .reader import read_problem

        return read_problem(text)

    @staticmethod
    def from_function(
        f: Callable[..., Any],
        y0: Any,
        t0: object = 0,
        *,
        args: Sequence[object] = (),
        names: Sequence[str] | None = None,
    ) -> "Problem":
        """Trace f(t, u, *args), written as for scipy's solve_ivp, with u(t0) = y0.

        f may use arithmetic and numpy's functions, but may not branch on t or u. A float is read
        as its shortest decimal. An entry of y0 may be text, or a pair for a range.
        """
        from ...problems.tracing import trace

        return trace(f, y0, t0, args, names)

    def with_values(self, values: Mapping[str, object]) -> "Problem":
        """The problem with other parameters or initial values: {"a": "1/2", "u(0)": (2, 3)}."""
        from ...problems.inputs import with_values

        return with_values(self, values)

    def _meaning(self) -> tuple[object, ...]:
        growth = self.growth and tuple(sorted(self.growth.items()))
        data = (self.start, self.initial, self.parameters, growth)
        return (self.time_name, self.names, self.field, *data)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._meaning() == other._meaning()

    def __hash__(self) -> int:
        return hash(self._meaning())

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[str]]:
        return Problem.parse, (self.text,)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Problem.parse({'; '.join(self.text.splitlines())!r})"
