from dataclasses import replace

import mpmath
import pytest
from flint import arb, arb_mat
from mpmath import mpf

from rigorous_galerkin.core.numerics.definite import is_positive_definite
from rigorous_galerkin.core.tails.ending import Tail
from tests.core.flow.by_hand import assert_holds, qs, rejected
from tests.core.tails.tails import escape, trap

SCALAR = trap([1], [2])


@pytest.mark.parametrize(
    ("text", "tail", "times", "slack"),
    [
        ("u' = u^2 + 1; u(0) = 4", SCALAR, lambda: [mpmath.acot(4)], 0.015),
        ("u' = u^2 - u; u(0) = 4", SCALAR, lambda: [mpmath.log(mpf(4) / 3)], 0.09),
        ("u' = -2*u^2; u(0) = -4", trap([1], [1], sign=-1), lambda: ["1/8"], 0),
        ("u' = u^3; u(0) = [2, 4]", trap(["1/2"], [1]), lambda: ["1/8", "1/32"], 1e-6),
        ("u' = u^2*(1 + t); u(0) = 8", trap([1], ["1/4"]), lambda: [mpmath.sqrt(1.25) - 1], 0.03),
        ("u' = u^2*(1 - t); u(0) = 8", trap([1], ["1/4"]), lambda: [1 - mpmath.sqrt(0.75)], 0.05),
    ],
)
def test_one_growing_unknown(text, tail, times, slack):
    assert_holds(escape(text, tail).time, *times(), slack=slack)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_bounded_unknown_has_a_limit(sign):
    text = f"x' = 2*x^2; y' = {sign}*sqrt(x); x(0) = 4; y(0) = 3"
    assert_holds(escape(text, trap([1, 0], ["0.51", 1])).limits[1], 3 + sign / 2, slack=1e-15)
    with rejected("margins"):
        escape(text, trap([1, 0], ["1/2", 1]))


@pytest.mark.parametrize("margin", ["1/2", "0.9", 1, 4])
@pytest.mark.parametrize(
    "text",
    [
        "x' = x^2*(1 - t); y' = 0; x(0) = 1.99; y(0) = 0",
        "x' = x^2*y; y' = -1; x(0) = 1.99; y(0) = 1",
        "x' = -x^2*y; y' = 1; x(0) = 1.99; y(0) = -1",
        "x' = x^2 - x^3/1e30; y' = 0; x(0) = 4; y(0) = 0",
        "x' = x^2 - 5*x; y' = 0; x(0) = 4; y(0) = 0",
        "x' = x^2 - 5*x; y' = 0; x(0) = [4, 100]; y(0) = 0",
        "x' = -x^2; y' = 0; x(0) = 4; y(0) = 0",
        "x' = x; y' = 0; x(0) = 4; y(0) = 0",
        "x' = x^2; y' = 0*log(1e30 - x); x(0) = 4; y(0) = 0",
        "x' = x^2; y' = sqrt(abs(y)); x(0) = 4; y(0) = 0",  # not unique
        "x' = x^2; y' = x^2/1000; x(0) = 4; y(0) = 0",  # y is not bounded
        "x' = x^2; y' = x/1000; x(0) = 4; y(0) = 0",
    ],
)
def test_no_margin_proves_what_is_false(text, margin):
    for margins in ([margin, margin], [margin, 9], [9, margin]):
        with rejected("tail"):
            escape(text, trap([1, 0], margins))


@pytest.mark.parametrize(
    ("tail", "reason"),
    [
        (trap([1], ["1/4"]), "margins"),
        (trap([1], []), "has a margin"),
        (trap([1], [1, 1]), "has a margin"),
        (trap([1], [-1]), "margins are positive"),
        (trap([1], [1], sign=-1), "stated sign"),
        (trap([1], [1], sign=2), "sign is ±1"),
        (trap([1], [1], pivot=1), "positive weight"),
        (trap([1], [1], pivot=-2), "positive weight"),
        (trap([0], [1, 1]), "positive weight"),
        (trap([2], [9]), "0 < h₋"),
        (trap(["1/2"], [9]), "0 < h₋"),
        (trap([], [1]), "has a weight"),
        (trap([1, 1], [1]), "has a weight"),
        (trap([-1], [1]), "not negative"),
        (trap([2**24], [1]), "short fractions"),
        (trap([f"1/{2**23}"], [1]), "s is positive"),
        (Tail(qs(1)), "neither"),
    ],
)
def test_a_malformed_tail_is_rejected(tail, reason):
    with rejected(reason):
        escape("u' = u^2; u(0) = 4", tail)


def pair(field, y, form=16, decay=1, centre="1/2"):
    """x = 4/(1 − 4t), and z = y/x starts at y/4."""
    tail = trap([1, 1], ["1/2"], [centre], [[form]], decay)
    return escape(f"x' = x^2; y' = {field}; x(0) = 4; y(0) = {y}", tail)


SETTLING = "x^2 - x*y"  # g = 1 − 2z


def test_the_region_is_the_box_of_the_ellipsoid():
    assert_holds(pair(SETTLING, "2.99", decay="1.99").region[1], "1/4", "3/4", slack=1e-15)
    text = "x' = x^2; y' = -x*y; z' = -x*z; x(0) = 4; y(0) = 0; z(0) = 0"
    _, y, z, _ = escape(text, trap([1, 1, 1], [1], [0, 0], [[5, 3], [3, 2]], 1)).region
    assert_holds(y, -mpmath.sqrt(2), mpmath.sqrt(2), slack=1e-15)
    assert_holds(z, -mpmath.sqrt(5), mpmath.sqrt(5), slack=1e-15)


def test_unequal_weights():
    """y = 1/(1/4 − t), and the pivot is y'."""
    tail = trap([1, 2], [1], [1], [[10_000]], 1, pivot=1)
    assert_holds(escape("y'' = 2*y^3; y(0) = 4; y'(0) = 16", tail).time, "1/4", slack=0.02)


def test_the_speed_is_bounded_on_the_whole_ellipsoid():
    """y − x stays 1/8, so x' = x² + x/8, and z = y/x falls from 33/32 to 1."""
    text = "x' = x*y; y' = x*y; x(0) = 4; y(0) = 4.125"
    time = escape(text, trap([1, 1], [1], [1], [[900]], "1/2")).time
    assert_holds(time, 8 * mpmath.log(33 / 32), slack=0.02)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ((SETTLING, "3.01"), "starts in"),
        ((SETTLING, "0.99"), "starts in"),
        ((SETTLING, "[2, 3.01]"), "starts in"),
        ((SETTLING, 2, 16, "2.01"), "attracts"),
        ((SETTLING, 2, -16, 3), "P is positive"),
        ((SETTLING, 2, 0), "P is positive"),
        ((SETTLING, 2, 16, None), "< λ"),
        (("3*x*y/2", 1, 1, -1, 0), "< λ"),  # g = z/2 repels
        ((SETTLING, 2, 16, "1/2", "0.57"), "< λ"),  # ‖g(centre)‖ = 0.56
        ((SETTLING + " + 1.01*x", 2), "< λ"),  # forced at the entry
        ((SETTLING + " + 0.51*t*x^2", 2), "< λ"),  # forced later
        (("x^2 - x*y + (x^2 - 4*x)/3", 2), "< λ"),  # forced at infinity
        (("y^2", 8, "1/9", "1/2", 0), "attracts"),  # y blows up first
        (("y^2", 0, "1/9", "1/2", 0), "attracts"),
        (("-x*y + 8*y", 1, 1, "1/2", 0), "attracts"),
        (("-x*y + 4*t*x*y", 1, 1, "1/2", 0), "attracts"),
        (("-x*y + 2*(x - 4)*y", 1, 1, "1/2", 0), "attracts"),
    ],
)
def test_an_ellipsoid_that_may_leak_is_rejected(arguments, reason):
    with rejected(reason):
        pair(*arguments)


def test_the_forcing_is_bounded_from_the_smallest_start_on():
    text = "x' = x^2; y' = 5*x - x*y; x(0) = [4, 100]; y(0) = 0"
    with rejected("< λ"):
        escape(text, trap([1, 1], [1], [0], [[1]], 1))


def test_the_form_must_suit_a_shear():
    def sheared(*form, centre=(0, 0)):
        text = "x' = x^2; y' = 10*x*z; z' = 0; x(0) = 4; y(0) = 0; z(0) = 0"
        return escape(text, trap([1, 1, 1], [1], centre, form, "1/4"))

    assert_holds(sheared([1, 0], [0, 100]).time, "1/4", slack=0)
    for form in ([[1, 0], [0, 1]], [[100, 0], [0, 1]]):
        with rejected("attracts"):
            sheared(*form)
    with rejected("symmetric"):
        sheared([1, 0], [1, 100])
    for form in ([[1, 0]], [[1], [0, 100]], [[1, 0, 0], [0, 100, 0]]):
        with rejected("n × n"):
            sheared(*form)
    with rejected("n × n"):
        sheared([1, 0], [0, 100], centre=[0])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[4, 2], [2, 1.01]], True),
        ([[4, 2], [2, 1]], False),
        ([[0.25, 0.5], [0.5, 0.99]], False),
        ([[1, 0.9, 0.9], [0.9, 1, 0], [0.9, 0, 1]], False),
        ([[arb(1, 1.5)]], False),
        ([[1, arb(0, 1.5)], [arb(0, 1.5), 1]], False),
        ([[arb("nan")]], False),
        ([[arb("inf")]], False),
    ],
)
def test_positive_definiteness(rows, expected):
    assert is_positive_definite(arb_mat(rows)) is expected


def with_positive(text, positive=(1,), centre=0):
    tail = trap([1, "1/2"], [1], [centre], [[1]], "1/4")
    return escape(text, Tail(tail.weights, replace(tail.trap, positive=positive)))


def test_a_positive_unknown_may_have_a_fractional_power():
    text = "x' = x^2; y' = x + y^(3/2); x(0) = 100; y(0) = 1"
    assert_holds(with_positive(text).time, "1/100", slack=1e-15)
    with rejected("negative"):
        with_positive(text, positive=())


@pytest.mark.parametrize(
    ("slope", "start", "options", "message"),
    [
        ("-x", 1, {}, "rises where it is 0"),  # y reaches 0, and the solution ends there
        ("x*(y - 1/2)/100", "1/4", {}, "rises where it is 0"),
        ("x", 0, {}, "starts positive"),
        ("x", 1, {"centre": "-1/100"}, "starts positive"),
        ("x", 1, {"positive": (1, 2)}, "free ones"),
    ],
)
def test_each_hypothesis_of_positivity_is_checked(slope, start, options, message):
    with rejected(message):
        with_positive(f"x' = x^2; y' = {slope} + y^(3/2); x(0) = 100; y(0) = {start}", **options)
