"""What extends an end to all values between two."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from rigorous_galerkin.core.never.invariant import Invariant
from rigorous_galerkin.core.never.threshold import prove_between, prove_threshold
from rigorous_galerkin.core.tails.rates import Behaviour
from rigorous_galerkin.problems.problem import Problem
from tests.core.flow.by_hand import rejected
from tests.studies.test_threshold import proved

LINE = Invariant((None,), (None,))


def between(text, name="a", values=(-2, 2), strip=LINE):
    problem = Problem.parse(text)
    prove_between(problem, name, *(proved(problem, name, x) for x in values), strip)


@pytest.mark.parametrize("data", ["b = [0, 0]; a = 0", "a = 0; b = [0, 0]"])
def test_a_range_of_one_point_is_not_taken_for_the_one_that_varies(data):
    with rejected("monotone"):
        between(f"{data}; u' = (1 - a^2)*u^2 + b; u(0) = 1")  # it blows up for a = 0
    between(f"{data}; u' = a + b*sin(u); u(0) = 1")
    between(f"{data}; u' = a + sin(u) + b*u; u(0) = 1", "u(0)")


def test_the_range_is_in_order_and_has_a_witness():
    for change in ({"values": (2, -2)}, {"strip": SimpleNamespace(**vars(LINE))}):
        with rejected("a range, with a strip"):
            between("u' = a; u(0) = 1; a = 0", **change)


def test_outer_values_are_compared_and_every_end_is_a_theorem():
    problem = Problem.parse("u' = (1 - a^2)*u^2; u(0) = 1; a = 0")
    left, middle, right = (proved(problem, "a", x)._replace(strip=LINE) for x in (-2, 0, 2))
    forged = middle._replace(theorem=SimpleNamespace(claim=middle.theorem.claim, witness=None))
    claim = prove_threshold(problem, False, "a", (left, middle), (None, None)).claim
    assert (claim.first, claim.lower, claim.upper, claim.last) == (None, -2, 0, None)
    for inner, outer, reason in [
        ((left, middle), (None, right), "same infinity"),
        ((middle, right), (left, None), "same infinity"),
        ((left, forged), (None, None), "has a theorem"),
    ]:
        with rejected(reason):
            prove_threshold(problem, False, "a", inner, outer)


def test_blowups_in_unknown_directions_do_not_extend():
    problem = Problem.parse("u' = u^3; u(0) = 1")
    pair = []
    for x in (proved(problem, "u(0)", value) for value in (-1, 1)):
        claim = replace(x.theorem.claim, behaviour=Behaviour(()))
        pair.append(x._replace(theorem=SimpleNamespace(claim=claim)))
    with rejected("same infinity"):
        prove_between(problem, "u(0)", *pair, LINE)
