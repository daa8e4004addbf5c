"""The public form of a problem, and the ways to make one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..core.language.ivp import Ivp
from ..core.plain_text import printable
from .editing import text_with_values


class Problem(Ivp):
    """u' = F(t, u) with exact data. Make one with `parse` or `from_function`.

    Problems are equal if they differ only in spelling.
    """

    __module__ = "rigorous_galerkin"  # for pickles

    @staticmethod
    def parse(text: str) -> "Problem":
        """Read text such as "u' = t^2 + u^2; u(0) = 1", or raise InputError."""
        return Problem(text)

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
        from .tracing import trace

        return Problem(trace(f, y0, t0, args, names))

    def with_values(self, values: Mapping[str, object]) -> "Problem":
        """The problem with other parameters or initial values: {"a": "1/2", "u(0)": (2, 3)}."""
        return Problem(text_with_values(self, values))

    def __str__(self) -> str:
        return printable(self.text)

    def __repr__(self) -> str:
        return f"Problem.parse({'; '.join(self.text.splitlines())!r})"


def public(problem: Ivp) -> Problem:
    """The problem of a theorem, as users know it."""
    return problem if isinstance(problem, Problem) else Problem(problem.text)
