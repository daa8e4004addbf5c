import itertools

import mpmath
import pytest
from flint import arb
from mpmath import exp, mpf

from rigorous_galerkin.core.flow.spread import Spread, logarithmic_norm, slopes_between
from tests.core.flow.by_hand import (
    assert_holds,
    assert_just_above,
    first_order,
    march,
    q,
    rejected,
    start,
)

FULL = "x' = x + y; y' = x + y; x(0) = 0; y(0) = 0"  # only for its pattern


def balls(*values):
    return [arb(value) for value in values]


def after(spread, slopes, added=(0, 0), kappa=(1, 4)):
    tube = start(FULL).measure(q("1/64"), balls(*kappa))
    return spread.after(tube, balls(*slopes), balls(*added))


@pytest.mark.parametrize(
    ("slopes", "factor"),
    [
        ((0.5, 0, 0, -0.5), 1.001),
        ((0, -0.5, 0, 0), 1.001),
        ((0, 0, 0.5, 0), 1.001),
        ((0.25, -0.5, -0.125, -0.25), 1.001),
        ((0, 0.25, -0.25, 0), 1.1),
        ((12, 0, 0, 12), 1e4),  # the series is cut well before it converges
        ((-12, 0, 0, -12), 1e15),
    ],
)
@pytest.mark.parametrize("metric", [(), (1, 1), (1, 8), (8, 1)])
def test_a_linear_flow_keeps_the_corners_inside(slopes, factor, metric):
    spread = Spread(balls(1, 2))
    spread = after(spread.in_metric(balls(*metric)) if metric else spread, slopes)
    flow = mpmath.expm(mpmath.matrix([slopes[:2], slopes[2:]]))
    corners = [flow * mpmath.matrix(corner) for corner in itertools.product((-1, 1), (-2, 2))]
    for i, radius in enumerate(spread.radius):
        assert_just_above(radius, max(corner[i] for corner in corners), factor)
    if metric:
        size = max(mpmath.hypot(x / metric[0], y / metric[1]) for x, y in corners)
        assert_just_above(spread.size, size, factor * 1.1)


def test_uncertain_slopes_count_at_their_worst():
    spread = after(Spread(balls(1, 1)).in_metric(balls(1, 1)), [arb(0, 0.5), 0, 0, arb(0, 0.5)])
    assert_just_above(spread.radius[0], exp(0.5))
    assert_just_above(spread.size, exp(0.5) * mpmath.sqrt(2))
    spread = after(Spread(balls(1, 1)), [0, arb(0, 0.5), 0, 0])
    assert_just_above(spread.radius[0], 1.5)


@pytest.mark.parametrize("kappa", [(1, 1), (2**200, 2**200), (1, 2**100)])
def test_the_rest_of_the_series_is_bounded_in_any_tube(kappa):
    x, y = after(Spread(balls(1, 0)), [0, 40, 40, 0], kappa=kappa).radius
    assert x > arb(40).cosh() and y > arb(40).sinh()


def test_the_error_of_a_step_is_added_to_both_bounds():
    assert after(Spread(balls(1, 2)), [0] * 4, (3, 4)).radius == tuple(balls(4, 6))
    spread = after(Spread(balls(3, 8)).in_metric(balls(1, 2)), [0] * 4, (3, 8))
    assert spread.radius == tuple(balls(6, 16))
    assert_just_above(spread.size, 10)


def test_a_new_metric_holds_the_old_ellipse():
    disc = Spread(balls(1, 1), balls(1, 1), arb(1))
    assert_just_above(disc.in_metric(balls(0.5, 0.625)).size, 2)
    assert_just_above(after(Spread(balls(9, 9), balls(2, 4), arb(1)), [0] * 4).radius[1], 4)


@pytest.mark.parametrize(
    ("slopes", "metric", "norm"),
    [
        ((1, 0, 0, 3), (1, 1), 3),
        ((1, -2, -2, 1), (1, 1), 3),
        ((1, 1, -4, 1), (1, 2), 1),
        ((1, arb(0, 4), 0, 0), (1, 1), 3),
        ((0, arb(0, 4), 0, 1), (1, 1), 3),
        ((1, 4, 0, 0), (1, 1), 3),  # Gershgorin's discs overshoot the eigenvalue 2.56
        ((0, 4, 0, 1), (1, 1), 3),
    ],
)
def test_the_logarithmic_norm(slopes, metric, norm):
    assert_just_above(logarithmic_norm(start(FULL).field, balls(*slopes), balls(*metric)), norm)


def test_an_infinite_slope_gives_no_logarithmic_norm():
    with rejected("finite"):
        logarithmic_norm(start(FULL).field, balls(1, 0, 0, "nan"), balls(1, 1))


def test_the_slopes_cover_every_solution_for_the_whole_step():
    """x reaches ±√e, and the second slope shows where it is thought to be."""
    orbit = start("x' = x; y' = x^2/2; x(0) = [-1, 1]; y(0) = 0")
    tube = orbit.measure(q("1/2"), balls(4, 64))
    _, slope = slopes_between(tube, balls(0, 0), orbit.spread.radius)
    assert_holds(slope, -exp(0.5) / 2, exp(0.5) / 2, slack=0.4)
    for reach, seen in ((3, 3), (9, 4)):  # the tube's box is a bound as well
        _, slope = slopes_between(tube, [arb(0, reach), arb(0)], balls(0, 0))
        assert_holds(slope, -seen / 2, seen / 2, slack=1e-6)


def test_a_range_in_a_nonlinear_flow():
    orbit, _ = march(start("u' = u^2; u(0) = [1, 1.01]"), ["1/8"] * 2, [1])
    assert_holds(orbit.box()[0], mpf(4) / 3, 1 / (1 / mpf("1.01") - 0.25), slack=0.003)


def test_a_metric_keeps_a_turning_box_small():
    orbit = start("x' = y; y' = -4*x; x(0) = [0.99, 1.01]; y(0) = 0")
    orbit, _ = march(orbit, ["1/4"] * 12, [2, 4], metric=(1, 2))
    ends = [mpf(x) for x in ("0.99", "1.01")]
    assert_holds(orbit.box()[0], *(x * mpmath.cos(6) for x in ends), slack=0.001)
    assert_holds(orbit.box()[1], *(-2 * x * mpmath.sin(6) for x in ends), slack=0.03)


@pytest.mark.parametrize("metric", [(1,), (1, 1, 1), (1, 0), (1, -1), (1, "1/3")])
def test_a_bad_metric_is_rejected(metric):
    with rejected("metric"):
        start(FULL).after(first_order("1/8", 1, 1, metric=metric))
