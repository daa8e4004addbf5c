"""Sections 5.1 and 5.2: the exact and the discrete solution blow up."""

from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise

from flint import fmpq
from hypothesis import strategies as st

import rigorous_galerkin as rg

from ..checks import Computation, Examples
from ..fields import PAPER_C
from ..growth import Constants, Discretisation, GrowthProblem, StepRule
from ..reals import Real, real
from ..solutions import confirm_weak_form, first_step, run
from ..spaces import scaled
from ..statement import ALMOST, Statement
from ..strategies import (
    discretisations,
    growth_constants,
    growth_problems,
    positive_rationals,
    proper_fractions,
    step_rules,
)
from ..truth import Truth, all_of

# With one seed, the checks that share a strategy draw the same inputs, and so share their runs.
RUNS, RUN_COUNT = discretisations(max_degree=1, coarse=True), 6
_STEPS, _STEP_COUNT = discretisations(max_degree=5, whole_beta=True), 20
_PSI_CASES = st.tuples(growth_constants(), proper_fractions(), proper_fractions())


@st.composite
def _rules(draw: st.DrawFn) -> tuple[StepRule, fmpq]:
    """A rule, and a norm above c_F for which it is admissible."""
    constants = draw(growth_constants())
    size = constants.c_f + draw(positive_rationals())
    return draw(step_rules(constants, size)), size


def _true_time_is_bounded(problem: GrowthProblem, factor: fmpq | int = 1) -> Truth:
    g = problem.constants
    return problem.has_blown_up(
        real(problem.size) ** (1 - g.beta) / ((g.beta - 1) * g.delta) * factor
    )


def _solver_finds_the_true_time(problem: GrowthProblem) -> Truth:
    time = rg.blowup_time(problem.text, digits=12).time
    slack = time.upper / 10**30  # in case an end is the time itself
    return ~problem.has_blown_up(time.lower - slack) & problem.has_blown_up(time.upper + slack)


def psi_has_its_shape(case: tuple[Constants, fmpq, fmpq]) -> Truth:
    g, a, b = case
    end, at_zero = g.gamma / g.alpha, real(g.gamma) ** (g.beta - 1) * g.delta
    return all_of(
        (
            g.psi(fmpq(0)) == at_zero,
            g.psi(end * a * b) > g.psi(end * a),
            g.psi(end * (1 - a / 10**9)) < -(10**6) * at_zero,
            g.psi(g.delta / g.alpha / 2) > 0,
            g.psi(g.delta / g.alpha) < 0,
        )
    )


def _step_meets_theorem_2(case: tuple[StepRule, fmpq], stretch: fmpq | int = 1) -> Truth:
    """The ball avoids ‖u‖ < c_F, and both of the theorem's bounds on k hold with equality."""
    rule, size = case
    g, kappa = rule.constants, rule.eta * size
    c_k = rule.sigma * real(size) ** (1 - g.beta) * PAPER_C[rule.scheme] * stretch
    reach = real(size + kappa)
    return (
        rule.is_admissible(size)
        & Truth.of(size - kappa >= g.c_f)
        & (c_k * g.alpha * reach**g.beta <= kappa)
        & (c_k * g.gamma * reach ** (g.beta - 1) <= rule.rho)
    )


def _first_step_is_in_the_ball(case: Discretisation) -> Truth:
    problem, solution = case.built, first_step(case)
    distance = solution.distance(scaled(problem.size, problem.direction))
    return confirm_weak_form(case, solution) & (distance <= case.rule.eta * problem.size)


def _factors(case: Discretisation) -> list[Real]:
    return [after / before for before, after in pairwise(run(case).sizes)]


def blows_up(case: Discretisation) -> Truth:
    rule, nodes = case.rule, run(case)
    grows = all_of(factor >= 1 + rule.c_0 * rule.rho for factor in _factors(case))
    return grows & (nodes.total <= rule.sum_of_steps(rule.c_0, case.problem.size))


def _discrete_time_is_early(case: Discretisation) -> Truth:
    return run(case).total <= case.problem.blowup_time


def _stays_below(case: Discretisation, with_varsigma: bool = True) -> Truth:
    zero = scaled(0, case.built.direction)
    factor = case.rule.varsigma if with_varsigma else 1
    return first_step(case).distance(zero) <= factor * case.problem.size


def nodes_stay_below(case: Discretisation) -> Truth:
    return all_of((factor >= 1) & (factor <= case.rule.varsigma) for factor in _factors(case))


def _tends_to_mu(case: tuple[StepRule, fmpq], factor: fmpq | int = 1) -> Truth:
    """Both bounds tend to μ as ρ → 0. They follow from the mean value theorem."""
    rule, g = case[0], case[0].constants
    total, mu = rule.sum_of_steps(rule.c_0), rule.mu * factor
    lower = mu * real(1 - rule.rho * g.alpha / g.gamma) ** (g.beta - 1)
    return (lower <= total) & (total <= mu * (1 + rule.c_0 * rule.rho) ** g.beta)


def is_uniformly_bounded(case: Discretisation) -> Truth:
    rule, beta = case.rule, case.problem.beta
    bound = rule.mu * (1 + rule.c_0 * rule.rho_0) ** beta * real(case.problem.size) ** (1 - beta)
    return run(case).total <= bound


def _grows_slowly(case: Discretisation, factor: fmpq | int = 1) -> Truth:
    problem, rule = case.problem, case.rule
    return first_step(case).end_size() <= (1 + rule.c_1 * rule.rho * factor) * problem.size


def _grows_more_slowly(values: dict[str, str]) -> Truth:
    zero, one, rho = fmpq(0), fmpq(1), fmpq(1, 1000)
    problem = GrowthProblem(fmpq(2), one, zero, zero, zero, fmpq(2), (one,))
    rule = StepRule(problem.constants, "cG", rho, rho)
    return _grows_slowly(Discretisation(problem, rule, 1), ALMOST)


def times_are_bounded_below(case: Discretisation) -> Truth:
    rule, nodes = case.rule, run(case)
    most = 1 + rule.c_1 * rule.rho
    ratio, first = most ** (1 - case.problem.beta), nodes.lengths[0]
    sums = list(accumulate(first * ratio**j for j in range(min(len(nodes.lengths), 20))))
    return (
        all_of(factor <= most for factor in _factors(case))
        & all_of(t >= bound for t, bound in zip(nodes.times[2:], sums[1:]))
        & (nodes.total >= rule.sum_of_steps(rule.c_1, case.problem.size))
    )


STATEMENTS = [
    Statement(
        "True time",
        "If (F, u) ≥ δ‖u‖^(1+β) wherever ‖u‖ ≥ c_F, and ‖u₀‖ > c_F, the exact solution blows up by "
        "the time ‖u₀‖^(1−β)/((β − 1)·δ).",
        "held",
        [
            Examples(
                "the bound, from the norm in closed form", growth_problems(), _true_time_is_bounded
            ),
            Examples(
                "for the norm's own equation, the solver's time agrees",
                growth_problems().map(
                    lambda problem: replace(problem, spin=fmpq(0), direction=(fmpq(1),))
                ),
                _solver_finds_the_true_time,
                10,
            ),
        ],
        [
            Examples(
                "by 0.99 times that",
                growth_problems(),
                partial(_true_time_is_bounded, factor=ALMOST),
            )
        ],
    ),
    Statement(
        "Psi",
        "On [0, γ/α), Ψ falls from δ·γ^(β−1) to −∞, and so has one zero.",
        "held",
        [
            Examples(
                "Ψ(0), the decrease, the pole, and a zero between δ/(2α) and δ/α",
                _PSI_CASES,
                psi_has_its_shape,
            )
        ],
        [
            Examples(
                "Ψ is positive at 0.55·δ/α",
                growth_constants(),
                lambda g: g.psi(g.delta / g.alpha * fmpq(55, 100)) > 0,
            )
        ],
    ),
    Statement(
        "Proposition 2",
        "Under the growth and Lipschitz conditions, with ‖u₀‖ > c_F and an admissible ρ, every "
        "step of the rule has exactly one solution in M_m. Each multiplies the norm by at least "
        "1 + C₀ρ, and the steps have a finite sum.",
        "held",
        [
            Examples(
                "a certified step lies in M_m, and solves the weak form",
                _STEPS,
                _first_step_is_in_the_ball,
                _STEP_COUNT,
            ),
            Examples(
                "the rule's step meets the hypotheses of Theorem 2", _rules(), _step_meets_theorem_2
            ),
            Examples("a whole run grows and ends as the proof says", RUNS, blows_up, RUN_COUNT),
        ],
        [
            Examples(
                "so does a step 1% longer",
                _rules(),
                partial(_step_meets_theorem_2, stretch=1 / ALMOST),
            ),
            Examples(
                "the discrete time is at most the true one",
                RUNS,
                _discrete_time_is_early,
                RUN_COUNT,
            ),
        ],
    ),
    Statement(
        "Remark 4",
        "Up to the end of step m, the discrete solution is bounded by ς times its norm at the "
        "start of that step, where ς = γ/(γ − ρ₀α).",
        "held",
        [
            Examples("the maximum over a certified step", _STEPS, _stays_below, _STEP_COUNT),
            Examples("nodal norms rise, by at most ς a step", RUNS, nodes_stay_below, RUN_COUNT),
        ],
        [Examples("with ς = 1", _STEPS, partial(_stays_below, with_varsigma=False), _STEP_COUNT)],
    ),
    Statement(
        "Remark 5",
        "As ρ → 0, the bound on the discrete time tends to μ·‖u₀‖^(1−β), with "
        "μ = 1/(c·γ·C₀·(β − 1)). So the discrete times are bounded uniformly in ρ.",
        "held",
        [
            Examples(
                "the factor lies between μ·(1 − αρ/γ)^(β−1) and μ·(1 + C₀ρ)^β",
                _rules(),
                _tends_to_mu,
            ),
            Examples(
                "certified times obey a bound that is free of ρ",
                RUNS,
                is_uniformly_bounded,
                RUN_COUNT,
            ),
        ],
        [Examples("with 0.99·μ", _rules(), partial(_tends_to_mu, factor=ALMOST))],
    ),
    Statement(
        "Remark 6",
        "Each step multiplies the norm by at most 1 + C₁ρ, where C₁ ≥ C₀. This bounds the nodes "
        "from below.",
        "held",
        [
            Examples("the factor of a certified step", _STEPS, _grows_slowly, _STEP_COUNT),
            Examples("C₀ ≤ C₁", _rules(), lambda case: case[0].c_0 <= case[0].c_1),
            Examples(
                "the factors and nodes of a whole run", RUNS, times_are_bounded_below, RUN_COUNT
            ),
        ],
        [Computation("with 0.99·C₁, for u' = |u|·u and ρ = 1/1000", _grows_more_slowly)],
    ),
]
