import math
import pickle
import random
from fractions import Fraction

import pytest
from mpmath import mp

import rigorous_galerkin as rg
from tests.reference import CASES, assert_encloses, exact
from tests.weak_form import CUBIC, PAPER, cubic, mpf, paper

TIMES = {case["name"]: case["time"] for case in (*CASES["blowup"], *CASES["discrete"])}


def sides(F, t, u):
    """‖F‖, (F, u) and ‖D_uF‖."""
    jacobian = mp.jacobian(lambda *x: F(t, x), u)
    return mp.norm(F(t, u)), mp.fdot(F(t, u), u), max(mp.svd_r(jacobian, compute_uv=False))


def test_the_numbers_of_the_paper():
    result = rg.growth_constants("paper", rho="1/10")
    assert result.growth == "alpha=3/2,beta=2,delta=1/2,gamma=5/2,cF=2"
    with mp.workdps(40):  # (5 − 3ρ)² = 75ρ
        assert_encloses(result.psi_zero, (35 - 15 * mp.sqrt(5)) / 6, 18, 35)
    psi = (Fraction(47, 20) ** 2 / 2 - Fraction(15, 16)) / Fraction(47, 20)
    assert result.rho_max == Fraction("0.243163") and psi in result.psi
    assert psi * 2 / 25 in result.dG.C0 and Fraction(33, 94) in result.dG.C1
    assert Fraction(5, 2) / psi in result.cG.mu
    assert result.time == rg.Enclosure(Fraction(2, 9), Fraction(2, 3))
    for scheme in ("cG", "dG"):
        bounds = getattr(result, scheme).time
        assert TIMES[f"paper {scheme}0 rho=1/10"] in bounds and bounds.upper <= result.until
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    ("text", "F", "time"),
    [
        (PAPER, paper, TIMES["paper"]),
        (CUBIC, cubic, TIMES["cubic2d"]),
        ("u' = u*sqrt(abs(u)); u(7) = -4", lambda t, u: [u[0] * mp.sqrt(abs(u[0]))], 8),
        (
            "x' = x^3; y' = y^3; z' = z^3; x(0) = 1; y(0) = 1; z(0) = 2",
            lambda t, u: [x**3 for x in u],
            "1/8",
        ),
    ],
)
def test_found_constants_hold_at_random_points(text, F, time):
    result, draw = rg.growth_constants(text), random.Random(1)
    assert time in result.time and result.time.width < 10 * exact(time)
    alpha, beta, delta, gamma = map(mpf, (result.alpha, result.beta, result.delta, result.gamma))
    with mp.workdps(30):
        for _ in range(40):
            y = [draw.gauss(0, 1) for _ in result.problem.names]
            size = mpf(result.cF) / draw.random() ** 2
            u = [x * size / mp.norm(y) for x in y]
            norm, inner, slope = sides(F, mpf(result.until or 9) * draw.random(), u)
            assert norm <= alpha * size**beta * (1 + 1e-12)
            assert inner >= delta * size ** (1 + beta) * (1 - 1e-12)
            assert slope <= gamma * size ** (beta - 1) * (1 + 1e-8)


@pytest.mark.parametrize(
    ("text", "F", "name", "values"),
    [
        (PAPER, paper, "alpha", ("0.9", 2, "1/2", "5/2", 2)),
        (PAPER, paper, "delta", ("3/2", 2, "0.5001", "5/2", 2)),
        (PAPER, paper, "gamma", ("3/2", 2, "1/2", "3/2", 2)),
        (PAPER, paper, "delta", ("3/2", 3, "1/100", "5/2", 2)),
        ("u' = u^2; u(0) = -1", lambda t, u: [u[0] ** 2], "delta", (1, 2, 1, 2, 0)),
        (CUBIC, cubic, "delta", (2, 3, "0.87", 9, 2)),
        (CUBIC, cubic, "gamma", (2, 3, "1/2", "3.1", 2)),
    ],
)
def test_false_constants_are_refuted_at_a_true_counterexample(text, F, name, values):
    growth = dict(zip(("alpha", "beta", "delta", "gamma", "cF"), values))
    with pytest.raises(rg.Undecided, match="refuted") as caught:
        rg.growth_constants(text, growth=growth)
    assert caught.value.details["refuted"] == name
    with mp.workdps(200):
        t, *u = map(mpf, caught.value.details["point"].values())
        alpha, beta, delta, gamma, cF = map(mpf, values)
        (norm, inner, slope), size = sides(F, t, u), mp.norm(u)
        broken = {
            "alpha": norm > alpha * size**beta,
            "delta": inner < delta * size ** (1 + beta),
            "gamma": slope > gamma * size ** (beta - 1),
        }
        assert broken[name] and size >= cF and t >= 0


def test_windows_are_checked_and_not_assumed():
    growth = "alpha=2,beta=3,delta=1,gamma=6,cF=1/2"
    result = rg.growth_constants("u' = (2 - 2*t)*u^3; u(0) = 1", growth=growth)
    assert result.until == Fraction(1, 2) and result.dG.time is None
    with pytest.raises(rg.Undecided, match="refuted"):
        rg.growth_constants("u' = (2 - 3*t)*u^3; u(0) = 1", growth=growth)
    with pytest.raises(rg.Undecided, match="window"):
        rg.growth_constants("u' = exp(-9*t)*u^3; u(0) = 1")


@pytest.mark.parametrize(
    ("text", "growth", "message"),
    [
        ("u' = u^2; u(0) = -1", None, "for negative u"),
        ("u' = u; u(0) = 1", None, "β > 1"),
        ("u' = u^3; u(0) = 0", None, "‖u₀‖ > c_F"),
        (PAPER, "alpha=3/2,beta=2,delta=1/2,gamma=5/2,cF=3", "smaller cF"),
        (
            "u' = (sin(t)^2 + cos(t)^2)*u^3; u(0) = 1",
            "alpha=1,beta=3,delta=1/2,gamma=4,cF=0",
            "neither",
        ),
    ],
)
def test_what_is_undecided_says_why(text, growth, message):
    with pytest.raises(rg.Undecided, match=message) as caught:
        rg.growth_constants(text, growth=growth)
    assert "refuted" not in caught.value.details


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("u' = u^3 - u; u(0) = 1.001", -math.log(1 - 1.001**-2) / 2),
        ("u' = cos(t)*u*abs(u); u(0) = 2", math.pi / 6),
        ("u' = u*abs(u) + log(1 + u^2); u(0) = 1", 0.747884),
        ("x' = 2*x*abs(x)^(1/2); y' = y*abs(y)^(1/2); x(0) = 4; y(0) = 1", 0.5),
    ],
)
def test_constants_are_found_with_little_room(text, time):
    found = rg.growth_constants(text).time
    assert found.lower <= time <= found.upper < 1000


def test_a_long_window_is_not_worth_huge_constants():
    assert rg.growth_constants("u' = exp(t)*u^5; u(0) = 1/2").alpha < 200  # e⁴ is 55


@pytest.mark.parametrize(
    ("text", "cause"),
    [("u' = t*u^3; u(0) = 1", r"\(F, u\) ≥ δ"), ("u' = u^2 + sqrt(9 - u); u(0) = 1", "undefined")],
)
def test_the_condition_that_fails_is_named(text, cause):
    with pytest.raises(rg.Undecided, match=cause):
        rg.growth_constants(text)
