import mpmath
import pytest
from mpmath import mpf

from rigorous_galerkin.core.tails.chart import Chart, enter_chart
from tests.core.flow.by_hand import assert_holds, first_order, march, q, rejected
from tests.core.tails.tails import escape, shell, singularity, trap

TANGENT, SCALAR = "u' = u^2 + 1; u(0) = 4", trap([1], [1])


def sharpened(text, tail, chart, lengths, kappa, last_tail=None):
    first = escape(text, tail)
    _, steps = march(enter_chart(first, chart), lengths, kappa, rho=4)
    return singularity(text, tail, chart=chart, chart_steps=steps, last_tail=last_tail)


@pytest.mark.parametrize("chart", [Chart(q("1/4"), 1), Chart(q("1/3"), 1), Chart(q("1/4"), 2)])
def test_steps_to_infinity(chart):
    elapsed = sharpened(TANGENT, SCALAR, chart, ["1/4"] * 3 + [None], ["1/16", 1]).elapsed
    assert_holds(elapsed, mpmath.acot(4), slack=1e-7)


def test_steps_to_infinity_with_a_bounded_unknown():
    """y = 2.1 − 2/√x."""
    text = "x' = x^2*y; y' = sqrt(x)*y; x(0) = 400; y(0) = 2"
    tail, chart = trap([1, 0], ["1/4", 1]), Chart(q("1/4"), 2)
    elapsed = sharpened(text, tail, chart, ["1/2", None], [1, "1/4", "1/64"]).elapsed
    time = mpmath.quad(lambda r: 2 * r / (mpf("2.1") - 2 * r), [0, mpf(1) / 20])
    assert_holds(elapsed, time, slack=1e-8)


def test_steps_that_stop_short_prove_no_more_than_the_tail():
    elapsed = sharpened(TANGENT, SCALAR, Chart(q("1/4"), 1), ["1/4"], ["1/16", 1]).elapsed
    assert_holds(elapsed, mpmath.acot(4), slack=0.015)


@pytest.mark.parametrize("chart", [Chart(q("1/3")), Chart(q("1/3"), 1)])
def test_a_second_tail(chart):
    lengths = ["1/4"] * (3 if chart.power else 6)
    elapsed = sharpened(TANGENT, SCALAR, chart, lengths, ["1/16", 1], SCALAR).elapsed
    assert_holds(elapsed, mpmath.acot(4), slack=3e-4)


def test_a_second_trap_for_two_unknowns():
    text, chart = "x' = x*y; y' = x*y; x(0) = 4; y(0) = 4.125", Chart(q("1/3"))
    first, last = (trap([1, 1], [1], [1], [[form]], "1/2") for form in (900, 40_000))
    elapsed, (_, y), _ = sharpened(text, first, chart, ["1/4"] * 8, [2**-8, 0.25, 0.25], last)
    assert_holds(elapsed, 8 * mpmath.log(33 / 32), slack=0.001)
    assert_holds(y.constant, 1, slack=0.1)


def test_a_second_shell():
    text, tail = "x' = x^3; y' = y^3; x(0) = 3; y(0) = -4", shell(["1/2"] * 2, "0.8", "2.5", [1])
    elapsed = sharpened(text, tail, Chart(q("1/16")), ["1/32"] * 8, [2**-4] * 3, tail).elapsed
    assert_holds(elapsed, "1/32", slack=0.027)
    assert_holds(elapsed, *_shell_remainder(mpf(1) / 4), slack=1e-5)


ROTATION = "x' = (x^2 + y^2)*(x - y); y' = (x^2 + y^2)*(y + x); x(0) = 3; y(0) = -4"
ROTATION_SHELL = shell(["1/2"] * 2, 1, 4, [1])


@pytest.mark.parametrize("speed", [1, 2, 3])
def test_a_chart_with_a_speed_and_the_first_shell_carried_on(speed):
    """dτ/dt = speed·‖u‖², and h = 2: so at τ = 1/4 the squared norm is 25·e^(1/(2·speed))."""
    chart = Chart(q("1/16"), speed=q(speed))
    elapsed = sharpened(ROTATION, ROTATION_SHELL, chart, ["1/64"] * 16, [2**-4] * 3).elapsed
    rest = mpmath.exp(-mpf(1) / (2 * speed)) / 25
    assert_holds(elapsed, mpf(1) / 50 - rest / 4, mpf(1) / 50 + rest / 2, slack=1e-5)


@pytest.mark.parametrize(
    ("text", "tail", "speed"), [(ROTATION, ROTATION_SHELL, -1), (TANGENT, SCALAR, 1)]
)
def test_a_speed_is_positive_and_follows_a_shell(text, tail, speed):
    with rejected("speed is positive"):
        singularity(text, tail, chart=Chart(q(1), speed=q(speed)))


def _shell_remainder(tau):
    """The bounds that the shell gives once the squared norm has grown by e^τ."""
    square = 25 * mpmath.exp(tau)
    t = mpmath.findroot(lambda t: 9 / (1 - 18 * t) + 16 / (1 - 32 * t) - square, mpf("0.008"))
    return t + mpf("0.4") / square, t + mpf("1.25") / square


@pytest.mark.parametrize("chart", [Chart(q(0)), Chart(q(-1)), Chart(q(1), -1), Chart(q(1), 10_001)])
def test_a_malformed_chart_is_rejected(chart):
    with rejected("the chart has"):
        singularity(TANGENT, SCALAR, chart=chart)


def test_only_one_growing_unknown_can_be_followed_to_infinity():
    text = "x' = x^2; y' = x^2 - x*y; x(0) = 4; y(0) = 2"
    with rejected("one growing unknown"):
        singularity(text, trap([1, 1], [1], ["1/2"], [[16]], 1), chart=Chart(q(1), 1))


@pytest.mark.parametrize("length", [None, 1, 3])
def test_no_tail_lies_at_or_beyond_infinity(length):
    steps, chart = (first_order(length, 2**-8, 8),), Chart(q("1/4"), 2)
    with rejected("short of infinity"):
        singularity("u' = u^2; u(0) = 4", SCALAR, chart=chart, chart_steps=steps, last_tail=SCALAR)


def test_a_range_stays_a_range_in_the_chart():
    text, chart = "u' = u^2; u(0) = [4, 4.01]", Chart(q("1/4"), 1)
    elapsed = sharpened(text, SCALAR, chart, [None], ["1/16", 1]).elapsed
    assert_holds(elapsed, "1/4", "100/401", slack=1e-9)


def test_only_a_chart_with_a_power_has_an_end():
    with rejected("no length"):
        singularity(TANGENT, SCALAR, chart=Chart(q(1)), chart_steps=(first_order(None, 1, 1),))
