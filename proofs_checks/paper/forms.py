"""Sections 2 and 3: the projection, and the weak, strong and fixed-point forms of a step."""

from functools import partial
from math import inf

from flint import fmpq
from hypothesis import strategies as st

from ..checks import Examples
from ..fields import LocalProblem
from ..norms import norm
from ..operators import chi, lifting, project
from ..spaces import Polynomial, Step, difference
from ..statement import ALMOST, Statement
from ..strategies import degrees, local_problems, piecewise_polynomials, polynomials, shapes
from ..truth import Truth

_FUNCTIONS = st.tuples(piecewise_polynomials(), degrees(), st.integers(0, 2))


def _has_norm_one(case: tuple[list[Polynomial], int, int], bound: fmpq | int = 1) -> Truth:
    pieces, r, dropped = case
    rank = max(1, pieces[0].space.dimension - dropped)
    image = project(pieces, r, rank=rank)
    shrinks = image.inner(image) <= bound**2 * sum(piece.inner(piece) for piece in pieces)
    return Truth.of(shrinks and project(image, r, rank=rank) == image)


def _keeps_the_maximum(f: Polynomial) -> Truth:
    return norm(project(f, max(0, f.degree - 1)), inf) <= norm(f, inf)


@st.composite
def _trial_functions(draw: st.DrawFn) -> tuple[LocalProblem, Polynomial]:
    """Any step length will do: the forms agree whether or not a solution exists."""
    problem = draw(local_problems())
    return problem, problem.member(draw(shapes(problem)), Step(problem.start, problem.theta))


def _forms_agree(case: tuple[LocalProblem, Polynomial], upwind: bool = True) -> Truth:
    """The three residuals are images of each other under bijections, so they vanish together."""
    problem, u = case
    space, r, start = u.space, problem.degree, problem.start
    strong = u.derivative() - project(problem.field.along(u), r, rank=problem.rank)
    defect = u - problem.fixed_point_map(u)
    if problem.scheme == "cG":
        starts_agree = defect(start) == difference(u(start), problem.centre)
        fixed_point = starts_agree and (defect.derivative() - strong).is_zero()
    else:
        if upwind:
            jump = space.project(difference(u(start), problem.previous), problem.rank)
            strong += lifting(jump, space, u.step, r)
        fixed_point = (chi(defect) - strong).is_zero()
    weak = problem.weak_residuals(u) == [strong.inner(v) for v in problem.tests(u.step)]
    return Truth.of(weak and fixed_point)


STATEMENTS = [
    Statement(
        "Projection",
        "The L² projection onto P^r(I; H_m) has norm 1, for any subspace H_m.",
        "held",
        [Examples("‖Πf‖ ≤ ‖f‖ and ΠΠf = Πf, for f with jumps", _FUNCTIONS, _has_norm_one)],
        [
            Examples("its norm is 0.99", _FUNCTIONS, partial(_has_norm_one, bound=ALMOST)),
            Examples("it has norm 1 in L∞ too", polynomials(max_degree=4), _keeps_the_maximum),
        ],
    ),
    Statement(
        "Three forms",
        "On one step, the weak, strong and fixed-point forms have the same solutions, for cG and "
        "dG and any subspace H_m.",
        "held",
        [Examples("their residuals determine each other", _trial_functions(), _forms_agree)],
        [
            Examples(
                "the strong dG form needs no lifting",
                _trial_functions(),
                partial(_forms_agree, upwind=False),
            )
        ],
    ),
]
