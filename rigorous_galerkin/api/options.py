"""Reading the options that the Galerkin functions share."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from ..core.discrete.chi import SCHEMES
from ..core.discrete.constants import BITS
from ..core.discrete.proposition import Growth
from ..core.errors import InputError, require
from ..core.expressions.expression import Expr
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.language.ivp import has_ranges
from ..core.numerics.balls import precision
from ..core.numerics.legendre import Scheme
from ..problems.black_box import BlackBox
from ..problems.inputs import constant, growth_values
from ..problems.problem import Problem
from ..problems.sources import as_problem

ArithmeticName: TypeAlias = Literal["arb", "mpmath", "numpy"]
GrowthOption: TypeAlias = str | Mapping[str, object] | None


def read_problem(problem: Problem | BlackBox | str, arithmetic: str) -> Problem | BlackBox:
    if arithmetic not in ("arb", "mpmath", "numpy"):
        raise InputError(f'the arithmetic must be "arb", "mpmath" or "numpy", not {arithmetic!r}')
    if arithmetic == "arb":
        return provable(problem)
    if isinstance(problem, BlackBox):
        return problem
    problem = provable(problem)
    if has_ranges(problem):
        raise InputError(f'{arithmetic} cannot hold a range of data: use the arithmetic "arb"')
    return problem


def provable(problem: Problem | BlackBox | str) -> Problem:
    if isinstance(problem, BlackBox):
        raise InputError(
            'nothing can be proved about a BlackBox: pass arithmetic="numpy" or "mpmath" to march '
            "or discrete_blowup_time, or write Problem.from_function(f, y0)"
        )
    if callable(problem):
        raise InputError(
            "a function alone is no problem: write Problem.from_function(f, y0) for a proof, "
            'or BlackBox(f, y0) with arithmetic="numpy" or "mpmath" for an approximation'
        )
    return as_problem(problem)


def read_scheme(scheme: object) -> Scheme:
    for name in SCHEMES:
        if isinstance(scheme, str) and scheme.lower() == name.lower():
            return name
    raise InputError(f'the scheme must be "cG" or "dG", not {scheme!r}')


def positive(value: object, what: str) -> Expr:
    number = constant(value, what)
    with precision(BITS):
        if not evaluate(INTERVALS, number).lo > 0:
            raise InputError(f"{what} must be positive")
    return number


def read_growth(problem: Problem | BlackBox, growth: GrowthOption) -> Growth | None:
    """The option, or else the problem's own line. Neither is proved yet."""
    values = getattr(problem, "growth", None) if growth is None else growth_values(growth)
    if values is None:
        return None
    given = Growth.of(values)
    if not (min(given.alpha, given.delta, given.gamma) > 0 and given.beta > 1 and given.cF >= 0):
        raise InputError("the growth constants need alpha, delta, gamma > 0, beta > 1 and cF ≥ 0")
    return given


def require_asked(answered: object, asked: object) -> None:
    """A theorem about anything else would be true, but no answer."""
    require(answered == asked, "the search answered the question that was asked")
