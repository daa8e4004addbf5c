"""Generated problems whose blow-up time has a closed form, or is known not to exist."""

from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rigorous_galerkin as rg
from tests.reference import CASES, assert_encloses

sizes = st.fractions(Fraction(1, 4), 4, max_denominator=8)
shifts = st.fractions(-3, 3, max_denominator=6)
shears = st.fractions(-1, 1, max_denominator=3)
signs = st.sampled_from([1, -1])
RICCATI = Fraction(next(case["time"] for case in CASES["blowup"] if case["name"] == "riccati1"))


def real(x):
    return mpmath.mpf(x.numerator) / x.denominator


@settings(max_examples=25)
@given(sizes, sizes, sizes, shifts, signs)
def test_bernoulli(a, p, start, b, sign):
    """w = |u|^(−p) solves w' = −p·(a + b·w)."""
    b = max(b, 0) if a + b * real(start) ** -real(p) <= 0.01 else b
    problem = f"u' = ({a})*abs(u)^({p})*u + ({b})*u; u(0) = {sign * start}"
    result = rg.blowup_time(problem, digits=20)
    with mpmath.workdps(50):
        w = real(start) ** -real(p)
        time = mpmath.log(1 + w * real(b / a)) / real(p * b) if b else w / real(p * a)
    assert_encloses(result.time, time, 20, value_digits=40)
    assert (result.rates[0].sign, result.rates[0].exponent) == (sign, 1 / p)


@settings(max_examples=20)
@given(st.integers(-30, 30), st.integers(-12, 12), shifts, shifts, signs, signs)
def test_changes_of_scale_origin_and_direction(size, pace, start, offset, sign, direction):
    """v = c·(u + offset), in the time t₀ + λ·t, for u' = t² + u²."""
    c, stretch = sign * Fraction(10) ** size, direction * Fraction(10) ** pace
    problem = (
        f"c = {c}; l = {stretch}; v' = c/l*(((t - ({start}))/l)^2 + (v/c - ({offset}))^2); "
        f"v({start}) = c*(1 + ({offset}))"
    )
    result = rg.blowup_time(problem, digits=20, backward=direction < 0)
    assert_encloses(result.time, start + stretch * RICCATI, 20, value_digits=40)


@settings(max_examples=6)
@given(shears, shears, sizes, st.fractions(-2, Fraction(3, 4), max_denominator=4))
def test_linear_changes_of_coordinates(a, b, start, ratio):
    """(x, y) mixes p' = p² and q' = q², by a matrix of determinant 1. p blows up first."""
    p, q = f"((1 + ({a * b}))*x - ({a})*y)", f"(y - ({b})*x)"
    first, second = start, abs(ratio) * start / 3
    problem = (
        f"x' = {p}^2 + ({a})*{q}^2; y' = ({b})*{p}^2 + (1 + ({a * b}))*{q}^2; "
        f"x(0) = {first + a * second}; y(0) = {b * first + (1 + a * b) * second}"
    )
    assert_encloses(rg.blowup_time(problem, digits=8).time, 1 / start, 8)


@settings(max_examples=6)
@given(sizes, st.fractions(-1, 1, max_denominator=4), st.sampled_from([1, 2]), shifts)
def test_rotation_does_not_change_the_norm(a, spin, p, y):
    r = f"norm(x, y)^{p}"
    problem = f"x' = ({a})*{r}*(x - ({spin})*y) - y; y' = ({a})*{r}*(y + ({spin})*x) + x"
    result = rg.blowup_time(f"{problem}; x(0) = 2; y(0) = {y}", digits=8)
    with mpmath.workdps(30):
        time = real(4 + y * y) ** (-p / 2) / real(p * a)
    assert_encloses(result.time, time, 8, value_digits=25)


@settings(max_examples=10)
@given(st.integers(1, 4), st.integers(2, 4), sizes, sizes, sizes)
def test_weighted_homogeneous_pairs(m, n, a, x, y):
    """x' = a·y^m, y' = x^n keeps x^(n+1)/(n+1) − a·y^(m+1)/(m+1), so T is a quadrature."""
    result = rg.blowup_time(f"x' = ({a})*y^{m}; y' = x^{n}; x(0) = {x}; y(0) = {y}", digits=12)
    with mpmath.workdps(60):

        def slowness(v):
            power = real(y) ** (m + 1) + (m + 1) * (v ** (n + 1) - real(x) ** (n + 1)) / (
                n + 1
            ) / real(a)
            return power ** (-mpmath.mpf(m) / (m + 1)) / real(a)

        cuts = [0, *(mpmath.mpf(4) ** j for j in range(-14, 5))]
        time = mpmath.quad(
            lambda z: slowness(real(x) * mpmath.exp(z)) * real(x) * mpmath.exp(z), cuts
        )
    assert_encloses(result.time, time, 12, value_digits=20)
    exponents = [Fraction(m + 1, m * n - 1), Fraction(n + 1, m * n - 1)]
    assert [rate.exponent for rate in result.rates] == exponents


@settings(max_examples=8)
@given(st.integers(2, 3), st.fractions(Fraction(1, 2), 3, max_denominator=3), sizes, signs)
def test_self_similar_solutions_of_higher_order(order, a, time, sign):
    """y = ±(T − t)^(−a) solves y^(order) = a(a+1)…·|y|^(order/a)·y."""
    factor, values = Fraction(1), []
    for j in range(order):
        values.append(f"y{chr(39) * j}(0) = ({sign * factor})*({time})^({-a - j})")
        factor *= a + j
    equation = f"y{chr(39) * order} = ({factor})*abs(y)^({order / a})*y"
    result = rg.blowup_time("; ".join([equation, *values]), digits=10)
    assert_encloses(result.time, time, 10)
    assert result.rates[0].exponent == a
    assert_encloses(result.rates[0].constant, sign, 2)


@settings(max_examples=5)
@given(
    st.sampled_from(
        [
            "u' = u^2 - u^3/c; u(0) = 1",
            "u' = u^2/(1 + u/c); u(0) = 1",
            "y'' = 2*y^3 - y^5/c^2; y(0) = 1; y'(0) = 1",
            "x' = x*y*(1 - x/c); y' = x*y*(1 - y/c); x(0) = 1; y(0) = 1",
            "u' = exp(u)*(1 - exp(u)/c); u(0) = 0",
        ]
    ),
    st.integers(6, 24),
)
def test_what_follows_a_blowup_and_then_levels_off_is_never_proved(equation, height):
    """Each follows a solution that is singular at t = 1, up to about c, and is global."""
    with pytest.raises(rg.Undecided) as caught:
        rg.blowup_time(f"c = 10^{height}; {equation}")
    assert caught.value.exists_until > 1
