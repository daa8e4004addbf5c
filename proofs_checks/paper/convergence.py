"""Sections 5.3 and 5.4: the discrete time tends to the true one."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from operator import attrgetter

from flint import fmpq

import rigorous_galerkin as rg

from ..checks import Check, Computation, Examples
from ..growth import Constants, Discretisation, StepRule
from ..reals import Real, real
from ..solutions import nodal_error, run
from ..statement import Statement
from ..strategies import discretisations
from ..truth import Truth, all_of
from .blowup import RUN_COUNT, RUNS

_REFINEMENT = 4
# Each example takes a second, longer run. The three statements draw the same ones, and share it.
_LIMITS, _LIMIT_COUNT = discretisations(max_degree=1, coarse=True, quick=True), 26
_PROBLEM_TEXT = attrgetter("problem.text")
_TRUE_DIGITS = 8
_Error = Callable[[Discretisation], Real]


def _error_at_half_time(case: Discretisation) -> Real:
    return nodal_error(case, case.problem.blowup_time / 2)


def _error_of_the_time(case: Discretisation) -> Real:
    return abs(run(case).total - case.problem.blowup_time)


def _falls(error: _Error, order: fmpq | int, case: Discretisation) -> Truth:
    return error(case.refined(_REFINEMENT)) <= error(case) / real(_REFINEMENT) ** order


def lemma_3(case: Discretisation) -> Truth:
    return _falls(_error_at_half_time, fmpq(1, 2), case)


def theorem_3(case: Discretisation) -> Truth:
    return _falls(_error_of_the_time, fmpq(1, 2), case)


def _true_time_is_proved(case: Discretisation) -> Truth:
    """The closed form, against which the errors are taken, meets the solver's enclosure."""
    time = real(rg.blowup_time(case.problem.text, digits=_TRUE_DIGITS).time)
    return abs(time - case.problem.blowup_time) <= time * fmpq(100, 10**_TRUE_DIGITS)


def _on_limits(
    claim: str, decide: Callable[[Discretisation], Truth], evidence: bool = True
) -> Examples:
    return Examples(claim, _LIMITS, decide, _LIMIT_COUNT, evidence, _PROBLEM_TEXT)


def _convergence(
    name: str,
    says: str,
    what: str,
    halves: Callable[[Discretisation], Truth],
    error: _Error,
    *further: Check,
) -> Statement:
    claim, cubic = f"dividing ρ by 4 at least halves {what}", partial(_falls, error, 3)
    return Statement(
        name,
        says,
        "evidence",
        [_on_limits(claim, halves), *further],
        [Examples("the error falls like ρ³ at every degree", _LIMITS, cubic, _LIMIT_COUNT)],
    )


def _lemma_4_as_printed(values: dict[str, str]) -> Truth:
    """dG(0) for u' = |u|·u, u(0) = 1, in closed form, with ρ₁ = 14/31 and T₀ = 19/20.

    A step from U solves gU = U + k·(gU)² with k = σ/U, so g = 1 + σg² on every step. The steps
    sum to σg/(g − 1) = 1/g. As 1 < g ≤ 1 + η and η → 0 with ρ, T_sup is 1 along every sequence.
    """
    rule = StepRule(Constants(fmpq(1), fmpq(2), fmpq(1), fmpq(2)), "dG", fmpq(1, 2), fmpq(14, 31))
    g, t_sup, t_0, m = fmpq(31, 28), fmpq(1), fmpq(19, 20), 61
    t_m = sum((rule.sigma / g**j for j in range(m)), real(0))
    hypotheses = all_of(
        (
            rule.is_admissible(fmpq(1)),
            rule.sum_of_steps(rule.c_0) <= 2 * rule.mu,
            rule.sigma * g * g + 1 == g,
            Truth.of(1 < g <= 1 + rule.eta),  # it is the solution in M_m
            t_m <= t_0,
        )
    )
    bound = 2 * rule.mu / (t_sup - t_0)
    values.update(
        {"T̃(ρ)": str(1 / g), "T₀": str(t_0), "bound": repr(bound), f"U_{m}": f"({g})^{m}"}
    )
    return ~hypotheses | (real(g) ** m <= bound)


def lemma_4_corrected(case: Discretisation, sign: int = 1) -> Truth:
    """At each node, with the hardest T₀, which is the node itself."""
    rule, nodes = case.rule, run(case)
    exponent, twice_mu = sign / (1 - case.problem.beta), 2 * rule.mu
    pairs = zip(nodes.times, nodes.sizes)
    if (rule.sum_of_steps(rule.c_0) <= twice_mu) is not Truth.HOLDS:
        return Truth.UNDECIDED  # not an instance of the lemma
    return all_of(size <= ((nodes.total - t) / twice_mu) ** exponent for t, size in pairs)


def lemma_5(case: Discretisation) -> Truth:
    """The first node past A = 2‖u₀‖ is not too large, and ν/2 before the discrete time."""
    rule, g, size = case.rule, case.rule.constants, case.problem.size
    reach = real(2) ** (rule.c_1 / rule.c_0) * size
    nu = reach ** (1 - g.beta) * rule.mu * rule.c_0 / rule.c_1

    def at(finer: Discretisation) -> Truth:
        nodes = run(finer)
        for t, norm in zip(nodes.times, nodes.sizes):
            if (norm >= 2 * size) is Truth.HOLDS:
                return (norm <= 2 * reach) & (nodes.total - t >= nu / 2)
        return Truth.UNDECIDED

    return all_of(map(at, (case, case.refined(_REFINEMENT))))


def _level_is_reached_early(case: Discretisation) -> Truth:
    """The false variant of Lemma 5: T₀ = T̃/2 serves for every level A."""
    nodes = run(case)
    return nodes.times[-1] <= nodes.total / 2


def algorithm_1(case: Discretisation, within_tolerance: bool = False) -> Truth:
    """With τ just at step m, the loop returns t_m."""
    rule, nodes = case.rule, run(case)
    q = (1 + rule.c_0 * rule.rho) ** (1 - case.problem.beta)
    factor = real(1) if within_tolerance else q / (1 - q)
    steps = list(zip(nodes.times[1:], nodes.lengths))
    shrink = all_of(after <= q * before for (_, before), (_, after) in pairwise(steps))
    return shrink & all_of((t < nodes.total) & (nodes.total - t <= factor * k) for t, k in steps)


STATEMENTS = [
    _convergence(
        "Lemma 3",
        "If F is also Lipschitz near 0, the error up to a fixed time before both blow-ups is at "
        "most C·√ρ. The constant C is not given.",
        "the error near T∞/2",
        lemma_3,
        _error_at_half_time,
    ),
    Statement(
        "Lemma 4",
        "Let T̃(ρ_l) tend to T_sup > T₀, with each ρ_l so small that the factor of Remark 5 is at "
        "most 2μ. Then ‖U_m‖ ≤ ((T_sup − T₀)/(2μ))^(1/(1−β)) at every node t_m ≤ T₀, for every l.",
        "refuted",
        [Computation("the bound for u' = |u|·u, u(0) = 1, dG(0), ρ = 14/31", _lemma_4_as_printed)],
        [],
    ),
    Statement(
        "Lemma 4 corrected",
        "The same with T̃(ρ_l) in place of T_sup, for each l with T̃(ρ_l) > T₀.",
        "held",
        [Examples("the bound at the nodes of a certified run", RUNS, lemma_4_corrected, RUN_COUNT)],
        [
            Examples(
                "with the exponent 1/(β−1), as the proof of Theorem 3 quotes it",
                RUNS,
                partial(lemma_4_corrected, sign=-1),
                RUN_COUNT,
            )
        ],
    ),
    Statement(
        "Lemma 5",
        "For each level A > ‖u₀‖ there are a sequence ρ_l → 0 and a time T₀ < T_inf by which each "
        "run has a node with A ≤ ‖U‖ ≤ 2·(A/‖u₀‖)^(C₁/C₀)·‖u₀‖.",
        "evidence",
        [_on_limits("such a node lies ν/2 before T̃, for two ρ", lemma_5)],
        [Examples("T₀ = T̃/2 serves for every A", _LIMITS, _level_is_reached_early, _LIMIT_COUNT)],
    ),
    _convergence(
        "Theorem 3",
        "Under the hypotheses of Lemma 3, and with bounded degrees, the discrete blow-up time "
        "tends to the true one as ρ → 0.",
        "the error of the time",
        theorem_3,
        _error_of_the_time,
        _on_limits("the solver proves the same true time", _true_time_is_proved, evidence=False),
    ),
    Statement(
        "Algorithm 1",
        "The loop ends for every tolerance τ. Not in the paper: its result lies below the discrete "
        "time by at most τ·q/(1 − q), where q = (1 + C₀ρ)^(1−β).",
        "held",
        [Examples("steps shrink by q, and the bound holds", RUNS, algorithm_1, RUN_COUNT)],
        [Examples("by at most τ", RUNS, partial(algorithm_1, within_tolerance=True), RUN_COUNT)],
    ),
]
