from fractions import Fraction

import mpmath
import pytest
from flint import arb, fmpq

from rigorous_galerkin.core.expressions.expression import build, unknowns
from rigorous_galerkin.core.expressions.interval_arithmetic import INTERVALS
from rigorous_galerkin.core.expressions.program import Program
from rigorous_galerkin.core.expressions.sphere_polynomials import cancels
from rigorous_galerkin.core.flow.flow import Flow
from rigorous_galerkin.core.numerics.interval import Interval
from rigorous_galerkin.core.squares import Term
from rigorous_galerkin.core.tails.chart import Chart, enter_chart
from rigorous_galerkin.core.tails.ending import Tail, conclude
from rigorous_galerkin.core.tails.shell import (
    Follower,
    Functional,
    Growth,
    Shell,
    prove_shell,
    sphere_for,
)
from rigorous_galerkin.core.tails.ties import Tie, prove_ties
from rigorous_galerkin.problems.problem import Problem
from tests.core.flow.by_hand import assert_holds, q, qs, rejected
from tests.core.tails.tails import escape, point_of


def terms(*pairs):
    return tuple(Term(q(coefficient), tuple(unknowns)) for coefficient, *unknowns in pairs)


def tail(weights, phi, m, c, fastest=2, margins=(1,), **more):
    shell = Shell(q(c), q(fastest), qs(*margins), Functional(phi, q(m), **more))
    return Tail(qs(*weights), shell=shell)


def in_one_box(text, tail):
    return prove_shell(point_of(text), tail.weights, tail.shell, budget=0)


SQUARES = "x' = x^2; y' = y^2; x(0) = {}; y(0) = {}"  # for φ = x + y: ψ = 1 and M = √2
SUM, FIRST, NORM = terms((1, 0), (1, 1)), terms((1, 0)), terms((1,))
PAIR = SQUARES.format(10, 10)


@pytest.mark.parametrize(("x", "y"), [(10, 10), (10, 0), (10, -3), (1, 10)])
def test_the_time_in_any_direction(x, y):
    proved = escape(SQUARES.format(x, y), tail([1, 1], SUM, 1, 1, "1.1"))
    assert_holds(proved.time, "1/10", slack=Fraction(2, x + y) - Fraction(1, 16))


def test_the_upper_bound_is_attained_on_the_diagonal():
    proved = in_one_box(PAIR, tail([1, 1], SUM, 1, 1, 3))
    assert fmpq(1, 10) <= proved.time.hi < fmpq(1, 10) + fmpq(1, 10**9)


def test_unequal_weights():
    text = "x'' = 2*x^3; x(0) = 10; x'(0) = 100"  # x = 1/(1/10 − t), and ψ = y₁² + 2·y₀⁴ ≥ 7/8
    proved = escape(text, tail([1, 2], terms((1, 0, 1)), 3, "0.85"))
    assert_holds(proved.time, "1/10", slack=0.2)
    rate = conclude(proved).behaviour.functional
    assert (rate.name, rate.exponent) == ("x*x'", 3) and 1 in rate.constant
    with rejected("whole sphere"):
        escape(text, tail([1, 2], terms((1, 0, 1)), 3, "0.88"))


def test_a_term_of_another_degree_brings_in_the_gauge():
    text = "x' = x^3; y' = y^5; x(0) = sqrt(128); y(0) = 8^(1/2)"  # h ≥ 1.2 on the sphere
    proved = escape(text, tail(["1/2", "1/4"], NORM, 1, "1/2", 5))
    assert_holds(proved.time, "1/256", slack=0.01)
    behaviour = conclude(proved).behaviour
    assert behaviour.functional.name == "N" and behaviour.gauge == "(x/sqrt(N))^2 + (y/N^(1/4))^2"
    with mpmath.workdps(30):  # N·(T − t) is the root k of 1/(2k) + 1/(2√k) = 1
        assert mpmath.findroot(lambda k: 1 / k + 1 / mpmath.sqrt(k) - 2, 1.2) == 1
    assert 1 in behaviour.functional.constant
    assert [(rate.name, rate.sign) for rate in behaviour.rates] == [
        ("norm(x, y)", 1),
        ("x", 0),
        ("y", 0),
    ]


@pytest.mark.parametrize(
    ("text", "tail", "reason"),
    [
        (PAIR, tail([1, 1], SUM, 1, "1.01"), "whole sphere"),
        (PAIR, tail([1, 1], SUM, 1, 0), "0 < h₋"),
        (PAIR, tail([1, 1], SUM, 1, 1, "0.99"), "whole sphere"),
        (PAIR, tail([1, 1], SUM, 1, 1, 2, ["0.099"]), "whole sphere"),
        (PAIR, tail([1, 1], SUM, 1, 1, 0), "0 < h₋"),
        (PAIR, tail([1, 1], SUM, 1, 1, 2, [0]), "margins are positive"),
        (PAIR, tail([1, 1], SUM, 1, 1, 2, [1, 1]), "has a margin"),
        (PAIR, tail([1, 0], FIRST, 1, 1, 2, [1000]), "has a margin"),
        (PAIR.replace("y^2", "x"), tail([1, 0], FIRST, 1, 1, 2, [1000, 1]), "finite drift"),
        (PAIR.replace("y^2", "x^2"), tail([1, 0], FIRST, 1, 1, 2, [1000, 1]), "finite drift"),
        (PAIR, tail([1, 1], SUM, 0, 1), "m is a short fraction"),
        (PAIR, tail([1, 1], SUM, 2**24, 1), "m is a short fraction"),
        (PAIR, tail([1, 1], SUM, "1/2", "0.6"), "whole sphere"),  # ψ = 1/2 on the diagonal
        (PAIR, tail([1, 1], SUM, 1, 2, slack=q(-1)), "slack ≥ 0"),
        (PAIR, tail([1, 1], FIRST, 1, "1/100"), "whole sphere"),
        (PAIR, tail([1, 1], terms((1, 2)), 1, 1), "leading unknowns"),
        (PAIR, tail([1, 1], terms((1, *[0] * 13)), 1, 1), "small degree"),
        (PAIR, tail([1, 1], (), 1, 1), "starts above 0"),
        (SQUARES.format(-10, 5), tail([1, 1], SUM, 1, 1), "starts above 0"),
        (SQUARES.format("[-11, 20]", 10), tail([1, 1], SUM, 1, 1), "starts above 0"),
        (PAIR.replace("x^2", "x^2 - x^3/1e30"), tail([1, 1], SUM, 1, "1/2"), "whole sphere"),
        (PAIR.replace("x^2", "x^2 - 9*x"), tail([1, 1], SUM, 1, "1/2"), "whole sphere"),
        (PAIR.replace("x^2", "x^2*(1 - 9*t)"), tail([1, 1], SUM, 1, "1/2"), "whole sphere"),
        (PAIR.replace("x^2", "x^2 + sqrt(abs(y))"), tail([1, 1], SUM, 1, "1/2"), "whole sphere"),
    ],
)
def test_a_broken_hypothesis_is_rejected(text, tail, reason):
    with rejected(reason):
        escape(text, tail)


def test_s_at_the_entry_holds_for_all_data():
    text = "x'' = 2*x^3; x(0) = [9, 11]; x'(0) = [80, 120]"
    s = escape(text, tail([1, 2], terms((1, 0, 1)), 3, "0.85")).s
    assert (11 * s.lo) ** 2 + (120 * s.lo**2) ** 2 <= 1 <= (9 * s.hi) ** 2 + (80 * s.hi**2) ** 2


def test_the_least_phi_holds_for_all_data():
    proved = escape(SQUARES.format(10, "[-8, -7]"), tail([1, 1], SUM, 1, 1, 2, [9]))
    assert proved.phi.lo > 0 and proved.phi.lo**2 <= fmpq(4, 164)  # at (10, −8)


def test_the_least_speed_is_rounded_down():
    text, c = "x'' = 2*x^3; x(0) = 10; x'(0) = 100", q("0.85")
    proved = escape(text, tail([1, 2], terms((1, 0, 1)), 3, "0.85"))
    assert (proved.h.lo * 3 * proved.phi.hi / c) ** 3 <= proved.phi.lo / proved.phi.hi


def test_repeated_terms_count_in_the_bound_on_phi():
    halves = terms(("1/2", 0), ("1/2", 1)) * 2
    assert_holds(escape(PAIR, tail([1, 1], halves, 1, 1)).time, "1/10", slack=0.07)


def test_lower_terms_are_bounded_as_far_as_s_may_rise():
    """Φ = 1 allows s up to √2, although s starts below 1/14."""
    text = "x' = x^2 - 1; y' = y^2; x(0) = 10; y(0) = {}"
    assert escape(text.format(10), tail([1, 1], SUM, 1, "1/2", 3, [9])).time.hi < 1
    with rejected("whole sphere"):
        escape(text.format(-9), tail([1, 1], SUM, 1, "1/2", 3, [9]))


CUBES = "; ".join(f"u{i}' = u{i}^3; u{i}(0) = 2" for i in range(8))  # h = 2·Σy⁴ ≥ 1/4
GAPS = tuple(terms((1, i, i), ("-1/8",)) for i in range(8)) * 2


def test_squares_prove_in_one_box():
    proved = in_one_box(CUBES, tail(["1/2"] * 8, NORM, 1, "1/4", 16, squares=GAPS))
    assert_holds(proved.time, "1/8", slack=0.125)
    for c, squares in (("0.2501", GAPS), ("1/4", GAPS[1:]), ("1/4", ()), ("1/4", GAPS * 2)):
        with rejected("whole sphere"):
            in_one_box(CUBES, tail(["1/2"] * 8, NORM, 1, c, 16, squares=squares))


def test_phi_need_only_grow_where_it_is_positive():
    """Nothing moves on the y-axis. For Φ = x² − y², ψ = 2·y₀⁴ and ψ − φ ≥ 1/2."""
    text, phi = "x' = x^3; y' = 0; x(0) = 2; y(0) = 1", terms((1, 0, 0), (-1, 1, 1))
    square = terms((1, 0, 0), ("-1/2",))
    with_slack = tail(["1/2"] * 2, phi, 1, "1/2", slack=q(1), squares=(square, square))
    assert_holds(in_one_box(text, with_slack).time, "1/8", slack=0.6)
    assert_holds(escape(text, tail(["1/2"] * 2, phi, 1, "0.4")).time, "1/8", slack=0.8)
    with rejected("whole sphere"):
        escape(text, tail(["1/2"] * 2, phi, 1, "0.51", slack=q(1)))


def test_a_drifting_unknown_stays_within_its_margin():
    text = "x' = x^3; z' = x; x(0) = 2; z(0) = 3"  # z gains 1/2
    phi = terms((1, 0, 0))
    assert_holds(
        escape(text, tail(["1/2", 0], phi, 1, 2, 2, ["0.51", 1])).limits[1], 3.5, slack=1.1
    )
    with rejected("whole sphere"):
        escape(text, tail(["1/2", 0], phi, 1, 2, 2, ["0.49", 1]))


def following(slope, start, weight, bound):
    text = f"x' = x^2; z' = {slope}; x(0) = 10; z(0) = {start}"
    return escape(text, tail([1, weight], FIRST, 1, 1, 1, followers=(Follower(1, q(bound)),)))


@pytest.mark.parametrize(
    ("slope", "weight", "limit"), [("3*x^2", 1, 3), ("-3*x^2", 1, -3), ("6*x^3", 2, 3)]
)
def test_a_follower_keeps_to_its_bound(slope, weight, limit):
    rate = conclude(following(slope, 0, weight, "3.01")).behaviour.rates[1]
    assert (rate.name, rate.exponent, rate.sign) == ("z", weight, 0)
    assert_holds(rate.constant, limit, slack=6.03)
    with rejected("whole sphere"):
        following(slope, 0, weight, "2.99")


def test_a_follower_is_checked():
    following("x^2", 39, 1, 4)
    for start, bound in ((41, 4), ("[0, 41]", 4), (0, 0), (0, -4)):
        with rejected("starts within its bound"):
            following("x^2", start, 1, bound)
    with rejected("followers have weights"):
        following("1", 0, 0, 1)
    with rejected("whole sphere"):
        following("2*x*z", 1, 1, 1000)


def test_a_heavy_follower_pays_for_a_small_phi():
    """With H = 2, φ may be 1/2 for all that the core knows. So |f| must stay below B/2."""
    text = "x' = x^2; y' = y^2; z' = x^3; x(0) = 10; y(0) = 10; z(0) = 0"
    escape(text, tail([1, 1, 2], SUM, 1, 1, followers=(Follower(2, q("2.1")),)))
    with rejected("whole sphere"):
        escape(text, tail([1, 1, 2], SUM, 1, 1, followers=(Follower(2, q("1.9")),)))


def test_the_allowance_of_a_follower_is_rounded_down():
    text, a = "x' = x^3; y' = y^3; x(0) = 2; y(0) = 2", q("3/4")
    proved = escape(text, tail(["1/2"] * 2, terms((2, 0, 0), (1, 1, 1)), "1/2", "1/4", 3, [9]))
    sphere, functional = sphere_for(proved)
    allowance = Growth(sphere, proved.point.values, functional).allowance(q("1/4"), q(3), a)
    assert (allowance * 2 * proved.phi.hi / a) ** 2 <= proved.phi.lo / proved.phi.hi < 1


def test_a_functional_too_large_to_bound_is_rejected():
    with rejected("s is bounded"):
        escape(PAIR, tail([1, 1], (Term(fmpq(2**900_000), (0,)),), 1, 1))


def test_a_polynomial_is_taken_as_it_stands():
    phi = terms((1, 0), (1, 1), (-3,))
    proved = escape(PAIR, tail([1, 1], phi, 1, 1, margins=[2], is_polynomial=True))
    assert conclude(proved).behaviour.functional.name == "x + y - 3"
    assert_holds(proved.time, "1/10", slack=0.2)  # up to M²/Φ = 4/17
    with rejected("s stays below 1"):
        escape(SQUARES.format(2, 2), tail([1, 1], phi, 1, 1, margins=[9], is_polynomial=True))
    with rejected("degree above m"):
        escape(PAIR, tail([1, 1], terms((1, 0, 0)), 1, 1, is_polynomial=True))


def test_the_sign_of_a_polynomial_is_taken_at_s():
    text, phi = "x' = -x^2; z' = 0; x(0) = 100; z(0) = 5", terms((1, 0), (-3,))
    decay = tail([1, 0], phi, 1, 1, margins=[1, 1], is_polynomial=True)
    with rejected("whole sphere"):
        escape(text, decay, values=[arb(100), arb(5), arb(5)])


def test_psi_with_unequal_weights_and_a_term_of_another_degree():
    text, phi = "x'' = 2*x^3; x(0) = 10; x'(0) = 100", terms((1, 0, 1))
    sphere = sphere_for(escape(text, tail([1, 2], phi, 3, "0.85")))[0]
    x, v = qs("3/5", "4/5")
    gain = Program(sphere.y, sphere.gain(Functional(phi, q(5))))
    above, below = gain.run(INTERVALS, [Interval(x), Interval(v)])
    h = (x * v + 2 * x**3 * v) / (x**2 + 2 * v**2)
    assert (above / below).within(Interval(v**2 + 2 * x**4 + 2 * h * x * v))


def test_the_constants_of_the_rates():
    """x = 1/(2·√(T − t))."""
    proved = escape("x' = 2*x^3; x(0) = 2", tail(["1/2"], terms((1, 0, 0)), 1, 4, 4))
    behaviour = conclude(proved).behaviour
    assert_holds(behaviour.rates[0].constant, "1/2", slack=1e-9)
    assert_holds(behaviour.functional.constant, "1/4", slack=1e-9)


def test_a_norm_has_no_rate_beside_a_leading_exponential():
    """x stays bounded, and y is only a logarithm."""
    text = "x' = x^2; y' = exp(y); x(0) = 1; y(0) = 5"
    both = tail([1, "1/2", 1], terms((1, 0), (1, 2)), 1, 1, followers=(Follower(1, q(9)),))
    rates = conclude(escape(text, both, exponentials=True)).behaviour.rates
    assert [(rate.name, rate.sign) for rate in rates] == [("x", 0), ("y", 0)]


def test_each_drifting_unknown_has_its_own_margin():
    text = "x' = x^3; y' = 0; z' = -x; x(0) = 2; y(0) = 0; z(0) = 3"  # z loses 1/2
    proved = escape(text, tail(["1/2", 0, 0], terms((1, 0, 0)), 1, 2, 2, [1, "0.51", 1]))
    assert_holds(proved.limits[2], 2.5, slack=1.1)


def test_only_the_norm_has_a_chart():
    with rejected("h > 0 is proved"):
        enter_chart(escape(PAIR, tail([1, 1], SUM, 1, 1)), Chart(q("1/10")))


def test_unequal_weights_have_no_chart():
    """A chart that starts from another s would change the sign of this h, and not only its size."""
    text = "x' = x^3; y' = y^5; x(0) = 12; y(0) = 3"
    with rejected("h > 0 is proved"):
        enter_chart(escape(text, tail(["1/2", "1/4"], NORM, 1, "1/2", 5)), Chart(q("1/10")))


COMPLEX = "x' = x^2 - y^2; y' = 2*x*y{}; x(0) = 10; y(0) = {}"  # only the real axis blows up
ON_THE_AXIS = tail([1, 1], FIRST, 1, 1, 1, ties=(Tie(1, 0, q(0)),))


def test_a_tie_restricts_the_sphere():
    proved = escape(COMPLEX.format("", 0), ON_THE_AXIS)
    assert_holds(proved.time, "1/10", slack=1e-9)
    assert proved.limits[1].within(Interval(0))
    opposite = "x' = -x*y; y' = x*y; x(0) = 10; y(0) = -10"
    proved = escape(opposite, tail([1, 1], FIRST, 1, 1, 1, ties=(Tie(1, 0, q(-1)),)))
    assert_holds(proved.time, "1/10", slack=1e-9)
    with rejected("one weight"):
        escape(opposite, tail([1, 2], FIRST, 1, 1, 1, ties=(Tie(1, 0, q(-1)),)))
    with rejected("one weight"):
        escape(PAIR, tail([1, 2], FIRST, 1, 1, 1, ties=(Tie(1, 0, q(1)),)))


@pytest.mark.parametrize(
    ("push", "start"), [("", "1e-50"), ("", "[0, 1e-50]"), (" + 1e-50", 0), (" + t/1e50", 0)]
)
def test_a_tie_must_be_exact(push, start):
    with rejected("the ties hold"):
        escape(COMPLEX.format(push, start), ON_THE_AXIS)


@pytest.mark.parametrize(
    ("start", "ties", "reason"),
    [
        ("[1, 2]", [(1, 0, 1)], "the ties hold"),  # two equal ranges hold unequal data
        (1, [(1, 0, 2)], "the ties hold"),
        (1, [(1, 0, 1), (0, 1, 1)], "free unknown"),
        (1, [(1, 0, 1), (1, 0, 1)], "free unknown"),
        (1, [(0, 0, 1)], "free unknown"),
        (1, [(2, 0, 1)], "problem's unknowns"),
        (1, [(1, -2, 1)], "problem's unknowns"),
    ],
)
def test_a_malformed_tie_is_rejected(start, ties, reason):
    flow = Flow(Problem.parse(SQUARES.format(start, start)), False)
    with rejected(reason):
        prove_ties(flow, [Tie(i, j, q(factor)) for i, j, factor in ties])


def test_a_number_is_not_tied_to_a_range():
    flow = Flow(Problem.parse(SQUARES.format("[1, 2]", 1)), False)
    with rejected("the ties hold"):
        prove_ties(flow, [Tie(1, 0, q(1))])


def test_only_whole_powers_are_multiplied_out():
    x, y = unknowns(2)
    assert cancels((x + y) ** 2 - x * x - y * y - x * y * 2)
    assert not cancels(x ** fmpq(3, 2) - x**3)
    assert not cancels(x**-1 - x)
    assert not cancels(build("unit", x, build("norm", x, y)) - x)
