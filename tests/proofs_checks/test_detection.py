"""The checks notice a wrong solver."""

from dataclasses import replace

import pytest
from flint import fmpq

from proofs_checks import Truth
from proofs_checks.checks import Profile
from proofs_checks.growth import Discretisation, GrowthProblem, StepRule
from proofs_checks.paper import time_operator
from proofs_checks.solutions import confirm_weak_form, first_step, run
from rigorous_galerkin.core.numerics.legendre import step_basis
from tests.reference import assert_encloses

ZERO, ONE = fmpq(0), fmpq(1)
SPIRAL = GrowthProblem(
    fmpq(2), ONE, fmpq(1, 5), fmpq(1, 5), ZERO, fmpq(2), (fmpq(3, 5), fmpq(4, 5))
)


@pytest.mark.parametrize("scheme", ["cG", "dG"])
def test_the_weak_form_tells_a_near_miss_from_the_solution(scheme):
    case = Discretisation(SPIRAL, StepRule(SPIRAL.constants, scheme, fmpq(1, 5), fmpq(1, 5)), 2)
    solution = first_step(case)
    assert confirm_weak_form(case, solution) is Truth.HOLDS
    shifted = replace(solution, near=solution.near + (ZERO, fmpq(1, 10**12)))  # noqa: RUF005
    assert confirm_weak_form(case, shifted) is Truth.FAILS
    assert confirm_weak_form(replace(case, degree=3), solution) is Truth.FAILS


def test_a_run_matches_the_closed_form_behind_lemma_4():
    problem = GrowthProblem(fmpq(2), ONE, ZERO, ZERO, ZERO, fmpq(2), (ONE,))
    nodes = run(
        Discretisation(problem, StepRule(problem.constants, "dG", fmpq(1, 2), fmpq(14, 31)), 0)
    )
    assert_encloses(nodes.total.enclosure(), "14/31", 4)
    assert_encloses(nodes.sizes[2].enclosure(), "961/392", 4)
    assert_encloses(problem.blowup_time.enclosure(), "1/2", 17)


def test_a_wrong_basis_at_one_degree_is_found(monkeypatch):
    def wrong(scheme, r):
        return step_basis("cG" if r == 5 else scheme, r)

    monkeypatch.setattr(time_operator, "step_basis", wrong)
    (statement,) = (s for s in time_operator.STATEMENTS if s.name == "Closed forms")
    assert statement.checks[0].run(Profile()).counterexample == "r = 5"
