"""F in the approximate arithmetics: from formulas, from a black box, and in a subspace."""

from collections.abc import Sequence
from typing import Any

from flint import arb_mat

from ...core.discrete.spaces import Space, balls
from ...core.errors import DomainError, InputError
from ...core.expressions.expression import TIME, unknowns, walk
from ...core.expressions.program import Program
from ...core.language.ivp import Ivp
from ...problems.black_box import BlackBox
from ..numbers import Floats, Numbers, RightSide, Rows


def right_sides(problem: Ivp | BlackBox, numbers: Numbers) -> tuple[RightSide, RightSide | None]:
    """F, and the arguments of each abs in it, if there are any to be seen."""
    if isinstance(problem, BlackBox):
        return _called(problem, numbers), None
    inputs = (TIME, *unknowns(len(problem.field)))
    arguments = [node.args[0] for node in walk(problem.field) if node.op == "abs"]
    kinks = numbers.right_side(Program(inputs, arguments)) if arguments else None
    return numbers.right_side(Program(inputs, problem.field)), kinks


def _called(box: BlackBox, numbers: Numbers) -> RightSide:
    import mpmath
    import numpy

    kind, dtype = (float, float) if isinstance(numbers, Floats) else (mpmath.mpmathify, object)

    def at(t: Any, *u: Any) -> list[Any]:
        try:
            returned = box.f(t, numpy.array(u, dtype=dtype))
        except (ArithmeticError, ValueError) as error:
            raise DomainError(f"f raised {type(error).__name__}: {error}") from error
        values = numpy.asarray(returned, dtype=object).ravel()
        if len(values) != len(u):
            raise InputError(f"f returned {len(values)} values for {len(u)} unknowns")
        if any(isinstance(x, complex | mpmath.mpc) for x in values):
            raise DomainError("f returned a complex number")
        try:
            result = [kind(x) for x in values]
        except (TypeError, ValueError):
            raise InputError(f"f must return real numbers, not {returned!r:.60}") from None
        if numbers.size(result) == float("inf"):
            raise DomainError("f returned a value that is not finite")
        return result

    def evaluate(rows: Rows) -> Rows:
        return [list(row) for row in zip(*map(at, *rows))]

    return evaluate


def projected(
    numbers: Numbers, space: Space, whole: RightSide, kinks: RightSide | None
) -> tuple[RightSide, RightSide | None]:
    """π_m F and the kinks of F, in the coordinates of the space."""
    basis = numbers.matrix(arb_mat(balls(space.basis)))
    dual = numbers.matrix(arb_mat(balls(space.dual)).transpose())

    def times(rows: Sequence[Sequence[Any]], matrix: Any) -> list[list[Any]]:
        return [list(row) for row in zip(*numbers.product([list(x) for x in zip(*rows)], matrix))]

    def embedded(function: RightSide) -> RightSide:
        return lambda rows: function([rows[0], *times(rows[1:], basis)])

    return lambda rows: times(embedded(whole)(rows), dual), kinks and embedded(kinks)
