"""The public form of a problem, and the ways to make one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..core.errors import InputError
from ..core.language.ivp import Ivp
from ..core.language.limits import MAX_TEXT
from ..core.language.tokens import Mistake, pointing_into
from ..core.plain_text import printable
from .editing import text_with_values


class TextInT(str):
    """Text in which a name x without a value is not taken for the independent variable."""


class Problem(Ivp):
    """u' = F(t, u) with exact data. Make one with `parse`, `from_function` or `from_sympy`.

    Problems are equal if they differ only in spelling.
    """

    __module__ = "rigorous_galerkin"  # for pickles
    _is_translated = _is_time_inferred = False

    @staticmethod
    def parse(text: str) -> "Problem":
        """Read text such as "u' = t^2 + u^2; u(0) = 1", or raise InputError.

        Text that is not in the problem language is translated, if it is LaTeX, Mathematica or
        SymPy's text, or has equations that are linear in their highest derivatives.
        """
        try:
            return Problem(text)
        except InputError as error:
            if not isinstance(text, str) or len(text) > MAX_TEXT:
                raise
            refusal = error
        return _translated(text, refusal)

    @staticmethod
    def from_sympy(
        equations: Any,
        ics: Mapping[Any, object],
        parameters: Mapping[Any, object] | None = None,
    ) -> "Problem":
        """Take SymPy objects exactly, in the form that `sympy.dsolve` takes them.

        `equations` is an `Eq`, an expression that is to be 0, or several of these. `ics` holds the
        initial values, such as {y(0): 1, y(t).diff(t).subs(t, 0): 0}. `parameters` gives each other
        symbol a value. A value may be a pair or a closed `Interval`, for a range.
        """
        from .from_sympy import sympy_text

        return Problem.parse(sympy_text(equations, ics, parameters or {}))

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

    def __reduce__(self) -> tuple[Any, ...]:
        history = {
            key: True for key in ("_is_translated", "_is_time_inferred") if getattr(self, key)
        }
        return (*super().__reduce__(), history) if history else super().__reduce__()

    def __str__(self) -> str:
        return printable(self.text)

    def __repr__(self) -> str:
        return f"Problem.parse({'; '.join(self.text.splitlines())!r})"


def _translated(source: str, refusal: InputError) -> Problem:
    """`refusal` is the reader's. It stands if the translator has the same complaint."""
    from .notations.translation import translate

    with pointing_into(source):
        try:
            translation = translate(source, may_infer=not isinstance(source, TextInT))
            try:
                problem = Problem(translation.text)
            except InputError as error:
                if not isinstance(error.__context__, Mistake):
                    raise
                raise translation.in_source(error.__context__) from None
        except Mistake as mistake:
            first = refusal.__context__
            if isinstance(first, Mistake) and mistake.message.startswith(first.message):
                raise refusal from None
            raise
    vars(problem).update(_is_translated=True, _is_time_inferred=translation.is_time_inferred)
    return problem


def public(problem: Ivp) -> Problem:
    """The problem of a theorem, as users know it."""
    return problem if isinstance(problem, Problem) else Problem(problem.text)
