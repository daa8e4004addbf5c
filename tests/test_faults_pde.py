"""Faults outside the core, in `pde`: a true result, or none."""

from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import pytest
from flint import fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.core.pde.problem import HeatProblem
from rigorous_galerkin.search.pde import marcher, taken, to_blowup
from rigorous_galerkin.search.pde.rules import Rule

TIME = Fraction("0.01098469532")  # sine100 in pde.toml
OTHER = HeatProblem("2*u^2", "100*sin(pi*x)", "1")
FAULTS = []


def fault(owner, name):
    """The decorated function takes the place of `owner.name`, and gets the original first."""

    def register(faulty):
        FAULTS.append(pytest.param(owner, name, faulty, id=faulty.__name__))

    return register


@fault(to_blowup, "Equation")
def floats_of_another_source(original, problem, floor):
    return original(OTHER, floor)


@fault(to_blowup, "Equation")
def floats_of_another_profile(original, problem, floor):
    return original(HeatProblem("u^2", "150*sin(pi*x)", "1"), floor)


@fault(to_blowup.Search, "__init__")
def a_search_for_another_problem(original, self, problem, *rest):
    original(self, OTHER, *rest)


@fault(taken, "joined")
def pieces_left_unjoined(original, mesh, matrices):
    return matrices


@fault(taken, "analytic_rule")
def too_few_points(original, *args):
    return Rule(1, fmpq(1000))


@fault(to_blowup, "Step")
def steps_said_to_be_longer(original, length, margin, cells):
    return original(2 * length, 1000 * margin, cells)


@fault(to_blowup, "Step")
def no_margin(original, length, margin, cells):
    return original(length, margin / 10**9, cells)


@fault(to_blowup, "_advanced")
def a_step_that_the_core_never_saw(original, tube, stepping):
    stepping.advance()
    return original(tube, stepping)


@fault(to_blowup, "prove_blowup")
def a_lookalike_of_the_tube(original, tube, finish):
    return original(SimpleNamespace(**{**vars(tube), "time": 2 * tube.time}), finish)


@fault(to_blowup, "prove_blowup")
def a_lookalike_of_the_theorem(original, tube, finish):
    theorem = original(tube, finish)
    claim = replace(theorem.claim, time=rg.Enclosure(2 * TIME, 2 * TIME))
    return SimpleNamespace(claim=claim, witness=theorem.witness)


@fault(to_blowup, "guess_finish")
def a_window_of_no_width(original, stepping, tube, level):
    finish = original(stepping, tube, level)
    return finish and replace(finish, left=fmpq(1, 2), right=fmpq(1, 2) + fmpq(1, 10**9))


@fault(to_blowup, "guess_finish")
def levels_far_apart(original, stepping, tube, level):
    finish = original(stepping, tube, level)
    return finish and replace(finish, rise=fmpq(1))


@fault(marcher.Stepper, "solve")
def errors_that_are_hidden(original, self, start, tolerance):
    attempt = original(self, start, 1000 * tolerance)
    return attempt and attempt._replace(time_error=0.0, space_errors=0 * attempt.space_errors)


@pytest.mark.parametrize(("owner", "name", "faulty"), FAULTS)
def test_a_fault_gives_a_true_result_or_none(owner, name, faulty, monkeypatch):
    original, calls = getattr(owner, name), []

    def replaced(*args):
        calls.append(name)
        return faulty(original, *args)

    monkeypatch.setattr(owner, name, replaced)
    monkeypatch.setattr(to_blowup, "MOST_STEPS", 4)
    monkeypatch.setattr(to_blowup, "_MOST_RUNS", 1)
    try:
        assert TIME in rg.pde_blowup_time("u^2", "100*sin(pi*x)", digits=1).time
    except rg.Undecided as undecided:
        assert (undecided.exists_until or 0) < TIME
    except rg.Rejected as rejected:
        assert "the question that was asked" in str(rejected)
    assert calls


def test_a_live_run_checks_each_step_once(monkeypatch):
    checked, advance = [], to_blowup.Tube.advance
    monkeypatch.setattr(
        to_blowup.Tube, "advance", lambda tube, step: checked.append(step) or advance(tube, step)
    )
    assert rg.pde_blowup_time("u^2", "100*sin(pi*x)", digits=1).steps == len(checked)
