"""Certified discrete and exact solutions, from the solver. A refusal raises Undecided."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, wraps
from math import inf
from typing import Any, TypeVar

from flint import acb, acb_poly, arb, fmpq, fmpq_mat, fmpq_poly

import rigorous_galerkin as rg
from rigorous_galerkin.core.numerics.balls import precision, to_fmpq, to_fraction, widen
from rigorous_galerkin.core.numerics.legendre import Scheme

from .fields import PAPER_C, LocalProblem, ceiling
from .growth import Discretisation
from .norms import norm
from .reals import Real, real
from .spaces import Polynomial, Space, Step, Vector, euclidean_space
from .truth import Truth, all_of

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")

_STEP_DIGITS = 25
_RESIDUAL = fmpq(1, 10**15)  # relative to ‖u₀‖
_GROWTH = 4  # a run is followed until its steps have shrunk by this, and its norm has grown by it
_MAX_STEPS = 20_000


def _remembered(solve: Callable[[K], T]) -> Callable[[K], T]:
    """Several statements ask for the same solution. Refusals are kept too, as they cost most."""

    @lru_cache(maxsize=512)
    def attempt(key: K) -> T | rg.Undecided:
        try:
            return solve(key)
        except rg.Undecided as refusal:
            return refusal

    @wraps(solve)
    def recall(key: K) -> T:
        if isinstance(answer := attempt(key), rg.Undecided):
            raise rg.Undecided(answer.reason)
        return answer

    return recall


def _within(value: Real, error: fmpq) -> Real:
    return Real(lambda effort: widen(value.ball(effort), arb(error)))


@dataclass(frozen=True)
class StepSolution:
    """On the whole step, the discrete solution is within `error` of `near`."""

    near: Polynomial
    error: fmpq

    def distance(self, other: Polynomial | Vector) -> Real:
        """In the maximum norm."""
        return _within(norm(self.near - other, inf), self.error)

    def end_size(self) -> Real:
        return _within(self.near.space.norm(self.near(self.near.step.end)), self.error)


def _march(
    text: str, scheme: Scheme, r: int, space: Space, step: Step, **options: Any
) -> StepSolution:
    """Interpolate the solver's values at n + 1 equal distances; Lebesgue's constant is ≤ 2ⁿ."""
    steps, n = [str(step.length)], r + (scheme == "cG")
    solution = rg.march(text, scheme=scheme, steps=steps, degrees=r, digits=_STEP_DIGITS, **options)
    times = [step.end - step.length * fmpq(i, max(n, 1)) for i in range(n + 1)]
    values = [solution.right(0) if t == step.start else solution(str(t)) for t in times]
    powers = fmpq_mat([[t**j for j in range(n + 1)] for t in times])
    coefficients = powers.solve(fmpq_mat([[to_fmpq(x.midpoint) for x in row] for row in values]))
    near = Polynomial(space, step, n, tuple(map(fmpq_poly, coefficients.transpose().tolist())))
    axes = sum(ceiling(space.norm(space.axis(i))) for i in range(space.dimension))
    return StepSolution(near, to_fmpq(max(x.width for row in values for x in row)) * axes * 2**n)


@_remembered
def solve_step(problem: LocalProblem) -> StepSolution:
    """On the longest step that Theorem 2 allows."""
    space, step = problem.field.space, problem.longest_step(unique=True)
    axes = [space.axis(i) for i in range(space.dimension)]
    gram = [[str(space.dot(x, y)) for x in axes] for y in axes]
    return _march(
        problem.text,
        problem.scheme,
        problem.degree,
        space,
        step,
        gram=gram,
        subspaces=[problem.rank],
    )


@_remembered
def first_step(case: Discretisation) -> StepSolution:
    """For a whole β, which makes the step's length rational."""
    problem = case.built
    length = (case.rule.sigma * real(problem.size) ** (1 - problem.beta)).enclosure()
    if length.width:
        raise rg.Undecided("the length of the step is not known exactly")
    space, step = euclidean_space(len(problem.direction)), Step(fmpq(0), to_fmpq(length.lower))
    return _march(problem.text, case.rule.scheme, case.degree, space, step)


def confirm_weak_form(case: Discretisation, solution: StepSolution) -> Truth:
    """Whether `near` solves the weak form to 15 digits, with Arb's own rigorous quadrature."""
    problem, u = case.built, solution.near
    k, curve = u.step.length, [u.step.to_unit(p) for p in u.components]
    jumps = [x - problem.size * y for x, y in zip(u(0), problem.direction)]
    balls = [acb_poly(p) for p in curve]

    def residual(i: int, j: int) -> Real:
        """Component i, tested with s^j on (0, 1)."""

        def integrand(s: acb, analytic: bool) -> acb:
            return problem(s * k, [p(s) for p in balls], analytic)[i] * s**j

        left = (curve[i].derivative() * fmpq_poly([0] * j + [1])).integral()(1)
        left += jumps[i] * int(case.rule.scheme == "dG" and j == 0)
        with precision(80):
            value = left - acb.integral(integrand, 0, 1, rel_tol=2**-60).real * k
        return Real(lambda _: value)

    tests = [residual(i, j) for i in range(len(curve)) for j in range(case.degree + 1)]
    starts = [real(x) for x in jumps if case.rule.scheme == "cG"]
    return all_of(abs(x) <= _RESIDUAL * problem.size for x in (*tests, *starts))


@dataclass(frozen=True)
class Run:
    """The discrete blow-up time, and the first nodes. `lengths[m]` starts at `times[m]`.

    Times count from the start.
    """

    total: Real
    times: list[Real]
    lengths: list[Real]
    sizes: list[Real]
    records: list[rg.StepRecord]


def _bound(error: Fraction | None) -> fmpq:
    assert error is not None, "a proved step has its errors"
    return to_fmpq(error)


def _centre(record: rg.StepRecord) -> list[Real]:
    return [real(to_fmpq(x)) for x in record.state]


@_remembered
def run(case: Discretisation) -> Run:
    """The step rule is given to the solver as a scale, worked out here from the paper's formula."""
    rule, g, r = case.rule, case.rule.constants, case.degree
    front, base = rule.rho / (PAPER_C[rule.scheme] * g.gamma), 1 - rule.rho * g.alpha / g.gamma
    problem = rg.Problem.parse(case.problem.text)
    result = rg.discrete_blowup_time(
        problem,
        scheme=rule.scheme,
        degree=r,
        scale=f"({front})*({base})^({g.beta - 1})",
        beta=str(g.beta),
        digits=2 * case.order + 2,
        max_steps=_MAX_STEPS,
    )
    if result.time is None:
        raise rg.Undecided("the run was not proved")
    with precision(64):
        enough = arb(_GROWTH) ** max(fmpq(1), 1 / (g.beta - 1)) * real(case.problem.size).ball(0)
        records: list[rg.StepRecord] = []
        for record in result.records:
            records.append(record)
            if arb(to_fmpq(record.norm)) > enough:
                break
    if len(records) < 3:
        raise rg.Undecided("the solver needed too few steps to show anything")
    start = case.problem.start
    times = [_within(real(to_fmpq(x.t)), _bound(x.t_error)) - start for x in records]
    sizes = [_within(_euclidean(_centre(x)), _bound(x.state_error)) for x in records]
    lengths = [rule.sigma * size ** (1 - g.beta) for size in sizes[:-1]]
    return Run(real(result.time) - start, times, lengths, sizes, records)


def _euclidean(x: Sequence[Real]) -> Real:
    return sum((entry**2 for entry in x), real(0)) ** fmpq(1, 2)


def nodal_error(case: Discretisation, until: Real) -> Real:
    """‖u − U‖ at the last node that is proved to lie before `until`."""
    nodes, g = run(case), case.rule.constants
    node = [x for x, t in zip(nodes.records, nodes.times) if (t <= until) is Truth.HOLDS][-1]
    early, late = (to_fmpq(node.t) + sign * _bound(node.t_error) for sign in (-1, 1))
    exact = rg.solve(case.problem.text, until=to_fraction(late), digits=20).state.values()
    values = [real(x) for x in exact]
    drift = _euclidean(values) ** g.beta * g.alpha * (late - early)  # ‖u‖ does not fall
    error = _euclidean([x - y for x, y in zip(values, _centre(node))])
    return _within(error, ceiling(drift + _bound(node.state_error)))
