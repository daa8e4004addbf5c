"""The paper's statements on one given equation: those that apply, and why the others do not."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from flint import fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.core.numerics.balls import to_fmpq
from rigorous_galerkin.core.numerics.legendre import Scheme

from ..checks import Cases, Status
from ..given import METHODS, GivenProblem
from ..growth import Discretisation
from ..reals import real
from ..statement import Statement
from ..truth import Truth, all_of
from . import blowup, convergence, example

_SAMPLES = 8  # of a step
_ON_RUNS: dict[str, tuple[str, Callable[[Discretisation], Truth]]] = {
    "Proposition 2": ("a whole run grows and ends as the proof says", blowup.blows_up),
    "Remark 4": ("nodal norms rise, by at most ς a step", blowup.nodes_stay_below),
    "Remark 5": ("certified times obey a bound that is free of ρ", blowup.is_uniformly_bounded),
    "Remark 6": ("the factors and nodes of a whole run", blowup.times_are_bounded_below),
    "Lemma 3": ("dividing ρ by 4 at least halves the error near T∞/2", convergence.lemma_3),
    "Lemma 4 corrected": ("the bound at the nodes of a run", convergence.lemma_4_corrected),
    "Lemma 5": ("such a node lies ν/2 before T̃, for two ρ", convergence.lemma_5),
    "Theorem 3": ("dividing ρ by 4 at least halves the error of the time", convergence.theorem_3),
    "Algorithm 1": ("steps shrink by q, and the bound holds", convergence.algorithm_1),
}
_NEED_LIPSCHITZ = ("Lemma 3", "Lemma 5", "Theorem 3")
_NEED_GROWTH = ("True time", "Psi", *_ON_RUNS)


def applied(statement: Statement, problem: GivenProblem) -> Statement | str:
    """The statement with its checks for this problem, or the reason why it does not apply."""
    name = statement.name
    if name in ("Theorem 1", "Theorem 2"):
        check = _first_step(problem, unique=name == "Theorem 2")
    elif name in _NEED_GROWTH:
        check = _with_growth(statement, problem)
    elif statement.expected == "refuted":
        check = "it is false as printed, whatever this equation does"
    elif statement in example.STATEMENTS:
        check = "it is about the paper's own example"
    else:
        check = "it is about polynomials or maps in general, and is not checked on one equation"
    if isinstance(check, str):
        return check
    expected: Status = "evidence" if check.evidence else "held"
    return replace(statement, expected=expected, checks=[check], variants=[])


def _first_step(problem: GivenProblem, unique: bool) -> Cases | str:
    """A solution is computed only where it is unique, so both theorems need that step."""
    try:
        step = rg.check_step(problem.problem, scheme="dG", degree=0)
    except rg.Undecided as refusal:
        return f"its hypotheses are not proved at the start: {refusal.reason}"
    if step.longest_c2 is None or step.longest_unique is None:
        if unique or step.longest_existing is None:
            return "its hypotheses are not proved for any first step"
        return "its hypotheses hold, but without uniqueness no solution is enclosed to check it on"
    claim = "the first step that the paper's c allows stays in its ball, at nine times"
    return Cases(claim, METHODS, partial(_stays_in_its_ball, problem, step.longest_c2))


def _stays_in_its_ball(problem: GivenProblem, k: Fraction, method: tuple[Scheme, int]) -> Truth:
    U = rg.march(problem.problem, scheme=method[0], steps=[k], degrees=method[1])
    kappa, start = U.records[0].kappa, U.nodes[0].upper
    assert kappa is not None
    values = [U.right(0), *(U(start + k * j / _SAMPLES) for j in range(1, _SAMPLES)), U.left(1)]
    squares = (sum((real(x) - y) ** 2 for x, y in zip(u, problem.initial)) for u in values)
    return all_of(real(square) <= to_fmpq(kappa) ** 2 for square in squares)


def _with_growth(statement: Statement, problem: GivenProblem) -> Cases | str:
    name, growth = statement.name, problem.growth
    if isinstance(growth, rg.Undecided):
        return f"it needs the growth conditions, which are not proved: {growth.reason}"
    if name == "True time":
        return Cases("the bound holds the proved time", [problem], _true_time_is_bounded)
    if name == "Psi":
        shares = [(problem.constants, fmpq(n, 4), fmpq(1, 2)) for n in (1, 2, 3)]
        return Cases("Ψ(0), the decrease, the pole and the zero", shares, blowup.psi_has_its_shape)
    if name in _NEED_LIPSCHITZ and not growth.two_point:
        return "it needs the Lipschitz condition for all pairs of points, which is not proved"
    if name in _NEED_LIPSCHITZ and not growth.lipschitz_inside:
        return "it needs F to be Lipschitz for ‖u‖ ≤ c_F, which is not proved"
    if not (cases := problem.discretisations()):
        return "the window of the growth constants is not proved to hold all the steps"
    return Cases(_ON_RUNS[name][0], cases, _ON_RUNS[name][1], statement.expected == "evidence")


def _true_time_is_bounded(problem: GivenProblem) -> Truth:
    """The bound can be attained, so allow for the width of the proved time."""
    g, time = problem.constants, problem.blowup_time
    bound = problem.size ** (1 - g.beta) / ((g.beta - 1) * g.delta)
    return real(to_fmpq(time.enclosure().lower)) <= bound
