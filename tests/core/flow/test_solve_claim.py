from dataclasses import replace
from fractions import Fraction

import pytest

from rigorous_galerkin.core.certificates.solve import read_claim, replay
from rigorous_galerkin.core.flow.orbit import MAX_BITS
from rigorous_galerkin.core.flow.ranges import LEAF
from rigorous_galerkin.core.flow.state import Route, Routes
from rigorous_galerkin.problems.problem import Problem
from rigorous_galerkin.results.statement import theorem_text
from rigorous_galerkin.results.theorems.solve import sentences
from tests.core.flow.by_hand import first_order, rejected

RISING = "u' = 1; u(0) = [0, 2]"
ROUTE = Route(64, (first_order(None, 4),))
HALVES = Routes((ROUTE, ROUTE), (0, LEAF, LEAF))
ENDS = Routes((ROUTE, ROUTE), ordered=True)


def check(text, witness, lower="0.999", upper="3.001", until="1", backward=False, name="u"):
    claim = {
        "until": until,
        "backward": backward,
        "state": {name: {"lower": lower, "upper": upper}},
    }
    proved = replay(read_claim(Problem.parse(text), claim), witness).claim
    return theorem_text(proved.problem, sentences(proved))


@pytest.mark.parametrize("witness", [Routes((ROUTE,)), HALVES, ENDS])
def test_a_claim_must_hold_all_the_solutions(witness):
    assert "as far as t = 1, where\nu ∈ [0.999, 3.001]" in check(RISING, witness)
    assert "u ∈ [-1.001, 1.001]" in check(RISING, witness, "-1.001", "1.001", "-1", backward=True)
    for narrower in ({"lower": "1.001"}, {"upper": "2.999"}):
        with rejected("claimed bounds"):
            check(RISING, witness, **narrower)


def test_only_a_run_of_no_length_needs_no_steps():
    idle = Routes((Route(64, ()),))
    assert "u ∈ [-0.001, 2.001]" in check(RISING, idle, "-0.001", "2.001", until="0")
    with rejected("reach the end"):
        check(RISING, idle, "-0.001", "2.001")
    with rejected("reach the end"):
        check(RISING, Routes((Route(64, (first_order(1, 4),)),)), until="0")


@pytest.mark.parametrize(
    ("witness", "changes", "reason"),
    [
        (replace(HALVES, routes=(ROUTE,)), {}, "each piece"),
        (replace(HALVES, routes=(ROUTE, Route(64, ()))), {}, "reach the end"),
        (HALVES, {"backward": True}, "positive length"),
        (HALVES, {"until": "-1"}, "positive length"),
        (HALVES, {"name": "v"}, "names"),
    ],
)
def test_a_witness_that_does_not_fit_is_rejected(witness, changes, reason):
    with rejected(reason):
        check(RISING, witness, **changes)


@pytest.mark.parametrize("place", [-5, 5])
def test_the_ends_do_not_stand_for_a_range_with_a_pole_inside(place):
    route = Route(64, (first_order(None, 1),))
    witness = Routes((route,) * 4, (0, LEAF, LEAF), ordered=True)
    assert "[-11, 11]" in check("u' = 0/(u - 20); u(0) = [-10, 10]", witness, "-11", "11")
    with rejected("regular"):
        check(f"u' = 0/(u - {place}); u(0) = [-10, 10]", witness, "-11", "11")


SLIVER = first_order(Fraction(1, 2**1_000_000), 4)


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([SLIVER] * 2200, "fit in memory"),
        ([replace(first_order("1e-9", 4), bits=MAX_BITS)] * 17_000, "fit in memory"),
        ([SLIVER, first_order(Fraction(1, 3**40_000), 4)], "workable size"),
    ],
)
def test_a_short_witness_cannot_fill_the_memory(steps, reason):
    with rejected(reason):
        check(RISING, Routes((Route(64, tuple(steps)),)))
