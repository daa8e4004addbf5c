from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from flint import arb
from mpmath import mpf

from rigorous_galerkin.core.expressions.expression import ONE, build, unknown
from rigorous_galerkin.core.numerics.enclosure import Enclosure
from rigorous_galerkin.core.seal import SEAL
from rigorous_galerkin.core.tails.chart import Chart, enter_chart, leave_chart
from rigorous_galerkin.core.tails.ending import conclude, prove_tail
from rigorous_galerkin.core.tails.rates import Rate, common_rates
from rigorous_galerkin.results.statement import name
from rigorous_galerkin.results.theorems.blowup import rate_sentence
from tests.core.flow.by_hand import assert_holds, q, rejected
from tests.core.tails.tails import escape, shell, singularity, trap


def assert_rate(rate, kind, sign, exponent, constant, slack):
    assert (rate.kind, rate.sign, rate.exponent) == (kind, sign, Fraction(exponent))
    assert_holds(rate.constant, constant, slack=slack)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_power(sign):
    text = f"u' = 2*u^3 + u; u(0) = {2 * sign}"
    _, (rate,), heading = singularity(text, trap(["1/2"], [1], sign=sign))
    assert_rate(rate, "power", sign, "1/2", sign / 2, 1e-15)
    assert heading == sign


def test_a_constant_that_depends_on_the_time():
    _, (rate,), _ = singularity("u' = u^2*(1 + t); u(0) = 8", trap([1], ["1/4"]))
    assert_rate(rate, "power", 1, 1, 1 / mpmath.sqrt(1.25), 0.03)


def test_the_norm_in_a_shell():
    text = "x' = 2*x^3; y' = 1; x(0) = -2; y(0) = 0"
    _, (norm, y), heading = singularity(text, shell(["1/2", 0], "3.9", "4.1", ["0.07", 1]))
    assert (norm.name, heading) == ("norm(x)", 0)
    assert_rate(norm, "power", 1, "1/2", "1/2", 0.02)
    assert_rate(y, "bounded", 0, 0, "1/16", 0.15)


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ("-3*x", ("logarithmic", -1, 0, "-3/2", 1e-15)),
        ("sqrt(x)", ("power", 0, "1/2", 0, 8)),  # y is bounded, though y' is large
        ("x*sin(x)", ("power", 0, "1/2", 0, 8)),
    ],
)
def test_an_unknown_that_is_slower_than_its_weight(field, expected):
    text = f"x' = 2*x^2; y' = {field}; x(0) = 4; y(0) = 0"
    _, (_, rate), _ = singularity(text, trap([1, "1/2"], [1], [0], [["1/16"]], "1/4"))
    assert_rate(rate, *expected)


def test_a_limit_is_not_a_blow_up():
    text = "x' = 1; y' = y^2; x(0) = 5; y(0) = 4"
    tail = trap([0, 1], [1, 1], pivot=1)
    assert_rate(singularity(text, tail).rates[0], "bounded", 0, 0, "21/4", 0)


def test_an_added_unknown_that_blows_up_alone_is_no_blow_up():
    proved = escape("x' = 1; y' = y^2; x(0) = 5; y(0) = 4", trap([0, 1], [1, 1], pivot=1))
    vars(proved.point.orbit.origin.flow.problem)["names"] = ("x",)  # as if y had been added
    proved.point.system.added = (build("exp", ONE / unknown(0)),)
    with rejected("own unknowns"):
        conclude(proved)


def test_an_unknown_that_falls_at_first_has_no_heading():
    text = "x' = 4*y^2 - 3*x*y; y' = y^2; x(0) = 6; y(0) = 4"
    _, (x, _), heading = singularity(text, trap([1, 1], [1], [1], [[3]], 1, pivot=1))
    assert (x.sign, heading) == (1, 0)


def test_the_heading_is_that_of_the_whole_first_tail():
    text = "x' = y^2 - 5*y; y' = y^2; x(0) = 4; y(0) = 4"
    first = escape(text, trap([1, 1], [1], [1], [["1/4"]], "0.9", pivot=1))
    later = [1024 - 5 * arb(256).log(), arb(1024), arb(255 / 1024)]
    point = replace(leave_chart(enter_chart(first, Chart(q(1)))), seal=SEAL, values=tuple(later))
    ending = conclude(prove_tail(point, trap([1, 1], [1], [1], [[100]], "0.9", pivot=1)))
    assert (ending.behaviour.rates[0].sign, ending.heading) == (1, 0)


HUGE = arb((1, 600_000))  # as an interval, this has no upper end


@pytest.mark.parametrize(
    ("point", "tail", "reason"),
    [
        ([HUGE, 0, 0], trap(["1/2", 0], [1, 1]), "pivot is finite"),
        ([HUGE, 0, 0], shell(["1/2", 0], 1, 3, [1, 1]), "norm is positive and finite"),
        ([2, HUGE, 0], trap(["1/2", 0], [1, 1]), "constant of a rate is bounded"),
        ([2, 0, HUGE], trap(["1/2", 0], [1, 1]), "time is bounded"),
    ],
)
def test_what_is_too_large_to_write_down_is_rejected(point, tail, reason):
    with rejected(reason):
        proved = escape("x' = x^3; y' = 0; x(0) = 2; y(0) = 0", tail, values=list(map(arb, point)))
        conclude(proved)


def with_exponentials(field):
    tail = trap(["1/2", 1], ["1/4"], [0], [["1/64"]], "1/4", pivot=1)
    return singularity(f"u' = {field}; u(0) = 2", tail, exponentials=True)


@pytest.mark.parametrize(
    ("field", "time", "constant", "slack"),
    [
        ("exp(u)", lambda: mpmath.exp(-2), 1, 1e-15),
        ("exp(2*u)", lambda: mpmath.exp(-4) / 2, "1/2", 1e-15),
        ("exp(u + t)", lambda: mpmath.log1p(mpmath.exp(-2)), 1, 0.02),
    ],
)
def test_an_exponential(field, time, constant, slack):
    elapsed, (rate,), _ = with_exponentials(field)
    assert_holds(elapsed, time(), slack=slack)
    assert_rate(rate, "logarithmic", 1, 0, constant, 1e-9)


@pytest.mark.parametrize(
    ("field", "time"),
    [
        ("cosh(u)", lambda x: 2 * mpmath.atan(x)),
        ("sinh(u)", lambda x: 2 * mpmath.atanh(x)),
    ],
)
def test_a_hyperbolic_function(field, time):
    tail = trap(["1/2", 1, "1/2"], [1], [0, 0], [["1/64", 0], [0, 40]], "1/4", pivot=1)
    proved = escape(f"u' = {field}; u(0) = 2", tail, exponentials=True)
    assert_holds(proved.time, time(mpmath.exp(mpf(-2))), slack=0.04)


def test_an_added_unknown_keeps_the_domain_of_its_exponent():
    with rejected("logarithm"):
        with_exponentials("exp(u + 0*log(1/10 - t))")


def test_an_exponential_with_a_kink_is_not_added():
    with rejected("has a weight"):
        with_exponentials("exp(abs(u))")


def power(sign, lower, upper, exponent=1, kind="power", name="u"):
    return Rate(name, kind, sign, Fraction(exponent), Enclosure(Fraction(lower), Fraction(upper)))


@pytest.mark.parametrize(
    ("other", "common"),
    [
        (power(1, 3, 4), [power(1, 1, 4)]),
        (power(-1, -2, -1), [power(0, -2, 2)]),
        (power(1, 1, 2, exponent=2), [Rate("u", "unbounded", 1)]),
        (power(1, 1, 2, kind="logarithmic"), [Rate("u", "unbounded", 1)]),
        (power(0, 1, 2, kind="bounded"), []),
        (power(1, 1, 2, name="norm(u)"), []),
    ],
)
def test_only_what_holds_for_every_piece_is_kept(other, common):
    assert common_rates([[power(1, 1, 2)], [other]]) == common


@pytest.mark.parametrize(
    ("rate", "sentence"),
    [
        (power(-1, -2, -1, 2), "u → −∞, and every limit point of u·|T − t|^(2) lies in [-2, -1]."),
        (power(0, -1, 1), "For u there is only a bound: every limit point of u·|T − t| "),
        (power(1, 1, 2, 0, "logarithmic"), "u → +∞, and every limit point of u/log(1/|T − t|) "),
        (power(0, 1, 2, 0, "bounded"), "u tends to a limit in [1, 2]."),
    ],
)
def test_a_sentence_says_what_is_proved(rate, sentence):
    assert rate_sentence(rate, name("u"), name("t"), name("T")).text.startswith(sentence)
