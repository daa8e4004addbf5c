"""Blow-up without an attracting direction, against plain integrations in floats."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import rigorous_galerkin as rg
from tests.reference import assert_encloses

THIRD = "y''' = -y^3{}; y(0) = 1; y'(0) = 0; y''(0) = 0"
BRIDGE = "w'''' = -3*w'' - w - w^3; w(0) = 1; w'(0) = 0; w''(0) = 0; w'''(0) = 0"
CENTRAL = "r = x^2 + y^2; x'' = r*x; y'' = r*y; x(0) = 1; y(0) = 0; x'(0) = 0; y'(0) = 1"
SADDLE = "x' = x^2 + y; y' = y^2 + x; x(0) = 1; y(0) = 1"


def third(t, u):
    return [u[1], u[2], -(u[0] ** 3)]


def bridge(t, w):
    return [w[1], w[2], w[3], -3 * w[2] - w[0] - w[0] ** 3]


def central(t, u):
    r = u[0] ** 2 + u[2] ** 2
    return [u[1], r * u[0], u[3], r * u[2]]


def integrate(field, start, weights):
    """Times, states and the end, in a time that slows down as the solution grows."""

    def slowed(_, v):
        pace = (1 + sum(abs(x) ** (16 / a) for x, a in zip(v[1:], weights))) ** (1 / 16)
        return np.array([1, *field(v[0], np.array(v[1:]))]) / pace

    def far(_, v):
        return slowed(_, v)[0] - 1e-13

    far.terminal = True
    run = solve_ivp(slowed, (0, 1e4), [0, *start], "DOP853", rtol=1e-12, atol=1e-13, events=far)
    assert run.status == 1
    return run.y[0], run.y[1:].T, run.y[0, -1]


def proved(problem, time, tmp_path, digits=5, **options):
    result = rg.blowup_time(problem, digits=digits, **options)
    assert result._witness.ascents[0].tail.shell.functional is not None
    assert_encloses(result.time, time, digits, value_digits=9)
    result.write_certificate(tmp_path / "proof.json")
    verified = rg.verify(tmp_path / "proof.json")
    assert_encloses(verified.time, time, digits, value_digits=9)
    assert result.functional.name in str(verified)
    return result


def value_of(text, names, state, **more):
    """The printed formula, read by Python."""
    scope = {name.replace("'", "_"): x for name, x in zip(names, state)}
    code = text.replace("'", "_").replace("^", "**")
    return eval(code, {"norm": math.hypot, **scope, **more})


def functional_at(result, state):
    names, size = result.problem.names, None
    if result.gauge is not None:
        gap = lambda x: math.log(value_of(result.gauge, names, state, N=math.exp(x)))  # noqa: E731
        size = math.exp(brentq(gap, -5, 25, xtol=1e-14))
    return value_of(result.functional.name, names, state, N=size)


@pytest.mark.parametrize(
    ("problem", "field", "start", "weights"),
    [
        (THIRD.format(""), third, [1, 0, 0], [1.5, 2.5, 3.5]),
        (BRIDGE, bridge, [1, 0, 0, 0], [2, 3, 4, 5]),
        (CENTRAL, central, [1, 0, 0, 1], [1, 2, 1, 2]),
        (SADDLE, lambda t, u: u**2 + u[::-1], [1, 1], [1, 1]),
        (
            "y''' = -(1 + t)*y^3 + z; z' = y*y' - z; y(0) = 1; y'(0) = 0; y''(0) = 0; z(0) = 1",
            lambda t, u: [u[1], u[2], u[3] - (1 + t) * u[0] ** 3, u[0] * u[1] - u[3]],
            [1, 0, 0, 1],
            [1.5, 2.5, 3.5, 3],
        ),
        (
            "x' = (x - 3*y)*z + 1; y' = (y + 3*x)*z; z' = x^2 + y^2; x(0) = 1; y(0) = 0; z(0) = 1",
            lambda t, u: [(u[0] - 3 * u[1]) * u[2] + 1, (u[1] + 3 * u[0]) * u[2], u[:2] @ u[:2]],
            [1, 0, 1],
            [1, 1, 1],
        ),
    ],
    ids=["third", "bridge", "central", "saddle", "follower", "slack"],
)
def test_each_printed_claim_holds(problem, field, start, weights, tmp_path):
    times, states, end = integrate(field, start, weights)
    result = proved(problem, end, tmp_path)
    near = (end - times < 1e-3) & (end - times > 1e-7)
    gaps, states, m = end - times[near], states[near], float(result.functional.exponent)
    phi = np.array([functional_at(result, state) for state in states])
    assert len(phi) > 20
    for rate in (result.functional, *result.rates):
        if rate.kind == "power":
            own = [value_of(rate.name, result.problem.names, u, N=1) for u in states]
            ratios = (phi if rate is result.functional else own) * gaps ** float(rate.exponent)
            assert rate.constant.lower <= ratios.min() and ratios.max() <= rate.constant.upper
    falls = np.diff(phi ** (-1 / m)) / np.diff(gaps)  # Φ' ≥ c·Φ^(1 + 1/m) says this is ≥ c/m
    assert falls.min() > 0.01 * falls.max() > 0


def test_backward(tmp_path):
    end = integrate(lambda t, u: -np.array(central(t, u)), [1, 0, 0, 1], [1, 2, 1, 2])[2]
    result = proved(CENTRAL, -end, tmp_path, backward=True)
    assert value_of(result.functional.name, result.problem.names, [1, -1, 1, -1]) == 2


def test_the_papers_class_in_many_dimensions(tmp_path):
    radius = " + ".join(f"u{i}^2" for i in range(10))
    text = "; ".join(f"u{i}' = ({radius})*u{i}; u{i}(0) = {1 + i % 2}" for i in range(10))
    assert proved(text, Fraction(1, 50), tmp_path, digits=25).steps < 20


@pytest.mark.parametrize(("power", "height"), [(2, 200), (3, 20)])
def test_two_equal_peaks(power, height, tmp_path):
    def half(t, u):  # by symmetry, or rounding would pick one peak
        padded = np.array([0, *u, u[-1]])
        return 49 * np.diff(padded, 2) + u**power

    start = height * np.sin(2 * np.pi * np.arange(1, 4) / 7) ** 2
    end = integrate(half, start, [1 / (power - 1)] * 3)[2]
    proved(rg.heat_equation(f"u^{power}", f"{height}*sin(2*pi*x)^2", 6), end, tmp_path)


def test_a_symmetric_riccati_equation_typed_in_full(tmp_path):
    """X' = 1 + X² takes each eigenvalue λ to tan(t + atan λ)."""
    start, places = [[0, 1, 2], [1, 0, 1], [2, 1, 1]], range(3)
    text = "; ".join(
        f"x{i}{j}(0) = {start[i][j]}; x{i}{j}' = {int(i == j)} + "
        + " + ".join(f"x{i}{k}*x{k}{j}" for k in places)
        for i in places
        for j in places
    )
    result = proved(text, math.atan(1 / np.linalg.eigvalsh(start)[-1]), tmp_path)
    assert result.functional.name == "x00 + x11 + x22"


@pytest.mark.parametrize(
    ("problem", "time"),
    [
        ("x' = x^3; y' = y^5; x(0) = sqrt(2); y(0) = 1", 0.25),
        ("x' = exp(x) + exp(y); y' = 2*exp(y); x(0) = 0; y(0) = 0", 0.5),
        (  # z' = −z⁵ on the ray through 1 + i
            "x' = 10*x^3*y^2 - x^5 - 5*x*y^4; y' = 10*x^2*y^3 - y^5 - 5*x^4*y; x(0) = 1; y(0) = 1",
            1 / 16,
        ),
    ],
)
def test_ties(problem, time):
    assert_encloses(rg.blowup_time(problem, digits=8).time, time, 8)


def test_a_narrow_range():
    text = "a' = 1 + a^2 + b^2; b' = 2*a*b; a(0) = 0; b(0) = [1, 1 + 1e-9]"  # a + b = tan
    time = rg.blowup_time(text, digits=5, functional="a").time
    assert time.lower < math.atan(1 / (1 + 1e-9)) < math.pi / 4 < time.upper < time.lower + 1e-5


def test_given_weights(tmp_path):
    assert proved(SADDLE, math.log(2), tmp_path, weights=[1, 1]).functional.exponent == 1


def test_the_result_shows_the_given_functional(tmp_path):
    end = integrate(central, [1, 0, 0, 1], [1, 2, 1, 2])[2]
    result = proved(CENTRAL, end, tmp_path, functional="x*(x' + x) + y*y' - 3")
    assert result.functional.name == "x^2 + x*x' + y*y' - 3" and result.gauge is None
    assert proved("u' = u^2; u(0) = 1", 1, tmp_path, functional="2*u").functional.name == "2*u"


@pytest.mark.parametrize("functional", ["-u", "u*v"])
def test_a_functional_that_does_not_grow_is_undecided(functional):
    with pytest.raises(rg.Undecided, match="the given functional is not proved to grow") as caught:
        rg.blowup_time("u' = u^2; v' = 1; u(0) = 1; v(0) = 0", functional=functional, horizon=0.999)
    assert caught.value.exists_until > 0.99


@pytest.mark.parametrize(
    "functional",
    ["sin(x)", "x/y", "x^(1/2)", "pi*x", "x*t", "q", "x - x", "", "x^13", "(x^9)^9", "x/0", 3],
)
def test_anything_but_a_polynomial_is_refused(functional):
    with pytest.raises(rg.InputError, match="functional"):
        rg.blowup_time(SADDLE, functional=functional)


@pytest.mark.parametrize(
    ("problem", "horizon"),
    [
        ("x' = x^2 + y - x^3/1e9; y' = y^2 + x - y^3/1e9; x(0) = 1; y(0) = 1", "0.69314719"),
        ("x' = x^2 - y^2; y' = 2*x*y + 1e-9; x(0) = 1; y(0) = 0", "1.1"),
        ("x' = x^2 - y^2; y' = 2*x*y; x(0) = 1; y(0) = 1e-9", "1.1"),
        ("x'' = x^3 - x^5/1e12; y'' = y^3 - y^5/1e12; x(0) = 1; y(0) = 1; x'(0) = 0; y'(0) = 0", 2),
    ],
)
def test_a_decoy_that_turns_back_very_late(problem, horizon):
    with pytest.raises(rg.Undecided):
        rg.blowup_time(problem, digits=3, horizon=horizon)
