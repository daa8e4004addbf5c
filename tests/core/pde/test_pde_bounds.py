"""The bounds that the proof for the heat equation is made of, each against mpmath."""

import random

import mpmath
import pytest
from flint import arb_mat, fmpq, fmpq_mat

from rigorous_galerkin.core.errors import Rejected
from rigorous_galerkin.core.expressions.program import Program
from rigorous_galerkin.core.numerics.balls import precision
from rigorous_galerkin.core.numerics.interval import INFINITY, Interval
from rigorous_galerkin.core.pde.chebyshev import SLICES, analytic_distance, slice_ranges
from rigorous_galerkin.core.pde.growth import escape_time, growth, prove_convex
from rigorous_galerkin.core.pde.pieces import Profile
from rigorous_galerkin.core.pde.problem import BITS, HeatProblem, U
from rigorous_galerkin.core.pde.signs import prove_nonnegative, vanishes
from rigorous_galerkin.core.pde.source import Source


@pytest.fixture(autouse=True)
def working_precision():
    with precision(BITS), mpmath.workdps(60):
        yield


def source(text):
    return HeatProblem(text, "0", "1").source


def real(x):
    return mpmath.mpf(int(x.p)) / int(x.q)


def random_polynomial(rng, rows, columns):
    entries = [
        [fmpq(rng.randint(-99, 99), 100 * 3 ** (i + j)) for j in range(columns)]
        for i in range(rows)
    ]
    return fmpq_mat(entries)


def value(c, s, tau):
    in_s, in_tau = (
        [mpmath.cos(i * mpmath.acos(x)) for i in range(n)]
        for x, n in ((s, c.nrows()), (tau, c.ncols()))
    )
    return sum(real(c[i, j]) * a * b for i, a in enumerate(in_s) for j, b in enumerate(in_tau))


@pytest.mark.parametrize("seed", range(3))
def test_slices_hold_the_values_closely(seed):
    c = random_polynomial(random.Random(seed), 5, 3)
    for j, bounds in list(enumerate(slice_ranges(c)))[::5]:
        times = [mpmath.mpf(2 * j + part) / SLICES - 1 for part in range(3)]
        values = [value(c, mpmath.mpf(i) / 15 - 1, tau) for i in range(31) for tau in times]
        assert 0 <= min(values) - real(bounds.lo) < 0.02
        assert 0 <= real(bounds.hi) - max(values) < 0.02


@pytest.mark.parametrize("transposed", [False, True])
def test_a_top_between_grid_points_is_held(transposed):
    # −(s − 1/16)² is 0 at s = 1/16, and negative on the whole grid.
    c = fmpq_mat([[-fmpq(1, 2) - fmpq(1, 256)], [fmpq(1, 8)], [-fmpq(1, 2)]])
    assert 0 <= max(r.hi for r in slice_ranges(c.transpose() if transposed else c)) < fmpq(1, 100)


@pytest.mark.parametrize("points", [1, 2, 4, 20])
def test_the_distance_holds_what_lies_between_the_points(points):
    c = random_polynomial(random.Random(points), 3, 2)
    target = fmpq_mat([[fmpq(1)]])
    bound = analytic_distance(Program([U], [source("exp(u)")]), c, arb_mat(target), points, fmpq(3))
    grid = [mpmath.mpf(i) / 5 - 1 for i in range(11)]
    largest = max(abs(mpmath.exp(value(c, s, tau)) - 1) for s in grid for tau in grid)
    assert largest <= real(bound) < (2 * largest if points == 20 else 1000)


def test_a_function_that_vanishes_at_every_point_is_not_taken_for_0():
    chebyshev_4, s = Program([U], [source("8*u^4 - 8*u^2 + 1")]), fmpq_mat([[0], [1]])
    assert 1 <= analytic_distance(chebyshev_4, s, arb_mat(1, 1), 4, fmpq(8)) < 10**4


def test_a_pole_inside_the_ellipse_is_refused():
    g, s = Program([U], [source("1/(1 + 25*u^2)")]), fmpq_mat([[0], [1]])
    with pytest.raises(Rejected):
        analytic_distance(g, s, arb_mat(1, 1), 20, fmpq(2))


def test_profiles_are_compared_across_both_meshes():
    zero, one = fmpq(0), fmpq(1)
    steps = Profile((zero, fmpq(1, 3), one), ((zero,), (one,)))
    ramp = Profile((zero, fmpq(1, 2), one), ((zero, one), (zero, one)))
    assert steps.distance(ramp) == ramp.distance(steps) == fmpq(2, 3)
    assert steps.values(fmpq(1, 4), fmpq(1, 2)).lo == 0
    assert steps.values(fmpq(1, 3), fmpq(1, 2)).lo == 1


SOURCES = {
    "u^2": lambda u: u**2,
    "u^(3/2) - u": lambda u: u**1.5 - u,
    "u^4 - 3*u^3 + 1": lambda u: u**4 - 3 * u**3 + 1,
    "u*abs(u - 1)": lambda u: u * abs(u - 1),
    "exp(2*u) - 5*exp(u)": lambda u: mpmath.exp(2 * u) - 5 * mpmath.exp(u),
    "exp(u)/(1 + u) - u^2": lambda u: mpmath.exp(u) / (1 + u) - u**2,
    "sinh(u) + cosh(u/2)": lambda u: mpmath.sinh(u) + mpmath.cosh(u / 2),
    "2^u": lambda u: 2**u,
    "u^2 + sin(u)": lambda u: u**2 + mpmath.sin(u),
}


@pytest.mark.parametrize("text", SOURCES)
def test_growth_holds_far_out_and_bounds_the_escape_time(text):
    f, start = SOURCES[text], 16
    rate, power, factor = growth(source(text), fmpq(start))
    for u in (mpmath.mpf(start) + 2**k / mpmath.mpf(64) for k in range(20)):
        ratio = f(u) / ((u / start) ** real(power) * mpmath.exp(real(rate) * (u - start)))
        assert real(factor.lo) <= ratio * (1 + mpmath.mpf(10) ** -50)
        assert factor.hi is INFINITY or ratio <= real(factor.hi) * (1 + mpmath.mpf(10) ** -50)
    with mpmath.workdps(15):
        time = mpmath.quad(lambda v: 2 / (v**3 * f(v**-2)), [0, 0.2, 0.25], maxdegree=4)
    assert 0.999 * time <= real(escape_time(source(text), fmpq(start))) < 1.5 * time


@pytest.mark.parametrize(
    "text", ["u", "5", "u*log(1 + u)", "-u^2", "u^2*exp(-u/1000)", "u^2 - u^3/1e30", "u^2*cos(u)"]
)
def test_no_escape_time_without_growth(text):
    with pytest.raises(Rejected):
        escape_time(source(text), fmpq(100))


@pytest.mark.parametrize(
    ("text", "fails", "holds"),
    [
        ("u^3 - 30*u^2 + 400*u", 9, 11),  # concave below 10
        ("u^2 - 10*u", 4, 6),  # falls below 5
        ("u^2 - abs(u - 7)", 6, 8),  # a concave kink
        ("u^2 + 3*sin(u)", 1000, None),
        ("u^2 - u^3/1e30", 1000, None),
    ],
)
def test_convexity_is_proved_only_where_it_holds(text, fails, holds):
    with pytest.raises(Rejected):
        prove_convex(source(text), fmpq(fails))
    if holds:
        prove_convex(source(text), fmpq(holds))


def test_the_steepest_slope_is_found_inside_a_range():
    slope = Source(HeatProblem("3*u^2 - u^3", "0", "1"), None).steepest(Interval(-2, 5))
    assert 3 <= slope < fmpq(7, 2)


def test_below_the_floor_the_source_is_flat():
    floored = Source(HeatProblem("u^(3/2) - u", "0", "1"), fmpq(0))
    assert floored.steepest(Interval(-1, fmpq(1, 100))) == 0


@pytest.mark.parametrize(
    ("profile", "length", "holds"),
    [
        ("sin(pi*x)", "1", True),
        ("sin(x)", "pi", True),
        ("x^2 - x^3", "1", True),
        ("1 - cos(pi*x)", "2", True),
        ("(exp(x) - 1)*log(2 - x)", "1", True),
        ("sin(pi*x) - 1e-60", "1", False),
        ("sin((pi + 1e-60)*x)", "1", False),
        ("x*(1 - x)*(x - 1e-20)", "1", False),
        ("x*(1 - x)*((x - 1/3)^2 - 1e-20)", "1", False),
        ("-sin(pi*x)", "1", False),
    ],
)
def test_the_sign_of_a_profile(profile, length, holds):
    initial = HeatProblem("u", profile, length).initial
    if holds:
        prove_nonnegative(initial)
    else:
        with pytest.raises(Rejected, match="nowhere negative"):
            prove_nonnegative(initial)


NEAR_MISSES = [
    *("sin(x)", "sin(pi*x/3)", "cos(pi*x/3)", "sin(pi*(pi*x))", "tanh(x)", "cos(x - 1)", "pi*x"),
    *(
        "exp(x) - 1",
        "log(x + 1)",
        "x/pi",
        "pi*x - 1",
        "exp(x)^0",
        "log(x/2 + 1/2)^0",
        "atan(x)",
        "exp(x)",
    ),
    *("pi*x*pi - pi", "pi*x/pi", "(pi*x)^2", "tan(x - 1) - 1", "x/(2*pi) - 1/2"),
]


@pytest.mark.parametrize("text", NEAR_MISSES)
def test_only_a_true_zero_is_exact(text):
    assert not vanishes(HeatProblem("u", text, "1").initial, 1)


def test_a_fall_to_a_zero_at_the_far_end_says_nothing_of_other_parts():
    with pytest.raises(Rejected, match="nowhere negative"):
        prove_nonnegative(HeatProblem("u", "(1 - x)*(x - 3/4)^2 - (1 - x)/1000", "1").initial)


def test_what_the_points_in_time_miss_is_counted():
    chebyshev_4, tau = Program([U], [source("8*u^4 - 8*u^2 + 1")]), fmpq_mat([[0, 1]])
    assert analytic_distance(chebyshev_4, tau, arb_mat(30, 1), 4, fmpq(8)) >= 1


@pytest.mark.parametrize(
    "text", ["u^5/exp(u/1000)", "u^5*(1/exp(u/1000))", "exp(sin(u))", "exp(100*sin(u/100))"]
)
def test_early_growth_gives_no_escape_time(text):
    with pytest.raises(Rejected):
        escape_time(source(text), fmpq(100))


def test_both_halves_of_cosh_count():
    assert growth(source("cosh(u)"), fmpq(1)).factor.hi > fmpq(154, 100)


@pytest.mark.parametrize("text", ["u^2 - (2 + 1e-60 + sin(pi))*u", "u^2 - 2*abs(u^2 + 1)"])
def test_a_source_that_may_fall_is_refused(text):
    with pytest.raises(Rejected):
        prove_convex(source(text), fmpq(1))


def test_a_floor_keeps_the_values_above_it():
    values, slopes = Source(HeatProblem("u^2", "0", "1"), fmpq(0)).ranges(Interval(-1, 3))
    assert values.hi >= 9 and slopes.hi >= 6


def test_a_floor_needs_a_source_that_is_surely_not_negative_at_0():
    with pytest.raises(Rejected, match=r"f\(0\)"):
        Source(HeatProblem("u + sin(pi) - 1e-60", "0", "1"), fmpq(0))
