from fractions import Fraction
from itertools import product

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import rigorous_galerkin as rg
from tests.reference import exact


def assert_spans(enclosure, values, excess):
    """The enclosure holds the extreme values, and is at most `excess` wider than their spread."""
    lowest, highest = min(map(exact, values)), max(map(exact, values))
    assert enclosure.lower <= lowest and highest <= enclosure.upper
    assert enclosure.width <= (highest - lowest) * (1 + Fraction(excess))


def verified(result, tmp_path):
    result.write_certificate(tmp_path / "proof.json")
    return rg.verify(tmp_path / "proof.json")


@settings(max_examples=12)
@given(st.fractions(-4, 4, max_denominator=5), st.integers(-1, 30), st.sampled_from([1, -1]))
def test_a_scalar_range_is_within_one_percent_as_printed(lower, narrowness, sign):
    upper = lower + Fraction(10) ** -narrowness
    ends = sorted([sign * lower, sign * upper])
    result = rg.blowup_time(f"u' = {sign}*(1 + u^2); u(0) = [{ends[0]}, {ends[1]}]")
    with mpmath.workdps(80):
        times = [
            mpmath.pi / 2 - mpmath.atan(mpmath.mpf(u.numerator) / u.denominator)
            for u in (lower, upper)
        ]
    printed = result.to_json()
    assert_spans(
        rg.Enclosure(Fraction(printed["lower"]), Fraction(printed["upper"])), times, "0.01"
    )
    assert (result.digits < 15) == ("ranges" in (result.reason or ""))
    assert [(rate.kind, rate.sign) for rate in result.rates] == [("unbounded", sign)]


@pytest.mark.parametrize(
    ("problem", "times", "excess"),
    [
        ("a = [1, 2]; u' = a*u^2; u(0) = [1, 2]", ["1/4", 1], "0.15"),
        ("a = [0.9, 1.1]; u' = a^2 + u^2; u(0) = 0", [mpmath.pi / 1.8, mpmath.pi / 2.2], "0.15"),
        ("a = [-1, 1]; u' = (1 + a^2)*u^2; u(0) = 1", ["1/2", 1], "0.15"),
        ("x' = x*y; y' = y^2; x(0) = 1; y(0) = [2, 2.5]", ["0.4", "0.5"], "0.15"),
        ("u' = exp(u); u(0) = [0, 1]", [1, mpmath.exp(-1)], "0.01"),
    ],
)
def test_the_time_holds_for_all_data(problem, times, excess, tmp_path):
    result = rg.blowup_time(problem)
    assert_spans(verified(result, tmp_path).time, times, excess)
    assert "ranges, not the precision" in result.reason


@pytest.mark.parametrize(
    "problem",
    [
        "u' = u^3; u(0) = [-1, 2]",  # both ends blow up, and 0 does not
        "u' = u^2*(u - 1)^2; u(0) = [1/2, 2]",
        "u' = u^2 + 1 + 0*log(abs(u - 2) + abs(t)); u(0) = [1, 4]",  # undefined at one point
    ],
)
def test_one_bad_value_inside_a_range_spoils_the_proof(problem):
    with pytest.raises(rg.Undecided):
        rg.blowup_time(problem, horizon=3, digits=3)


def test_solve_with_a_scalar_range(tmp_path):
    result = rg.solve("u' = -u^3; u(0) = [-1, 2]", until=3)
    assert_spans(result.state["u"], [-1 / mpmath.sqrt(7), "2/5"], "0.01")
    assert Fraction(2, 3) in result(1)["u"] and result(1)["u"].width < 1.25
    assert verified(result, tmp_path).kind == "solve"


def test_solve_with_ranges_in_a_system(tmp_path):
    result = rg.solve("w = [1, 1.1]; x'' = -w^2*x; x(0) = [0.9, 1]; x'(0) = 0", until=1)
    assert_spans(result.state["x"], [0.9 * mpmath.cos(1.1), mpmath.cos(1)], "0.3")
    assert verified(result, tmp_path).claim["state"] == result.to_json()["state"]


def test_solve_across_a_pole_between_the_ends_is_undecided():
    with pytest.raises(rg.Undecided):
        rg.solve("u' = 1/u; u(0) = [-1, 2]", until=1, digits=3)


def test_a_box_is_trapped_before_it_has_spread(tmp_path):
    """The times at the two corners are from runs in floats, rounded inwards."""
    result = rg.blowup_time("y'' = 6*y^2 + t; y(0) = [0, 0.01]; y'(0) = [1, 1.01]")
    assert_spans(verified(result, tmp_path).time, ["1.70516219", "1.69227069"], "0.25")
    assert [(rate.kind, rate.sign) for rate in result.rates] == [("power", 1)] * 2


def test_a_slow_passage_over_a_ranged_parameter(tmp_path):
    def time(a):
        return mpmath.quad(lambda u: 1 / (mpmath.exp(u) - mpmath.mpf(a) * u), [0, 1, 2, 8, 80])

    result = rg.blowup_time("a = [2.45, 2.456]; u' = exp(u) - a*u; u(0) = 0")
    assert_spans(verified(result, tmp_path).time, [time("2.45"), time("2.456")], "0.25")
    assert [(rate.kind, rate.sign) for rate in result.rates] == [("logarithmic", 1)]


def test_an_early_trap_loses_no_rate():
    result = rg.blowup_time("x' = x^2 + y; y' = y^2/2 + x; x(0) = [2, 2.05]; y(0) = 1")
    assert [(rate.kind, rate.sign) for rate in result.rates] == [("power", 1), ("logarithmic", 1)]


def test_the_errors_of_a_spiralling_set_are_not_wrapped(tmp_path):
    field = "x' = 1 + x^2*y - 2.5*x; y' = 1.5*x - x^2*y"
    result = rg.solve(f"{field}; x(0) = [0.9, 0.9125]; y(0) = [0.9, 0.9125]", until=28)
    corners = [
        solve_ivp(
            lambda _, u: [1 + u[0] ** 2 * u[1] - 2.5 * u[0], 1.5 * u[0] - u[0] ** 2 * u[1]],
            *((0, 28), start, "DOP853"),
            rtol=1e-12,
            atol=1e-12,
        ).y[0, -1]
        for start in product([0.9, 0.9125], repeat=2)
    ]
    assert_spans(result.state["x"], list(map(float, corners)), "0.25")
    assert verified(result, tmp_path).kind == "solve"
