from itertools import pairwise, product

import pytest

from rigorous_galerkin.core.flow import ranges
from rigorous_galerkin.core.flow.flow import Flow
from rigorous_galerkin.core.flow.ranges import (
    LEAF,
    Slab,
    cover,
    prove_regular,
    slabs,
    slabs_between,
    slabs_beyond,
)
from rigorous_galerkin.core.numerics.interval import INFINITY, MINUS_INFINITY, REALS, Interval
from rigorous_galerkin.problems.problem import Problem
from tests.core.flow.by_hand import first_order, q, rejected, start

TWO_RANGES = "a = [1, 2]; u' = a; u(0) = [0, 1]"


def pieces(text, splits, ordered=False):
    found = cover(Flow(Problem.parse(text), False), splits, ordered)
    return [[(float(x.lo), float(x.hi)) for x in piece] for piece in found]


def test_the_pieces_are_the_leaves_in_order():
    assert pieces(TWO_RANGES, [0, LEAF, 1, LEAF, LEAF]) == [
        [(0, 0.5), (0, 1)],
        [(0.5, 1), (0, 0.5)],
        [(0.5, 1), (0.5, 1)],
    ]
    assert pieces(TWO_RANGES, [LEAF], ordered=True) == [[(0, 0), (0, 1)], [(1, 1), (0, 1)]]


@pytest.mark.parametrize(
    ("text", "splits", "ordered", "reason"),
    [
        (TWO_RANGES, [], False, "cover"),
        (TWO_RANGES, [0, LEAF], False, "cover"),
        (TWO_RANGES, [LEAF, LEAF], False, "tree"),
        (TWO_RANGES, [2, LEAF, LEAF], False, "tree"),
        (TWO_RANGES, [-2, LEAF, LEAF], False, "tree"),
        (TWO_RANGES, [0, LEAF] * 2500 + [LEAF], False, "at most"),
        ("a = [-1, 1]; u' = a^2; u(0) = 0", [LEAF], True, "ordered"),
        ("x' = y; y' = x^2; x(0) = [-1, 1]; y(0) = 0", [LEAF], True, "ordered"),
    ],
)
def test_a_bad_cover_is_rejected(text, splits, ordered, reason):
    with rejected(reason):
        pieces(text, splits, ordered)


def covers(region, time, value):
    return any(Interval(q(time)).within(t) and Interval(q(value)).within(u) for t, u in region)


def test_slabs_cover_what_they_should():
    lower = slabs(start("u' = 1; u(0) = 0").follow([first_order(3, 4)] * 2))
    assert all(covers(lower, t / 2, t / 2) for t in range(13))
    upper = [Slab(Interval(a, b), Interval(20 + a, 20 + b)) for a, b in pairwise([0, 1, 2, 5, 6])]
    for between in (slabs_between(lower, upper), slabs_between(upper, lower)):
        assert all(covers(between, t / 2, t / 2 + u) for t, u in product(range(13), (0, 9, 20)))
    assert covers(slabs_beyond(lower, 1), 1, 10**9) and covers(slabs_beyond(lower, -1), 1, -(10**9))
    assert not covers(slabs_beyond(lower, 1), 1, -5)


RIGHT, LEFT = Interval(1, INFINITY), Interval(MINUS_INFINITY, -1)


def regular(field, *values):
    orbit = start(f"a = [1, 2]; u' = {field}; u(0) = 1/7")
    prove_regular(orbit, [Slab(Interval(0, 1), part) for part in values])


@pytest.fixture(autouse=True)
def small_budget(monkeypatch):
    monkeypatch.setattr(ranges, "_MAX_BOXES", 200)


@pytest.mark.parametrize("values", [RIGHT, LEFT, Interval(-5, 5), REALS])
def test_a_regular_field_is_proved_by_cutting(values):
    """The pole is only thought to be there. A huge κ makes a slab of the whole line."""
    regular("1/(u*u - u + a)", values)
    with rejected("regular"):
        regular("1/(u*u - 8 - a)", values)


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("sqrt(abs(u))", Interval(-1, 2)),
        ("log(1000 - u)", RIGHT),
        ("log(1000 + u)", LEFT),
        ("0*log(1000 - u)", RIGHT),
        ("1/(u - 2)", RIGHT),
        ("1/(u + 2)", LEFT),
        ("sqrt(abs(u - 1000))", RIGHT),
        ("1/(u^2 + (t - 1/3)^2)", Interval(-1, 2)),
        ("1/(u^2 + (t - 2/3)^2)", Interval(-2, 1)),
        ("1/(u^2 + (a - 4/3)^2)", Interval(-1, 2)),
    ],
)
def test_one_bad_point_is_enough(field, values):
    with rejected("regular"):
        regular(field, Interval(q("1/8"), q("1/4")), values)
