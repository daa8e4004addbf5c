"""Sections 3 and 4: a step has a solution, and only one near its start value."""

from dataclasses import replace
from functools import partial
from math import inf

from flint import fmpq
from hypothesis import strategies as st

from ..checks import Computation, EachDegree, Examples
from ..fields import PAPER_C, LocalProblem, PolynomialField
from ..norms import norm, stays_within
from ..sharp import kernel_square
from ..signs import is_nonnegative
from ..solutions import solve_step
from ..spaces import LINE, Polynomial, Step, constant
from ..statement import ALMOST, Statement
from ..strategies import local_problems, shapes
from ..truth import Truth, all_of

_Case = tuple[LocalProblem, Polynomial, Polynomial]
_SMALL = local_problems(max_degree=2)
# The solver bounds K and L over boxes, so it would refuse the longest steps and skewed axes.
_SOLVABLE = local_problems(max_degree=2, orthogonal=True).map(
    lambda problem: replace(problem, theta=problem.longest_step(unique=True).length / 2)
)
_ITERATIONS = 3  # exact iterates triple in length each time


@st.composite
def _cases(draw: st.DrawFn) -> _Case:
    problem = draw(local_problems())
    return problem, draw(shapes(problem)), draw(shapes(problem))


def _made_linear(case: _Case) -> _Case:
    return replace(case[0], field=case[0].field.linear_part()), case[1], case[2]


def _map_is_bounded(r: int) -> Truth:
    """‖T(U) − T(V)‖∞ ≤ c·k·‖F(U) − F(V)‖∞ for every F, since G ≤ c² and Π has norm 1.

    The same holds for T(U) − centre. Brouwer's and Banach's theorems do the rest.
    """
    return Truth.of(all(is_nonnegative(c * c - kernel_square(s, r)) for s, c in PAPER_C.items()))


def _maps_into_itself(case: _Case, c: fmpq | None = None) -> Truth:
    problem, shape, _ = case
    u = problem.member(shape, problem.longest_step(unique=False, c=c))
    return stays_within(problem.fixed_point_map(u) - problem.centre, problem.kappa)


def _contracts(case: _Case, factor: fmpq | int = 1) -> Truth:
    problem, *pair = case
    u, v = (problem.member(shape, problem.longest_step(unique=True)) for shape in pair)
    images = problem.fixed_point_map(u) - problem.fixed_point_map(v)
    return norm(images, inf) <= norm(u - v, inf) * problem.rho * factor


def _solution_is_in_the_ball(problem: LocalProblem) -> Truth:
    """The solver's enclosure lies in M_m, and is a fixed point of the map built here."""
    solution = solve_step(problem)
    defect = stays_within(
        problem.fixed_point_map(solution.near) - solution.near, 2 * solution.error
    )
    return defect & (solution.distance(problem.centre) <= problem.kappa)


def _square(k: fmpq) -> tuple[LocalProblem, Step]:
    """One dG(0) step for u' = u², u(0) = 1. Its equation is U = 1 + k·U²."""
    zero, one = (fmpq(0),), (fmpq(1),)
    field = PolynomialField(LINE, zero, zero, zero, zero, fmpq(0), one, fmpq(0))
    return LocalProblem(field, "dG", 0, 1, fmpq(0), one, fmpq(1), k, ALMOST), Step(fmpq(0), k)


def _residual(k: fmpq, value: fmpq) -> fmpq:
    problem, step = _square(k)
    return problem.weak_residuals(constant((value,), LINE, step))[0]


def _long_step_is_solvable(values: dict[str, str]) -> Truth:
    low, middle, high = (_residual(fmpq(26, 100), fmpq(x)) for x in (-1, 0, 1))
    discriminant = ((high - low) / 2) ** 2 - 2 * (high + low - 2 * middle) * middle
    values["discriminant"] = str(discriminant)
    return Truth.of(discriminant >= 0)


def _is_unique_everywhere(values: dict[str, str]) -> Truth:
    k, candidates = fmpq(15, 256), (fmpq(16, 15), fmpq(16))
    problem, step = _square(k)
    values["solutions"] = "16/15 and 16, at k = 15/256"
    hypotheses = problem.longest_step(unique=True) == step
    return Truth.of(not (hypotheses and all(_residual(k, x) == 0 for x in candidates)))


def _iterates(problem: LocalProblem) -> list[Polynomial]:
    start = constant(problem.centre, problem.field.space, problem.longest_step(unique=True))
    iterates = [replace(start, degree=problem.trial_degree)]
    for _ in range(_ITERATIONS):
        iterates.append(problem.fixed_point_map(iterates[-1]))
    return iterates


def _increments_shrink(problem: LocalProblem, extra: int = 0) -> Truth:
    u = _iterates(problem)
    return all_of(
        stays_within(u[n + 1] - u[n], problem.kappa * problem.rho ** (n + extra))
        & stays_within(u[n + 1] - problem.centre, problem.kappa)
        for n in range(_ITERATIONS)
    )


def _iterates_approach_the_solution(problem: LocalProblem) -> Truth:
    iterates = _iterates(problem)
    solution = solve_step(problem)
    return all_of(
        solution.distance(u) <= problem.kappa * problem.rho**n
        for n, u in enumerate(iterates)
        if n > 0
    )


STATEMENTS = [
    Statement(
        "Theorem 1",
        "Let F be continuous, and bounded by K within κ of the start value. If c·k·K ≤ κ, with "
        "c = 1 for cG and 2 for dG, the step has a solution within κ, whatever the degree.",
        "held",
        [
            Examples("the fixed-point map sends M_m into itself", _cases(), _maps_into_itself, 60),
            EachDegree("the map's kernel is bounded by c, for every F", _map_is_bounded),
            Examples("a certified solution lies in M_m", _SOLVABLE, _solution_is_in_the_ball, 20),
        ],
        [
            Examples("with c = 0.99", _cases(), partial(_maps_into_itself, c=ALMOST)),
            Computation("dG(0) for u' = u², u(0) = 1 can take k = 0.26", _long_step_is_solvable),
        ],
    ),
    Statement(
        "Theorem 2",
        "If F also has the Lipschitz constant L there, and c·k·L ≤ ρ < 1, only one solution stays "
        "within κ.",
        "held",
        [
            Examples("the map contracts M_m by the factor ρ", _cases(), _contracts, 60),
            EachDegree("the map's kernel is bounded by c, for every F", _map_is_bounded),
        ],
        [
            Examples(
                "by the factor 0.99·ρ",
                _cases().map(_made_linear),
                partial(_contracts, factor=ALMOST),
                60,
            ),
            Computation("there is no second solution outside M_m", _is_unique_everywhere),
        ],
    ),
    Statement(
        "Remark 3",
        "Under the hypotheses of Theorem 2, the fixed-point iteration converges to that solution.",
        "held",
        [
            Examples(
                "iterates stay in M_m; the nth increment is at most κ·ρⁿ",
                _SMALL,
                _increments_shrink,
            ),
            Examples(
                "the nth iterate is within κ·ρⁿ of a certified solution",
                _SOLVABLE,
                _iterates_approach_the_solution,
                20,
            ),
        ],
        [Examples("at most κ·ρⁿ⁺¹", _SMALL, partial(_increments_shrink, extra=1))],
    ),
]
